"""The normal intervals' measures in time and of complexity."""

import math

import numpy as np

from fetalbeat.analysis.results import TooLittleError, require
from fetalbeat.model import Floats
from fetalbeat.model.series import detrended, whole_windows

LEAST_FOR_RATE = 10
LEAST_FOR_VARIABILITY = 20


ENTROPY_DIMENSION = 2
ENTROPY_TOLERANCE_SD = 0.2
LEAST_TEMPLATES = 100
MOST_TEMPLATES = 10_000  # comparing all pairs of a day's templates would take quadratic time

SHORT_SCALES = range(4, 12)
LONG_SCALES = range(12, 65)
LEAST_BOXES = 8

NO_VARIATION_MS = 1e-6


def rates(nn_ms: Floats) -> tuple[float, float, float, float]:
    """The mean interval, and the rates of the mean, the longest and the shortest one."""
    known = _known(nn_ms, LEAST_FOR_RATE)
    mean = float(known.mean())
    return mean, 60_000 / mean, 60_000 / float(known.max()), 60_000 / float(known.min())


def sdnn(nn_ms: Floats) -> float:
    return float(_known(nn_ms, LEAST_FOR_VARIABILITY).std(ddof=1))


def rmssd(nn_ms: Floats) -> float:
    return float(np.sqrt(np.mean(np.diff(_pairs(nn_ms)) ** 2)))


def pnn(nn_ms: Floats, threshold_ms: float) -> float:
    """The divisor is the pairs plus one, which on a gap-free series is the count of intervals."""
    steps = np.abs(np.diff(_pairs(nn_ms))).round(6)  # a step of exactly the threshold is not over
    return 100 * int(np.sum(steps > threshold_ms)) / (len(steps) + 1)


def poincare(nn_ms: Floats) -> tuple[float, float]:
    """SD1 and SD2: the spread across and along the line of identity."""
    earlier, later = _pairs(nn_ms).T / np.sqrt(2)
    return float(np.std(later - earlier, ddof=1)), float(np.std(later + earlier, ddof=1))


def capacity(nn_ms: Floats, *, slowing: bool) -> float:
    """Phase-rectified signal averaging: the deceleration capacity, or else the acceleration's."""
    windows = whole_windows(nn_ms, 4)
    step = (windows[:, 2] - windows[:, 1]).round(6)
    anchored = windows[step > 0 if slowing else step < 0]
    require(len(anchored), LEAST_FOR_VARIABILITY, "anchors")
    return float(anchored.mean(axis=0) @ [-1, -1, 1, 1] / 4)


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


def varying(spread_ms: float) -> float:
    if spread_ms < NO_VARIATION_MS:
        raise TooLittleError("needs intervals that vary")
    return spread_ms


def _known(nn_ms: Floats, least: int) -> Floats:
    known: Floats = nn_ms[np.isfinite(nn_ms)]
    require(len(known), least, "normal intervals")
    return known


def _pairs(nn_ms: Floats) -> Floats:
    pairs = whole_windows(nn_ms, 2)
    require(len(pairs), LEAST_FOR_VARIABILITY, "pairs of successive intervals")
    return pairs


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
