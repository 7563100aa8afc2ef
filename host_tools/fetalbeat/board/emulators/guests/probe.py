"""The guest's side of the emulated RP2040's probe (see rp2040/harness/probe.mjs)."""

import gc
import os
import sys

from machine import mem32
from uctypes import addressof

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

ADDRESS, READ, WATCH, NAME, HEAP = (0x40068000 + 4 * index for index in range(5))


def read_input(buffer: "Any", size: int) -> int:
    """Fill the buffer with up to `size` bytes of the harness's input file."""
    mem32[ADDRESS] = addressof(buffer)
    mem32[READ] = size
    return int(mem32[READ])


def install(files: list[tuple[str, int]]) -> None:
    """Write files whose bytes come next in the input: much quicker than through the REPL."""
    for name, size in files:
        parts = name.split("/")
        for depth in range(1, len(parts)):
            if parts[depth - 1] not in os.listdir("/".join(parts[: depth - 1])):
                os.mkdir("/".join(parts[:depth]))
        content = bytearray(size)
        read_input(content, size)
        with open(name, "wb") as file:
            file.write(content)


def watch_functions() -> None:
    """Have the harness count the cycles of every function that is loaded. This costs none."""
    for module_name, module in sys.modules.items():
        if module_name.startswith("fetalbeat"):
            for name, value in module.__dict__.items():
                if isinstance(value, type):
                    for attribute, member in value.__dict__.items():
                        _watch(member, f"{value.__name__}.{attribute}")
                else:
                    _watch(value, name)


def _watch(value: object, name: str) -> None:
    if type(value).__name__ == "function" and id(value) >> 28 == 2:  # in RAM, so not built in
        label = name if hasattr(value, "__globals__") else f"kernel {name}"
        mem32[ADDRESS] = addressof(label)
        mem32[NAME] = len(label)
        mem32[WATCH] = id(value)


def watch_heap() -> None:
    """Have the harness note what is reachable whenever a watched function returns.

    Time and cycles are counted from here on.
    """
    mem32[HEAP] = gc.mem_alloc() + gc.mem_free()  # type: ignore[attr-defined]


class SampleStream:
    """The input file as a stream of samples."""

    def __init__(self, plug_holes: "Callable[[], None]") -> None:
        self.plug_holes = plug_holes
        self.watching = False

    def readinto(self, samples: "Any") -> int:
        if not self.watching:  # the method's modules are loaded by now
            self.watching = True
            watch_functions()
            gc.collect()
        self.plug_holes()  # as the firmware does
        size = read_input(samples, 4 * len(samples))
        if not size:
            gc.collect()
            self.heap_kept = gc.mem_alloc()  # type: ignore[attr-defined]
        return size
