"""What a viper kernel needs in order to run under CPython too.

MicroPython's compiler acts on the words `micropython.viper`, `const` and `ptr32` by itself. Under
CPython the same words hand the function to numba; NUMBA_DISABLE_JIT=1 leaves it plain Python.

Viper wraps at 32 bits and the others do not, so every kernel states its headroom and stays in it.
"""

import sys
from array import array

__all__ = ["const", "halves", "int32s", "micropython", "ptr8", "ptr16", "ptr32", "uint16s"]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeVar

    Kernel = TypeVar("Kernel", bound=Callable[..., object])
    ptr32 = array[int]
    ptr16 = array[int]
    ptr8 = bytearray
else:
    ptr32 = ptr16 = ptr8 = array


def const(value: int) -> int:
    return value


if sys.implementation.name == "cpython":

    class micropython:
        @staticmethod
        def viper(function: "Kernel") -> "Kernel":
            import numba

            # As in viper, a variable is signed even when it was loaded from an unsigned buffer.
            code = function.__code__
            signed = dict.fromkeys(code.co_varnames[code.co_argcount :], numba.int64)
            try:
                compiled: Kernel = numba.njit(cache=True, locals=signed)(function)
            except RuntimeError:  # no folder can be written, so each run compiles anew
                compiled = numba.njit(locals=signed)(function)
            return compiled

    def halves(words: ptr32) -> ptr16:
        """The same memory, for a `ptr16` argument."""
        return memoryview(words).cast("B").cast("H")  # type: ignore[return-value]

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
