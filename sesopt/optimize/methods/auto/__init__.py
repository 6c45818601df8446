"""The default method: a local search guided by a Gaussian process."""
