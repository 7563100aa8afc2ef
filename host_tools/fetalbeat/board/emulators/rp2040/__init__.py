"""Real MicroPython firmware on an emulated Raspberry Pi Pico."""
