"""The small languages of a study file: expressions, domains and couplings."""
