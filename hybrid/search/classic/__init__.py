"""Searches for the classic flow shop, in which only the order and the makespan count."""
