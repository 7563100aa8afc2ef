"""The data that passes between the host's stages. Each class is checked when it is made."""

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fetalbeat.errors import FetalbeatError
from fetalbeat.model import colours, display
from fetalbeat.model.checks import check_range, conform, describe, numbers_in, series
from fetalbeat_core.levels import (
    HIGHEST_LEVEL,
    LEVEL_FRAMES,
    LEVEL_OFFSET,
    LEVELS_PER_OCTAVE,
    NO_LEVEL,
    SIZE_PER_UV,
)
from fetalbeat_core.units import (
    COUNTS_PER_UV,
    FETAL,
    FULL_SCALE,
    INVALID,
    MATERNAL,
    MAX_LEADS,
    SAMPLE_RATE,
    TICKS_PER_SECOND,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Frames = NDArray[np.int32]

TRACE_RATE = 4
COMPLEX_RATE = 250
LEVEL_S = LEVEL_FRAMES / SAMPLE_RATE
LONGEST_S = 100 * 86400  # a larger time is in another unit, or counts from 1970
LARGEST = 1e30  # a value beyond it, such as infinity, was not measured and counts as a gap
UNRATED = 100  # the quality of beats that come without one
POSSIBLE_RR_MS = (100, 3000)
PLOTTED_S = 10
APART_S = 3  # misses that lie closer make one stretch


class _Checked:
    """Checks a dataclass's fields against their annotations. Arrays are left to `_check`."""

    def __post_init__(self: Any) -> None:
        for entry in fields(self):
            if entry.type not in (Floats, Floats | None, Flags, NDArray[np.int64]):
                value = conform(self._label(entry.name), getattr(self, entry.name), entry.type)
                is_list = getattr(entry.type, "__origin__", None) is tuple
                self._set(entry.name, tuple(value) if is_list else value)
        self._check()

    def _check(self) -> None:
        raise NotImplementedError

    def _label(self, name: str) -> str:
        return f"{name} of {type(self).__name__}"

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _check_range(self, name: str, low: float, high: float) -> None:
        check_range(self._label(name), getattr(self, name), low, high)

    def _check_series(self, name: str, low: float, high: float, *, gaps: bool = True) -> None:
        self._set(name, series(self._label(name), getattr(self, name), low, high, gaps=gaps))

    def _check_signal(self, name: str) -> None:
        values = series(self._label(name), getattr(self, name), -np.inf, np.inf)
        wild = abs(values) > LARGEST
        self._set(name, np.where(wild, np.nan, values) if wild.any() else values)

    def _check_lengths(self, *names: str) -> None:
        lengths = [len(getattr(self, name)) for name in names]
        if len(set(lengths)) > 1:
            raise FetalbeatError(
                f"{self._label(', '.join(names))} must have one length, not {lengths}"
            )


@dataclass(frozen=True, kw_only=True)
class Recording(_Checked):
    """Abdominal leads as the board would sample them: 500 Hz, in counts of 0.1 uV.

    Each call of `blocks` streams the signal from its start, as C-ordered (frames, leads) arrays.
    `high_pass_hz` is the corner of a filter that the signal is known to have passed.
    """

    name: str
    leads: tuple[str, ...]
    frames: int
    blocks: Callable[[], Iterator[Frames]]
    start: datetime | None = None
    high_pass_hz: float = 0

    def _check(self) -> None:
        check_range("the number of a Recording's leads", len(self.leads), 1, MAX_LEADS)
        self._check_range("frames", 0, LONGEST_S * SAMPLE_RATE)
        source = self.blocks.source if isinstance(self.blocks, _Blocks) else self.blocks
        self._set("blocks", _Blocks(source, self.frames, len(self.leads)))

    def __repr__(self) -> str:
        length = display.length(self.frames / SAMPLE_RATE)
        return f"<Recording {self.name!r}: {length} of {', '.join(self.leads)}>"

    def to_frame(self) -> "DataFrame":
        """`time_s` and each lead in uV, with NaN for a gap."""
        return leads_frame(microvolts(self), self.leads)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The first ten seconds of each lead."""
        ax = display.axes(ax, title=self.name, xlabel="Time (s)")
        samples = microvolts(self, 0, PLOTTED_S * SAMPLE_RATE)
        display.stack(ax, np.arange(len(samples)) / SAMPLE_RATE, samples, self.leads, colours.INK)
        return ax


class _Blocks:
    """A recording's stream, checked as it passes, since the kernels trust what they are given."""

    def __init__(self, source: Callable[[], Iterable[Any]], frames: int, leads: int) -> None:
        self.source, self._frames, self._leads = source, frames, leads
        stream = self._open()
        # Blocks that lie ready are checked at once. A generator may be costly to start.
        if not isinstance(stream, Generator) and stream is not source():
            for block in stream:
                self._check_shape(block)
                break

    def __call__(self) -> Iterator[Frames]:
        done = 0
        for given in self._open():
            block = self._check_shape(given)
            if (done := done + len(block)) > self._frames:
                break
            if len(block):
                is_counts = block.dtype == np.int32 and block.min() >= INVALID
                is_counts = is_counts and block.max() <= FULL_SCALE
                yield np.ascontiguousarray(block) if is_counts else self._as_counts(block)
        if done != self._frames:
            raise FetalbeatError(
                f"a Recording of {self._frames} frames has blocks that hold "
                f"{'more' if done > self._frames else done}: give their true number, and let "
                "each call of blocks start afresh"
            )

    def _open(self) -> Iterable[Any]:
        try:
            stream = self.source()
        except TypeError as error:
            raise FetalbeatError(f"blocks of Recording cannot be called: {error}") from error
        if not isinstance(stream, Iterable):
            raise FetalbeatError(f"blocks of Recording must yield arrays, not {describe(stream)}")
        return stream

    def _check_shape(self, given: object) -> NDArray[Any]:
        block = numbers_in("a block of Recording", given)
        if block.shape[1:] != (self._leads,):
            raise FetalbeatError(
                f"a block of Recording must have the shape (frames, {self._leads}), with a column "
                f"for each lead, not {block.shape}"
            )
        return block

    @staticmethod
    def _as_counts(block: NDArray[Any]) -> Frames:
        return to_frames(np.where(np.isfinite(block) & (block != np.int32(INVALID)), block, np.nan))


@dataclass(frozen=True, kw_only=True)
class Heart(_Checked):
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

    def _in_words(self) -> str:
        known = self.rr_ms[self.rr_ms > 0]
        rate = f", median {60_000 / np.median(known):.0f} bpm" if len(known) else ""
        return f"{len(self):,} beats{rate}"


@dataclass(frozen=True, kw_only=True)
class Mark(_Checked):
    """Something that happened while recording, such as "movement", "lead_off" or "gap"."""

    kind: str
    time_s: float
    duration_s: float = 0.0
    text: str = ""

    def _check(self) -> None:
        self._check_range("time_s", -LONGEST_S, LONGEST_S)
        self._check_range("duration_s", 0, LONGEST_S)


@dataclass(frozen=True, kw_only=True)
class FetalComplex(_Checked):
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
class Activity(_Checked):
    """The work of the uterus. Value `i` stands for the `step_s` seconds from `i * step_s` on.

    "toco" is a tocogram, in its own arbitrary units. "ehg" is the electrohysterogram: the strength
    of the uterine band on the electrodes, in uV. Neither is a pressure. NaN is a gap. A `note` says
    why contractions cannot be read from the values, as behind a front end's high-pass filter.
    """

    source: Literal["toco", "ehg"]
    values: Floats
    step_s: float
    note: str = ""

    def _check(self) -> None:
        self._check_signal("values")
        self._check_range("step_s", 1e-6, LONGEST_S / max(1, len(self.values)))

    def __repr__(self) -> str:
        length = display.length(len(self.values) * self.step_s)
        return f"<Activity: {length} of {self.source}, a value every {self.step_s:g} s>"

    def at(self, time_s: Floats) -> Floats:
        """The value that stands for each time; NaN beyond the end."""
        index = np.floor(time_s / self.step_s + 1e-6).astype(int)
        values: Floats = np.append(self.values, np.nan)[index.clip(0, len(self.values))]
        return values

    def to_frame(self) -> "DataFrame":
        """`time_s`, and `uc` for a tocogram or `ehg_uv`."""
        column = "uc" if self.source == "toco" else "ehg_uv"
        return display.frame({"time_s": self._time_s(), column: self.values})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        label = "Tocogram" if self.source == "toco" else "Uterine band (µV)"
        ax = display.axes(ax, xlabel="Time (min)", ylabel=label)
        ax.plot(self._time_s() / 60, self.values, color=colours.UTERUS, linewidth=1)
        return ax

    def _time_s(self) -> Floats:
        return np.arange(len(self.values), dtype=float) * self.step_s


@dataclass(frozen=True, kw_only=True)
class Beats(_Checked):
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
            covered = np.nansum(heart.rr_ms) / 1000 / self.duration_s if self.duration_s else 0
            share = f", covering {min(1, covered):.0%}" if heart else ""
            parts.append(f"{name}: {heart._in_words()}{share}")
        return f"<Beats{f' {self.name!r}' if self.name else ''}: {'; '.join(parts)}>"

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
class Trace(_Checked):
    """Heart rate at 4 Hz from time zero, NaN where the signal was lost."""

    fetal_bpm: Floats
    maternal_bpm: Floats | None = None
    name: str = ""
    activity: Activity | None = None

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
        length = display.length(len(self.fetal_bpm) / TRACE_RATE)
        return f"<Trace{f' {self.name!r}' if self.name else ''}: {length}; {rate}>"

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


def _check_interval(name: str, median_ms: float, cure: str) -> None:
    if not POSSIBLE_RR_MS[0] <= median_ms <= POSSIBLE_RR_MS[1]:
        raise FetalbeatError(
            f"{name} has a median interval of {median_ms:g} ms, as no heart does: {cure}"
        )


def to_frames(counts: Floats) -> Frames:
    """Round and clip as the board's converter would."""
    whole = np.rint(counts).clip(-FULL_SCALE, FULL_SCALE)
    whole[np.isnan(whole)] = INVALID
    return whole.astype(np.int32, order="C")


def microvolts(recording: Recording, first: int = 0, last: int | None = None) -> Floats:
    """The frames from `first` up to `last`, with NaN for a gap."""
    last = recording.frames if last is None else min(last, recording.frames)
    samples, done = np.empty((max(0, last - first), len(recording.leads))), 0
    for block in recording.blocks():
        part, at = block[max(0, first - done) : last - done], max(0, done - first)
        samples[at : at + len(part)] = np.where(part == INVALID, np.nan, part / COUNTS_PER_UV)
        if (done := done + len(block)) >= last:
            break
    return samples


def leads_frame(samples: NDArray[Any], leads: Iterable[str]) -> "DataFrame":
    table = display.frame(samples, columns=list(leads))
    table.insert(0, "time_s", np.arange(len(samples)) / SAMPLE_RATE, allow_duplicates=True)
    return table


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


def activity_from_levels(levels: Iterable[int], note: str = "") -> Activity:
    """The uterine envelope's or a log's levels, in microvolts."""
    codes = np.fromiter(levels, float)
    size = 2 ** ((codes + LEVEL_OFFSET) / LEVELS_PER_OCTAVE)
    values = np.where(codes == NO_LEVEL, np.nan, size / SIZE_PER_UV)
    return Activity(source="ehg", values=values, step_s=LEVEL_S, note=note)


def levels_from_activity(activity: Activity | None) -> list[int]:
    """The levels that a log holds. It has no place for a tocogram."""
    if activity is None or activity.source != "ehg":
        return []
    count = round(len(activity.values) * activity.step_s / LEVEL_S)
    size = np.maximum(activity.at((np.arange(count) + 0.5) * LEVEL_S) * SIZE_PER_UV, 1)
    codes = np.rint(np.log2(size) * LEVELS_PER_OCTAVE) - LEVEL_OFFSET
    codes = np.nan_to_num(codes.clip(1, HIGHEST_LEVEL), nan=NO_LEVEL)
    return [int(code) for code in codes]


@dataclass(frozen=True, kw_only=True)
class Misses:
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
