"""From a plan and the state of the floor to a plan for the work that is left."""
