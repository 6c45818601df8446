"""From a design's replications to its objective, its constraints and their intervals."""
