"""When to do PM, for a given order and splits."""
