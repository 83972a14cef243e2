"""Changing a plan by hand, and keeping it in step with an instance that is edited."""
