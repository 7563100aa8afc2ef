"""Accelerations and decelerations, their timing, and the non-stress test.

An event is a swing of the running median from the baseline. It must reach a height and a length,
and its area their product, which ordinary variability seldom does. Lost samples add to none of the
three.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

import numpy as np

from fetalbeat.analysis.contractions import Contractions
from fetalbeat.analysis.ctg.cleaning import smoothed
from fetalbeat.analysis.ctg.guidelines import LOW_BPM, NORMAL_BPM, USUAL, Guideline, Size
from fetalbeat.analysis.ctg.result import Event, EventKind, Timing
from fetalbeat.analysis.loss import WELL_SEEN_PERCENT, require_well_seen, stretches
from fetalbeat.analysis.results import CannotTellError, TooLittleError
from fetalbeat.model import TRACE_RATE, Flags, Floats
from fetalbeat.model.series import bridged, edges, runs, within

AT_BASELINE_BPM = 5
EDGE_GAP_S = 90
RECOVERY_S = 120
FLANK_S = 15
LEAST_ACCELERATION_SHARE = 0.5


ABRUPT_S = 30
WITH_THE_PEAK_S = 15
LATEST_S = 90
LONGEST_TIMED_GAP_S = 10
MARGIN = 15 * TRACE_RATE
# Onset and nadir drown in the variability. The fall between these shares of the depth does not,
# and takes about 0.6 of the whole: 0.7 of a straight fall, and 0.5 of a rounded one.
FALL_FROM, FALL_TO, FALL_SHARE = 0.15, 0.85, 0.6
TROUGH_SHARE = 0.6


REACTIVE_WITHIN_S = 20 * 60
NON_REACTIVE_MINUTES = 40
STEADY_FLANK_S = 60
STEADY_SHARE = 0.6


def decelerations(bpm: Floats, baseline: Floats, guideline: Guideline) -> list[Event]:
    """One that starts or ends in a short gap does so where a straight line across it would."""
    smooth = smoothed(bpm)
    below = baseline - smooth > AT_BASELINE_BPM
    inside = np.zeros(len(bpm), bool)
    for start, stop in stretches(below, np.isfinite(bpm), TRACE_RATE):
        inside[start:stop] = True
    starts, stops = edges(np.isnan(bpm) & np.isfinite(bridged(bpm, EDGE_GAP_S * TRACE_RATE)))
    at_edge = inside[starts - 1] != inside[stops]
    inside = np.where(within(starts[at_edge], stops[at_edge], len(bpm)), below, inside)
    return list(_events("deceleration", runs(inside), bpm, smooth, baseline, USUAL, guideline))


def rises(bpm: Floats, baseline: Floats, size: Size, guideline: Guideline) -> list[Event]:
    """The swings upwards. No gap makes two of one."""
    smooth = smoothed(bpm)
    above: Flags = smooth - baseline > AT_BASELINE_BPM
    spans = stretches(above, np.isfinite(bpm), TRACE_RATE, least_share=0)
    return [
        event
        for event in _events("acceleration", spans, bpm, smooth, baseline, size, guideline)
        if event.seen_percent >= 100 * LEAST_ACCELERATION_SHARE
    ]


def accelerations(bpm: Floats, baseline: Floats, size: Size, guideline: Guideline) -> list[Event]:
    """The rises that are neither a scrap among gaps nor a slow heart's return to its own rate."""
    found, seen = [], np.isfinite(bpm)
    for rise in rises(bpm, baseline, size, guideline):
        least_bpm = NORMAL_BPM[0] if rise.end_s - rise.start_s >= RECOVERY_S else LOW_BPM
        if baseline[rise.samples].min() >= least_bpm and max(_flanks(rise, seen, FLANK_S)) > 0.5:
            found.append(rise)
    return found


