"""Minute by minute: Dawes and Redman's short- and long-term variation, and the bandwidth."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from fetalbeat.analysis.ctg.result import Event
from fetalbeat.analysis.results import require
from fetalbeat.model import TRACE_RATE, Flags, Floats
from fetalbeat.model.series import blocks, row_means

MINUTE = 60 * TRACE_RATE
EPOCHS_A_MINUTE = 16
HIGH_RANGE_MS = 32
LOW_RANGE_MS = 30
EPISODE_MINUTES = 6
LEAST_IN_EPISODE = 5
STEADYING = 7  # samples


@dataclass(frozen=True, kw_only=True)
class Variation:
    """A value for each minute, NaN where the minute is dropped. `seen` is false if for loss."""

    step_ms: Floats
    range_ms: Floats
    seen: Flags

    @property
    def minutes(self) -> int:
        return int(np.isfinite(self.step_ms).sum())

    @property
    def low(self) -> Flags:
        return self.range_ms < LOW_RANGE_MS

    def means(self, minutes: slice) -> tuple[float, float]:
        """The short- and the long-term variation."""
        step_ms, range_ms = self.step_ms[minutes], self.range_ms[minutes]
        require(np.isfinite(step_ms).sum(), 1, "minute with signal and without a deceleration")
        return float(np.nanmean(step_ms)), float(np.nanmean(range_ms))

    def episodes(self) -> tuple[Flags, Flags]:
        """The minutes in episodes of high and of low variation. Only the low skip lost ones."""
        high, low = self.range_ms > HIGH_RANGE_MS, self.low
        in_high, in_low = _sustained(high), np.zeros_like(low)
        in_low[self.seen] = _sustained(low[self.seen])
        both = in_high & in_low
        return in_high & ~(both & low), in_low & ~(both & ~low)


def variation(bpm: Floats, decelerations: Iterable[Event]) -> Variation:
    epochs_ms = row_means(blocks(60_000 / bpm, MINUTE // EPOCHS_A_MINUTE))
    steps = blocks(np.abs(np.diff(epochs_ms, prepend=np.nan)), EPOCHS_A_MINUTE)
    seen = _mostly_known(bpm)
    kept = seen.copy()
    for event in decelerations:
        kept[event.samples.start // MINUTE : (event.samples.stop - 1) // MINUTE + 1] = False
    steps[1:, 0][~kept[:-1]] = np.nan
    step_ms = np.where(kept, row_means(steps), np.nan)
    range_ms = _ranges(blocks(epochs_ms, EPOCHS_A_MINUTE))
    range_ms[np.isnan(step_ms)] = np.nan
    return Variation(step_ms=step_ms, range_ms=range_ms, seen=seen)


def bandwidths(quiet_bpm: Floats) -> Floats:
    """Each minute's highest less its lowest rate, or NaN if it is mostly unknown."""
    return np.where(_mostly_known(quiet_bpm), _ranges(blocks(quiet_bpm, MINUTE)), np.nan)


def steadied(bpm: Floats) -> Floats:
    """A rate from single beats, averaged over a few of them as a monitor's trace already is.

    The mean cancels errors of timing, and the median drops what a misplaced beat leaves of itself.
    Either would widen a flat trace.
    """
    even, known = bpm.copy(), np.isfinite(bpm)
    means = uniform_filter1d(bpm[known], STEADYING, mode="mirror")
    even[known] = median_filter(means, STEADYING, mode="mirror")
    return even


def _mostly_known(bpm: Floats) -> Flags:
    return np.isfinite(row_means(blocks(bpm, MINUTE), least=MINUTE / 2))


def _ranges(rows: Floats) -> Floats:
    ranges: Floats = np.fmax.reduce(rows, axis=1) - np.fmin.reduce(rows, axis=1)
    return ranges


def _sustained(minutes: Flags) -> Flags:
    """From the first to the last true minute of every six that hold five."""
    sustained = np.zeros_like(minutes)
    for start in np.flatnonzero(minutes):
        true = np.flatnonzero(minutes[start : start + EPISODE_MINUTES])
        if len(true) >= LEAST_IN_EPISODE:
            sustained[start : start + true[-1] + 1] = True
    return sustained
