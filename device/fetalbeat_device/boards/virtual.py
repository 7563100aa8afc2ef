"""A board made of files: a folder for flash, a recording for electrodes, and any port."""

import os
import time

from fetalbeat_device.frontends.replay import Replay
from fetalbeat_device.interfaces import TICKS_MASK, Board
from fetalbeat_device.loop import Loop
from fetalbeat_device.monitor import Monitor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from io import BufferedIOBase
    from typing import Any

    from fetalbeat_device.interfaces import Port


class VirtualBoard(Board):
    id = "virtual"

    def __init__(
        self, folder: str, capacity: int, ports: "tuple[Port, ...]", start: "int | None"
    ) -> None:
        self.folder = folder
        self.ports = ports
        self._capacity = capacity
        self._start = start
        self._clock_offset: int | None = None

    def ticks_ms(self) -> int:
        return time.time_ns() // 1000000 & TICKS_MASK

    def idle(self, ms: int) -> None:
        time.sleep(min(ms, 20) / 1000)  # nothing wakes it when a host speaks

    def free_bytes(self) -> int:
        sizes = [os.stat(f"{self.folder}/{name}")[6] for name in os.listdir(self.folder)]
        return self._capacity - sum(sizes)

    def clock(self) -> "int | None":
        """Until it is set, the clock shows when the recording was made."""
        return self._start if self._clock_offset is None else int(time.time()) + self._clock_offset

    def set_clock(self, seconds: int) -> None:
        self._clock_offset = seconds - int(time.time())


def serve(
    settings: "dict[str, Any]",
    samples: "BufferedIOBase",
    port: "Port",
    report: "Callable[[str], object]",
    ended: "Callable[[], object]",
) -> None:
    """Run until `ended`. `report` gets frame counts, then the state once the port is of use."""
    board = VirtualBoard(settings["flash"], settings["capacity"], (port,), settings["start"])
    front_end = Replay(samples, settings["leads"], board.ticks_ms if settings["realtime"] else None)
    monitor = Monitor(board, front_end, settings["method"])
    loop = Loop(monitor)
    ready = False
    while not ended():
        loop.step()
        if not ready:
            ready = settings["realtime"] or monitor.halt not in ("", "starting")
            if ready:
                report(f"{monitor.state()}: {monitor.fault}")
            elif monitor.recorder:
                report(str(monitor.recorder.method.frames))
    monitor.stop("interrupted")


def serve_descriptors(settings: "dict[str, Any]", samples: int, port: int) -> None:
    """As a process of its own, which ends when its parent closes standard input or dies."""
    import select

    parent = select.poll()
    parent.register(0, select.POLLIN)
    with open(samples, "rb") as file, open(port, "r+b", buffering=0) as line:
        serve(settings, file, line, print, lambda: parent.poll(0))
