"""Contractions from a tocogram or the electrodes. docs/reference/analysis.md has the rules."""

import math
from collections.abc import Iterator
from dataclasses import astuple, dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Literal

import numpy as np
from scipy import ndimage

from fetalbeat.analysis.loss import require_no_room, require_well_seen
from fetalbeat.analysis.results import CannotTellError, Measurements, Result, measure, require
from fetalbeat.model import Activity, Flags, Floats, colours, display
from fetalbeat.model.activity import in_motion
from fetalbeat.model.series import filled, runs

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

STEP_S = 2
SMOOTHING_S = 6  # a Gaussian's standard deviation
REST_S = 600
REST_PERCENTILE = 25
REACH_S = 150  # to each side of a peak, in which the curve must fall again
EDGE_SHARE = 0.2
LEAST_S = 30
LEAST_APART_S = 50

# `python -m benchmarks.ctg` shows what other values of these two would find.
EHG_FACTOR = 2.1
TOCO_RIPPLES = 6.0

TOCO_MEDIAN_S = 14
TOCO_LEAST_SHARE = 0.2  # of the largest contraction nearby
TOCO_MONITOR_SCALE = 14
TOCO_MONITOR_RISE = 8
FLAT_S = 300
FLAT_SHARE = 0.025
EMPTY_BAND_UV = 0.3
JOLT_FACTOR = 8
JOLT_MEDIAN_S = 60
MOTION_SHARE = 1 / 3  # a rise with so much motion in it may be nothing else
HIDING_S = 20  # of motion, which can hide the top of a contraction
HIDDEN_EVERY_S = 90  # in longer motion, as many as labour can have
MOVED = "the mother or an electrode moved"

RATE_S = 600
TACHYSYSTOLE_S = 1800
MOST_IN_10_MIN = 5
LEAST_SEEN_S = 1200


@dataclass(frozen=True, kw_only=True)
class Contraction:
    start_s: float
    peak_s: float
    end_s: float


@dataclass(frozen=True, kw_only=True)
class Contractions(Result):
    """When the uterus contracted, and never how hard: neither source measures pressure.

    `activity` is the smoothed curve that they were read from, with NaN where none was seen.
    `motion_percent` is the share of the time that is unseen because she or an electrode moved.
    """

    source: Literal["toco", "ehg"]
    duration_s: float = measure("Duration", "s", 0)
    seen_percent: float | None = measure("Uterine signal", "%")
    motion_percent: float | None = measure("Hidden by motion", "%")
    count: int | None = measure("Contractions", decimals=0)
    per_10_min: float | None = measure("Contractions in 10 min")
    most_in_10_min: int | None = measure("Most in any 10 min", decimals=0)
    tachysystole: bool | None = measure("Tachysystole")
    contractions: tuple[Contraction, ...]
    tachysystole_spans_s: tuple[tuple[float, float], ...]
    activity: Activity = field(repr=False, compare=False)

    def __repr__(self) -> str:
        words = self._in_words("count", "per_10_min", "tachysystole")
        return f"<Contractions in {display.length(self.duration_s)} of {self.source}. {words}>"

    def to_frame(self) -> "DataFrame":
        """A row for each contraction."""
        rows = [astuple(each) for each in self.contractions]
        return display.frame(rows, columns=["start_s", "peak_s", "end_s"], dtype=float)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The curve, shaded where it shows a contraction."""
        ax = self.activity.plot(ax)
        spans = [(each.start_s / 60, each.end_s / 60) for each in self.contractions]
        display.shade(ax, spans, "Contraction", colours.UTERUS)
        display.legend(ax)
        return ax


def find_contractions(activity: Activity) -> Contractions:
    hidden = _why_hidden(activity)
    values = _in_steps(activity) * (np.nan if hidden else 1)
    if activity.source == "toco":
        values = _without_flat_stretches(values)
    seen = np.isfinite(values)
    moved = in_motion(activity, (np.arange(len(seen)) + 0.5) * STEP_S) & ~seen & (not hidden)
    curve, found = _find(values, activity.source, moved) if seen.any() else (values, [])
    found, moved = _apart_from_motion(found, curve, moved)
    seen &= ~moved
    possible = _hidden_by(moved)
    spans = _tachysystole(found, seen)
    peaks_s = np.array([each.peak_s for each in found])
    seen_s = int(seen.sum()) * STEP_S
    measures = Measurements()

    def require_signal(least_s: float) -> None:
        if hidden:
            raise CannotTellError(hidden)
        if seen_s < least_s <= seen_s + moved.sum() * STEP_S:
            raise CannotTellError(f"{MOVED} for {100 * moved.mean():.0f} % of the time")
        require(seen_s // 60, least_s / 60, "min of uterine signal")

    def require_none_hidden() -> None:
        require_signal(RATE_S / 2)
        if possible:
            raise CannotTellError(f"{MOVED}, which could hide a contraction")
        require_well_seen(seen, "the uterus")

    with measures.taking("seen_percent", "motion_percent") as store:
        require(len(seen), 1, "sample")
        store(100 * float(seen.mean()), 100 * float(moved.mean()))
    with measures.taking("count") as store:
        if not found:
            require_none_hidden()
        store(len(found))
    with measures.taking("per_10_min", "most_in_10_min") as store:
        require_signal(RATE_S / 2)
        if not found:
            require_none_hidden()
        following = np.searchsorted(peaks_s, peaks_s + RATE_S) - np.arange(len(found))
        store(len(found) * RATE_S / seen_s, int(following.max(initial=0)))
    with measures.taking("tachysystole") as store:
        if not spans:
            require_signal(LEAST_SEEN_S)
            require(len(seen) * STEP_S / 60 + 0.5, TACHYSYSTOLE_S / 60, "min of recording")
            if _tachysystole(found + possible, seen | moved):
                raise CannotTellError(f"{MOVED}, which could hide it")
            require_well_seen(seen, "the uterus")
            require_no_room(np.zeros_like(seen), seen, RATE_S / STEP_S, "it")
        store(bool(spans))
    return Contractions(
        source=activity.source,
        duration_s=len(activity.values) * activity.step_s,
        contractions=tuple(found),
        tachysystole_spans_s=tuple(spans),
        activity=Activity(
            source=activity.source,
            values=np.where(seen, curve, np.nan),
            step_s=STEP_S,
            note=hidden,
            motion_spans_s=tuple((start * STEP_S, stop * STEP_S) for start, stop in runs(moved)),
        ),
        **measures.fields,
    )


def on_monitor_scale(toco: Floats) -> bool:
    """Whether the values look like a monitor's 0 to 100, and not like volts or kPa."""
    return bool(np.percentile(toco, 99) > TOCO_MONITOR_SCALE)


