"""Exact counts of the structures and designs of a family."""
