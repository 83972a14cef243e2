"""The exact simulator, which supplies every reported figure."""
