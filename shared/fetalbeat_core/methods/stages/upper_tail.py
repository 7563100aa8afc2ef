"""Shwetar's steps 2 to 5: peaks of the squared signal, by a threshold from its upper tail."""

from fetalbeat_core.kernels.matching import next_peak
from fetalbeat_core.kernels.published import highest, square, tail_sums
from fetalbeat_core.kernels.viper import int32s, ptr32
from fetalbeat_core.methods.stages.adaptive import margin
from fetalbeat_core.methods.stages.history import Feature, peak_tick
from fetalbeat_core.stream import BLOCK_FRAMES

WINDOW_BLOCKS = 16
SIZE = WINDOW_BLOCKS * BLOCK_FRAMES
SEARCHED = (WINDOW_BLOCKS - 3) * BLOCK_FRAMES  # the search stops short of the newest 1.5 s
REFRACTORY = 120
FLOOR = 100  # (1 uV) squared: below it there is only rounding


class UpperTail:
    def __init__(self, delay: int) -> None:
        self._energy = Feature(WINDOW_BLOCKS, delay)
        self._sums = int32s(3)

    def find(self, block: ptr32) -> "list[tuple[int, int]]":
        """Take a block. Return the tick and quality of each peak."""
        energy = self._energy
        energy.advance()
        square(block, energy.values, energy.newest, BLOCK_FRAMES)
        threshold = max(FLOOR, self._threshold())
        peaks = []
        at = SEARCHED - BLOCK_FRAMES
        while (at := next_peak(energy.values, at, SEARCHED, REFRACTORY, threshold)) < SEARCHED:
            tick = peak_tick(energy.values, energy.start, at)
            peaks.append((tick, margin(energy.values[at], threshold)))
            at += REFRACTORY
        return peaks

    def settled(self) -> int:
        """The frame before which no more peaks will come."""
        return self._energy.start + SEARCHED - 1

    def _threshold(self) -> int:
        energy = self._energy
        top = energy.values[highest(energy.values, 0, SIZE)]
        shift = 0
        while top >> shift > 32767:
            shift += 1
        mean, deviation = self._statistics(shift, -1)
        mean, deviation = self._statistics(shift, mean + 3 * deviation)
        return max(mean - deviation, mean // 2) << shift if mean else top

    def _statistics(self, shift: int, floor: int) -> "tuple[int, int]":
        energy = self._energy
        tail_sums(energy.values, max(0, -energy.start), SIZE, shift, floor, self._sums)
        count, total, squares = self._sums
        if not count:
            return 0, 0
        return total // count, square_root(((squares << 12) * count - total * total) // count**2)


def square_root(value: int) -> int:
    root = 0
    for bit in range(15, -1, -1):
        if (root | 1 << bit) ** 2 <= value:
            root |= 1 << bit
    return root
