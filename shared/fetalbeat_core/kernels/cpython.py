"""What stands in for MicroPython under CPython. No board gets this module.

Kernels go to numba; NUMBA_DISABLE_JIT=1 leaves them plain Python.
"""

from array import array
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, TypeVar, cast

Kernel = TypeVar("Kernel", bound=Callable[..., object])

ptr32 = Annotated["array[int]", "i"]
ptr16 = Annotated["array[int]", "H"]
ptr8 = Annotated[bytearray, "B"]


class micropython:
    @staticmethod
    def viper(function: Kernel) -> Kernel:
        """The kernel is compiled at its first call, for the types that it declares."""
        compiled = None

        @wraps(function)
        def kernel(*arguments: object) -> object:
            nonlocal compiled
            if not compiled:
                compiled = _compile(function)
            return compiled(*arguments)

        return cast(Kernel, kernel)


def _compile(function: Callable[..., object]) -> Callable[..., object]:
    """Like viper's, the result trusts its caller: numba's look at each type outlasts most work."""
    import numba

    if numba.config.DISABLE_JIT:
        return function
    code = function.__code__
    arguments, variables = (
        code.co_varnames[: code.co_argcount],
        code.co_varnames[code.co_argcount :],
    )
    # As in viper, a variable is signed even when it was loaded from an unsigned buffer.
    signed = dict.fromkeys(variables, numba.int64)
    try:
        jit = numba.njit(cache=True, locals=signed)(function)
    except RuntimeError:  # no folder can be written, so each run compiles anew
        jit = numba.njit(locals=signed)(function)
    examples = [_example(function.__annotations__[name]) for name in arguments]
    return cast(Callable[..., object], jit.compile(tuple(map(numba.typeof, examples))))


def _example(kind: Any) -> object:
    return 0 if kind is int else array(*kind.__metadata__)


def halves(words: "array[int]") -> "array[int]":
    """The same memory, for a `ptr16` argument."""
    return memoryview(words).cast("B").cast("H")  # type: ignore[return-value]
