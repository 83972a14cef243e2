"""Causes and remedies, what-ifs and promises."""
