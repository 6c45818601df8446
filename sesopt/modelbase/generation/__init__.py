"""Generation of an xdevs model from a pruned tree."""
