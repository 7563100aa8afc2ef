"""A deceleration's timing against the contractions, after NICHD 2008."""

import numpy as np

from fetalbeat.analysis.contractions import Contractions
from fetalbeat.analysis.ctg.result import Event, Timing
from fetalbeat.analysis.runs import runs
from fetalbeat.model import TRACE_RATE, Flags, Floats

ABRUPT_S = 30
WITH_THE_PEAK_S = 15
LATEST_S = 90
LONGEST_GAP_S = 10
MARGIN = 15 * TRACE_RATE
# Onset and nadir drown in the variability. The fall between these shares of the depth does not,
# and takes about 0.6 of the whole: 0.7 of a straight fall, and 0.5 of a rounded one.
FALL_FROM, FALL_TO, FALL_SHARE = 0.15, 0.85, 0.6
TROUGH_SHARE = 0.6


def timing(event: Event, depth_bpm: Floats, seen: Flags, uterus: Contractions) -> Timing | None:
    """`depth_bpm` is the smoothed trace's distance under the baseline.

    None for a prolonged deceleration, for one whose fall, trough or tocogram was not seen, and for
    a gradual one with no contraction.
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
        or any(stop - start > LONGEST_GAP_S * TRACE_RATE for start, stop in runs(unseen))
        or np.isnan(uterus.activity.at(np.array([event.start_s, nadir_s]))).any()
    ):
        return None
    if falling.sum() / TRACE_RATE / FALL_SHARE < ABRUPT_S:
        return "variable"
    lags_s = nadir_s - np.array([contraction.peak_s for contraction in uterus.contractions])
    lag_s = lags_s[lags_s >= -WITH_THE_PEAK_S].min(initial=np.inf)
    return "early" if lag_s <= WITH_THE_PEAK_S else "late" if lag_s <= LATEST_S else None
