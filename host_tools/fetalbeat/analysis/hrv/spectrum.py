"""The power spectrum of the intervals, from gap-free stretches alone."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline

from fetalbeat.model import Floats
from fetalbeat.model.checks import Comparable
from fetalbeat.model.series import detrended, runs

RESAMPLING_HZ = 4
SHORTEST_S = 60
SEGMENT_S = 128
FFT_LENGTH = 1024
# Fetal breathing lies near half the heart rate, where a cubic spline loses a fifth of the power.
SPLINE_DEGREE = 7


@dataclass(frozen=True, kw_only=True)
class Spectrum(Comparable):
    """One-sided density in ms²/Hz, and the seconds of intervals that it rests on."""

    frequency_hz: Floats
    density: Floats
    seconds: float

    def power(self, band_hz: tuple[float, float]) -> float:
        """The power in a band, in ms²."""
        step = self.frequency_hz[1]
        below = np.interp(band_hz, self.frequency_hz + step / 2, self.density.cumsum() * step)
        return float(below[1] - below[0])


def spectrum(nn_ms: Floats) -> Spectrum | None:
    """Welch's mean over every gap-free stretch of a minute or more; None if there is none."""
    stretches = [
        nn_ms[start:stop]
        for start, stop in runs(np.isfinite(nn_ms))
        if stop - start > SPLINE_DEGREE and nn_ms[start:stop].sum() >= SHORTEST_S * 1000
    ]
    if not stretches:
        return None
    seconds = [float(stretch.sum()) / 1000 for stretch in stretches]
    densities = [_welch(_resampled(stretch)) for stretch in stretches]
    return Spectrum(
        frequency_hz=np.fft.rfftfreq(FFT_LENGTH, 1 / RESAMPLING_HZ).astype(float),
        density=np.average(densities, axis=0, weights=seconds),
        seconds=sum(seconds),
    )


def _resampled(nn_ms: Floats) -> Floats:
    time_s = nn_ms.cumsum() / 1000
    spline = make_interp_spline(time_s, nn_ms, k=SPLINE_DEGREE)
    even: Floats = spline(np.arange(time_s[0], time_s[-1], 1 / RESAMPLING_HZ))
    return even


def _welch(series: Floats) -> Floats:
    """Segments overlap by half or more, so that they reach both ends, which scipy's do not."""
    length = min(len(series), SEGMENT_S * RESAMPLING_HZ)
    count = math.ceil(2 * len(series) / length) - 1
    starts = np.linspace(0, len(series) - length, count).astype(int)
    taper = np.hanning(length)
    segments = detrended(series[starts[:, None] + np.arange(length)]) * taper
    power = np.abs(np.fft.rfft(segments, FFT_LENGTH)) ** 2
    density: Floats = 2 * power.mean(axis=0) / (RESAMPLING_HZ * np.sum(taper**2))
    return density