def timing(event: Event, depth_bpm: Floats, seen: Flags, uterus: Contractions) -> Timing | None:
    """A deceleration's timing against the contractions, after NICHD 2008.

    `depth_bpm` is the smoothed trace's distance under the baseline. The timing is None for a
    prolonged deceleration, for one whose fall, trough or tocogram was not seen, and for a gradual
    one with no contraction.
    """
    first = max(0, event.samples.start - MARGIN)
    depth = depth_bpm[first : event.samples.stop]
    own = np.arange(first, event.samples.stop) >= event.samples.start
    trough = np.where(own, depth - TROUGH_SHARE * event.amplitude_bpm, 0).clip(0)
    level = np.percentile(depth[trough > 0], 75)
    descent = depth[: np.argmax(own & (depth >= level))] / level
    shallow = np.flatnonzero(descent <= FALL_FROM / 2)
    onset = int(shallow[-1]) if len(shallow) else 0
    falling = (descent[onset:] > FALL_FROM) & (descent[onset:] < FALL_TO)
    unseen = ~seen[first + onset : first + int(np.flatnonzero(trough)[-1]) + MARGIN]
    nadir_s = (first + np.average(np.arange(len(trough)), weights=trough)) / TRACE_RATE
    if (
        event.prolonged
        or not event.start_s
        or any(stop - start > LONGEST_TIMED_GAP_S * TRACE_RATE for start, stop in runs(unseen))
        or np.isnan(uterus.activity.at(np.array([event.start_s, nadir_s]))).any()
    ):
        return None
    if falling.sum() / TRACE_RATE / FALL_SHARE < ABRUPT_S:
        return "variable"
    lags_s = nadir_s - np.array([contraction.peak_s for contraction in uterus.contractions])
    lag_s = lags_s[lags_s >= -WITH_THE_PEAK_S].min(initial=np.inf)
    return "early" if lag_s <= WITH_THE_PEAK_S else "late" if lag_s <= LATEST_S else None


def reactivity(
    accelerations: Sequence[Event], steady: Flags, seen: Flags, what: str
) -> Literal["reactive", "non-reactive"]:
    """Reactive with two sure accelerations within 20 min; non-reactive after 40 min without two.

    `steady` marks the whole trace's samples that are seen and in no fall. `seen` covers only the
    part that is judged, and `what` names what it marks.
    """
    if _has_pair(accelerations):
        require_well_seen(seen, what)
        if not _has_pair(event for event in accelerations if _is_sure(event, steady)):
            raise CannotTellError("the accelerations are prolonged, or lie beside falls or gaps")
        return "reactive"
    minutes = seen.sum() / TRACE_RATE / 60
    if minutes < NON_REACTIVE_MINUTES:
        raise TooLittleError(
            f"needs {NON_REACTIVE_MINUTES} min of signal or two accelerations within 20 min, "
            f"and has {int(minutes)} min of signal"
        )
    return "non-reactive"


def _has_pair(accelerations: Iterable[Event]) -> bool:
    return bool(np.any(np.diff([event.peak_s for event in accelerations]) <= REACTIVE_WITHIN_S))


def _is_sure(event: Event, steady: Flags) -> bool:
    """Otherwise it may be a deceleration's shoulder, or the fetus's own level between two falls."""
    return (
        not event.prolonged
        and event.seen_percent >= WELL_SEEN_PERCENT
        and min(_flanks(event, steady, STEADY_FLANK_S)) >= STEADY_SHARE
    )


def _flanks(event: Event, flags: Flags, seconds: int) -> tuple[float, float]:
    """The share of true samples in the `seconds` before an event, and in those after it."""
    start, stop, length = event.samples.start, event.samples.stop, seconds * TRACE_RATE
    before, after = flags[max(0, start - length) : start], flags[stop : stop + length]
    least = FLANK_S * TRACE_RATE  # the recording's ends may cut a flank, but not to nothing
    return int(before.sum()) / max(least, len(before)), int(after.sum()) / max(least, len(after))


def _events(
    kind: EventKind,
    spans: list[tuple[int, int]],
    bpm: Floats,
    smooth: Floats,
    baseline: Floats,
    size: Size,
    guideline: Guideline,
) -> Iterator[Event]:
    away = np.where(np.isnan(bpm), 0, smooth - baseline) * (1 if kind == "acceleration" else -1)
    for start, stop in spans:
        swing = away[start:stop]
        seen = np.count_nonzero(swing)
        if (
            guideline.reaches(swing.max(), size.bpm)
            and guideline.reaches(seen / TRACE_RATE, size.seconds)
            and swing.sum() / TRACE_RATE >= size.bpm * size.seconds
        ):
            top = np.flatnonzero(swing == swing.max())  # a median's peak is flat
            peak = start + int(top[len(top) // 2])
            yield Event(
                kind=kind,
                start_s=start / TRACE_RATE,
                end_s=stop / TRACE_RATE,
                seen_percent=100 * int(seen) / len(swing),
                peak_s=peak / TRACE_RATE,
                peak_bpm=float(smooth[peak]),
                amplitude_bpm=float(away[peak]),
                prolonged=guideline.reaches(len(swing) / TRACE_RATE, guideline.prolonged_s),
            )
