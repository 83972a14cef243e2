"""Branch and bound for a few lots."""
