"""Smoothing and averaging a trace, and finding time at the mother's rate."""

import numpy as np
from scipy.ndimage import binary_closing, median_filter

from fetalbeat.analysis.ctg.result import Episode, episodes
from fetalbeat.analysis.loss import stretches
from fetalbeat.model import TRACE_RATE, Floats
from fetalbeat.model.series import blocks, filled, row_means

SMOOTHING_S = 10
AVERAGE_S = 2.5
COINCIDENT_BPM = 5
LEAST_COINCIDENCE_S = 15


def smoothed(bpm: Floats) -> Floats:
    """The running median over 10 s, with straight lines across gaps."""
    smooth: Floats = median_filter(filled(bpm), SMOOTHING_S * TRACE_RATE + 1, mode="mirror")
    return smooth


def averaged(bpm: Floats, *, least_share: float = 0.5) -> Floats:
    """One mean rate for each 2.5 s of a 4 Hz series; NaN where under `least_share` is known."""
    length = round(AVERAGE_S * TRACE_RATE)
    return row_means(blocks(bpm, length), least=max(1, least_share * length))


def coincidences(fetal_bpm: Floats, maternal_bpm: Floats) -> list[Episode]:
    """Where the 2.5 s averages stay within 5 bpm for 15 s. One stray average ends nothing."""
    apart = np.abs(averaged(fetal_bpm) - averaged(maternal_bpm))
    known = np.isfinite(apart)
    close = np.zeros(len(apart), bool)
    close[known] = apart[known] <= COINCIDENT_BPM
    close[known] |= binary_closing(np.append(close[known], False), np.ones(2))[:-1]
    each = round(AVERAGE_S * TRACE_RATE)
    spans = [
        (start * each, stop * each)
        for start, stop in stretches(close, known, 1 / AVERAGE_S, least_share=0)
        if known[start:stop].sum() * AVERAGE_S >= LEAST_COINCIDENCE_S
    ]
    return episodes("coincidence", spans, np.isfinite(fetal_bpm + maternal_bpm))
