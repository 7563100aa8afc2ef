"""The heart rate at 4 Hz, as a fetal monitor gives it."""

import math
from dataclasses import dataclass

import numpy as np

from fetalbeat.analysis.intervals import joined_intervals
from fetalbeat.analysis.runs import blocks, bridged, row_means
from fetalbeat.model import TRACE_RATE, Beats, Flags, Floats, Heart, Trace

AVERAGE_S = 2.5
BLANKING_BRIDGE_S = 2.0


@dataclass(frozen=True, kw_only=True, repr=False)
class BeatTrace(Trace):
    """A trace made from beats. `interpolated` marks the fetal samples that were not measured."""

    interpolated: Flags


def to_trace(beats: Beats, *, bridge_s: float | None = None) -> BeatTrace:
    """Give each quarter second the rate of the RR interval in which it starts.

    Fetal gaps of up to `bridge_s` get a straight line. By default that is 2 s for the method
    `blanking`, which loses beats by design, and no gap is bridged for any other.
    """
    if bridge_s is None:
        bridge_s = BLANKING_BRIDGE_S if beats.method == "blanking" else 0
    time_s = np.arange(math.ceil(beats.duration_s * TRACE_RATE)) / TRACE_RATE
    measured = _rate_at(beats.fetal, time_s)
    fetal_bpm = bridged(measured, bridge_s * TRACE_RATE)
    return BeatTrace(
        fetal_bpm=fetal_bpm,
        maternal_bpm=_rate_at(beats.maternal, time_s) if len(beats.maternal) else None,
        interpolated=np.isnan(measured) & np.isfinite(fetal_bpm),
        name=beats.name,
        activity=beats.activity,
    )


def averaged(bpm: Floats, *, least_share: float = 0.5) -> Floats:
    """One mean rate for each 2.5 s of a 4 Hz series; NaN where under `least_share` is known."""
    length = round(AVERAGE_S * TRACE_RATE)
    return row_means(blocks(bpm, length), least=max(1, least_share * length))


def _rate_at(heart: Heart, time_s: Floats) -> Floats:
    rr_ms = np.append(joined_intervals(heart), np.nan)
    rr_ms[0] = np.nan
    bpm: Floats = 60_000 / rr_ms[np.searchsorted(heart.time_s, time_s, side="right")]
    return bpm
