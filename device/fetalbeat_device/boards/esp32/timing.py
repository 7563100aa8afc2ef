"""Keeping the clock true when callbacks come late, in bursts, or not at all."""

from time import ticks_add, ticks_diff, ticks_ms, ticks_us  # type: ignore[attr-defined]

from fetalbeat_core.kernels.viper import const
from fetalbeat_device.frontends.sampled import RING_FRAMES, Sampler

_PERIOD_US = const(2000)
_EARLY_US = const(600)  # by which a frame may come before it is expected
_CREEP_US = const(20)  # a frame, which follows a converter whose clock is up to 1 % off


class CallbackSampler(Sampler):
    """Counts periods by the time since the next frame fell due, and not by callbacks.

    The callback is cut into functions so short that their frames need no heap.
    """

    def start(self) -> None:
        self._due: int | None = None
        self._interrupted = False
        self.first = self._head = self._next = self._missed = 0
        self._gaps: list[tuple[int, int]] = []  # a place in the ring, and the frames lost before it

    def take(self, limit: int) -> int:
        if self._interrupted:
            raise KeyboardInterrupt
        self.first = first = self._next
        self.taken_at = ticks_ms()
        waiting = (self._head - first) % RING_FRAMES
        frames = min(limit, waiting, RING_FRAMES - first)
        gaps = self._gaps
        self.lost = gaps.pop(0)[1] if frames and gaps and gaps[0][0] == first else 0
        if gaps:
            frames = min(frames, (gaps[0][0] - first) % RING_FRAMES)
        self._next = (first + frames) % RING_FRAMES
        self.left = waiting - frames
        return frames

    def _on_frame(self, source: object) -> None:
        try:
            self._place(ticks_us())
        except KeyboardInterrupt:  # the scheduler would swallow it, and shut mpremote out
            self._interrupted = True

    def _place(self, now: int) -> None:
        if self._due is None:
            self._due = now
        late = ticks_diff(now, self._due)
        missed = (late + _EARLY_US) // _PERIOD_US
        # One that is far too early has waited in the queue behind another.
        if missed >= 0 and self._keep(missed):
            late = min(_CREEP_US, late - missed * _PERIOD_US)
            late = max(-_CREEP_US, late)
            self._due = ticks_add(self._due, late + (missed + 1) * _PERIOD_US)

    def _keep(self, missed: int) -> bool:
        """Say whether this period is accounted for, by a frame or as lost."""
        following = (self._head + 1) % RING_FRAMES
        if following == self.first:
            self._missed += missed + 1
            return True
        if not self._capture(self._head * self.frame_bytes):
            return False
        if missed or self._missed:
            self._gaps.append((self._head, missed + self._missed))
        self._missed = 0
        self._head = following
        return True

    def _capture(self, at: int) -> bool:
        """Put a frame into the ring at byte `at`, and say whether it is new and whole."""
        raise NotImplementedError
