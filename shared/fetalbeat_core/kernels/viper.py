"""What a viper kernel needs in order to run under CPython too.

MicroPython's compiler acts on the words `micropython.viper`, `const` and `ptr32` by itself. Under
CPython the same words hand the function to numba.

Viper wraps at 32 bits and the others do not, so every kernel states its headroom and stays in it.
"""

import sys
from array import array

__all__ = ["const", "halves", "int32s", "micropython", "ptr8", "ptr16", "ptr32", "uint16s"]


def const(value: int) -> int:
    return value


if sys.implementation.name == "cpython":
    from fetalbeat_core.kernels.cpython import halves, micropython, ptr8, ptr16, ptr32
else:
    from uctypes import ARRAY, UINT16, addressof, struct

    def halves(words: ptr32) -> ptr16:
        view: ptr16 = struct(addressof(words), (ARRAY, UINT16 | 2 * len(words)))
        return view

    # Only the import of these names has to succeed.
    globals().update(micropython=None, ptr8=None, ptr16=None, ptr32=None)


def int32s(count: int) -> ptr32:
    """A zeroed buffer for a `ptr32` argument."""
    # A range sizes the array in one allocation; a string of zero bytes would double the peak.
    return _filled(array("i", range(count)), 0)


def uint16s(count: int, value: int = 0, used: "ptr16 | None" = None) -> ptr16:
    """A buffer for a `ptr16` argument, whose loads are unsigned. It may be a `used` one."""
    return _filled(used if used and len(used) == count else array("H", range(count)), value)


def _filled(buffer: "array[int]", value: int) -> "array[int]":
    for index in range(len(buffer)):
        buffer[index] = value
    return buffer
