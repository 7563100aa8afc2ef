"""Accelerations and decelerations: swings of the running median from the baseline.

A swing must reach a height and a length, and its area their product, which ordinary variability
seldom does. Lost samples add to none of the three.
"""

from collections.abc import Iterator

import numpy as np

from fetalbeat.analysis.ctg.cleaning import smoothed
from fetalbeat.analysis.ctg.guidelines import LOW_BPM, NORMAL_BPM, USUAL, Guideline, Size
from fetalbeat.analysis.ctg.result import Event, EventKind
from fetalbeat.analysis.loss import stretches
from fetalbeat.analysis.runs import bridged, runs
from fetalbeat.model import TRACE_RATE, Flags, Floats

AT_BASELINE_BPM = 5
EDGE_GAP_S = 90
RECOVERY_S = 120
FLANK_S = 15
LEAST_ACCELERATION_SHARE = 0.5


def decelerations(bpm: Floats, baseline: Floats, guideline: Guideline) -> list[Event]:
    """One that starts or ends in a short gap does so where a straight line across it would."""
    smooth = smoothed(bpm)
    below = baseline - smooth > AT_BASELINE_BPM
    inside = np.zeros(len(bpm), bool)
    for start, stop in stretches(below, np.isfinite(bpm), TRACE_RATE):
        inside[start:stop] = True
    for start, stop in runs(np.isnan(bpm) & np.isfinite(bridged(bpm, EDGE_GAP_S * TRACE_RATE))):
        if inside[start - 1] != inside[stop]:
            inside[start:stop] = below[start:stop]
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
        if baseline[rise.samples].min() >= least_bpm and max(flanks(rise, seen, FLANK_S)) > 0.5:
            found.append(rise)
    return found


def flanks(event: Event, flags: Flags, seconds: int) -> tuple[float, float]:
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
