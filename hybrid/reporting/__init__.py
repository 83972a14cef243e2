"""The report page and the schedule for the shop floor."""
