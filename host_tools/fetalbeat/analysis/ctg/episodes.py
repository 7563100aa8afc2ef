"""Stretches in one state: a baseline out of range, lost signal, two hearts at one rate."""

from collections.abc import Iterable

import numpy as np
from scipy.ndimage import binary_closing

from fetalbeat.analysis.ctg.result import Episode, EpisodeKind
from fetalbeat.analysis.loss import stretches
from fetalbeat.analysis.trace import AVERAGE_S, averaged
from fetalbeat.model import TRACE_RATE, Flags, Floats

COINCIDENT_BPM = 5
LEAST_COINCIDENCE_S = 15
LEAST_LOSS_S = 15


def episodes(
    kind: EpisodeKind, spans: Iterable[tuple[int, int]], seen: Flags, *, least_s: float = 0
) -> list[Episode]:
    """The spans of samples that last `least_s` or more."""
    return [
        Episode(
            kind=kind,
            start_s=start / TRACE_RATE,
            end_s=min(stop, len(seen)) / TRACE_RATE,
            seen_percent=100 * float(seen[start:stop].mean()),
        )
        for start, stop in spans
        if stop - start >= least_s * TRACE_RATE
    ]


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
