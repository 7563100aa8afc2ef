"""The fetal ECG: the detector's residual with its filters undone, and the averaged complex."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fetalbeat.detection.beats import Detection
from fetalbeat.errors import FetalbeatError
from fetalbeat.model import (
    Beats,
    Floats,
    Progress,
    Recording,
    colours,
    display,
    no_progress,
)
from fetalbeat.model.checks import Comparable, conform
from fetalbeat.model.recording import leads_frame
from fetalbeat_core.methods import DEFAULT_METHOD
from fetalbeat_core.units import COUNTS_PER_UV, INVALID, SAMPLE_RATE, TICKS_PER_FRAME

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

Samples = NDArray[np.float32]

BAND_HZ = (3, 90)  # where the gain has fallen to a half
HIGH_EDGE_HZ = 7  # to each side; the detector's band holds nothing at 100 Hz
FILTER_REACH = 300  # frames
PIECE_FRAMES = 1 << 17

WINDOW_S = 60
REACH = 50  # frames to each side of a beat
TIME_MS = np.arange(-REACH, REACH + 1) * 1000 / SAMPLE_RATE
LEAST_BEATS = 20
MOST_POWER = 4  # times the median beat's; a noisier beat is left out
NOISE_BAND_Z = 1.96
QRS_SLOPE_SHARE = 0.2
LEAST_SLOPE_OVER_NOISE = 15


@dataclass(frozen=True, kw_only=True)
class AveragedComplex(Comparable):
    """The mean of `beats` fetal beats between two times, as `time_ms` by leads.

    The true mean lies within `noise_uv` of `mean_uv` with 95 % confidence. `qrs_ms` is None where
    the noise hides the ends of the QRS.
    """

    start_s: float
    end_s: float
    beats: int
    qrs_ms: float | None
    leads: tuple[str, ...] = field(repr=False)
    time_ms: Floats = field(repr=False)
    mean_uv: Floats = field(repr=False)
    noise_uv: Floats = field(repr=False)

    def to_frame(self) -> "DataFrame":
        """A row for each lead and time."""
        return display.frame(
            {
                "lead": np.repeat(self.leads, len(self.time_ms)),
                "time_ms": np.tile(self.time_ms, len(self.leads)),
                "mean_uv": self.mean_uv.T.ravel(),
                "noise_uv": self.noise_uv.T.ravel(),
            }
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each lead's mean in its noise band."""
        ax = display.axes(ax, title=self.caption, xlabel="From the beat (ms)")
        offsets = display.stack(ax, self.time_ms, self.mean_uv, self.leads, colours.FETAL)
        for mean, noise in zip((self.mean_uv + offsets).T, self.noise_uv.T, strict=True):
            ax.fill_between(self.time_ms, mean - noise, mean + noise, color=colours.NOISE, lw=0)
        return ax

    @property
    def caption(self) -> str:
        width = "QRS width unknown" if self.qrs_ms is None else f"QRS {self.qrs_ms:.0f} ms"
        return f"Mean of {self.beats:,} beats, {width}"


