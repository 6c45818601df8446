"""Read the arguments of blocks as a study file writes them."""
