"""Which detected beat is which reference beat, and which beats have no partner."""

import numpy as np
from numpy.typing import NDArray

from fetalbeat.errors import FetalbeatError
from fetalbeat.model import Beats, Floats, Heart
from fetalbeat.model.beats import Misses
from fetalbeat.validation.records import Reference

Indices = NDArray[np.intp]

TOLERANCE_MS = 50.0


def check_tolerance(tolerance_ms: float) -> None:
    if not 0 < tolerance_ms <= 150:
        raise FetalbeatError(f"a tolerance of {tolerance_ms:g} ms is of no use: give up to 150")


def match_beats(
    reference_s: Floats, detected_s: Floats, *, tolerance_ms: float = TOLERANCE_MS
) -> tuple[Indices, Indices]:
    """Indices of the pairs that are each other's nearest, and at most `tolerance_ms` apart.

    Both series are in time order.
    """
    if not len(reference_s) or not len(detected_s):
        return np.empty(0, np.intp), np.empty(0, np.intp)
    partner = nearest(detected_s, reference_s)
    mutual = nearest(reference_s, detected_s)[partner] == np.arange(len(reference_s))
    close = np.round(np.abs(detected_s[partner] - reference_s) * 1000, 6) <= tolerance_ms
    paired = np.flatnonzero(mutual & close)
    return paired, partner[paired]


def nearest(series: Floats, times: Floats) -> Indices:
    """For each of `times`, the index of the nearest in `series`, which is sorted and not empty."""
    return np.searchsorted((series[1:] + series[:-1]) / 2, times)


def find_misses(
    beats: Beats, reference: Reference, tolerance_ms: float = TOLERANCE_MS
) -> Misses | None:
    """Of the fetus, or of the mother where the reference knows only her."""
    heart = "maternal" if reference.fetal is None else "fetal"
    truth: Heart | None = getattr(reference, heart)
    if truth is None:
        return None
    detected_s: Floats = getattr(beats, heart).time_s
    found, correct = match_beats(truth.time_s, detected_s, tolerance_ms=tolerance_ms)
    return Misses(
        heart=heart,
        reference=truth,
        missed_s=np.delete(truth.time_s, found),
        false_s=np.delete(detected_s, correct) if reference.complete else np.empty(0),
    )
