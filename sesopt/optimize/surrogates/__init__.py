"""Gaussian processes of costs and constraints, which `auto` and confirmation both use."""
