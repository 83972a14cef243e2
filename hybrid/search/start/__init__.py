"""The heuristic plan from which the MILP starts."""
