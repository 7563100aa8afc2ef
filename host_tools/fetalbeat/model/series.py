"""Arithmetic on a series in which NaN stands for a gap."""

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def runs(flags: Flags) -> list[tuple[int, int]]:
    """The start and the stop index of each run of true values."""
    starts, stops = edges(flags)
    return list(zip(starts.tolist(), stops.tolist(), strict=True))


def edges(flags: Flags, breaks: Flags | None = None) -> tuple[Indices, Indices]:
    """The starts and the stops of `runs`. A new run also starts wherever `breaks` is true."""
    goes_on = flags[1:] & flags[:-1] if breaks is None else flags[1:] & flags[:-1] & ~breaks[1:]
    starts, lasts = flags & ~np.append(False, goes_on), flags & ~np.append(goes_on, False)
    return np.flatnonzero(starts), np.flatnonzero(lasts) + 1


def within(starts: Indices, stops: Indices, length: int) -> Flags:
    """True from each start up to its stop."""
    opened = np.zeros(length + 1, np.int32)
    np.add.at(opened, starts.clip(0, length), 1)
    np.add.at(opened, stops.clip(0, length), -1)
    return opened.cumsum(dtype=np.int32)[:-1] > 0


def sums(values: Floats | Flags, starts: Indices, stops: Indices) -> Floats:
    """The sum from each start up to its stop."""
    total: Floats = np.append(0.0, np.cumsum(values))
    return total[stops] - total[starts]


def widened(flags: Flags, reach: int = 1) -> Flags:
    """True also for `reach` values to each side of a true one."""
    starts, stops = edges(flags)
    return within(starts - reach, stops + reach, len(flags))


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
    starts, stops = edges(np.isnan(series))
    kept = (starts == 0) | (stops == len(series)) | (stops - starts > longest)
    return np.where(within(starts[kept], stops[kept], len(series)), np.nan, filled(series))


def detrended(rows: Floats) -> Floats:
    """Each row less its least-squares line. scipy.signal's takes a second to import."""
    ramp = np.arange(rows.shape[1]) - (rows.shape[1] - 1) / 2
    lines = np.array([np.full(len(ramp), len(ramp) ** -0.5), ramp / np.sqrt(ramp @ ramp)])
    rest: Floats = rows - rows @ lines.T @ lines
    return rest
