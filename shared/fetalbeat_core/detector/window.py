"""The last seconds of a signal."""

from fetalbeat_core.kernels.viper import const, ptr8, ptr16, ptr32, uint16s

_ZERO = const(32768)


def slide(buffer: "ptr8 | ptr16 | ptr32 | memoryview", count: int) -> None:
    """Drop the oldest `count` values. One memmove a block spares every kernel a ring's wrap."""
    view = memoryview(buffer)
    view[:-count] = view[count:]


class Window:
    """Interleaved leads from frame `start` to frame `end`, which move on by `step` a block."""

    def __init__(self, leads: int, step: int, frames: int, used: "ptr16 | None" = None) -> None:
        self.leads = leads
        self.step = step
        self.start = -frames
        self.end = 0
        self.values = uint16s(leads * frames, _ZERO, used)

    def advance(self) -> None:
        slide(self.values, self.step * self.leads)
        self.start += self.step
        self.end += self.step

    def index(self, frame: int) -> int:
        return (frame - self.start) * self.leads
