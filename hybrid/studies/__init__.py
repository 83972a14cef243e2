"""Studies: many solves and simulations, run by one runner."""
