"""The strength of the uterine band on the leads, as one byte every 4 s.

The band lies above most of the mother's breathing and below her pulse. A level is the logarithm of
its mean rectified size, averaged over the leads, so that one noisy lead cannot drown the others.
"""

from array import array

from fetalbeat_core.kernels.uterus import (
    BAND_STATE,
    LONG_GAP,
    SUM_FRAMES,
    SUM_STATE,
    TUNING,
    decimate,
    rectified_band,
)
from fetalbeat_core.kernels.viper import int32s, ptr32
from fetalbeat_core.levels import HIGHEST_LEVEL, LEVEL_OFFSET, NO_LEVEL
from fetalbeat_core.levels import LEVEL_FRAMES as LEVEL_FRAMES
from fetalbeat_core.units import INVALID

_STEPS = LEVEL_FRAMES // SUM_FRAMES


class UterineEnvelope:
    """Frames in, levels out. Results do not depend on how the input is cut into calls."""

    def __init__(self, leads: int) -> None:
        self._leads = [
            (int32s(SUM_STATE), int32s(_STEPS), int32s(BAND_STATE)) for _ in range(leads)
        ]
        for sums, _, _ in self._leads:
            sums[1] = LONG_GAP  # so that the first sample is no jump
        self._tuning = array("i", TUNING)
        self._lost = array("i", [INVALID] * leads)
        self._result = int32s(2)
        self._filled = 0

    def feed(self, samples: ptr32, frames: int) -> "list[int]":
        """Take interleaved frames (see `units`) and return the levels that they complete."""
        return self._take(samples, len(self._leads), frames)

    def skip(self, frames: int) -> "list[int]":
        """Let time pass over frames that were lost."""
        return self._take(self._lost, 0, frames)

    def _take(self, samples: ptr32, stride: int, frames: int) -> "list[int]":
        levels = []
        done = 0
        while done < frames:
            first = self._filled
            end = min(LEVEL_FRAMES, first + frames - done)
            at = done * stride
            for sums, steps, _ in self._leads:
                decimate(samples, at, stride, first, end, sums, steps)
                at += 1
            done += end - first
            self._filled = end % LEVEL_FRAMES
            if end == LEVEL_FRAMES:
                levels.append(self._level())
        return levels

    def _level(self) -> int:
        """Of the leads that had a signal for half of the time or more."""
        total = used = 0
        for _, steps, band in self._leads:
            rectified_band(steps, _STEPS, self._tuning, band, self._result)
            size, counted = self._result
            if 2 * counted >= _STEPS:
                total += _logarithm(size // counted + 1)
                used += 1
        if not used:
            return NO_LEVEL
        return max(1, min(HIGHEST_LEVEL, (total + used) // (2 * used) - LEVEL_OFFSET))


def _logarithm(value: int) -> int:
    """32 log2(value), rounded down. Each squaring of the 14-bit mantissa gives one more bit."""
    result = 0
    while value >> result > 1:
        result += 1
    mantissa = value >> (result - 13) if result > 13 else value << (13 - result)
    for _ in range(5):
        mantissa = mantissa * mantissa >> 13
        carry = mantissa >> 14
        mantissa >>= carry
        result = 2 * result + carry
    return result
