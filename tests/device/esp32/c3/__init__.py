"""An ESP32-C3 on unicorn: the real mask ROM, bootloader and MicroPython, on modelled peripherals.

Registers have the names of Espressif's technical reference manual. docs/reference/hardware.md says
what this emulator cannot show.
"""
