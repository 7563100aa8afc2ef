"""What `rhythm` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from fetalbeat.analysis.results import Printable, Result, measure, table
from fetalbeat.analysis.rhythm.labels import Label, Labels
from fetalbeat.model import colours, display

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

RunKind = Literal["fast_run", "halved", "irregular"]
RUN_LABELS: dict[RunKind, Label] = {
    "fast_run": Label.FAST,
    "halved": Label.HALVED,
    "irregular": Label.IRREGULAR,
}
UNEVEN = Label.PREMATURE, Label.BESIDE, Label.PAUSE, Label.HALVED, Label.IRREGULAR
# How every picture shows the labels, from the lowest layer up.
SHOWN: dict[str, tuple[str, tuple[Label, ...]]] = {
    "Left out as doubtful": (colours.ARTEFACT, (Label.DOUBT,)),
    "Uneven beats": (colours.UNEVEN, UNEVEN),
    "Fast run": (colours.FAST_RUN, (Label.FAST,)),
    "Sinus rhythm": (colours.FETAL, (Label.SINUS,)),
}


@dataclass(frozen=True, kw_only=True)
class Run:
    """A stretch in another rhythm than sinus, with the mean rate of its intervals."""

    kind: RunKind
    start_s: float
    end_s: float
    intervals: int
    mean_bpm: float


@dataclass(frozen=True, kw_only=True)
class HeartRhythm(Result):
    """One heart's rhythm. Shares of time are of the time in which it was seen.

    A premature beat or a pause is given by the time of the beat that ends its interval.
    `possibly_missed_s` are the pauses as long as whole intervals, as a missed detection's are.
    """

    beats: int = measure("Beats", decimals=0)
    seen_percent: float = measure("Rhythm seen", "%")
    doubt_percent: float = measure("Left out as doubtful", "%")
    sinus_percent: float | None = measure("Time in sinus rhythm", "%")
    premature_beats: int | None = measure("Premature beats", decimals=0)
    premature_per_minute: float | None = measure("Premature beats a minute")
    pauses: int | None = measure("Pauses", decimals=0)
    possibly_missed: int | None = measure("Pauses that may be missed beats", decimals=0)
    longest_pause_s: float | None = measure("Longest pause", "s", 2)
    fast_runs: int | None = measure("Fast runs", decimals=0)
    longest_fast_run_s: float | None = measure("Longest fast run", "s", 0)
    fast_run_bpm: float | None = measure("Rate in fast runs", "bpm", 0)
    fast_run_percent: float | None = measure("Time in fast runs", "%")
    halved_runs: int | None = measure("Runs at half the rate", decimals=0)
    halved_percent: float | None = measure("Time at half the rate", "%")
    irregular_stretches: int | None = measure("Irregular stretches", decimals=0)
    irregular_percent: float | None = measure("Time irregular", "%")
    premature_s: tuple[float, ...]
    pauses_s: tuple[float, ...]
    possibly_missed_s: tuple[float, ...]
    episodes: tuple[Run, ...]
    labels: Labels = field(repr=False, compare=False)

    def __repr__(self) -> str:
        return f"<HeartRhythm: {self._summary()}>"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each interval against time, in the colour of its label."""
        ax = display.axes(ax, xlabel="Time (min)", ylabel="RR interval (ms)")
        heart = self.labels.heart
        for name, (colour, labels) in SHOWN.items():
            if (own := self.labels.are(*labels)).any():
                ax.plot(heart.time_s[own] / 60, heart.rr_ms[own], ".", c=colour, ms=2, label=name)
        display.legend(ax)
        return ax

    def _summary(self) -> str:
        keys = "premature_beats", "pauses", "fast_runs", "halved_runs", "irregular_stretches"
        return self._in_words(*keys) if self.beats else "no beats"


@dataclass(frozen=True, kw_only=True)
class Rhythm(Printable):
    """The patterns in both hearts' intervals. It names no mechanism, and is no diagnosis."""

    fetal: HeartRhythm
    maternal: HeartRhythm
    duration_s: float

    def __repr__(self) -> str:
        return (
            f"<Rhythm of {display.length(self.duration_s)}, which is no diagnosis\n"
            f"  Fetus. {self.fetal._summary()}\n  Mother. {self.maternal._summary()}>"
        )

    def to_frame(self) -> "DataFrame":
        """A row for each heart."""
        hearts = {"fetal": self.fetal, "maternal": self.maternal}
        return table([{"heart": name} | heart.measures() for name, heart in hearts.items()])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The fetus's intervals against time, or the mother's if there is no fetus."""
        return (self.fetal if self.fetal.beats else self.maternal).plot(ax)
