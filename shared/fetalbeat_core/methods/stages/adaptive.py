"""Peaks above a threshold that floats between the levels of signal and noise."""

from fetalbeat_core.kernels.matching import next_peak
from fetalbeat_core.kernels.published import highest
from fetalbeat_core.methods.stages.history import Feature
from fetalbeat_core.stream import BLOCK_FRAMES

TYPE_CHECKING = False
if TYPE_CHECKING:
    Peak = tuple[int, int]  # frame and quality

WINDOW_BLOCKS = 4
SEARCH_END = 2 * BLOCK_FRAMES  # the block before the searched one only bounds its peaks
RELEARN_FRAMES = 1000  # without a peak, after which the levels are learnt anew

INTERVALS = 4
MOST_MISSES = 3
LONGEST_RR = 600


def margin(height: int, threshold: int) -> int:
    """How far a peak clears its threshold, from 0 to 100."""
    return 100 - 100 * threshold // height


class AdaptivePeaks:
    """Searches the second block of `feature`, and learns its levels from the 2 s from there on.

    `rule` holds three percentages: the weight of a new peak in the signal level, its weight in the
    noise level, and where the threshold lies between the two. Nothing at or below `floor` counts.
    """

    def __init__(self, delay: int, refractory: int, floor: int, rule: "tuple[int, int, int]"):
        self.feature = Feature(WINDOW_BLOCKS + 1, delay)
        self._refractory = refractory
        self._floor = floor
        self._signal_weight, self._noise_weight, self._share = rule
        self._signal = 0
        self._noise = 0
        self._resume = 0
        self._last = self.feature.start - RELEARN_FRAMES

    def lost(self) -> bool:
        return self.feature.start + BLOCK_FRAMES - self._last > RELEARN_FRAMES

    def find(self) -> "list[Peak]":
        feature = self.feature
        if self.lost():
            self._signal = feature.values[
                highest(feature.values, BLOCK_FRAMES, len(feature.values))
            ]
            self._noise = self._signal // 10
        peaks = []
        while (index := self._candidate()) >= 0:
            height = feature.values[index]
            threshold = self._noise + (self._signal - self._noise) * self._share // 100
            if height > max(threshold, self._floor):
                self._signal += (height - self._signal) * self._signal_weight // 100
                self._accept(feature.start + index)
                peaks.append((self._last, margin(height, threshold)))
            else:
                self._hear_noise(height)
        return peaks

    def _candidate(self) -> int:
        """The index of the next peak to judge, or -1 when the block holds no more."""
        feature = self.feature
        start = max(BLOCK_FRAMES, self._resume - feature.start)
        # Peaks closer than the refractory time must be seen, or the noise level is never learnt.
        reach = self._refractory // 2
        index = next_peak(feature.values, start, SEARCH_END, reach, self._floor)
        if index >= SEARCH_END:
            return -1
        self._resume = feature.start + index + reach
        return index

    def _accept(self, frame: int) -> None:
        self._last = frame
        self._resume = frame + self._refractory

    def _hear_noise(self, height: int) -> None:
        self._noise += (height - self._noise) * self._noise_weight // 100


class LimitedSearch(AdaptivePeaks):
    """Searches freely until four intervals agree, then within a fifth of their running mean.

    Three empty search intervals in a row set it free again.
    """

    def __init__(self, delay: int, refractory: int, floor: int, rule: "tuple[int, int, int]"):
        super().__init__(delay, refractory, floor, rule)
        self._intervals = [0] * INTERVALS
        self._rr = 0
        self._searches = 0

    def _candidate(self) -> int:
        if self._searches == MOST_MISSES:
            self._rr = self._searches = 0
        if not self._rr:
            return super()._candidate()
        feature = self.feature
        reach = self._rr // 5
        expected = self._last + (self._searches + 1) * self._rr - feature.start
        if expected - reach >= SEARCH_END:
            return -1
        self._searches += 1
        index = highest(feature.values, max(BLOCK_FRAMES, expected - reach), expected + reach)
        self._resume = feature.start + index + self._refractory
        between = index + self._rr // 3
        self._hear_noise(feature.values[highest(feature.values, between, between + self._rr // 3)])
        return index

    def _accept(self, frame: int) -> None:
        intervals = self._intervals
        intervals.pop(0)
        intervals.append((frame - self._last) // max(1, self._searches))
        mean = sum(intervals) // INTERVALS
        if self._rr or max(intervals) - min(intervals) <= mean // 8:
            self._rr = mean if self._refractory <= mean <= LONGEST_RR else 0
        self._searches = 0
        super()._accept(frame)
