"""The page of `sesopt ui`. Its process never runs a study's code: commands and a worker do."""
