"""What a column without a name looks like. An ECG on an offset can lie in any range."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fetalbeat.model import Floats

RR_S = (0.24, 2.5)
BPM = (40, 240)
TOCO_FLOOR, TOCO_TOP = 50, 260
FEWEST_TOCO_ROWS = 60
SHORTEST_ECG_ROWS = 2000
LEAST_SPREAD = 0.003  # of the mean; no heart is steadier for so long
FEWEST_JUDGED_ROWS, MOST_JUDGED_ROWS = 250, 4000
BEAT_ROWS = range(20, 80)
LEAST_CONTRAST = 3
LEAST_RECURRENCE = 0.42
NOISE_CONTRAST = 5  # that of white noise is 3.8
LEAST_SHARED = 0.2


def like_rates(cells: Floats) -> bool:
    return _lies_in(cells, BPM)


def like_intervals(cells: Floats) -> bool:
    return _lies_in(cells, RR_S) or _lies_in(cells / 1000, RR_S)


def like_tocogram(cells: Floats) -> bool:
    """Smooth swings above a low floor, whereas an electrode swings to both sides of any level."""
    if len(cells) < FEWEST_TOCO_ROWS:
        return False
    lowest, top = np.percentile(cells, [1, 99])
    floor = np.percentile(cells[cells != 0], 10) if cells.any() else 0  # zero may stand for loss
    if not (-0.15 * top <= lowest and floor < TOCO_FLOOR and floor + 2 <= top <= TOCO_TOP):
        return False
    return bool(np.median(abs(np.diff(cells))) < 0.1 * (top - lowest)) and not _like_ecg(cells)


def may_be_lead(cells: Floats, lead: Floats, rate: float) -> bool:
    """Whether sharp turns stand out, or come with those of a known lead, or too little shows."""
    both = np.c_[cells[: len(lead)], lead[: len(cells)]]
    both = both.compress(~np.isnan(both).any(axis=1), axis=0)
    width = round(rate / 50)  # a cycle of the mains
    if len(both) < 5 * rate or not np.ptp(both, axis=0).all():
        return True
    smooth = np.array([np.convolve(x, np.ones(width), "valid") for x in both.T])
    turns = abs(smooth[:, 2 * width :] - 2 * smooth[:, width:-width] + smooth[:, : -2 * width])
    top = np.array([[np.percentile(each, 99)] for each in turns])
    if top[0, 0] >= NOISE_CONTRAST * np.median(turns[0]) or not top.all():
        return True
    bursts = [np.convolve(x, np.ones(3 * width), "valid") for x in turns.clip(None, top) / top]
    chance = max(LEAST_SHARED, 4 * (3 * width / len(both)) ** 0.5)
    return not np.ptp(bursts, axis=1).all() or bool(np.min(np.corrcoef(bursts)) > chance)


def _lies_in(cells: Floats, bounds: tuple[float, float]) -> bool:
    cells = cells[cells != 0]  # zero stands for loss
    if not len(cells) or (cells < 0).mean() > 0.01:
        return False
    return bool(bounds[0] <= np.median(cells) <= bounds[1]) and not _like_ecg(cells)


def _like_ecg(cells: Floats) -> bool:
    cells = _first_copy(cells)
    if len(cells) < SHORTEST_ECG_ROWS or not np.ptp(cells):
        return False
    if cells.std() < LEAST_SPREAD * cells.mean():
        return True
    cells = _without_spikes(cells)
    # The sampling rate is unknown, so halve it until a beat spans BEAT_ROWS.
    while len(cells) >= 2 * FEWEST_JUDGED_ROWS:
        cells = np.convolve(cells, [1, 3, 3, 1], "valid")[::2] / 8
        if _has_regular_bursts(cells[:MOST_JUDGED_ROWS]):
            return True
    return False


def _first_copy(cells: Floats) -> Floats:
    """A list that was lengthened by repeating it recurs too, but exactly, as no ECG does."""
    opening = cells[: SHORTEST_ECG_ROWS // 2]
    if len(cells) < SHORTEST_ECG_ROWS or not np.ptp(opening):
        return cells
    again = (sliding_window_view(cells[1:], len(opening)) == opening).all(axis=1)
    return cells[: again.argmax() + 1] if again.any() else cells


def _without_spikes(cells: Floats) -> Floats:
    """A missed or early beat spoils a row or two of a list, whereas a QRS lasts several."""
    usual, cells = np.median(sliding_window_view(cells, 5), axis=1), cells[2:-2]
    return np.where(abs(cells - usual) > 5 * np.median(abs(np.diff(cells))), usual, cells)


def _has_regular_bursts(cells: Floats) -> bool:
    """Whether sharp turns stand out from the rest and recur evenly, as QRS complexes do."""
    turns = np.convolve(abs(np.diff(cells, 2)), np.ones(3), "valid")
    usual, top = np.percentile(turns, [50, 95])
    if not top > LEAST_CONTRAST * usual:
        return False
    turns = turns.clip(None, top)  # so that no one artefact prevails
    bursts = turns[15:-15] - np.convolve(turns, np.ones(31) / 31, "valid")
    recurrence = max(bursts[lag:] @ bursts[:-lag] for lag in BEAT_ROWS)
    return bool(recurrence > LEAST_RECURRENCE * (bursts @ bursts))
