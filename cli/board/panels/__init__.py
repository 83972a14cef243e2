"""The requests of the page, a file for each of its tasks."""
