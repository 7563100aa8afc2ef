"""What `hrv` returns, and the parameters that it used."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from fetalbeat.analysis.hrv.spectrum import Spectrum
from fetalbeat.analysis.results import Printable, Result, measure, table
from fetalbeat.model import Floats, colours, display

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


@dataclass(frozen=True, kw_only=True)
class HrvParameters:
    """The settings for one heart."""

    artefact_percent: float
    pnn_ms: float
    bands_hz: dict[str, tuple[float, float]]

    def __str__(self) -> str:
        limit = f"{self.artefact_percent:g} %" if self.artefact_percent else "off"
        bands = ", ".join(
            f"{name.upper()} {low:g} to {high:g}" for name, (low, high) in self.bands_hz.items()
        )
        return f"artefact limit {limit}; pNNx at {self.pnn_ms:g} ms; {bands} Hz"


@dataclass(frozen=True, kw_only=True)
class HeartHrv(Result):
    """One heart's variability. `nn_ms` is its `rr_ms` with NaN for every rejected interval too."""

    beats: int = measure("Beats", decimals=0)
    intervals: int = measure("Normal intervals", decimals=0)
    rejected_intervals: int = measure("Rejected intervals", decimals=0)
    analysed_s: float = measure("Time analysed", "s", 0)
    mean_hr_bpm: float | None = measure("Mean rate", "bpm")
    min_hr_bpm: float | None = measure("Lowest rate", "bpm")
    max_hr_bpm: float | None = measure("Highest rate", "bpm")
    mean_rr_ms: float | None = measure("Mean interval", "ms")
    sdnn_ms: float | None = measure("SDNN", "ms", 2)
    rmssd_ms: float | None = measure("RMSSD", "ms", 2)
    pnn50_percent: float | None = measure("pNN50", "%")
    pnnx_percent: float | None = measure("pNNx", "%")
    sd1_ms: float | None = measure("Poincaré SD1", "ms", 2)
    sd2_ms: float | None = measure("Poincaré SD2", "ms", 2)
    sample_entropy: float | None = measure("Sample entropy", decimals=3)
    dfa_alpha1: float | None = measure("DFA alpha 1", decimals=3)
    dfa_alpha2: float | None = measure("DFA alpha 2", decimals=3)
    acceleration_capacity_ms: float | None = measure("Acceleration capacity", "ms", 2)
    deceleration_capacity_ms: float | None = measure("Deceleration capacity", "ms", 2)
    spectrum_s: float = measure("Time in the spectrum", "s", 0)
    lf_ms2: float | None = measure("LF power", "ms²", 2)
    mf_ms2: float | None = measure("MF power", "ms²", 2)
    hf_ms2: float | None = measure("HF power", "ms²", 2)
    lf_hf_ratio: float | None = measure("LF/HF", decimals=2)
    parameters: HrvParameters
    nn_ms: Floats = field(repr=False, compare=False)
    spectrum: Spectrum | None = field(repr=False, compare=False)

    def __repr__(self) -> str:
        return f"<HeartHrv: {self._summary()}>"

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """The Poincaré plot of the normal intervals. `style` is passed to matplotlib."""
        ax = display.axes(ax, xlabel="RR interval (ms)", ylabel="Next RR interval (ms)")
        paired = np.isfinite(self.nn_ms[:-1] + self.nn_ms[1:])
        style = {"color": colours.FETAL, "markersize": 2, **style}
        ax.plot(self.nn_ms[:-1][paired], self.nn_ms[1:][paired], ".", **style)
        return ax

    def _summary(self) -> str:
        return self._in_words("mean_hr_bpm", "sdnn_ms", "rmssd_ms") if self.beats else "no beats"


@dataclass(frozen=True, kw_only=True)
class HrvWindow:
    """Both hearts over the intervals that end from `start_s` up to `end_s`."""

    start_s: float
    end_s: float
    fetal: HeartHrv
    maternal: HeartHrv


@dataclass(frozen=True, kw_only=True)
class Hrv(Printable):
    """Both hearts over the whole recording, and over each window if those were asked for."""

    fetal: HeartHrv
    maternal: HeartHrv
    duration_s: float
    windows: tuple[HrvWindow, ...]
    shared_parameters: str

    def __repr__(self) -> str:
        return (
            f"<Hrv of {display.length(self.duration_s)}\n  Fetus. {self.fetal._summary()}\n"
            f"  Mother. {self.maternal._summary()}>"
        )

    def to_frame(self) -> "DataFrame":
        """A row for each heart, over each window if there are any, and else over the whole."""
        whole = HrvWindow(
            start_s=0, end_s=self.duration_s, fetal=self.fetal, maternal=self.maternal
        )
        return table(
            [
                {"heart": name, "start_s": part.start_s, "end_s": part.end_s} | heart.measures()
                for part in self.windows or [whole]
                for name, heart in (("fetal", part.fetal), ("maternal", part.maternal))
            ]
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Both hearts' Poincaré plots, or if there are windows, the trend of SDNN and RMSSD."""
        if self.windows:
            return self._plot_trend(ax)
        ax = self.fetal.plot(ax, label="Fetus")
        self.maternal.plot(ax, label="Mother", color=colours.MATERNAL)
        display.legend(ax)
        return ax

    def _plot_trend(self, ax: "Axes | None") -> "Axes":
        ax = display.axes(ax, xlabel="Time (min)", ylabel="Variability (ms)")
        minutes = [(window.start_s + window.end_s) / 120 for window in self.windows]
        for name, heart, colour in (
            ("Fetus", "fetal", colours.FETAL),
            ("Mother", "maternal", colours.MATERNAL),
        ):
            for key, style in ("sdnn", "o-"), ("rmssd", ".:"):
                ms = [getattr(getattr(window, heart), f"{key}_ms") for window in self.windows]
                if heart == "fetal" or self.maternal.beats:
                    label = f"{name}, {key.upper()}"
                    ax.plot(minutes, np.array(ms, float), style, color=colour, ms=4, label=label)
        ax.set(xlim=(0, self.duration_s / 60), ylim=(0, None))
        display.legend(ax)
        return ax
