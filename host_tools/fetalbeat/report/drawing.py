"""Shapes in millimetres, with y downwards, for whatever is drawn against time.

They are drawn by hand because a day of CTG paper has 600,000 points. Kept as arrays and
written as short integers, they make 3 MB of SVG in 0.5 s. Matplotlib took seven times as long for
16 MB, and reportlab.graphics eight times for 9 MB. For the PDF, reportlab.graphics took four times
as long, and svglib ten.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from reportlab.pdfbase.pdfmetrics import stringWidth

from fetalbeat.model import Flags, colours
from fetalbeat.model.series import edges

UNITS_PER_MM = 100
TEXT_MM = 2.6
FONT = "Helvetica"


@dataclass(frozen=True)
class Line:
    """Breaks wherever a coordinate is NaN. A point between two breaks is a dot."""

    x: ArrayLike
    y: ArrayLike
    colour: str
    width: float = 0.2
    opacity: float = 1
    filled: bool = False

    def points(self) -> tuple[NDArray[np.int64], Flags]:
        """(x, y) rows of `UNITS_PER_MM`, and which of them start a run. A dot is there twice."""
        points = np.column_stack([np.asarray(self.x, float), np.asarray(self.y, float)])
        known = np.isfinite(points).all(axis=1)
        starts, stops = edges(known)
        times = known.astype(int)
        times[starts[stops - starts == 1]] = 2
        at = np.arange(len(points)).repeat(times)
        units = np.rint(points[at] * UNITS_PER_MM).astype(np.int64)
        return units, np.isin(at, starts) & (np.diff(at, prepend=-1) > 0)


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float
    height: float
    colour: str
    opacity: float = 1
    tip: str = ""


@dataclass(frozen=True)
class Text:
    x: float
    y: float
    text: str
    colour: str = colours.MUTED
    anchor: Literal["start", "middle", "end"] = "start"
    size: float = TEXT_MM


@dataclass(frozen=True)
class Link:
    """An area that opens the sheet of the strip with this number."""

    x: float
    y: float
    width: float
    height: float
    sheet: int
    tip: str


Shape = Line | Box | Text | Link


@dataclass(frozen=True)
class Drawing:
    """`label` says what the drawing shows, for those who cannot see it."""

    label: str
    width: float
    height: float
    shapes: Sequence[Shape]


def pattern(starts: Flags, first: str, other: str) -> str:
    """A format for a whole line, since formatting point by point takes ten times as long."""
    return starts.tobytes().decode().replace("\1", first).replace("\0", other)


def text_width(text: str) -> float:
    return stringWidth(text, FONT, TEXT_MM)


def segments(
    x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike, colour: str, width: float
) -> Line:
    """Many separate straight lines as one shape."""
    x0, y0, x1, y1, gap = np.broadcast_arrays(x0, y0, x1, y1, [np.nan])
    return Line(np.ravel([x0, x1, gap], "F"), np.ravel([y0, y1, gap], "F"), colour, width)
