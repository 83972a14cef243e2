"""Approximate vectorised kernels. They steer searches and never supply a reported figure."""
