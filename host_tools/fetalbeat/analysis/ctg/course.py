"""Slow changes, which no single figure for the whole shows. Spans are in minutes."""

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import binary_closing, median_filter

from fetalbeat.analysis.ctg.guidelines import NORMAL_BPM
from fetalbeat.analysis.ctg.result import Event
from fetalbeat.analysis.ctg.variation import MINUTE
from fetalbeat.analysis.loss import room, stretches
from fetalbeat.model import TRACE_RATE, Flags, Floats
from fetalbeat.model.series import blocks, detrended, edges, row_means, runs, sums, within

Spans = list[tuple[int, int]]

SINUSOIDAL_MINUTES = 20
LEAST_CUT_WAVE_MINUTES = 5
WAVE_WINDOW_MINUTES = 3
WAVES_A_MINUTE = (2.5, 5.5)
LEAST_WAVE_BPM = 4.5  # from trough to crest
LEAST_WAVE_SHARE = 0.7  # of the power, within one cycle a minute of the wave's

LONGEST_SLEEP_MINUTES = 50
LEAST_LOW_MINUTES = 20  # of an hour, that are seen and free of decelerations
STILL_MINUTES = 90
LEAST_STILL_SEEN_MINUTES = 60
RISE_BPM = 20
LEVEL_MINUTES = (20, 60)
MATERNAL_BPM = (50, 120)
MATERNAL_MINUTES = 10


def sinusoidal(bpm: Floats) -> tuple[Spans, Flags]:
    """Where one smooth wave lasts, and the minutes of a shorter one that a gap may have cut."""
    seconds = row_means(blocks(bpm, TRACE_RATE))
    size, count = 60 * WAVE_WINDOW_MINUTES, math.ceil(len(bpm) / MINUTE)
    padded = np.pad(seconds, (size // 3, size), constant_values=np.nan)
    windows = sliding_window_view(padded, size)[::60][:count]
    known, taper = np.isfinite(windows), np.hanning(size)
    share = np.maximum(known @ taper**2 / np.sum(taper**2), 1e-9)
    swings = detrended(np.nan_to_num(windows - row_means(windows)[:, None])) * known * taper
    rate = np.fft.rfftfreq(size, 1 / 60)
    power = np.abs(np.fft.rfft(swings)) ** 2 * (rate >= 1)
    peak = rate[power.argmax(axis=1)]
    wave = np.sum(power * (np.abs(rate - peak[:, None]) <= 1.01), axis=1)
    height = 4 * np.sqrt(wave / size / np.sum(taper**2) / share**2)
    # Gaps scatter the wave's power over other rates, in step with their share.
    waving = (wave >= LEAST_WAVE_SHARE * share * power.sum(axis=1)) & (height >= LEAST_WAVE_BPM)
    seen = share >= 0.5
    waving &= seen & (peak >= WAVES_A_MINUTE[0]) & (peak <= WAVES_A_MINUTE[1])
    waving[seen] |= binary_closing(np.append(waving[seen], False), np.ones(3))[:-1]
    found = [(a, b) for a, b in stretches(waving, seen, 1 / 60) if b - a >= SINUSOIDAL_MINUTES]
    whole = np.isfinite(row_means(blocks(bpm, MINUTE), least=0.9 * MINUTE))
    starts, stops = edges(room(waving, whole, SINUSOIDAL_MINUTES))
    begun = sums(waving, starts, stops) >= LEAST_CUT_WAVE_MINUTES
    return found, within(starts[begun], stops[begun], count) & waving


def low_hours(step_ms: Floats, limit_ms: float) -> Spans:
    """Where the short-term variation of any 60 minutes is under the limit."""
    if len(step_ms) < LONGEST_SLEEP_MINUTES:
        return []
    size = min(60, len(step_ms))
    starts = np.arange(len(step_ms) - size + 1)
    counted = sums(np.isfinite(step_ms), starts, starts + size)
    total_ms = sums(np.nan_to_num(step_ms), starts, starts + size)
    starts = starts[(counted >= LEAST_LOW_MINUTES) & (total_ms < limit_ms * counted)]
    found = []
    for start, stop in runs(within(starts, starts + size, len(step_ms))):
        low = start + np.flatnonzero(step_ms[start:stop] < limit_ms)
        found.append((int(low[0]), int(low[-1]) + 1))
    return found


def without_accelerations(accelerations: Iterable[Event], seen: Flags) -> Spans:
    """Unlike the others, these spans are in samples."""
    ends = [end for event in accelerations for end in (event.samples.start, event.samples.stop)]
    return [
        (start, stop)
        for start, stop in list(pairwise([0, *ends, len(seen)]))[::2]
        if stop - start >= STILL_MINUTES * MINUTE
        and seen[start:stop].sum() >= LEAST_STILL_SEEN_MINUTES * MINUTE
    ]


def rise(baseline: Floats) -> tuple[int, int, float, float] | None:
    """The largest lasting rise of the baseline: its span, and the rates that it goes between.

    A level must hold for longer in a long recording, where sleep and waking move it.
    """
    minutes = row_means(blocks(baseline, MINUTE), least=MINUTE / 2)
    at = np.flatnonzero(minutes >= NORMAL_BPM[0])  # the end of a bradycardia is no rise
    size = int(np.clip(len(at) // 4, *LEVEL_MINUTES))
    if len(at) < 2 * size:
        return None
    levels = np.median(sliding_window_view(minutes[at], size), axis=1)
    risen = levels - np.minimum.accumulate(levels)
    if risen.max() < RISE_BPM:
        return None
    top = int(np.argmax(risen >= risen.max() - 1))
    low, high = float(levels[:top].min()), float(levels[risen.argmax()])
    foot = int(np.flatnonzero(levels[:top] <= low + 1)[-1])
    return int(at[foot + size // 2]), int(at[top + size // 2]) + 1, low, high


def maternal_extremes(bpm: Floats) -> Spans:
    """Where the mother's rate stays outside its usual range."""
    minutes = row_means(blocks(bpm, MINUTE), least=MINUTE / 2)
    seen = np.isfinite(minutes)
    minutes[seen] = median_filter(minutes[seen], 5, mode="mirror")
    return [
        (start, stop)
        for beyond in (minutes < MATERNAL_BPM[0], minutes > MATERNAL_BPM[1])
        for start, stop in stretches(beyond, seen, 1 / 60)
        if stop - start >= MATERNAL_MINUTES
    ]
