"""The board, real or emulated: installing its firmware, and talking to it."""
