"""The non-stress test."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from fetalbeat.analysis.ctg.result import Event
from fetalbeat.analysis.loss import require_well_seen
from fetalbeat.analysis.results import require
from fetalbeat.model import TRACE_RATE, Flags

WITHIN_S = 20 * 60
LEAST_MINUTES = 40
FLANK = 15 * TRACE_RATE


def reactivity(accelerations: Sequence[Event], seen: Flags) -> Literal["reactive", "non-reactive"]:
    """Reactive with two accelerations within 20 min; non-reactive only after 40 min of signal.

    An acceleration counts if it was seen to leave the baseline and to return, and is not prolonged:
    otherwise it may be the fetus's own level, beside a fall.
    """
    peaks_s = [e.peak_s for e in accelerations if not e.prolonged and _has_flanks(e.samples, seen)]
    if np.any(np.diff(peaks_s) <= WITHIN_S):
        require_well_seen(seen, "the fetus")
        return "reactive"
    minutes = seen.sum() / TRACE_RATE / 60
    require(minutes, LEAST_MINUTES, "min of signal or two accelerations within 20 min")
    return "non-reactive"


def _has_flanks(samples: slice, seen: Flags) -> bool:
    before = seen[max(0, samples.start - FLANK) : samples.start]
    return bool(before.any() and seen[samples.stop : samples.stop + FLANK].any())
