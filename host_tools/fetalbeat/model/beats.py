"""The beats of both hearts, and what else a log holds beside them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fetalbeat.errors import FetalbeatError
from fetalbeat.model import colours, display
from fetalbeat.model.activity import Activity
from fetalbeat.model.checks import (
    LARGEST,
    LONGEST_S,
    Checked,
    Comparable,
    check_range,
    conform,
    series,
)
from fetalbeat.model.clock import Clock
from fetalbeat.model.parts import Moment, activity_between, later, span
from fetalbeat.model.series import Floats
from fetalbeat_core.units import (
    COUNTS_PER_UV,
    FETAL,
    MATERNAL,
    MAX_LEADS,
    TICKS_PER_SECOND,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

COMPLEX_RATE = 250
UNRATED = 100  # the quality of beats that come without one
POSSIBLE_RR_MS = (100, 3000)
APART_S = 3  # misses that lie closer make one stretch


@dataclass(frozen=True, kw_only=True)
class Heart(Checked):
    """One heart's beats. `rr_ms` ends at each beat, and is NaN where the one before is unknown.

    Left out, `rr_ms` is the distance from the beat before, and `quality`, which is held
    within 0 to 100, is 100.
    """

    time_s: Floats = field(default_factory=lambda: np.empty(0))
    rr_ms: Floats = field(default_factory=lambda: np.empty(0))
    quality: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))

    def _check(self) -> None:
        self._check_series("time_s", -LONGEST_S, LONGEST_S, gaps=False)
        self._check_series("rr_ms", 0, 2000 * LONGEST_S)
        self._check_series("quality", -LARGEST, LARGEST, gaps=False)
        if (back := self.time_s[1:] < self.time_s[:-1]).any():
            raise FetalbeatError(
                f"time_s of Heart must be in order, but falls after index {back.argmax()}: sort it"
            )
        if len(self) and not len(self.rr_ms):
            self._set("rr_ms", np.diff(self.time_s, prepend=np.nan) * 1000)
        quality = self.quality if len(self.quality) else np.full(len(self), UNRATED)
        self._set("quality", quality.clip(0, 100).astype(np.int64))
        self._check_lengths("time_s", "rr_ms", "quality")

    def __len__(self) -> int:
        return len(self.time_s)

    def __repr__(self) -> str:
        return f"<Heart: {self._in_words()}>"

    def to_frame(self) -> "DataFrame":
        return display.frame({"time_s": self.time_s, "rr_ms": self.rr_ms, "quality": self.quality})

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """The rate of each interval, as a dot. `style` is passed to matplotlib."""
        ax = display.axes(ax, xlabel="Time (min)", ylabel="Heart rate (bpm)")
        known = self.rr_ms > 0
        style = {"color": colours.FETAL, "markersize": 2, **style}
        ax.plot(self.time_s[known] / 60, 60_000 / self.rr_ms[known], ".", **style)
        return ax

    def _between(self, start_s: float, end_s: float) -> "Heart":
        first, stop = np.searchsorted(self.time_s, [start_s, end_s])
        rr_ms = self.rr_ms[first:stop].copy()
        rr_ms[:1] = np.nan  # that interval began before the part
        time_s = self.time_s[first:stop] - start_s
        return Heart(time_s=time_s, rr_ms=rr_ms, quality=self.quality[first:stop])

    def _in_words(self) -> str:
        return f"{len(self):,} beats{median_rate(self)}"


@dataclass(frozen=True, kw_only=True)
class Mark(Checked):
    """Something that happened while recording, such as "movement", "lead_off" or "gap"."""

    kind: str
    time_s: float
    duration_s: float = 0.0
    text: str = ""

    def _check(self) -> None:
        self._check_range("time_s", -LONGEST_S, LONGEST_S)
        self._check_range("duration_s", 0, LONGEST_S)


@dataclass(frozen=True, kw_only=True)
class FetalComplex(Checked):
    """The detector's average of the fetal beats before `time_s`, in uV at 250 Hz.

    `lead` is the clearest one, and counts from 1.
    """

    time_s: float
    lead: int
    uv: Floats = field(repr=False)

    def _check(self) -> None:
        self._check_range("time_s", 0, LONGEST_S)
        self._check_range("lead", 1, MAX_LEADS)
        self._check_series("uv", -1e6, 1e6, gaps=False)
        check_range("the length of a FetalComplex", len(self.uv), 1, 1 << 15)

    @classmethod
    def from_counts(cls, tick: int, lead: int, counts: list[int]) -> Self:
        """As a method or a log gives it."""
        uv = np.array(counts) / COUNTS_PER_UV
        return cls(time_s=tick / TICKS_PER_SECOND, lead=lead + 1, uv=uv)

    def to_counts(self) -> tuple[int, int, list[int]]:
        counts = [round(uv * COUNTS_PER_UV) for uv in self.uv.tolist()]
        return round(self.time_s * TICKS_PER_SECOND), self.lead - 1, counts


@dataclass(frozen=True, kw_only=True)
class Beats(Checked):
    """Both hearts over one recording. `details` holds what is known of it, as label and text."""

    fetal: Heart = field(default_factory=Heart)
    maternal: Heart = field(default_factory=Heart)
    duration_s: float
    name: str = ""
    start: datetime | None = None
    method: str = ""
    marks: tuple[Mark, ...] = ()
    details: dict[str, str] = field(default_factory=dict)
    activity: Activity | None = None
    complexes: tuple[FetalComplex, ...] = ()

    def _check(self) -> None:
        self._check_range("duration_s", 0, LONGEST_S)

    @classmethod
    def from_rr(cls, rr_ms: ArrayLike, *, heart: Literal["fetal", "maternal"] = "fetal") -> Self:
        """One heart's beats from its intervals in ms, with the first beat at time zero.

        NaN is a gap, which no measure reaches across. On the clock it takes the median interval.
        """
        conform("heart of Beats.from_rr", heart, Literal["fetal", "maternal"])
        intervals = series("rr_ms", rr_ms, 1e-3, 1000 * LONGEST_S)
        known = intervals[~np.isnan(intervals)]
        if not len(known):
            return cls(duration_s=0)
        usual_ms = float(np.median(known))
        _check_interval("rr_ms", usual_ms, "give milliseconds")
        time_s = np.append(0, np.cumsum(np.nan_to_num(intervals, nan=usual_ms))) / 1000
        own: Any = {heart: Heart(time_s=time_s, rr_ms=np.append(np.nan, intervals))}
        return cls(**own, duration_s=time_s[-1])

    @classmethod
    def from_times(
        cls, fetal_s: ArrayLike = (), maternal_s: ArrayLike = (), *, duration_s: float | None = None
    ) -> Self:
        """Beats from their times in seconds. A NaN between two times, or over 3 s, is a gap."""

        def heart(name: str, given: ArrayLike) -> Heart:
            time_s = series(name, given, 0, LONGEST_S)
            rr_ms = np.diff(time_s, prepend=np.nan)[~np.isnan(time_s)] * 1000
            found = Heart(time_s=time_s[~np.isnan(time_s)])
            if (rr_ms > 0).any():
                _check_interval(name, float(np.median(rr_ms[rr_ms > 0])), "give seconds")
            is_interval = (rr_ms > 0) & (rr_ms <= POSSIBLE_RR_MS[1])
            return Heart(time_s=found.time_s, rr_ms=np.where(is_interval, rr_ms, np.nan))

        fetal, maternal = heart("fetal_s", fetal_s), heart("maternal_s", maternal_s)
        if duration_s is None:
            duration_s = max(fetal.time_s.max(initial=0), maternal.time_s.max(initial=0))
        return cls(fetal=fetal, maternal=maternal, duration_s=duration_s)

    def __repr__(self) -> str:
        parts = [display.length(self.duration_s)]
        for name, heart in self._hearts().items():
            share = f", covering {coverage(heart, self.duration_s):.0%}" if heart else ""
            parts.append(f"{name}: {heart._in_words()}{share}")
        return f"<Beats{f' {self.name!r}' if self.name else ''}: {'; '.join(parts)}>"

    def between(self, start_s: Moment = None, end_s: Moment = None) -> Self:
        """A part, as a recording of its own whose times count from `start_s`.

        Each end is in seconds, a datetime, or text: a time as the report shows it ("14:30"), or a
        length from the start ("90m") or before the end ("-1h"). None is the recording's own.
        """
        first_s, last_s = span(Clock(self.start, self.duration_s), start_s, end_s)
        stop_s = last_s if last_s < self.duration_s else np.inf
        marks = []
        for mark in self.marks:
            from_s, to_s = max(mark.time_s, first_s), min(mark.time_s + mark.duration_s, last_s)
            if from_s < to_s or first_s <= mark.time_s < stop_s:
                marks.append(
                    replace(mark, time_s=from_s - first_s, duration_s=max(0, to_s - from_s))
                )
        return replace(
            self,
            fetal=self.fetal._between(first_s, stop_s),
            maternal=self.maternal._between(first_s, stop_s),
            duration_s=last_s - first_s,
            start=later(self.start, first_s),
            marks=tuple(marks),
            activity=self.activity and activity_between(self.activity, first_s, last_s),
            complexes=tuple(
                replace(each, time_s=each.time_s - first_s)
                for each in self.complexes
                if first_s <= each.time_s < stop_s
            ),
        )

    def to_frame(self) -> "DataFrame":
        """The columns of the beats CSV, in time order."""
        hearts = self._hearts()
        columns = {
            key: np.concatenate([getattr(heart, key) for heart in hearts.values()])
            for key in ("time_s", "rr_ms", "quality")
        }
        columns["source"] = np.repeat(list(hearts), [len(heart) for heart in hearts.values()])
        order = np.argsort(columns["time_s"], kind="stable")
        return display.frame(
            {key: columns[key][order] for key in ("time_s", "source", "rr_ms", "quality")}
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Both hearts' rates, with a dot for each interval."""
        ax = display.axes(ax)
        self.fetal.plot(ax, label="Fetus")
        self.maternal.plot(ax, label="Mother", color=colours.MATERNAL)
        ax.set_xlim(0, self.duration_s / 60 or None)
        display.legend(ax)
        return ax

    def _hearts(self) -> dict[str, Heart]:
        return {"fetal": self.fetal, "maternal": self.maternal}


