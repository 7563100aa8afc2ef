"""What a viper kernel needs in order to run under CPython too.

MicroPython's compiler acts on the words `micropython.viper`, `const` and `ptr32` by itself. Under
CPython the same words hand the function to numba.

Viper wraps at 32 bits and the others do not, so every kernel states its headroom and stays in it.
"""

import sys
from array import array

__all__ = ["const", "halves", "int32s", "micropython", "ptr8", "ptr16", "ptr32", "uint16s"]

TYPE_CHECKING = False
if TYPE_CHECKING:
    ptr32 = array[int]
    ptr16 = array[int]
    ptr8 = bytearray
else:
    ptr32 = ptr16 = ptr8 = array


def const(value: int) -> int:
    return value


if sys.implementation.name == "cpython":
    from fetalbeat_core.kernels.cpython import halves, micropython
else:
    from uctypes import ARRAY, UINT16, addressof, struct

    def halves(words: ptr32) -> ptr16:
        view: ptr16 = struct(addressof(words), (ARRAY, UINT16 | 2 * len(words)))
        return view

    globals()["micropython"] = None  # only the import of the name has to succeed


def int32s(count: int) -> ptr32:
    """A zeroed buffer for a `ptr32` argument."""
    return _filled("i", count, 0)


def uint16s(count: int, value: int = 0) -> ptr16:
    """A buffer for a `ptr16` argument, whose loads are unsigned."""
    return _filled("H", count, value)


def _filled(typecode: str, count: int, value: int) -> "array[int]":
    # A range sizes the array in one allocation; a string of zero bytes would double the peak.
    buffer = array(typecode, range(count))
    for index in range(count):
        buffer[index] = value
    return buffer
