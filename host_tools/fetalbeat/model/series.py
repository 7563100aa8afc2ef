"""Arithmetic on a series in which NaN stands for a gap."""

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]


def runs(flags: Flags) -> list[tuple[int, int]]:
    """The start and the stop index of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def whole_windows(series: Floats, length: int, *, step: int = 1) -> Floats:
    """Rows of `length` successive values, one for every `step` from the start of each run."""
    index = np.arange(len(series))
    spare = index - np.maximum.accumulate(np.where(np.isnan(series), index, -1)) - length
    ends = index[(spare >= 0) & (spare % step == 0)]
    windows: Floats = series[ends[:, None] + np.arange(1 - length, 1)]
    return windows


def blocks(series: Floats, length: int) -> Floats:
    """The series in rows of `length`, the last one filled up with NaN."""
    return np.pad(series, (0, -len(series) % length), constant_values=np.nan).reshape(-1, length)


def row_means(rows: Floats, *, least: float = 1) -> Floats:
    """The mean of each row's known values; NaN where they are fewer than `least`."""
    known = np.isfinite(rows).sum(axis=1)
    return np.where(known >= least, np.nansum(rows, axis=1) / np.maximum(known, 1), np.nan)


def filled(series: Floats) -> Floats:
    """The series with straight lines across its gaps, and held level beyond its ends."""
    known = np.flatnonzero(np.isfinite(series))
    if not len(known):
        return series
    lines: Floats = np.interp(np.arange(len(series)), known, series[known])
    return lines


def bridged(series: Floats, longest: float) -> Floats:
    """The series with a straight line across each inner gap of up to `longest` values."""
    lines = filled(series).copy()
    for start, stop in runs(np.isnan(series)):
        if start == 0 or stop == len(series) or stop - start > longest:
            lines[start:stop] = np.nan
    return lines


def detrended(rows: Floats) -> Floats:
    """Each row less its least-squares line. scipy.signal's takes a second to import."""
    ramp = np.arange(rows.shape[1]) - (rows.shape[1] - 1) / 2
    lines = np.array([np.full(len(ramp), len(ramp) ** -0.5), ramp / np.sqrt(ramp @ ramp)])
    rest: Floats = rows - rows @ lines.T @ lines
    return rest
