"""CTG paper: its two channels, their scales and their grid."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from fetalbeat.analysis.contractions import on_monitor_scale
from fetalbeat.analysis.ctg.guidelines import NORMAL_BPM
from fetalbeat.model import TRACE_RATE, Floats, colours
from fetalbeat.model.clock import Clock
from fetalbeat.report.drawing import Box, Shape, Text, segments, text_width
from fetalbeat.report.timeline import Timeline, Uterus

LONGEST_SHEET_CM = 25  # fits across both A4 and US Letter
ONE_FAST_SHEET_S = 8 * 60
TOP_MM = 4.0
BOTTOM_MM = 4.5
AXIS_MM = 7.0
NARROW_BPM = (50, 210)
WIDE_BPM = (30, 240)
OFF_PAPER_S = 15
LOWER_CM = 4
LOWER_FOOT_MM = 2.0
LOWER_GAP_MM = 1.0
COMPLEXES_MM = 10.0


@dataclass(frozen=True)
class LowerScale:
    """The lower channel runs from `low` up, at `per_cm`. `unit` is empty where it has none."""

    title: str
    low: float
    per_cm: float
    unit: str

    @classmethod
    def choose(cls, uterus: Uterus) -> Self:
        """A monitor's 0 to 100 as on its own paper; otherwise the least round scale that fits."""
        known = uterus.values[~uterus.lost & np.isfinite(uterus.values)]
        if uterus.source == "toco" and on_monitor_scale(known) and known.max() <= 255:
            return cls("Tocogram, relative units", 0, 100 / LOWER_CM, "units")
        low, high = np.percentile(known, [0.5, 99.5]).tolist()
        if uterus.source == "toco":
            return cls("Tocogram, no scale", low, 1.1 * (high - low or 1) / LOWER_CM, "")
        # Room for a contraction, so that a resting uterus does not fill the channel.
        least = max(1.05 * high, 4 * float(np.median(known))) / LOWER_CM
        decade = 10.0 ** math.floor(math.log10(least))
        per_cm = next(step * decade for step in (1, 2, 2.5, 5, 10) if step * decade >= least)
        return cls("Uterine activity on the electrodes, µV; not a pressure", 0, per_cm, "µV")


