"""The searches of a plant: the pooled line for the MILP, and the annealing of queues."""
