"""Experiments that compare search methods."""
