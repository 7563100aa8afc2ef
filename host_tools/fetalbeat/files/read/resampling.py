"""Any signal as the board would have sampled it: at its rate, without delay, and in its counts.

scipy's polyphase filters need the whole signal, spread an invalid sample over their length, and
turn an electrode's offset into a tone, because their phases differ in gain.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fetalbeat.model import Floats
from fetalbeat_core.units import SAMPLE_RATE

BLOCK_FRAMES = 4096
PHASES = 2000  # exact for the usual rates, and within 1/4000 of a sample for any other
REACH = 10  # to each side, in samples of the slower rate
CUTOFF = 0.45  # of the slower rate
KAISER_BETA = 7


class Resampler:
    """`add` takes samples by leads, and `take` gives frames. One is NaN where its sample is."""

    def __init__(self, rate: float, leads: int) -> None:
        self.samples = self.frames = 0
        self._step = rate / SAMPLE_RATE
        self._reach = 0 if self._step == 1 else math.ceil(REACH * max(self._step, 1))
        self._weights = _weights(self._step, self._reach)
        self._parts = [np.full((self._reach, leads), np.nan)]
        self._held_from = 0

    def add(self, block: Floats) -> None:
        self._parts.append(block)
        self.samples += len(block)

    def ready(self) -> int:
        """How many frames, counted from the start, need no further sample."""
        return math.floor((self.samples - self._reach - 1) / self._step) + 1

    def take(self, end: int) -> Floats:
        """The next frames, up to `end`. The last sample stands in for any still to come."""
        reach = self._reach
        positions = np.arange(self.frames, end) * self._step + 0.5
        nearest, phase = np.divmod(np.rint(positions * PHASES).astype(np.int64), PHASES)
        held = np.concatenate(self._parts) if self._parts[1:] else self._parts[0]
        if (lacking := nearest[-1] + 2 * reach + 1 - self._held_from - len(held)) > 0:
            held = np.concatenate([held, held[-1:].repeat(lacking, axis=0)])
        held = held[nearest[0] - self._held_from :]
        self._parts, self._held_from, self.frames = [held], nearest[0], end
        if not reach:
            return held[: len(nearest)]
        windows = sliding_window_view(held, 2 * reach + 1, axis=0)[nearest - nearest[0]]
        return _filter(windows, self._weights[phase])


def resample(blocks: Iterable[Floats], rate: float, frames: int) -> Iterator[Floats]:
    """Yield `frames` frames in blocks of one length."""
    stream = iter(blocks)
    head = next(stream)
    resampler = Resampler(rate, head.shape[1])
    resampler.add(head)
    for first in range(0, frames, BLOCK_FRAMES):
        end = min(frames, first + BLOCK_FRAMES)
        while resampler.ready() < end and (block := next(stream, None)) is not None:
            resampler.add(block)
        yield resampler.take(end)


def _filter(windows: Floats, weights: Floats) -> Floats:
    result: Floats = np.einsum("flt,ft->fl", windows, weights)
    # Beside an invalid sample or the start, the sample in the middle stands in for what is missing.
    frame, lead = np.nonzero(np.isnan(result))
    holed = windows[frame, lead]
    mended = np.where(np.isnan(holed), holed[:, [holed.shape[1] // 2]], holed)
    result[frame, lead] = (mended * weights[frame]).sum(axis=1)
    return result


def _weights(step: float, reach: int) -> Floats:
    """A windowed sinc for each phase, with a gain of exactly one."""
    distance = np.arange(-reach, reach + 1) - (np.arange(PHASES)[:, None] / PHASES - 0.5)
    window = np.i0(KAISER_BETA * np.sqrt(1 - (distance / (reach + 0.5)) ** 2))
    weights: Floats = window * np.sinc(2 * CUTOFF * distance / max(step, 1))
    weights /= weights.sum(axis=1, keepdims=True)
    return weights
