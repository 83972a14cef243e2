"""Solving, and editing the plan."""
