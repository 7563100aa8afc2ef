"""The trace without artefacts, and without its beat-to-beat ripple."""

import numpy as np
from scipy.ndimage import median_filter

from fetalbeat.analysis.runs import filled
from fetalbeat.model import TRACE_RATE, Floats

POSSIBLE_BPM = (30, 340)  # a tachyarrhythmia at 300 bpm varies to both sides of it
JUMP_BPM = 25
LONGEST_ARTEFACT = 10 * TRACE_RATE
SMOOTHING_S = 10


def without_artefacts(bpm: Floats) -> Floats:
    """The trace, with NaN for impossible rates and for short pieces that jump out of line."""
    clean = np.where((bpm >= POSSIBLE_BPM[0]) & (bpm <= POSSIBLE_BPM[1]), bpm, np.nan)
    known = np.flatnonzero(np.isfinite(clean))
    rates = clean[known]
    piece = np.cumsum(np.abs(np.diff(rates, prepend=rates[:1])) > JUMP_BPM)
    usual = median_filter(rates, 2 * LONGEST_ARTEFACT + 1, mode="mirror")
    length = np.bincount(piece)
    distance = np.bincount(piece, np.abs(rates - usual)) / length
    odd = (length <= LONGEST_ARTEFACT) & (distance > JUMP_BPM / 2)
    clean[known[odd[piece]]] = np.nan
    return clean


def smoothed(bpm: Floats) -> Floats:
    """The running median over 10 s, with straight lines across gaps."""
    smooth: Floats = median_filter(filled(bpm), SMOOTHING_S * TRACE_RATE + 1, mode="mirror")
    return smooth
