"""From a plan and the state of the line to a plan for the work that is left."""
