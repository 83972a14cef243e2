"""Plans that begin alike, simulated once and bounded to their end, for branch and bound."""
