"""The non-stress test."""

from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np

from fetalbeat.analysis.ctg.events import AT_BASELINE_BPM, flanks
from fetalbeat.analysis.ctg.result import Event
from fetalbeat.analysis.loss import WELL_SEEN_PERCENT, require_well_seen
from fetalbeat.analysis.results import CannotTellError, require
from fetalbeat.model import TRACE_RATE, Flags, Floats

WITHIN_S = 20 * 60
LEAST_MINUTES = 40
FLANK_S = 60
STEADY_SHARE = 0.6


def reactivity(
    accelerations: Sequence[Event], seen: Flags, depth_bpm: Floats
) -> Literal["reactive", "non-reactive"]:
    """Reactive with two sure accelerations within 20 min; non-reactive after 40 min without two.

    `depth_bpm` is the smoothed trace's distance under the baseline.
    """
    if _has_pair(accelerations):
        require_well_seen(seen, "the fetus")
        steady = seen & (depth_bpm <= AT_BASELINE_BPM)
        if not _has_pair(event for event in accelerations if _is_sure(event, steady)):
            raise CannotTellError("the accelerations are prolonged, or lie beside falls or gaps")
        return "reactive"
    minutes = seen.sum() / TRACE_RATE / 60
    require(minutes, LEAST_MINUTES, "min of signal or two accelerations within 20 min")
    return "non-reactive"


def _has_pair(accelerations: Iterable[Event]) -> bool:
    return bool(np.any(np.diff([event.peak_s for event in accelerations]) <= WITHIN_S))


def _is_sure(event: Event, steady: Flags) -> bool:
    """Otherwise it may be a deceleration's shoulder, or the fetus's own level between two falls."""
    return (
        not event.prolonged
        and event.seen_percent >= WELL_SEEN_PERCENT
        and min(flanks(event, steady, FLANK_S)) >= STEADY_SHARE
    )
