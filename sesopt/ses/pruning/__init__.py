"""Pruning: from the values of the genes to the tree of one design."""
