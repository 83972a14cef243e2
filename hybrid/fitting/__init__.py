"""Estimating wear and repair parameters from readings."""
