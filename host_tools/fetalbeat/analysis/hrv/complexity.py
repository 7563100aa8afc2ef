"""Sample entropy and detrended fluctuation analysis."""

import math

import numpy as np

from fetalbeat.analysis.results import TooLittleError, require
from fetalbeat.analysis.runs import detrended, whole_windows
from fetalbeat.model import Floats

ENTROPY_DIMENSION = 2
ENTROPY_TOLERANCE_SD = 0.2
LEAST_TEMPLATES = 100
MOST_TEMPLATES = 10_000  # comparing all pairs of a day's templates would take quadratic time

SHORT_SCALES = range(4, 12)
LONG_SCALES = range(12, 65)
LEAST_BOXES = 8

NO_VARIATION_MS = 1e-6


def sample_entropy(nn_ms: Floats) -> float:
    templates = whole_windows(nn_ms, ENTROPY_DIMENSION + 1)
    require(len(templates), LEAST_TEMPLATES, "runs of three intervals")
    tolerance = ENTROPY_TOLERANCE_SD * varying(float(np.nanstd(nn_ms, ddof=1)))
    if len(templates) > MOST_TEMPLATES:
        # A fixed stride would fall in step with a periodic rhythm.
        templates = np.random.default_rng(0).choice(templates, MOST_TEMPLATES, replace=False)
    *_, shorter, matches = _matches(templates, tolerance)
    require(matches, 1, "matching pair of runs")
    return math.log(shorter / matches)


def fluctuation_exponent(nn_ms: Floats, scales: range) -> float:
    """The slope of log fluctuation against log box size, from boxes that overlap by half."""
    fluctuations = [_fluctuation(nn_ms, size) for size in reversed(scales)][::-1]
    return float(np.polyfit(np.log(scales), np.log(fluctuations), 1)[0])


def _matches(templates: Floats, tolerance: float) -> list[int]:
    """How many ordered pairs match in their first interval, their first two, and so on.

    A row of bits marks one template's matches, which is many times faster than a k-d tree.
    """
    word, bit = np.divmod(np.arange(len(templates), dtype=np.uint64), 64)
    matching = np.full((len(templates), int(word[-1]) + 1), ~np.uint64(0))
    counts = []
    for intervals in templates.T:
        values, ranks = np.unique(intervals, return_inverse=True)
        below = np.zeros((len(values) + 1, matching.shape[1]), np.uint64)
        np.bitwise_or.at(below, (ranks + 1, word), np.uint64(1) << bit)
        np.bitwise_or.accumulate(below, out=below)
        first = np.searchsorted(values, values - tolerance)
        last = np.searchsorted(values, values + tolerance, side="right")
        matching &= (below[last] ^ below[first])[ranks]
        counts.append(int(np.bitwise_count(matching).sum()) - len(templates))
    return counts


def _fluctuation(nn_ms: Floats, size: int) -> float:
    boxes = whole_windows(nn_ms, size, step=size // 2)
    require(len(boxes), LEAST_BOXES, f"gap-free boxes of {size} intervals")
    return varying(float(detrended(boxes.cumsum(axis=1)).std()))


def varying(spread_ms: float) -> float:
    if spread_ms < NO_VARIATION_MS:
        raise TooLittleError("needs intervals that vary")
    return spread_ms