def _why_hidden(activity: Activity) -> str:
    known = activity.values[np.isfinite(activity.values)]
    if activity.source == "ehg" and len(known) and np.percentile(known, 95) < EMPTY_BAND_UV:
        return activity.note or "the uterine band is empty, as it is behind a high-pass filter"
    return activity.note


def _in_steps(activity: Activity) -> Floats:
    """A value for every 2 s: the mean of faster ones, or a slower one held."""
    count = math.ceil(len(activity.values) * activity.step_s / STEP_S - 1e-6)
    known = np.isfinite(activity.values)
    if activity.source == "ehg":
        known &= activity.values > 0
    if activity.step_s >= STEP_S:
        index = (np.arange(count) * STEP_S / activity.step_s + 1e-6).astype(int)
        return np.where(known[index], activity.values[index], np.nan)
    index = (np.flatnonzero(known) * activity.step_s / STEP_S).astype(int)
    counts = np.bincount(index, minlength=count)
    sums = np.bincount(index, activity.values[known], count)
    return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)


def _without_flat_stretches(toco: Floats) -> Floats:
    """A monitor writes a level line, and no gap, while the belt is off."""
    if np.isnan(toco).all():
        return toco
    level, length = filled(toco), _steps(FLAT_S)
    spread = ndimage.maximum_filter1d(level, length) - ndimage.minimum_filter1d(level, length)
    flat = spread <= FLAT_SHARE * np.ptp(np.nanpercentile(toco, [1, 99]))
    return np.where(ndimage.maximum_filter1d(flat, length), np.nan, toco)


def _find(values: Floats, source: str, moved: Flags) -> tuple[Floats, list[Contraction]]:
    """The smoothed curve, and its contractions. The electrodes' are measured as ratios."""
    seen = np.isfinite(values)
    raw = filled(values)
    if source == "toco":
        curve = ndimage.median_filter(raw, _steps(TOCO_MEDIAN_S), mode="mirror")
    else:  # a jolt to an electrode rings in the band for up to 20 s
        usual = ndimage.median_filter(raw, _steps(JOLT_MEDIAN_S), mode="mirror")
        curve = np.log(np.where(raw > JOLT_FACTOR * usual, usual, raw))
    curve = ndimage.gaussian_filter1d(curve, SMOOTHING_S / STEP_S, mode="mirror")
    rise = curve - _around(curve, seen, REST_PERCENTILE)
    if source == "toco":
        least = np.maximum(
            TOCO_RIPPLES * _around(np.abs(raw - curve), seen, 50),
            TOCO_LEAST_SHARE * ndimage.maximum_filter1d(rise, _steps(REST_S)),
        )
        if on_monitor_scale(raw[seen]):
            least = np.maximum(least, TOCO_MONITOR_RISE)
    else:
        least = np.full_like(curve, np.log(EHG_FACTOR))
    bridged = seen | moved  # a rise with its top in motion must not pass for quiet
    found = list(_outlines(curve, _peaks(curve, rise, least, bridged), bridged))
    return curve if source == "toco" else np.exp(curve), found


def _around(values: Floats, seen: Flags, percentile: float) -> Floats:
    """A running percentile of the 10 min of signal that are nearest."""
    result = np.full_like(values, np.nan)
    result[seen] = ndimage.percentile_filter(
        values[seen], percentile, min(_steps(REST_S), int(seen.sum())), mode="mirror"
    )
    return filled(result)


