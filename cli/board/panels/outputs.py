"""What leaves the board."""