@dataclass(frozen=True, kw_only=True)
class Extraction:
    """The leads with the mother taken out, as `fetal_uv`, and the beats that they show."""

    fetal_uv: Samples
    beats: Beats
    recording: Recording

    @cached_property
    def complexes(self) -> tuple[AveragedComplex, ...]:
        """The averaged complex of each minute that has enough beats."""
        starts_s = range(0, math.ceil(self.beats.duration_s), WINDOW_S)
        return tuple(filter(None, (self.average(at, at + WINDOW_S) for at in starts_s)))

    def average(self, start_s: float = 0, end_s: float = math.inf) -> AveragedComplex | None:
        """The complex of the beats between two times, or None if fewer than 20 are whole."""
        check_span(start_s, end_s)
        time_s = self.beats.fetal.time_s
        at = np.rint(time_s[(time_s >= start_s) & (time_s < end_s)] * SAMPLE_RATE).astype(int)
        at = at[(at >= REACH) & (at < len(self.fetal_uv) - REACH)]
        cuts = _usable(self.fetal_uv[at[:, None] + np.arange(-REACH, REACH + 1)])
        if len(cuts) < LEAST_BEATS:
            return None
        return AveragedComplex(
            start_s=float(start_s),
            end_s=float(min(end_s, self.beats.duration_s)),
            beats=len(cuts),
            qrs_ms=_qrs_ms(cuts),
            leads=self.recording.leads,
            time_ms=TIME_MS.copy(),
            mean_uv=cuts.mean(axis=0, dtype=float),
            noise_uv=NOISE_BAND_Z * _standard_error(cuts),
        )

    def __repr__(self) -> str:
        widths = [each.qrs_ms for each in self.complexes if each.qrs_ms]
        width = f", QRS {np.median(widths):.0f} ms" if widths else ""
        return (
            f"<{type(self).__name__} {self.recording.name!r}: "
            f"{display.length(self.beats.duration_s)} of {len(self.recording.leads)} leads; "
            f"{len(self.beats.fetal):,} fetal beats{width}>"
        )

    def to_frame(self) -> "DataFrame":
        """`time_s`, and each lead in uV."""
        return leads_frame(self.fetal_uv, self.recording.leads)

    def plot(self, ax: "Axes | None" = None, *, start_s: float = 0, end_s: float = 10) -> "Axes":
        """The leads between two times, with a line at each fetal beat."""
        check_span(start_s, end_s)
        ax = display.axes(ax, xlabel="Time (s)")
        first, last = (round(min(s, self.beats.duration_s) * SAMPLE_RATE) for s in (start_s, end_s))
        part, time_s = self.fetal_uv[first:last], self.beats.fetal.time_s
        for beat_s in time_s[(time_s >= start_s) & (time_s < end_s)]:
            ax.axvline(beat_s, color=colours.NOISE, linewidth=3, zorder=0)
        times_s = (first + np.arange(len(part))) / SAMPLE_RATE
        display.stack(ax, times_s, part, self.recording.leads, colours.FETAL)
        return ax


def check_span(start_s: float, end_s: float) -> None:
    conform("start_s", start_s, float)
    conform("end_s", end_s, float)
    if not 0 <= start_s < end_s:
        raise FetalbeatError(
            f"nothing lies from {start_s:g} to {end_s:g} s: give a start from 0, and a later end"
        )


