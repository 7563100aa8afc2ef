"""Rates at 4 Hz, and the beats that follow them."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from fetalbeat.analysis.ctg import ctg
from fetalbeat.model import Beats, Trace


def wavering(minutes, sd_bpm=4.0, level=140, seed=0, rises_every_s=None):
    """A spread of 4 bpm gives a short-term variation near 7 ms, and one of 1 bpm under 2."""
    noise = gaussian_filter1d(np.random.default_rng(seed).normal(size=round(240 * minutes)), 14)
    bpm = level + sd_bpm * noise / noise.std()
    for peak_s in np.arange(150, 60 * minutes, rises_every_s) if rises_every_s else ():
        bpm += swing(len(bpm), peak_s - 25, 50, 28)
    return bpm


def healthy(minutes, **options):
    return wavering(minutes, rises_every_s=400, **options)


def swing(samples, start_s, seconds, bpm):
    """A rise or a fall with slopes of 10 s."""
    corners = start_s + np.array([0, 10, seconds - 10, seconds])
    return np.interp(np.arange(samples) / 4, corners, [0, bpm, bpm, 0])


def times_of(bpm):
    turns = np.cumsum(bpm) / 240
    return np.interp(np.arange(1, turns[-1]), turns, np.arange(len(bpm)) / 4)


def beats_at(bpm):
    return Beats.from_times(times_of(bpm), duration_s=len(bpm) / 4)


def read(*pieces, **options):
    return ctg(Trace(fetal_bpm=np.concatenate(pieces)), **options)


def kinds(result):
    return [finding.kind for finding in result.findings]
