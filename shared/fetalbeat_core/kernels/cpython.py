"""What stands in for MicroPython under CPython. No board gets this module.

Kernels go to numba; NUMBA_DISABLE_JIT=1 leaves them plain Python.
"""

from array import array
from collections.abc import Callable
from typing import TypeVar

Kernel = TypeVar("Kernel", bound=Callable[..., object])


class micropython:
    @staticmethod
    def viper(function: Kernel) -> Kernel:
        import numba

        # As in viper, a variable is signed even when it was loaded from an unsigned buffer.
        code = function.__code__
        signed = dict.fromkeys(code.co_varnames[code.co_argcount :], numba.int64)
        try:
            compiled: Kernel = numba.njit(cache=True, locals=signed)(function)
        except RuntimeError:  # no folder can be written, so each run compiles anew
            compiled = numba.njit(locals=signed)(function)
        return compiled


def halves(words: "array[int]") -> "array[int]":
    """The same memory, for a `ptr16` argument."""
    return memoryview(words).cast("B").cast("H")  # type: ignore[return-value]
