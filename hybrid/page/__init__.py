"""The report page: a plan's analysis and its plots, put together."""
