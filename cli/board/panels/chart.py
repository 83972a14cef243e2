"""The plan as the page draws it."""
