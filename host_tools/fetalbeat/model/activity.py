"""Uterine activity, and the levels in which a log holds it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from fetalbeat.errors import FetalbeatError
from fetalbeat.model import colours, display
from fetalbeat.model.checks import LONGEST_S, Checked
from fetalbeat.model.series import Flags, Floats, runs
from fetalbeat_core.levels import (
    HIGHEST_LEVEL,
    LEVEL_FRAMES,
    LEVEL_OFFSET,
    LEVELS_PER_OCTAVE,
    MOTION,
    NO_LEVEL,
    SIZE_PER_UV,
)
from fetalbeat_core.units import (
    SAMPLE_RATE,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

LEVEL_S = LEVEL_FRAMES / SAMPLE_RATE


@dataclass(frozen=True, kw_only=True)
class Activity(Checked):
    """The work of the uterus. Value `i` stands for the `step_s` seconds from `i * step_s` on.

    "toco" is a tocogram, in its own arbitrary units. "ehg" is the electrohysterogram: the strength
    of the uterine band on the electrodes, in uV. Neither is a pressure. NaN is a gap. A `note` says
    why contractions cannot be read from the values, as behind a front end's high-pass filter.
    `motion_spans_s` has the start and end of those gaps in which the mother or an electrode moved.
    """

    source: Literal["toco", "ehg"]
    values: Floats
    step_s: float
    note: str = ""
    motion_spans_s: tuple[tuple[float, float], ...] = ()

    def _check(self) -> None:
        self._check_signal("values")
        self._check_range("step_s", 1e-6, LONGEST_S / max(1, len(self.values)))
        for span in self.motion_spans_s:
            if len(span) != 2 or span[0] > span[1]:
                label = self._label("motion_spans_s")
                raise FetalbeatError(f"{label} must hold pairs of start and end, not {span}")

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


def in_motion(activity: Activity, time_s: Floats) -> Flags:
    """Whether each time lies in a gap that motion made."""
    starts, ends = np.sort(np.reshape(activity.motion_spans_s, (-1, 2)), axis=0).T
    inside = np.searchsorted(starts, time_s, "right") > np.searchsorted(ends, time_s, "right")
    hidden: Flags = inside & np.isnan(activity.at(time_s))
    return hidden


def activity_from_levels(levels: Iterable[int], note: str = "") -> Activity:
    """The uterine envelope's or a log's levels, in microvolts."""
    codes = np.fromiter(levels, float)
    size = 2 ** ((codes + LEVEL_OFFSET) / LEVELS_PER_OCTAVE)
    return Activity(
        source="ehg",
        values=np.where(np.isin(codes, (NO_LEVEL, MOTION)), np.nan, size / SIZE_PER_UV),
        step_s=LEVEL_S,
        note=note,
        motion_spans_s=tuple((a * LEVEL_S, b * LEVEL_S) for a, b in runs(codes == MOTION)),
    )


def levels_from_activity(activity: Activity | None) -> list[int]:
    """The levels that a log holds. It has no place for a tocogram."""
    if activity is None or activity.source != "ehg":
        return []
    count = round(len(activity.values) * activity.step_s / LEVEL_S)
    middles_s = (np.arange(count) + 0.5) * LEVEL_S
    size = np.maximum(activity.at(middles_s) * SIZE_PER_UV, 1)
    codes = np.rint(np.log2(size) * LEVELS_PER_OCTAVE) - LEVEL_OFFSET
    codes = np.nan_to_num(codes.clip(1, HIGHEST_LEVEL), nan=NO_LEVEL)
    codes[in_motion(activity, middles_s)] = MOTION
    return [int(code) for code in codes]
