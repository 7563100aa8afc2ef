"""Places where the board's code runs without a board."""
