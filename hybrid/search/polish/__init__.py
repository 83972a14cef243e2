"""Simulated annealing on the search kernel."""
