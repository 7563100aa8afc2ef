"""What `ctg` returns."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from fetalbeat.analysis.contractions import Contraction, Contractions
from fetalbeat.analysis.results import Result, measure
from fetalbeat.analysis.rhythm.labels import Codes
from fetalbeat.analysis.rhythm.result import Rhythm
from fetalbeat.model import TRACE_RATE, Flags, Floats, Trace, colours, display

if TYPE_CHECKING:
    from matplotlib.axes import Axes

EventKind = Literal["acceleration", "deceleration"]
Timing = Literal["early", "late", "variable"]
EpisodeKind = Literal[
    "bradycardia",
    "tachycardia",
    "high_variation",
    "low_variation",
    "coincidence",
    "signal_loss",
    "tachysystole",
    "fast_run",
    "halved",
    "irregular",
    "sinusoidal",
]


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """It may run on through gaps: `seen_percent` is the share of it that had a signal."""

    kind: str
    start_s: float
    end_s: float
    seen_percent: float

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def seen_clause(self) -> str:
        """Words that say how much of it was seen, if it runs through gaps."""
        return f"; {int(self.seen_percent)} % of it seen" if self.seen_percent < 99 else ""

    @property
    def samples(self) -> slice:
        """Its place in a 4 Hz series."""
        return slice(round(self.start_s * TRACE_RATE), round(self.end_s * TRACE_RATE))


@dataclass(frozen=True, kw_only=True)
class Event(Stretch):
    """A swing from leaving the baseline to returning. `amplitude_bpm` is its height or depth."""

    kind: EventKind
    peak_s: float
    peak_bpm: float
    amplitude_bpm: float
    prolonged: bool
    timing: Timing | None = None

    @property
    def name(self) -> str:
        return f"{'prolonged' if self.prolonged else self.timing or ''} {self.kind}".strip()


@dataclass(frozen=True, kw_only=True)
class Episode(Stretch):
    """A stretch of the trace in one state."""

    kind: EpisodeKind


@dataclass(frozen=True, kw_only=True)
class Finding:
    """What a reader must not miss, in a sentence or two. The times are those of its worst case."""

    kind: str
    start_s: float
    end_s: float
    text: str


@dataclass(frozen=True, kw_only=True)
class Hour(Result):
    """The main measures over one hour. An event counts in the hour of its peak."""

    start_s: float
    end_s: float
    seen_percent: float | None = measure("Fetus seen", "%", 0)
    sinus_percent: float | None = measure("In sinus rhythm", "%", 0)
    baseline_bpm: float | None = measure("Baseline", "bpm", 0)
    minutes_under_110: float | None = measure("Seen under 110 bpm", "min")
    minutes_under_100: float | None = measure("Seen under 100 bpm", "min")
    minutes_over_160: float | None = measure("Seen over 160 bpm", "min")
    variability_bpm: float | None = measure("Variability", "bpm")
    variability: str | None = measure("Variability class")
    stv_ms: float | None = measure("Short-term variation", "ms")
    accelerations: int | None = measure("Accelerations", decimals=0)
    decelerations: int | None = measure("Decelerations", decimals=0)
    prolonged_decelerations: int | None = measure("Prolonged decelerations", decimals=0)
    deceleration_area_beats: float | None = measure("Deceleration area", "beats", 0)
    reactivity: Literal["reactive", "non-reactive"] | None = measure("Non-stress test")


@dataclass(frozen=True, kw_only=True)
class Ctg(Result):
    """A description of a trace, and no diagnosis. Events and episodes are in time order.

    `findings` has the most serious first. That there are none does not say that all is well.

    `trace` and `floating_baseline_bpm` are at 4 Hz, and `average_bpm` has a value every 2.5 s.
    `uterus` is the whole result of `contractions`, where the input has uterine activity, and
    `rhythm` that of `rhythm`, where it has beats.
    """

    guideline: str
    weeks: float | None
    duration_s: float = measure("Duration", "s", 0)
    signal_loss_percent: float | None = measure("Signal loss", "%")
    artefact_percent: float | None = measure("Left out as artefact", "%")
    interpolated_percent: float | None = measure("Interpolated", "%")
    coincidence_percent: float | None = measure("At the mother's rate", "%")
    seen_percent: float | None = measure("Fetus seen", "%")
    sinus_percent: float | None = measure("In sinus rhythm", "%")
    baseline_bpm: float | None = measure("Baseline", "bpm", 0)
    variability_bpm: float | None = measure("Variability", "bpm")
    variability: str | None = measure("Variability class")
    accelerations: int | None = measure("Accelerations", decimals=0)
    decelerations: int | None = measure("Decelerations", decimals=0)
    prolonged_decelerations: int | None = measure("Prolonged decelerations", decimals=0)
    early_decelerations: int | None = measure("Early decelerations", decimals=0)
    late_decelerations: int | None = measure("Late decelerations", decimals=0)
    variable_decelerations: int | None = measure("Variable decelerations", decimals=0)
    deceleration_area_beats: float | None = measure("Deceleration area", "beats", 0)
    bradycardia_minutes: float | None = measure("Bradycardia", "min", 0)
    tachycardia_minutes: float | None = measure("Tachycardia", "min", 0)
    minutes_under_110: float | None = measure("Seen under 110 bpm", "min")
    minutes_under_100: float | None = measure("Seen under 100 bpm", "min")
    minutes_over_160: float | None = measure("Seen over 160 bpm", "min")
    stv_ms: float | None = measure("Short-term variation", "ms", 2)
    ltv_ms: float | None = measure("Long-term variation", "ms")
    variation_minutes: int = measure("Time in STV and LTV", "min", 0)
    high_variation_minutes: float | None = measure("High variation", "min", 0)
    low_variation_minutes: float | None = measure("Low variation", "min", 0)
    reactivity: Literal["reactive", "non-reactive"] | None = measure("Non-stress test")
    contraction_source: Literal["toco", "ehg"] | None = measure("Contractions read from")
    contractions_per_10_min: float | None = measure("Contractions in 10 min")
    tachysystole: bool | None = measure("Tachysystole")
    findings: tuple[Finding, ...]
    hours: tuple[Hour, ...]
    contractions: tuple[Contraction, ...]
    events: tuple[Event, ...]
    episodes: tuple[Episode, ...]
    uterus: Contractions | None = field(repr=False, compare=False)
    rhythm: Rhythm | None = field(repr=False, compare=False)
    labels: Codes = field(repr=False, compare=False)
    trace: Trace = field(repr=False, compare=False)
    average_bpm: Floats = field(repr=False, compare=False)
    floating_baseline_bpm: Floats = field(repr=False, compare=False)

    def __repr__(self) -> str:
        lines = [
            ("signal_loss_percent", "baseline_bpm", "variability", "stv_ms"),
            ("accelerations", "decelerations", "prolonged_decelerations"),
            ("bradycardia_minutes", "tachycardia_minutes", "coincidence_percent"),
        ]
        kinds = ", ".join(finding.kind for finding in self.findings) or "none"
        body = f"\n  Findings: {kinds}" + "".join(f"\n  {self._in_words(*keys)}" for keys in lines)
        return f"<Ctg of {display.length(self.duration_s)}, which is no diagnosis{body}>"

    def measures(self) -> dict[str, Any]:
        """One row of a tidy table, which opens with the findings' kinds and their text."""
        return {
            "findings": " ".join(finding.kind for finding in self.findings),
            "findings_text": " ".join(finding.text for finding in self.findings),
        } | super().measures()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The trace with its baseline, events and contractions. The report has true paper."""
        ax = self.trace.plot(ax)
        minutes = np.arange(len(self.floating_baseline_bpm)) / TRACE_RATE / 60
        baseline = np.where(np.isnan(self.trace.fetal_bpm), np.nan, self.floating_baseline_bpm)
        ax.plot(minutes, baseline, color=colours.BASELINE, linewidth=1, label="Baseline")
        for label, colour, top, spans in (
            ("Acceleration", colours.ACCELERATION, 1, self._events("acceleration")),
            ("Deceleration", colours.DECELERATION, 1, self._events("deceleration")),
            ("Fast run", colours.FAST_RUN, 1, [e for e in self.episodes if e.kind == "fast_run"]),
            ("Contraction", colours.MUTED, 0.05, self.contractions),
        ):
            display.shade(ax, [(s.start_s / 60, s.end_s / 60) for s in spans], label, colour, top)
        low, high = ax.get_ylim()  # a scale that hugged a flat trace would make it look lively
        ax.set_ylim(min(low, 50), max(high, 210))
        display.legend(ax)
        return ax

    def _events(self, kind: EventKind) -> list[Event]:
        return [event for event in self.events if event.kind == kind]

    def curves(self) -> dict[str, list[float | None]]:
        """The curves, as `--curves` adds them to the JSON: to 0.01 bpm, and None where unknown."""
        curves = {
            "trace_bpm": self.trace.fetal_bpm,
            "average_bpm": self.average_bpm,
            "floating_baseline_bpm": self.floating_baseline_bpm,
        }
        return {
            key: [None if math.isnan(bpm) else bpm for bpm in curve.round(2).tolist()]
            for key, curve in curves.items()
        }


def episodes(
    kind: EpisodeKind, spans: Iterable[tuple[int, int]], seen: Flags, *, least_s: float = 0
) -> list[Episode]:
    """The spans of samples that last `least_s` or more."""
    return [
        Episode(
            kind=kind,
            start_s=start / TRACE_RATE,
            end_s=min(stop, len(seen)) / TRACE_RATE,
            seen_percent=100 * float(seen[start:stop].mean()),
        )
        for start, stop in spans
        if stop - start >= least_s * TRACE_RATE
    ]


def inside(stretches: Iterable[Stretch], samples: int) -> Flags:
    flags = np.zeros(samples, bool)
    for stretch in stretches:
        flags[stretch.samples] = True
    return flags
