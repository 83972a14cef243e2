"""What every run shares: its options, its clock, and the work that is kept for the next."""
