"""What the problem is: instances, plans, file formats and the MILPs. Internal."""
