"""A front end that replays a file of frames."""

from fetalbeat_core.units import INVALID, SAMPLE_RATE
from fetalbeat_device.interfaces import TICKS_MASK, FrontEnd

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from io import BufferedIOBase

    from fetalbeat_core.kernels.viper import ptr32

FRAME_MS = 1000 // SAMPLE_RATE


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
        self._reached_ms = 0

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
        frames = self._file.readinto(memoryview(samples)[: limit * leads]) // (4 * leads)
        if not frames:
            self._file.seek(0)
            raise EOFError
        last = (frames - 1) * leads
        self.lead_off = sum(
            1 << lead for lead in range(leads) if samples[lead] == samples[last + lead] == INVALID
        )
        return frames
