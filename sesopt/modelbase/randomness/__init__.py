"""The random numbers that models draw."""
