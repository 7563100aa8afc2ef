"""Scripts that run inside an emulated MicroPython. The host only reads their text."""