def extract(recording: Recording, *, progress: Progress = no_progress) -> Extraction:
    from fetalbeat_core.detector.conditioner import DELAY_TICKS
    from fetalbeat_core.detector.taps import TappedDetector
    from fetalbeat_core.stream import BLOCK_FRAMES

    leads = len(recording.leads)
    band = np.zeros((recording.frames // 2 + FILTER_REACH, leads), np.int16)
    filled = 0

    def tap(stage: str, tick: int, values: Sequence[int]) -> None:
        nonlocal filled
        if stage == "residual":
            first = (tick + DELAY_TICKS) // (2 * TICKS_PER_FRAME)
            filled = first + len(values) // leads
            place = band[first:filled]
            place[:] = np.reshape(values, (-1, leads))[: len(place)]

    detector = TappedDetector(leads, tap)
    beats = Detection(detector, DEFAULT_METHOD).run(recording, progress)
    while filled < len(band):  # the last seconds are still in the detector's window
        detector.skip(BLOCK_FRAMES)
    fetal_uv, done = _restored(band)[: recording.frames], 0
    for block in recording.blocks():
        fetal_uv[done : done + len(block)][block == INVALID] = np.nan
        done += len(block)
    return Extraction(fetal_uv=fetal_uv, beats=beats, recording=recording)


def _restored(band: NDArray[np.int16]) -> Samples:
    """The fetal band in uV at 500 Hz. Its frames stand for the input's odd ones."""
    from scipy.signal import oaconvolve

    taps = _inverse_filter()[:, None]
    total = np.zeros((2 * len(band) + 2 * FILTER_REACH, band.shape[1]), np.float32)
    for first in range(0, len(band), PIECE_FRAMES):
        piece = band[first : first + PIECE_FRAMES]
        spread = np.zeros((2 * len(piece), piece.shape[1]))
        spread[1::2] = 2.0 * piece
        total[2 * first :][: len(spread) + 2 * FILTER_REACH] += oaconvolve(spread, taps, axes=0)
    return total[FILTER_REACH:]


@cache
def _inverse_filter() -> Floats:
    """What turns the detector's high-pass and differentiator into a band-pass with no delay."""
    length, (low, high) = 16 * FILTER_REACH, BAND_HZ
    hz = np.fft.rfftfreq(length, 1 / SAMPLE_RATE)
    wanted = hz**4 / (hz**4 + low**4)
    wanted *= 0.5 - 0.5 * np.sin(np.pi / 2 * ((hz - high) / HIGH_EDGE_HZ).clip(-1, 1))
    gain = np.fft.rfft(_impulse_response(), length) * COUNTS_PER_UV
    taps = np.fft.irfft(np.divide(wanted, gain, out=np.zeros_like(gain), where=wanted > 1e-9))
    window = np.kaiser(2 * FILTER_REACH + 1, 3)
    return np.roll(taps, FILTER_REACH)[: len(window)] * window


def _impulse_response() -> Floats:
    """From a count to the fetal band, measured on the detector's kernels, at 500 Hz."""
    from fetalbeat_core.kernels.conditioning import HISTORY, decimate, high_pass
    from fetalbeat_core.kernels.viper import int32s
    from fetalbeat_core.stream import BLOCK_FRAMES

    height, per_unit = 100_000, 4  # the band keeps a quarter of what the decimator gives
    response = np.zeros(BLOCK_FRAMES - 4)
    for odd in (0, 1):
        block, signal = int32s(BLOCK_FRAMES), int32s(BLOCK_FRAMES + HISTORY)
        block[2 + odd] = height
        high_pass(block, 0, 1, int32s(3), signal)
        decimate(signal, int32s(HISTORY))
        response[1 - odd :: 2] = signal[1 : 1 + len(response) // 2]
    return response / height / per_unit


def _usable(cuts: Samples) -> Samples:
    """The beats with no gap and no burst of noise, each less its level. An absent lead is NaN."""
    whole = np.asarray(~np.isnan(cuts).any(axis=1))
    present = 2 * whole.sum(axis=0) > len(cuts)
    if not present.any():
        return cuts[:0]
    cuts = cuts[whole[:, present].all(axis=1)]
    cuts -= np.median(cuts, axis=1, keepdims=True)
    cuts[:, :, ~present] = np.nan
    power = np.square(cuts[:, :, present]).sum(axis=(1, 2))
    return cuts[power <= MOST_POWER * np.median(power)] if len(cuts) else cuts


def _standard_error(cuts: Samples) -> Floats:
    return np.asarray(cuts.std(axis=0, ddof=1) / math.sqrt(len(cuts)), float)


def _qrs_ms(cuts: Samples) -> float | None:
    """For how long the slope's envelope stays above a share of its peak. Quiet leads count more."""
    from scipy.signal import hilbert

    slopes = np.diff(cuts, axis=1)
    noise = np.median(_standard_error(slopes), axis=0)
    if not (alive := noise > 0).any():
        return None
    envelopes = abs(hilbert(slopes.mean(axis=0)[:, alive] / noise[alive], axis=0))
    slope = np.sqrt(np.mean(envelopes**2, axis=1))
    flat = np.flatnonzero(slope < QRS_SLOPE_SHARE * slope.max())
    before, after = flat[flat < slope.argmax()], flat[flat > slope.argmax()]
    if slope.max() < LEAST_SLOPE_OVER_NOISE or not len(before) or not len(after):
        return None
    return float(after[0] - before[-1] - 1) * 1000 / SAMPLE_RATE
