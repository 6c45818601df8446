"""The System Entity Structure: its tree, its genes, and pruning. Nothing here is public."""
