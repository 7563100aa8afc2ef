"""The non-stress test."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from fetalbeat.analysis.ctg.events import flanks
from fetalbeat.analysis.ctg.result import Event
from fetalbeat.analysis.loss import require_well_seen
from fetalbeat.analysis.results import require
from fetalbeat.model import TRACE_RATE, Flags

WITHIN_S = 20 * 60
LEAST_MINUTES = 40


def reactivity(
    accelerations: Sequence[Event], seen: Flags, falling: Flags
) -> Literal["reactive", "non-reactive"]:
    """Reactive with two accelerations within 20 min; non-reactive only after 40 min of signal.

    An acceleration counts if it was seen to leave the baseline and to return, is not prolonged and
    adjoins no deceleration. Otherwise it may be a shoulder, or the fetus's own level beside a fall.
    """
    steady = seen & ~falling
    peaks_s = [e.peak_s for e in accelerations if not e.prolonged and all(flanks(e, steady))]
    if np.any(np.diff(peaks_s) <= WITHIN_S):
        require_well_seen(seen, "the fetus")
        return "reactive"
    minutes = seen.sum() / TRACE_RATE / 60
    require(minutes, LEAST_MINUTES, "min of signal or two accelerations within 20 min")
    return "non-reactive"
