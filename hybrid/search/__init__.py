"""The searches that make up a solve."""