@dataclass(frozen=True)
class Paper:
    cm_per_min: int
    bpm_per_cm: int
    low: int
    high: int
    lower: LowerScale | None
    has_complexes: bool

    @classmethod
    def choose(cls, timeline: Timeline, cm_per_min: int | None) -> Self:
        """The customary paper for a speed. It grows, at the same scale, to hold extreme rates."""
        speed = int(cm_per_min or (3 if timeline.clock.duration_s <= ONE_FAST_SHEET_S else 1))
        bpm = np.concatenate([timeline.fetal_bpm, timeline.maternal_bpm])
        low, high = WIDE_BPM if speed == 3 else NARROW_BPM
        if np.count_nonzero(bpm < low) > OFF_PAPER_S * TRACE_RATE:
            low = WIDE_BPM[0]
        if np.count_nonzero(bpm > high) > OFF_PAPER_S * TRACE_RATE:
            high = WIDE_BPM[1]
        lower = LowerScale.choose(timeline.uterus) if timeline.uterus else None
        return cls(speed, 30 if speed == 3 else 20, low, high, lower, bool(timeline.complexes))

    @property
    def sheet_s(self) -> int:
        return LONGEST_SHEET_CM // self.cm_per_min * 60

    @property
    def mm_per_s(self) -> float:
        return self.cm_per_min * 10 / 60

    @property
    def width(self) -> float:
        return self.sheet_s * self.mm_per_s

    @property
    def bottom(self) -> float:
        return float(self.y(self.low))

    @property
    def lower_top(self) -> float:
        return self.bottom + BOTTOM_MM + LOWER_GAP_MM

    @property
    def lower_bottom(self) -> float:
        return self.lower_top + 10 * LOWER_CM

    @property
    def complexes_top(self) -> float:
        return self.lower_bottom + LOWER_FOOT_MM if self.lower else self.bottom + BOTTOM_MM

    @property
    def height(self) -> float:
        return self.complexes_top + COMPLEXES_MM * self.has_complexes

    @property
    def channels(self) -> list[tuple[float, float]]:
        """The top and the bottom of each."""
        both = [(TOP_MM, self.bottom), (self.lower_top, self.lower_bottom)]
        return both if self.lower else both[:1]

    def sheets(self, duration_s: float) -> int:
        return math.ceil(duration_s / self.sheet_s)

    def sheet_at(self, time_s: float) -> int:
        return int(time_s // self.sheet_s)

    def y(self, bpm: ArrayLike) -> Floats:
        """Rates beyond the paper lie on its edge, as a recorder's pen would."""
        on_paper: Floats = np.clip(np.asarray(bpm, float), self.low, self.high)
        return TOP_MM + (self.high - on_paper) * 10 / self.bpm_per_cm

    def lower_y(self, values: Floats) -> Floats:
        assert self.lower
        cm: Floats = np.clip((values - self.lower.low) / self.lower.per_cm, 0, LOWER_CM)
        return self.lower_bottom - 10 * cm

    def grid(self, clock: Clock, start_s: float) -> list[Shape]:
        """One blank sheet, with its rate axis to the left of x = 0."""

        def ticks(step_s: float) -> Floats:
            return clock.ticks(start_s, start_s + self.sheet_s, step_s)

        def vertical(step_s: float, colour: str, width: float) -> Shape:
            x = (ticks(step_s) - start_s) * self.mm_per_s
            tops, bottoms = np.repeat(self.channels, len(x), axis=0).T
            x = np.tile(x, len(self.channels))
            return segments(x, tops, x, bottoms, colour, width)

        def horizontal(bpm: ArrayLike, colour: str, width: float) -> Shape:
            return segments(0, self.y(bpm), self.width, self.y(bpm), colour, width)

        normal_bottom, normal_top = self.y(NORMAL_BPM)
        fast = self.cm_per_min == 3
        shapes: list[Shape] = [
            *(Box(0, top, self.width, end - top, colours.PAPER) for top, end in self.channels),
            Box(0, normal_top, self.width, normal_bottom - normal_top, colours.NORMAL_RANGE),
            vertical(10 if fast else 30, colours.FINE_GRID, 0.1),
            horizontal(np.arange(self.low, self.high, 10), colours.FINE_GRID, 0.1),
            vertical(60, colours.BOLD_GRID, 0.14),
            horizontal([self.low, *self._labelled(), self.high], colours.BOLD_GRID, 0.14),
            vertical(180 if fast else 600, colours.BOLD_GRID, 0.35),
            *self.axis(-1.2),
        ]
        if self.lower:
            y = np.linspace(self.lower_top, self.lower_bottom, 2 * LOWER_CM + 1)
            shapes += [
                segments(0, y[1::2], self.width, y[1::2], colours.FINE_GRID, 0.1),
                segments(0, y[::2], self.width, y[::2], colours.BOLD_GRID, 0.14),
            ]
        foot = self.bottom + BOTTOM_MM
        for time_s in ticks(300 if self.cm_per_min == 1 else 60):
            x, label = (time_s - start_s) * self.mm_per_s, clock.minute(time_s)
            if x < self.width:
                shapes.append(segments(x, self.bottom, x, foot - 1, colours.MUTED, 0.15))
                if x + 1 + text_width(label) < self.width:
                    shapes.append(Text(x + 0.8, foot - 1.1, label))
                else:
                    shapes.append(Text(x - 0.8, foot - 1.1, label, anchor="end"))
        return shapes

    def axis(self, x: float) -> list[Shape]:
        labels = {float(self.y(bpm)): str(bpm) for bpm in self._labelled()}
        if self.lower and self.lower.unit:
            for cm in range(LOWER_CM + 1):
                labels[self.lower_bottom - 10 * cm] = f"{cm * self.lower.per_cm:g}"
        return [Text(x, y + 0.9, text, colours.GRID_LABEL, "end") for y, text in labels.items()]

    def _labelled(self) -> range:
        step = self.bpm_per_cm
        return range(math.ceil(self.low / step) * step, self.high + 1, step)
