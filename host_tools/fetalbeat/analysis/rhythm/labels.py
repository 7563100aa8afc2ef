"""Each interval gets one label, from which rhythm, CTG and HRV all start.

Runs are taken out first, and what is left is compared, beat by beat, with the sinus interval around
it. Last, whatever is odd where the signal was poor becomes doubt.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter, rank_filter, uniform_filter1d

from fetalbeat.analysis.rhythm.limits import Limits
from fetalbeat.analysis.rhythm.runs import Rates
from fetalbeat.model import Flags, Floats, Heart
from fetalbeat.model.beats import joined_intervals
from fetalbeat.model.series import Indices, edges, filled, sums, widened, within

Codes = NDArray[np.uint8]

NEIGHBOURHOOD = 9
SURROUNDINGS = 31
ABRUPT = 1.2
LEAST_FAST = 4  # up to three in a row are premature beats
LEAST_HALVED = 3
STRAY = (5, 23)  # too many for the neighbours' median to see, up to about 10 s
PAUSE = 1.55  # times the sinus interval
ABRUPT_PAUSE = 1.4  # times a neighbour, which a steep slowing does not reach
STEPS_IN_LIMIT = 5
LEAST_UNEXPLAINED, CROWD = 6, 50  # so many within so many intervals are irregular
LEAST_QUALITY = 60
MOST_POOR_SHARE = 0.3


class Label(IntEnum):
    UNKNOWN = 0
    SINUS = 1
    PREMATURE = 2
    BESIDE = 3  # after a premature beat, or on the way into or out of a run
    PAUSE = 4
    FAST = 5
    HALVED = 6
    IRREGULAR = 7
    DOUBT = 8


@dataclass(frozen=True, kw_only=True)
class Labels:
    """A value for each of the heart's intervals.

    `usual_ms` is the sinus interval there. `even_ms` is the interval itself, or the mean around it
    if it is uneven, and so gives the rate that one would count. It is NaN for a pause and for
    doubt, unless that lies in a run at half the rate, which may be true.
    """

    heart: Heart
    codes: Codes
    usual_ms: Floats
    even_ms: Floats

    def are(self, *labels: Label) -> Flags:
        return np.isin(self.codes, labels)


def label(heart: Heart, limits: Limits) -> Labels:
    rr_ms = joined_intervals(heart)
    known = np.flatnonzero(np.isfinite(rr_ms))
    codes = np.zeros(len(rr_ms), np.uint8)
    usual_ms, even_ms = np.full((2, len(rr_ms)), np.nan)
    if len(known):
        quality = np.minimum(heart.quality, np.append(heart.quality[0], heart.quality[:-1]))
        codes[known], usual_ms[known], even_ms[known] = _label(
            rr_ms[known], heart.time_s[known], quality[known] < LEAST_QUALITY, known, limits
        )
    return Labels(heart=heart, codes=codes, usual_ms=usual_ms, even_ms=even_ms)


def outliers(rr_ms: Floats, share: float) -> Flags:
    """Further than `share` from the median of the nine around, which follows any deceleration."""
    usual_ms = median_filter(rr_ms, NEIGHBOURHOOD, mode="mirror")
    far: Flags = np.abs(rr_ms - usual_ms) > usual_ms * share
    return far


def _label(
    rr_ms: Floats, time_s: Floats, poor: Flags, places: Indices, limits: Limits
) -> tuple[Codes, Floats, Floats]:
    rates = Rates(bpm=60_000 / rr_ms, time_s=time_s, reach=1, abrupt=ABRUPT)
    fast = rates.fast(limits.fast_bpm, LEAST_FAST)
    halved = rates.halved(limits.slow_bpm, LEAST_HALVED)
    linked = np.diff(places, prepend=-2) == 1
    rest = np.flatnonzero(~widened(fast | halved))

    codes = np.full(len(rr_ms), Label.BESIDE, np.uint8)
    usual_ms = np.full(len(rr_ms), np.nan)
    unexplained = np.zeros(len(rr_ms), bool)
    if len(rest):
        follows = linked[rest] & (np.diff(rest, prepend=-2) == 1)
        codes[rest], usual_ms[rest], unexplained[rest] = _single(rr_ms[rest], follows, limits)
    irregular = _irregular(rr_ms, codes == Label.SINUS, unexplained, rates.apart, limits)
    codes[halved], codes[fast] = Label.HALVED, Label.FAST
    starts, stops = edges(fast | halved)
    long = stops - starts > SURROUNDINGS
    codes[irregular & ~within(starts[long], stops[long], len(codes))] = Label.IRREGULAR
    even_ms = _evened(rr_ms, codes)
    stray = rates.stray(*STRAY, 60_000 / np.where(np.isnan(even_ms), filled(usual_ms), even_ms))
    doubtful = (stray & (codes == Label.SINUS)) | _in_poor_signal(codes, poor | ~linked, poor)
    codes[doubtful] = Label.DOUBT
    even_ms[doubtful & ~halved] = np.nan
    return codes, filled(usual_ms), even_ms


def _single(rr_ms: Floats, follows: Flags, limits: Limits) -> tuple[Codes, Floats, Flags]:
    """The labels outside runs, the sinus interval, and the odd intervals that fit no pattern."""
    before = np.where(follows, _last(rr_ms), np.nan)
    after = np.where(_next(follows), _next(rr_ms), np.nan)
    step = np.abs(np.diff(np.log(rr_ms), prepend=np.log(rr_ms[0])))
    steady = step < limits.early[0]
    usual_ms = _usual(rr_ms, steady)
    spread = np.full(len(step), np.nan)
    spread[steady] = median_filter(step[steady], SURROUNDINGS, mode="mirror")
    limit = np.clip(STEPS_IN_LIMIT * filled(spread), *limits.early)
    odd = outliers(rr_ms, limits.outlier)

    long = rr_ms > usual_ms * (1 + limit)
    # Less earliness will do where the next interval makes up for it.
    least = 1 - limit * np.where(after - rr_ms > 1.6 * limit * usual_ms, 0.6, 1)
    short = rr_ms < usual_ms * least
    falls = (rr_ms < before * least) | (_last(short) & follows) | (np.isnan(before) & odd)
    rises = (rr_ms < after * (1 - limit)) | _next(short & follows) | (np.isnan(after) & odd)
    starts, stops = edges(short & falls & rises, ~follows)
    whole = ~_last(short & _next(follows))[starts] & ~_next(short & follows)[stops - 1]
    premature = within(starts[whole], stops[whole], len(rr_ms))
    beside = _last(premature) & follows & ~premature
    pause = (rr_ms >= PAUSE * usual_ms) & ~(rr_ms < ABRUPT_PAUSE * np.fmin(before, after))
    pause &= ~beside | (rr_ms >= 2 * usual_ms)
    late = long & ~beside & ~pause & (np.maximum(before, after) < rr_ms * (1 - limit))
    # A beat too many splits an interval, and one that is placed late shortens the next.
    split = premature & _next(premature) & (rr_ms + after < (1 + limit) * usual_ms)
    misplaced = split | _last(split) | (late & _next(premature)) | (_last(late) & premature)

    codes = np.select(
        [misplaced, pause, premature, beside & ~_last(misplaced), odd & (short | long)],
        [Label.DOUBT, Label.PAUSE, Label.PREMATURE, Label.BESIDE, Label.DOUBT],
        Label.SINUS,
    )
    return codes.astype(np.uint8), usual_ms, late


def _usual(rr_ms: Floats, steady: Flags) -> Floats:
    """The sinus interval, from the nearest steady beats.

    Far from any, as in bigeminy, it is held between the two middle intervals of the ten around.
    """
    anchor = steady & _next(steady) & ~outliers(rr_ms, 1 - 1 / PAUSE)
    anchor[:1] = False
    low, high = (rank_filter(rr_ms, rank, 10, mode="mirror") for rank in (4, 5))
    if not anchor.any():
        middle: Floats = (low + high) / 2
        return middle
    level = np.full(len(rr_ms), np.nan)
    level[anchor] = median_filter(rr_ms[anchor], 3, mode="nearest")
    level = filled(level)
    return np.where(widened(anchor, NEIGHBOURHOOD // 2), level, level.clip(low, high))


def _irregular(rr_ms: Floats, sinus: Flags, late: Flags, apart: Flags, limits: Limits) -> Flags:
    """Where even the intervals that pass for sinus scatter, or long ones crowd without a cause."""
    rough, plain = np.zeros(len(rr_ms), bool), np.log(rr_ms[sinus])
    if len(plain) > SURROUNDINGS:
        bend = np.abs(np.diff(plain, 2, prepend=plain[0], append=plain[-1])) / 2
        scatters = median_filter(bend, SURROUNDINGS, mode="mirror") > limits.scatter
        rough[sinus] = scatters & (bend > limits.scatter)
    at, stretch = np.flatnonzero(rough | late), np.cumsum(apart)
    first, last = at[: 1 - LEAST_UNEXPLAINED], at[LEAST_UNEXPLAINED - 1 :]
    crowd = (last - first < CROWD) & (stretch[first] == stretch[last])
    starts, stops = edges(within(first[crowd], last[crowd] + 1, len(rr_ms)))
    lull = (starts[1:] - stops[:-1] < CROWD) & (stretch[starts[1:]] == stretch[stops[:-1]])
    stops[:-1][lull] = starts[1:][lull]
    return within(starts, stops, len(rr_ms))


def _evened(rr_ms: Floats, codes: Codes) -> Floats:
    """Each row of uneven intervals is averaged over six, which holds whole pairs and triples."""
    uneven = np.isin(codes, (Label.PREMATURE, Label.BESIDE, Label.IRREGULAR))
    starts, stops = edges(uneven)
    at, lengths = np.flatnonzero(uneven), stops - starts
    first = np.maximum(starts.repeat(lengths), np.minimum(at - 3, stops.repeat(lengths) - 6))
    end = np.minimum(stops.repeat(lengths), first + 6)
    even_ms = np.where(np.isin(codes, (Label.PAUSE, Label.DOUBT)), np.nan, rr_ms)
    even_ms[at] = sums(rr_ms, first, end) / (end - first)
    return even_ms


def _in_poor_signal(codes: Codes, broken: Flags, poor: Flags) -> Flags:
    """Odd intervals that touch a poor beat, or lie in a spell of poor beats and gaps.

    A run is judged as a whole.
    """
    noisy = poor | (uniform_filter1d(1.0 * broken, SURROUNDINGS) > MOST_POOR_SHARE)
    in_run = codes >= Label.FAST
    starts, stops = edges(in_run, codes != _last(codes))
    mostly = sums(noisy, starts, stops) > (stops - starts) / 2
    single: Flags = noisy & ~in_run & (codes != Label.SINUS)
    return single | within(starts[mostly], stops[mostly], len(codes))


def _last(values: NDArray[Any]) -> NDArray[Any]:
    """At each place the value before it, and zero at the first."""
    return np.concatenate([np.zeros(1, values.dtype), values[:-1]])


def _next(values: NDArray[Any]) -> NDArray[Any]:
    return np.concatenate([values[1:], np.zeros(1, values.dtype)])
