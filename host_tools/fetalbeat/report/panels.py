"""Small charts, one above the other, with a value for each hour or for each recording."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fetalbeat.model import Floats, colours
from fetalbeat.model.display import round_up
from fetalbeat.report.drawing import Box, Drawing, Shape, Text, segments, text_width

WIDTH_MM = 250
TITLE_MM = 4.6
PLOT_MM = 11.5
AXIS_FOOT_MM = 4.5
LABEL_MM = 2.3
NOTE = (
    "A question mark means that the measure cannot be told. "
    "An orange mark lies beyond the dashed limit."
)


@dataclass(frozen=True)
class Panel:
    """Bars rise from zero. With a `floor` there are levels instead, on a scale that reaches it.

    The scale reaches `top` too, so that small values look small. None is "cannot tell".
    """

    title: str
    values: Sequence[float | None]
    top: float
    least: float | None = None
    most: float | None = None
    floor: float | None = None
    colour: str = colours.ACCENT


def panels(
    label: str, charts: Sequence[Panel], spans: Floats, ticks: Iterable[tuple[float, str]]
) -> Drawing:
    """`spans` has each value's left and right edge in mm. The scales lie to the left of x = 0."""
    each = TITLE_MM + PLOT_MM
    foot = each * len(charts)
    shapes: list[Shape] = [
        Box(0, each * (number + 1) - PLOT_MM, WIDTH_MM, PLOT_MM, colours.WASH)
        for number in range(len(charts))
    ]
    for x, text in ticks:
        bottoms = each * np.arange(1, len(charts) + 1)
        shapes.append(segments(x, bottoms - PLOT_MM, x, bottoms + 0.6, colours.RULE, 0.15))
        if x + text_width(text) / 2 < WIDTH_MM:
            shapes.append(Text(x, foot + 3.4, text, anchor="middle", size=LABEL_MM))
    for number, chart in enumerate(charts):
        shapes += _panel(chart, spans, each * (number + 1))
    return Drawing(label, WIDTH_MM, foot + AXIS_FOOT_MM, shapes)


def _panel(chart: Panel, spans: Floats, bottom: float) -> Iterator[Shape]:
    known = [value for value in chart.values if value is not None]
    if chart.floor is None:
        low, high = 0.0, round_up(max([chart.top, *known]))
    else:
        low, high = min([chart.floor, *known]) // 10 * 10, -(-max([chart.top, *known]) // 10) * 10

    def y(value: float) -> float:
        return bottom - PLOT_MM * (value - low) / (high - low)

    yield Text(0, bottom - PLOT_MM - 0.9, chart.title, colours.INK)
    limits = [limit for limit in (chart.least, chart.most) if limit is not None]
    for level in (*limits, low, high):
        if level in limits or all(abs(y(level) - y(limit)) > LABEL_MM for limit in limits):
            yield Text(-1.2, y(level) + 0.8, f"{level:g}", anchor="end", size=LABEL_MM)
    for value, (left, right) in zip(chart.values, spans.tolist(), strict=True):
        margin = min(0.5, 0.1 * (right - left))
        left, width = left + margin, right - left - 2 * margin
        if value is None:
            yield Text(left + width / 2, bottom - 1, "?", anchor="middle")
            continue
        beyond = value < (chart.least or -np.inf) or value > (chart.most or np.inf)
        colour = colours.DECELERATION if beyond else chart.colour
        top = min(y(value), bottom - 0.2) if chart.floor is None else y(value) - 0.45
        height = bottom - top if chart.floor is None else 0.9
        yield Box(left, top, width, height, colour, tip=f"{chart.title}: {value:.3g}")
    dashes = np.arange(0, WIDTH_MM, 2.0)
    for limit in limits:
        yield segments(dashes, y(limit), dashes + 1, y(limit), colours.MUTED, 0.15)
