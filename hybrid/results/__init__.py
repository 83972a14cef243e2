"""A plan's figures, as records and in words."""
