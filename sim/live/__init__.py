"""Dispatching as a shop does it: anew in each scenario, on the times and the wear that really occur."""
