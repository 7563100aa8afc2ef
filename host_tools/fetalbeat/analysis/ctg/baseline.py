"""The floating baseline: a weighted median that is refined in narrowing windows.

The idea is that of Boudet et al. 2019. Here the weights are simpler, the medians are read from
histograms so that the cost is linear, and the guidelines' 10 min hold both ways: a level that
lasts so long becomes the baseline, and a swing that is shorter does not.
"""

import numpy as np
from scipy import ndimage

from fetalbeat.analysis.ctg.cleaning import AVERAGE_S, averaged, smoothed
from fetalbeat.analysis.ctg.guidelines import LOW_BPM, NORMAL_BPM, SUSTAINED_S, USUAL
from fetalbeat.analysis.loss import LONGEST_GAP_S, stretches
from fetalbeat.model import TRACE_RATE, Flags, Floats
from fetalbeat.model.series import bridged, filled, runs

# `python -m benchmarks.ctg` shows how the agreement with experts depends on these.
WINDOWS_S = (960, 480, 240, 120)  # the standard deviation of each pass's Gaussian window
SLOPE_S = 5
FLAT_BPM_PER_MINUTE = 15
FULL_WEIGHT_BPM = 140  # lower rates count less: decelerations fill more time than accelerations
REACH_BPM = 40
SHOULDER = 120 * TRACE_RATE
STEP = round(30 / AVERAGE_S)


def floating_baseline(bpm: Floats) -> Floats:
    """The baseline at each sample of a trace that has some signal; NaN in gaps over 10 min."""
    rates = averaged(bpm, least_share=0)
    trust = _flatness(rates) * np.minimum(rates / FULL_WEIGHT_BPM, 1) ** 2
    level = np.where(np.isnan(rates), np.nan, averaged(smoothed(bpm), least_share=0))
    bounds = -_sustained_ceiling(-level), _sustained_ceiling(level)
    weights = trust
    for window_s in WINDOWS_S:
        baseline = np.clip(_weighted_median(rates, weights, window_s), *bounds)
        # Never quite zero, so that a lasting jump beyond reach still has a median.
        weights = trust * np.maximum(1 - ((rates - baseline) / REACH_BPM) ** 2, 0.001) ** 2
    baseline = -_without_dips(-_without_dips(baseline))
    middles = (np.arange(len(rates)) + 0.5) * AVERAGE_S * TRACE_RATE
    lost = np.isnan(bridged(bpm, LONGEST_GAP_S * TRACE_RATE))
    baseline = np.interp(np.arange(len(bpm)), middles, baseline)
    return np.where(lost, np.nan, _without_brief_lows(baseline, np.isfinite(bpm)))


def _flatness(rates: Floats) -> Floats:
    sigma = SLOPE_S / AVERAGE_S
    slope = ndimage.gaussian_filter1d(filled(rates), sigma, order=1) * 60 / AVERAGE_S
    steepness: Floats = ndimage.gaussian_filter1d(np.abs(slope), sigma)
    return (1 + steepness / FLAT_BPM_PER_MINUTE) ** -2


def _sustained_ceiling(rates: Floats) -> Floats:
    """The lowest level that the rate stays under for 10 min around each point, or infinity.

    A gap counts as the higher of its two sides.
    """
    length = round(SUSTAINED_S / AVERAGE_S) + 1
    level = np.nan_to_num(bridged(rates, LONGEST_GAP_S / AVERAGE_S), nan=np.inf)
    for start, stop in runs(np.isnan(rates) & np.isfinite(level)):
        level[start:stop] = max(level[start - 1], level[stop])
    ceiling: Floats = ndimage.grey_closing(level, length, mode="constant", cval=np.inf)
    return ceiling


def _without_dips(baseline: Floats) -> Floats:
    """Level out each dip as deep as an event and shorter than 10 min."""
    depth = np.nan_to_num(_sustained_ceiling(baseline) - baseline, posinf=0)
    for start, stop in runs(depth > 0):
        if depth[start:stop].max() < USUAL.bpm:
            depth[start:stop] = 0
    return baseline + depth


def _without_brief_lows(baseline: Floats, seen: Flags) -> Floats:
    """A very low level that is no bradycardia, as after a long gap, must be a deceleration."""
    for start, stop in stretches(baseline < NORMAL_BPM[0], seen, TRACE_RATE):
        if stop - start < SUSTAINED_S * TRACE_RATE and baseline[start:stop].min() < LOW_BPM:
            near = slice(max(0, start - SHOULDER), stop + SHOULDER)
            others = np.where(seen & (baseline >= NORMAL_BPM[0]), baseline, np.nan)
            others[near] = np.nan
            baseline[near] = np.fmax(baseline[near], filled(others)[near])
    return baseline


def _weighted_median(rates: Floats, weights: Floats, window_s: float) -> Floats:
    """Read from a histogram of whole bpm for every 30 s, blurred over time."""
    known = np.flatnonzero(np.isfinite(rates))
    bins = rates[known].round().astype(int)
    histograms = np.zeros((len(rates) // STEP + 1, bins.max() + 1))
    np.add.at(histograms, (known // STEP, bins), weights[known])
    sigma = window_s / AVERAGE_S / STEP
    below = ndimage.gaussian_filter1d(histograms, sigma, axis=0, mode="constant").cumsum(axis=1)
    total = below[:, -1]
    levels = np.where(total > 0, np.argmax(below >= total[:, None] / 2, axis=1), np.nan)
    return np.interp(np.arange(len(rates)), (np.arange(len(levels)) + 0.5) * STEP, filled(levels))
