"""The last seconds of the leads in one band, and how to whiten their noise."""

import sys

from fetalbeat_core.detector.window import Window, slide
from fetalbeat_core.kernels.averaging import LEADS, ROWS, SHIFT, START
from fetalbeat_core.kernels.viper import const, int32s, ptr16, ptr32
from fetalbeat_core.kernels.whitening import (
    WORK_SIZE,
    average_weights,
    covariance,
    invert,
    reliability,
)
from fetalbeat_core.stream import BLOCK_TICKS
from fetalbeat_core.units import TICKS_PER_MS

SEGMENT = const(64)  # frames, over which noise is taken to be steady
FETAL_SHIFT = const(3)  # from frames to ticks, so 250 Hz
MATERNAL_SHIFT = const(4)  # 125 Hz

# An ESP32's heap may never again have a gap for a window, so each detector takes over the last's.
_kept: "dict[int, ptr16]" = {}


class Band(Window):
    """The window is cut into segments, which count from the recording's start.

    Those from `first` up to `ready` can be filtered. Each has the inverse of its covariance in
    `weights`, and its leads' `reliabilities`; `oldest` is the segment that these begin with.
    A covariance takes in three segments, of which `ahead` come after its own. The matrix at `usual`
    is the mean of the last ones, by which shapes are measured. It has only the first `electrodes`
    leads, since any others are the same ones in another band.
    """

    def __init__(
        self, electrodes: int, leads: int, shift: int, ms: int, loading: int, ahead: int
    ) -> None:
        frames = ms * TICKS_PER_MS >> shift
        super().__init__(leads, BLOCK_TICKS >> shift, frames, _kept.get(shift))
        if sys.platform == "esp32":
            _kept[shift] = self.values
        self.electrodes = electrodes
        self.shift = shift
        self.segments = frames // SEGMENT
        self.oldest = -self.segments
        self.first = self.ready = self._measured = 0
        self.gaps = 0  # a bit for each block, the newest lowest, in which every lead lost samples
        self.usual = self.segments * leads * leads
        self.weights = int32s(self.usual + leads * leads)
        self.reliabilities = bytearray(self.segments * leads)
        self.layout = int32s(ROWS + 1)
        self.layout[LEADS] = leads
        self.layout[SHIFT] = shift
        self._matrices = memoryview(self.weights)[: self.usual]
        self._loading = loading
        self._ahead = ahead
        self._work = int32s(WORK_SIZE)

    def advance(self) -> None:
        super().advance()
        segments = self.step // SEGMENT
        slide(self._matrices, segments * self.leads * self.leads)
        slide(self.reliabilities, segments * self.leads)
        self.oldest += segments
        self.first = max(0, self.oldest + 1)
        self.layout[START] = self.start

    def has_gap(self, start: int, end: int) -> int:
        """Whether samples were lost in the blocks from one tick to another."""
        newest = self.end // self.step - 1
        last = min(newest, end // BLOCK_TICKS)
        return self.gaps >> newest - last & (2 << last - start // BLOCK_TICKS) - 1

    def whiten(self, changed: int, end: int, scratch: ptr32) -> None:
        """Measure the noise up to the segment `end`, and anew from the segment `changed`."""
        for segment in range(min(self._measured, max(self.first, changed)), end):
            self._measure(segment - self.oldest, scratch)
        self._measured = max(0, end)
        self.ready = max(0, end - self._ahead)
        self.layout[ROWS] = self.ready - self.oldest

    def _measure(self, row: int, scratch: ptr32) -> None:
        leads, work = self.leads, self._work
        covariance(self.values, row * SEGMENT * leads, leads, self._loading, scratch, work)
        row = (row - self._ahead) * leads
        reliability(work, leads, self.reliabilities, row)
        invert(work, leads, self.weights, row * leads)
        average_weights(self.weights, row * leads, self.usual, leads, self.electrodes)
