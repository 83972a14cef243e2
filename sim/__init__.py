"""What a plan does: scenarios, kernels, estimates and traces. Internal."""
