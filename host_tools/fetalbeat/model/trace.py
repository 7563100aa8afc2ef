"""The heart rate at 4 Hz, as a fetal monitor gives it."""

import math
from dataclasses import dataclass, replace
from datetime import datetime
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from fetalbeat.model import colours, display
from fetalbeat.model.activity import Activity
from fetalbeat.model.beats import Beats, Heart, joined_intervals
from fetalbeat.model.checks import Checked
from fetalbeat.model.clock import Clock
from fetalbeat.model.parts import Moment, activity_between, later, span
from fetalbeat.model.series import Flags, Floats, bridged

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

TRACE_RATE = 4
NORMAL_BPM = (110, 160)
BLANKING_BRIDGE_S = 2.0


@dataclass(frozen=True, kw_only=True)
class Trace(Checked):
    """Heart rate at 4 Hz from time zero, NaN where the signal was lost."""

    fetal_bpm: Floats
    maternal_bpm: Floats | None = None
    name: str = ""
    activity: Activity | None = None
    start: datetime | None = None

    def _check(self) -> None:
        self._check_signal("fetal_bpm")
        if self.maternal_bpm is not None:
            self._check_signal("maternal_bpm")
            self._check_lengths("fetal_bpm", "maternal_bpm")

    def __repr__(self) -> str:
        seen = self.fetal_bpm[self.fetal_bpm > 0]
        rate = "no fetal rate"
        if len(seen):
            share = len(seen) / len(self.fetal_bpm)
            rate = f"median {np.median(seen):.0f} bpm, covering {share:.0%}"
        length = display.length(self.duration_s)
        return f"<Trace{f' {self.name!r}' if self.name else ''}: {length}; {rate}>"

    @property
    def duration_s(self) -> float:
        return len(self.fetal_bpm) / TRACE_RATE

    def between(self, start_s: Moment = None, end_s: Moment = None) -> Self:
        """A part, as a trace of its own. The ends are given as for `Beats.between`."""
        first_s, last_s = span(Clock(self.start, self.duration_s), start_s, end_s)
        part = slice(math.ceil(first_s * TRACE_RATE), math.ceil(last_s * TRACE_RATE))
        series: dict[str, Any] = {
            name: values[part]
            for name, values in vars(self).items()
            if isinstance(values, np.ndarray)
        }
        activity = self.activity and activity_between(self.activity, first_s, last_s)
        return replace(self, **series, activity=activity, start=later(self.start, first_s))

    def to_frame(self) -> "DataFrame":
        """`time_s`, `fhr_bpm` and, where they are known, `mhr_bpm` and the uterine activity."""
        time_s = np.arange(len(self.fetal_bpm), dtype=float) / TRACE_RATE
        columns = {"time_s": time_s, "fhr_bpm": self.fetal_bpm}
        if self.maternal_bpm is not None:
            columns["mhr_bpm"] = self.maternal_bpm
        if self.activity:
            columns["uc" if self.activity.source == "toco" else "ehg_uv"] = self.activity.at(time_s)
        return display.frame(columns)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        ax = display.axes(ax, xlabel="Time (min)", ylabel="Heart rate (bpm)")
        minutes = np.arange(len(self.fetal_bpm)) / TRACE_RATE / 60
        for label, bpm, colour in (
            ("Fetus", self.fetal_bpm, colours.FETAL),
            ("Mother", self.maternal_bpm, colours.MATERNAL),
        ):
            if bpm is not None:
                ax.plot(minutes, np.where(bpm > 0, bpm, np.nan), colour, lw=0.8, label=label)
        ax.set_xlim(0, len(minutes) / TRACE_RATE / 60 or None)
        display.legend(ax)
        return ax


@dataclass(frozen=True, kw_only=True, repr=False)
class BeatTrace(Trace):
    """A trace made from beats. `interpolated` marks the fetal samples that were not measured."""

    interpolated: Flags


def to_trace(beats: Beats, *, bridge_s: float | None = None) -> BeatTrace:
    """Give each quarter second the rate of the RR interval in which it starts.

    Fetal gaps of up to `bridge_s` get a straight line. By default that is 2 s for the method
    `blanking`, which loses beats by design, and no gap is bridged for any other.
    """
    if bridge_s is None:
        bridge_s = BLANKING_BRIDGE_S if beats.method == "blanking" else 0
    time_s = np.arange(math.ceil(beats.duration_s * TRACE_RATE)) / TRACE_RATE
    measured = _rate_at(beats.fetal, time_s)
    fetal_bpm = bridged(measured, bridge_s * TRACE_RATE)
    return BeatTrace(
        fetal_bpm=fetal_bpm,
        maternal_bpm=_rate_at(beats.maternal, time_s) if len(beats.maternal) else None,
        interpolated=np.isnan(measured) & np.isfinite(fetal_bpm),
        name=beats.name,
        activity=beats.activity,
        start=beats.start,
    )


def _rate_at(heart: Heart, time_s: Floats) -> Floats:
    return 60_000 / sampled(heart, joined_intervals(heart), time_s)


def sampled(heart: Heart, values: Floats, time_s: Floats) -> Floats:
    """Of a value for each interval, the one at each time; NaN outside the beats."""
    values = np.append(values, np.nan)
    values[0] = np.nan
    found: Floats = values[np.searchsorted(heart.time_s, time_s, side="right")]
    return found
