"""A front end that replays a file of frames."""

from fetalbeat_core.units import INVALID
from fetalbeat_device.interfaces import FRAME_MS, TICKS_MASK, FrontEnd

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from io import BufferedIOBase

    from fetalbeat_core.kernels.viper import ptr32

_HELD_MS = 2000  # as by a real board


class Replay(FrontEnd):
    """With a clock, frames come at their own pace; without, as fast as they are read.

    Started again after the file's end, it begins at the top.
    """

    name = "replay"

    def __init__(
        self, file: "BufferedIOBase", leads: int, ticks_ms: "Callable[[], int] | None" = None
    ) -> None:
        self.leads = leads
        self._file = file
        self._ticks_ms = ticks_ms
        self._reached_ms = self._next = self._position = 0

    def start(self) -> None:
        if self._ticks_ms:
            self._reached_ms = self._ticks_ms()

    def read(self, samples: "ptr32", limit: int) -> int:
        leads, room = self.leads, limit
        if self._ticks_ms:
            limit = min(limit, ((self._ticks_ms() - self._reached_ms) & TICKS_MASK) // FRAME_MS)
            self._reached_ms = (self._reached_ms + limit * FRAME_MS) & TICKS_MASK
        self.waiting = limit == room
        if not limit:
            return 0
        self.place = self._next
        frames = self._load(self.place, samples, limit)
        self._next = self.place + frames if frames else 0
        if not frames:
            raise EOFError
        last = (frames - 1) * leads
        self.lead_off = sum(
            1 << lead for lead in range(leads) if samples[lead] == samples[last + lead] == INVALID
        )
        return frames

    def recall(self, place: int, age_ms: int, samples: "ptr32", frames: int) -> bool:
        return age_ms < _HELD_MS and self._load(place, samples, frames) == frames

    def _load(self, first: int, samples: "ptr32", frames: int) -> int:
        size = 4 * self.leads
        if first != self._position:  # MicroPython on WebAssembly cannot seek
            self._file.seek(first * size)
        frames = self._file.readinto(memoryview(samples)[: frames * self.leads]) // size
        self._position = first + frames
        return frames
