"""From whatever a caller holds to an instance or a plan."""
