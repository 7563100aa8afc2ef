"""The ESP32 samples in callbacks, which wait whenever the interpreter is held up.

That is so while flash is written, during garbage collection, and in any kernel of over 2 ms.
"""