def _peaks(curve: Floats, rise: Floats, least: Floats, seen: Flags) -> dict[int, float]:
    """The peaks that are large enough, each with its height over the higher of its two feet.

    A peak's size is the mean of that height and its rise over the resting level.
    """
    reach, inner = REACH_S // STEP_S, curve[1:-1]
    tops = 1 + np.flatnonzero((inner > curve[:-2]) & (inner >= curve[2:]) & seen[1:-1])
    heights = {}
    taken = np.zeros(len(curve), bool)
    for top in sorted(tops[rise[tops] > least[tops] / 2].tolist(), key=lambda top: -curve[top]):
        before, after = curve[max(0, top - reach) : top][::-1], curve[top + 1 : top + 1 + reach]
        # Of two equal tops, as a clipped tocogram has, the first stands for both.
        feet = before[: _leading(before < curve[top])], after[: _leading(after <= curve[top])]
        height = curve[top] - max(foot.min() for foot in feet)
        stands_out = height >= max(least[top] / 2, rise[top] / 3)
        if stands_out and height + rise[top] >= 2 * least[top] and not taken[top]:
            taken[max(0, top - LEAST_APART_S // STEP_S) : top + LEAST_APART_S // STEP_S] = True
            heights[top] = float(height)
    return dict(sorted(heights.items()))


def _outlines(curve: Floats, heights: dict[int, float], seen: Flags) -> Iterator[Contraction]:
    """The time of a peak is the centre of its upper half, which ripple moves little."""
    valleys = [one + int(curve[one:other].argmin()) for one, other in pairwise(heights)]
    bounds = pairwise([0, *valleys, len(curve)])
    for (top, height), (first, last) in zip(heights.items(), bounds, strict=False):
        edge = curve[top] - (1 - EDGE_SHARE) * height
        start = top - _leading(curve[first:top][::-1] > edge)
        stop = top + _leading(curve[top:last] > edge)
        if (stop - start) * STEP_S >= LEAST_S and seen[start:stop].mean() >= 0.5:
            upper = (curve[start:stop] - (curve[top] - height / 2)).clip(0)
            middle = float(np.average(np.arange(start, stop) + 0.5, weights=upper))
            yield Contraction(
                start_s=float(start * STEP_S),
                peak_s=round(middle * STEP_S, 1),
                end_s=float(stop * STEP_S),
            )


def _apart_from_motion(
    found: list[Contraction], curve: Floats, moved: Flags
) -> tuple[list[Contraction], Flags]:
    """The rises with little motion, and none at the top. All of any other counts as motion."""
    clear, widened = [], moved.copy()
    for each in found:
        span = _span(each)
        if moved[span].mean() >= MOTION_SHARE or moved[span][curve[span].argmax()]:
            widened[span] = True
        else:
            clear.append(each)
    return clear, widened


def _hidden_by(moved: Flags) -> list[Contraction]:
    """The most that motion could hide. A woman in labour may move because of a contraction."""
    possible = []
    for start, stop in runs(moved):
        if (length_s := (stop - start) * STEP_S) >= HIDING_S:
            edges = np.linspace(start, stop, 1 + math.ceil(length_s / HIDDEN_EVERY_S)).round()
            possible += [
                Contraction(start_s=first, peak_s=(first + last) / 2, end_s=last)
                for first, last in pairwise((edges * STEP_S).tolist())
            ]
    return possible


def _tachysystole(found: list[Contraction], seen: Flags) -> list[tuple[float, float]]:
    """Each half hour whose seen part has over five contractions in 10 min.

    A contraction on a window's edge counts by its share, so that five in 10 min never read as more.
    """
    shares = np.zeros(len(seen))
    for each in found:
        shares[_span(each)] += STEP_S / (each.end_s - each.start_s)
    length = min(len(seen), TACHYSYSTOLE_S // STEP_S)
    totals = np.pad(np.cumsum([shares, seen * STEP_S], axis=1), ((0, 0), (1, 0)))
    counts, seen_s = totals[:, length:] - totals[:, : len(seen) + 1 - length]
    over = (seen_s >= LEAST_SEEN_S) & (counts - 0.5 > MOST_IN_10_MIN * seen_s / RATE_S)
    inside = np.zeros(len(seen), bool)
    for start, stop in runs(over):
        inside[start : stop - 1 + length] = True
    spans = []
    for start, stop in runs(inside):
        first, *_, last = (start + np.flatnonzero(shares[start:stop])).tolist()
        spans.append((float(first * STEP_S), float((last + 1) * STEP_S)))
    return spans


def _span(contraction: Contraction) -> slice:
    return slice(round(contraction.start_s / STEP_S), round(contraction.end_s / STEP_S))


def _leading(flags: Flags) -> int:
    """How many values are true before the first false one."""
    return int(np.append(flags, False).argmin())


def _steps(seconds: float) -> int:
    """An odd number of steps, for a window that has a middle."""
    return round(seconds / STEP_S) | 1
