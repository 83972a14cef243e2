"""The search kernel for plants: any queues, with hours and crews."""
