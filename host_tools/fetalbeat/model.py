"""The data that passes between the host's stages."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fetalbeat_core.levels import (
    HIGHEST_LEVEL,
    LEVEL_FRAMES,
    LEVEL_OFFSET,
    LEVELS_PER_OCTAVE,
    NO_LEVEL,
    SIZE_PER_UV,
)
from fetalbeat_core.units import FETAL, MATERNAL, SAMPLE_RATE, TICKS_PER_SECOND

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Frames = NDArray[np.int32]

TRACE_RATE = 4
LEVEL_S = LEVEL_FRAMES / SAMPLE_RATE


@dataclass(frozen=True, kw_only=True)
class Recording:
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


@dataclass(frozen=True, kw_only=True)
class Heart:
    """One heart's beats. `rr_ms` ends at each beat, and is NaN where the one before is unknown."""

    time_s: Floats = field(default_factory=lambda: np.empty(0))
    rr_ms: Floats = field(default_factory=lambda: np.empty(0))
    quality: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))

    def __len__(self) -> int:
        return len(self.time_s)


@dataclass(frozen=True, kw_only=True)
class Mark:
    """Something that happened while recording, such as "movement", "lead_off" or "gap"."""

    kind: str
    time_s: float
    duration_s: float = 0.0
    text: str = ""


@dataclass(frozen=True, kw_only=True)
class Activity:
    """The work of the uterus. Value `i` stands for the `step_s` seconds from `i * step_s` on.

    "toco" is a tocogram, in its own arbitrary units. "ehg" is the electrohysterogram: the strength
    of the uterine band on the electrodes, in uV. Neither is a pressure. NaN is a gap. A `note` says
    why contractions cannot be read from the values, as behind a front end's high-pass filter.
    """

    source: Literal["toco", "ehg"]
    values: Floats
    step_s: float
    note: str = ""

    def at(self, time_s: Floats) -> Floats:
        """The value that stands for each time; NaN beyond the end."""
        index = np.floor(time_s / self.step_s + 1e-6).astype(int)
        values: Floats = np.append(self.values, np.nan)[index.clip(0, len(self.values))]
        return values


@dataclass(frozen=True, kw_only=True)
class Beats:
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


@dataclass(frozen=True, kw_only=True)
class Trace:
    """Heart rate at 4 Hz from time zero, NaN where the signal was lost."""

    fetal_bpm: Floats
    maternal_bpm: Floats | None = None
    name: str = ""
    activity: Activity | None = None


def hearts_from_ticks(beats: Iterable[tuple[int, int, int, bool]]) -> tuple[Heart, Heart]:
    """The fetal and the maternal heart in a method's or a log's beats, which may be a stream."""
    ticks, sources, quality, linked = np.fromiter(beats, np.dtype((np.int64, 4))).T

    def heart(own: Flags) -> Heart:
        rr_ms = np.diff(ticks[own], prepend=np.nan) * 1000 / TICKS_PER_SECOND
        rr_ms[linked[own] == 0] = np.nan
        return Heart(time_s=ticks[own] / TICKS_PER_SECOND, rr_ms=rr_ms, quality=quality[own])

    return heart(sources == FETAL), heart(sources == MATERNAL)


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
