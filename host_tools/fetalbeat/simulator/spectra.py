"""Random series at 4 Hz with a given spectrum: the swings of both rates, and the uterine band."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from fetalbeat.model import TRACE_RATE, Floats

TAPS = 4096
SLOWEST_HZ = 0.005  # slower swings would move the baseline from the rate that was asked for


@dataclass(frozen=True)
class Slope:
    """Level up to `corner_hz`, and then falling as the frequency to the power `exponent`."""

    corner_hz: float
    exponent: float
    rms: float

    def power(self, hz: Floats) -> Floats:
        return hz**2 / (hz**2 + SLOWEST_HZ**2) / (1 + (hz / self.corner_hz) ** self.exponent)


@dataclass(frozen=True)
class Peak:
    hz: float
    width_hz: float
    rms: float

    def power(self, hz: Floats) -> Floats:
        return np.exp(-0.5 * ((hz - self.hz) / self.width_hz) ** 2)


Spectrum = tuple[Slope | Peak, ...]

# As shares of the rate. The peaks are breathing, and the mother's blood pressure waves.
FETAL_RATE = (Slope(0.035, 2.3, 0.021), Peak(0.75, 0.08, 0.002))
MATERNAL_RATE = (Slope(0.025, 2, 0.022), Peak(0.1, 0.02, 0.015), Peak(0.26, 0.02, 0.018))
UTERINE_BAND = (Peak(0.5, 0.12, 1),)


def noise(count: int, spectrum: Spectrum, random: Generator) -> Floats:
    """White noise through a filter, so that a longer series begins as the shorter one does."""
    hz = np.arange(TAPS // 2 + 1, dtype=float) * (TRACE_RATE / TAPS)
    power = sum(part.rms**2 * part.power(hz) / part.power(hz).mean() for part in spectrum)
    taps = np.fft.fftshift(np.fft.irfft(np.sqrt(power)))
    white = random.spawn(1)[0].standard_normal(count + TAPS)
    size = 1 << len(white).bit_length()
    series: Floats = np.fft.irfft(np.fft.rfft(white, size) * np.fft.rfft(taps, size))
    return series[TAPS : TAPS + count].copy()
