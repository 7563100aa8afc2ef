"""Runs at another rate. A sinus rate takes seconds to change, and these take a beat."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from fetalbeat.model import Flags, Floats
from fetalbeat.model.series import Indices, edges, sums, within

APART_S = 10  # what follows a longer gap is not compared with what came before
HALVING = (1.65, 2.4)
JUMP_BPM = 25


@dataclass(frozen=True, kw_only=True)
class Rates:
    """The known rates of intervals or samples in a row, each with its time.

    A change is abrupt if it passes the factor `abrupt` within `reach` values of its edge.
    """

    bpm: Floats
    time_s: Floats
    reach: int
    abrupt: float

    @cached_property
    def apart(self) -> Flags:
        return np.diff(self.time_s, prepend=-np.inf) > APART_S

    def fast(self, abrupt_ends: Mapping[float, int], least: int) -> Flags:
        """Runs of `least` values above one of the rates, with as many abrupt ends as it asks.

        If it asks for any, the other may be unseen but not gradual, as a sinus rate's is.
        One that is known by both its ends alone must be twice as long.
        """
        found = np.zeros(len(self.bpm), bool)
        for bpm, wanted in abrupt_ends.items():
            starts, stops, steps = self._runs(self.bpm > bpm, least * max(1, wanted), 1)
            kept = (steps > self.abrupt).sum(axis=0) >= wanted
            kept &= ~(steps <= self.abrupt).any(axis=0) | (not wanted)
            found |= within(starts[kept], stops[kept], len(found))
        return found

    def halved(self, slow_bpm: Iterable[float], least: int) -> Flags:
        """Runs at half the rate beside them. One end may be unseen, but neither gradual."""
        found = np.zeros(len(self.bpm), bool)
        for bpm in slow_bpm:
            starts, stops, steps = self._runs(self.bpm < bpm, least, -1)
            halving = (steps > HALVING[0]) & (steps < HALVING[1])
            kept = halving.any(axis=0) & ~(steps <= HALVING[0]).any(axis=0)
            found |= within(starts[kept], stops[kept], len(found))
        return found

    def stray(self, least: int, most: int, around_bpm: Floats) -> Flags:
        """Pieces of `least` to `most` values that jump away from the rates around them."""
        jumps = np.abs(np.diff(self.bpm, prepend=self.bpm[:1])) > JUMP_BPM
        starts, stops = edges(np.ones(len(jumps), bool), jumps)
        usual = median_filter(around_bpm, 2 * most + 1, mode="mirror")
        length = stops - starts
        far = sums(np.abs(self.bpm - usual), starts, stops) > length * JUMP_BPM / 2
        kept = far & (length >= least) & (length <= most)
        return within(starts[kept], stops[kept], len(jumps))

    def _runs(self, flags: Flags, least: int, sign: int) -> tuple[Indices, Indices, Floats]:
        """Each run, and the factor by which the rate leaps into it from either side.

        It must leap within `reach`, and stay so. The factor is NaN where the outside is unseen.
        """
        starts, stops = edges(flags, self.apart)
        starts, stops = starts[stops - starts >= least], stops[stops - starts >= least]
        ends, inwards = np.array([starts, stops - 1]), np.array([[1], [-1]])

        def factor(bpm: Floats, inside: int, outside: int) -> Floats:
            here, there = ends + inside * inwards, ends - outside * inwards
            seen = (there >= 0) & (there < len(bpm))
            there = np.where(seen, there, here)
            seen &= self._stretch[there] == self._stretch[here]
            return np.where(seen, (bpm[here] / bpm[there]) ** sign, np.nan)

        reach = self.reach
        leap = np.max([factor(self.bpm, at, reach + 1 - at) for at in range(reach + 1)], axis=0)
        return starts, stops, np.minimum(leap, factor(self._level, reach, reach + 2))

    @cached_property
    def _stretch(self) -> Indices:
        return np.cumsum(self.apart)

    @cached_property
    def _level(self) -> Floats:
        """One odd beat makes no abrupt change."""
        level: Floats = median_filter(self.bpm, 3, mode="nearest")
        return level
