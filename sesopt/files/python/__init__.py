"""Studies that are written in Python. They become the data of a study file, for the one reader."""