@dataclass(frozen=True, kw_only=True)
class Misses(Comparable):
    """One heart's reference, its beats that were missed, and the detected ones that it lacks."""

    heart: str
    reference: Heart
    missed_s: Floats
    false_s: Floats

    def stretches(self) -> list[Floats]:
        """The misses in groups that lie apart, in time order."""
        times_s = np.sort(np.append(self.missed_s, self.false_s))
        groups = np.split(times_s, np.flatnonzero(np.diff(times_s) > APART_S) + 1)
        return [group for group in groups if len(group)]


def hearts_from_ticks(
    beats: Iterable[tuple[int, int, int, bool]] | NDArray[np.int64],
    earlier: Iterable[tuple[int, int, int, bool]] = (),
) -> tuple[Heart, Heart]:
    """The fetal and the maternal heart in a method's or a log's beats, which may be a stream.

    The first intervals start at the `earlier` beats.
    """
    rows = beats if isinstance(beats, np.ndarray) else np.fromiter(beats, np.dtype((np.int64, 4)))
    ticks, sources, quality, linked = rows.T
    before = {beat[1]: beat[0] for beat in earlier}

    def heart(source: int) -> Heart:
        own = sources == source
        rr_ms = np.diff(ticks[own], prepend=before.get(source, np.nan)) * 1000 / TICKS_PER_SECOND
        rr_ms[linked[own] == 0] = np.nan
        return Heart(time_s=ticks[own] / TICKS_PER_SECOND, rr_ms=rr_ms, quality=quality[own])

    return heart(FETAL), heart(MATERNAL)


def joined_intervals(heart: Heart) -> Floats:
    """`rr_ms`, with NaN also where the beat before is not in the list, as after filtering rows."""
    since_ms = np.diff(heart.time_s, prepend=heart.time_s[:1]) * 1000
    return np.where((heart.rr_ms > 0) & (since_ms < 1.5 * heart.rr_ms), heart.rr_ms, np.nan)


def coverage(heart: Heart, duration_s: float) -> float:
    """The share of the time that lies within a known interval."""
    return min(1.0, float(np.nansum(heart.rr_ms)) / 1000 / duration_s) if duration_s else 0.0


def median_rate(heart: Heart) -> str:
    """Words to follow a count of beats, or none if no interval is known."""
    known = heart.rr_ms[heart.rr_ms > 0]
    return f", median {60_000 / np.median(known):.0f} bpm" if len(known) else ""


def _check_interval(name: str, median_ms: float, cure: str) -> None:
    if not POSSIBLE_RR_MS[0] <= median_ms <= POSSIBLE_RR_MS[1]:
        raise FetalbeatError(
            f"{name} has a median interval of {median_ms:g} ms, as no heart does: {cure}"
        )
