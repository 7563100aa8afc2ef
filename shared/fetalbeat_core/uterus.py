"""The strength of the uterine band on the leads, as one byte every 4 s.

The band lies above most of the mother's breathing and below her pulse. A level is the logarithm of
its mean rectified size, averaged over the leads, so that one noisy lead cannot drown the others.

Electrodes that move fill that band too, but unlike the uterus they are as strong above 1.5 Hz.
There the hearts give a steady size, which is learnt at rest. Time with more than the hearts and the
uterus can explain has MOTION for its level. docs/reference/analysis.md has the rule.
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
from fetalbeat_core.kernels.viper import const, int32s, ptr32
from fetalbeat_core.levels import HIGHEST_LEVEL, LEVEL_OFFSET, MOTION, NO_LEVEL
from fetalbeat_core.levels import LEVEL_FRAMES as LEVEL_FRAMES
from fetalbeat_core.units import INVALID

_STEPS = LEVEL_FRAMES // SUM_FRAMES
# While motion lasts, the resting size only creeps up, by 18 uV an hour. So a long walk stays
# unseen, and yet a heart that shows more in a new posture is not taken for motion for ever.
_CREEP = const(7)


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
        self._result = int32s(3)
        self._filled = self._resting = 0
        self._moved = False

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
        total = used = uterine = motion = 0
        for _, steps, band in self._leads:
            rectified_band(steps, _STEPS, self._tuning, band, self._result)
            size, counted, above = self._result
            if 2 * counted >= _STEPS:
                total += _logarithm(size // counted + 1)
                uterine += size // counted
                motion += above // counted
                used += 1
        if not used:
            return NO_LEVEL
        ringing, self._moved = self._moved, self._moves(motion // used, uterine // used)
        if ringing or self._moved:
            return MOTION
        return max(1, min(HIGHEST_LEVEL, (total + used) // (2 * used) - LEVEL_OFFSET))

    def _moves(self, size: int, uterine: int) -> bool:
        """Whether `size` has more power than 1.25 times its rest and 0.6 times the uterine band.

        The latter weighs 0.7 for the filters' gains. The shifts keep the squares small integers.
        """
        resting = self._resting or size
        moves = (size >> 5) ** 2 > (5 * resting >> 7) ** 2 + (uterine >> 5) ** 2 // 2
        change = size - resting
        self._resting = resting + (_CREEP if moves else change >> (5 if change > 0 else 2))
        return moves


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
