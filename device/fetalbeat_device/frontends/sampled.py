"""What real front ends share: a board's sampler fills a ring, and the loop decodes it later."""

from time import ticks_diff, ticks_ms  # type: ignore[attr-defined]

from fetalbeat_device.interfaces import FRAME_MS, FrontEnd

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fetalbeat_core.kernels.viper import ptr32

# 2.2 s: a turn of the loop (250 ms), three of the slowest flash erases with their pages (450 ms
# each), and the detector's worst block at 48 MHz (400 ms), with a little to spare.
RING_FRAMES = 1088
_HELD_MS = RING_FRAMES * FRAME_MS * 15 // 16  # the rest is for a collection of garbage
_SILENCE_MS = 2000


class Sampler:
    """Fills `ring` with raw frames of `frame_bytes` each, whatever the main loop is doing."""

    first = 0
    lost = 0
    left = 0  # frames that `take` did not hand over
    taken_at = 0  # when it looked, in ticks_ms

    def __init__(self, frame_bytes: int) -> None:
        self.frame_bytes = frame_bytes
        self.ring = bytearray(RING_FRAMES * frame_bytes)

    def start(self) -> None:
        raise NotImplementedError

    def take(self, limit: int) -> int:
        """Hand over up to `limit` frames from frame `first` on, which follow `lost` lost ones."""
        raise NotImplementedError

    def stop(self) -> None:
        raise NotImplementedError


class SampledFrontEnd(FrontEnd):
    def __init__(self, name: str, leads: int, sampler: Sampler) -> None:
        self.name = name
        self.leads = leads
        self._sampler = sampler

    def start(self) -> None:
        self._heard = ticks_ms()
        self._timed_at: int | None = None
        self._untimed = self.drift_ms = self.lost = self.lead_off = 0
        self._sampler.start()

    def read(self, samples: "ptr32", limit: int) -> int:
        sampler = self._sampler
        frames = sampler.take(limit)
        self.waiting = sampler.left
        if frames:
            self._heard = sampler.taken_at
            self._time(frames + sampler.lost)
            self.lost += sampler.lost
            self.place = sampler.first
            self.lead_off = self._decode(sampler.first * sampler.frame_bytes, samples, frames)
        elif ticks_diff(ticks_ms(), self._heard) > _SILENCE_MS:
            raise OSError(f"no samples from the {self.name}: check its power and DRDY")
        return frames

    def recall(self, place: int, age_ms: int, samples: "ptr32", frames: int) -> bool:
        if age_ms >= _HELD_MS:
            return False
        self._decode(place * self._sampler.frame_bytes, samples, frames)
        return True

    def stop(self) -> None:
        self._sampler.stop()

    def _time(self, frames: int) -> None:
        """Compare the clocks, when the newest frame is in hand."""
        self._untimed += frames
        if not self.waiting:
            if self._timed_at is not None:
                self.drift_ms += ticks_diff(self._heard, self._timed_at) - FRAME_MS * self._untimed
            self._timed_at = self._heard
            self._untimed = 0

    def _decode(self, at: int, samples: "ptr32", frames: int) -> int:
        """Turn raw frames from byte `at` into counts; return the leads that were off throughout."""
        raise NotImplementedError
