"""What a plan means for the shop floor, as data."""
