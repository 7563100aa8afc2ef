"""The Poincaré plot and the spectrum."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fetalbeat.analysis.hrv.spectrum import Spectrum
from fetalbeat.model import Floats, colours
from fetalbeat.model.series import whole_windows
from fetalbeat.report.figures.drawing import Box, Drawing, Line, Shape, Text, segments

SIDE_MM = 46
LEFT_MM = 9.5
TOP_MM = 5
BOTTOM_MM = TOP_MM + SIDE_MM
DOT_MM = 0.45
SHADES = (0.45, 0.7, 0.95)
MOST_TICKS = 6
MOST_DECADES = 6


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    ticks: dict[float, str]

    def along(self, values: ArrayLike) -> Floats:
        mm: Floats = np.interp(np.asarray(values, float), (self.low, self.high), (0, SIDE_MM))
        return mm


def poincare(label: str, nn_ms: Floats, sd1_ms: float, sd2_ms: float, colour: str) -> Drawing:
    """Dots that overlap are drawn once and darker, so a day costs no more than an hour."""
    pairs = whole_windows(nn_ms, 2)
    margin = 5 + 0.05 * np.ptp(pairs)
    low, high = pairs.min() - margin, pairs.max() + margin
    across = Axis("Interval, ms", low, high, _round_ticks(low, high))
    up = Axis("Next interval, ms", low, high, across.ticks)
    cells, counts = np.unique(np.rint(across.along(pairs) / DOT_MM * 2), axis=0, return_counts=True)
    shades = np.log1p(counts - 1) * len(SHADES) // np.log1p(counts.max())
    shapes: list[Shape] = [
        segments(LEFT_MM, BOTTOM_MM, LEFT_MM + SIDE_MM, TOP_MM, colours.LOSS, 0.12)
    ]
    for shade, opacity in enumerate(SHADES):
        x, y = cells[shades == shade].T * DOT_MM / 2
        dots = segments(LEFT_MM + x, BOTTOM_MM - y, LEFT_MM + x, BOTTOM_MM - y, colour, DOT_MM)
        shapes.append(replace(dots, opacity=opacity))
    turn = np.linspace(0, 2 * np.pi, 73)
    long, short = sd2_ms * np.cos(turn) / math.sqrt(2), sd1_ms * np.sin(turn) / math.sqrt(2)
    x, y = across.along([pairs.mean() + long - short, pairs.mean() + long + short])
    shapes.append(Line(LEFT_MM + x, BOTTOM_MM - y, colours.COINCIDENCE, 0.22))
    return _chart(label, across, up, [], shapes)


def spectrum(
    label: str, density: Spectrum, bands_hz: dict[str, tuple[float, float]], colour: str
) -> Drawing:
    highest_hz = 1.1 * max(high for _, high in bands_hz.values())
    shown = (density.frequency_hz > 0) & (density.frequency_hz <= highest_hz)
    decades = np.log10(density.density[shown])
    top = math.floor(decades.max()) + 1
    bottom = max(top - MOST_DECADES, math.floor(decades.min()))
    across = Axis("Frequency, Hz", 0, highest_hz, _round_ticks(0, highest_hz))
    powers: dict[float, str] = {power: _decade(power) for power in range(bottom, top + 1)}
    up = Axis("ms²/Hz", bottom, top, powers)
    bands: list[Shape] = []
    names: list[Shape] = []
    for index, (name, band) in enumerate(bands_hz.items()):
        left, right = LEFT_MM + across.along(band)
        bands.append(Box(left, TOP_MM, right - left, SIDE_MM, colour, 0.04 if index % 2 else 0.09))
        names.append(Text((left + right) / 2, BOTTOM_MM - 1.3, name.upper(), anchor="middle"))
    x, y = LEFT_MM + across.along(density.frequency_hz[shown]), BOTTOM_MM - up.along(decades)
    return _chart(label, across, up, bands, [*names, Line(x, y, colour, 0.3)])


def _chart(label: str, across: Axis, up: Axis, under: list[Shape], over: list[Shape]) -> Drawing:
    x, y = LEFT_MM + across.along(list(across.ticks)), BOTTOM_MM - up.along(list(up.ticks))
    right = LEFT_MM + SIDE_MM
    shapes = [
        *under,
        segments(x, TOP_MM, x, BOTTOM_MM, colours.RULE, 0.12),
        segments(LEFT_MM, y, right, y, colours.RULE, 0.12),
        Line([LEFT_MM, LEFT_MM, right], [TOP_MM, BOTTOM_MM, BOTTOM_MM], colours.MUTED, 0.15),
        Text(0, TOP_MM - 2.2, up.title),
        Text(LEFT_MM + SIDE_MM / 2, BOTTOM_MM + 7, across.title, anchor="middle"),
        *over,
    ]
    for at, text in zip(x, across.ticks.values(), strict=True):
        shapes.append(Text(at, BOTTOM_MM + 3.4, text, anchor="middle"))
    for at, text in zip(y, up.ticks.values(), strict=True):
        shapes.append(Text(LEFT_MM - 1, at + 0.9, text, anchor="end"))
    return Drawing(label, right + 2.5, BOTTOM_MM + 8, shapes)


def _round_ticks(low: float, high: float) -> dict[float, str]:
    least = (high - low) / MOST_TICKS
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= least)
    counts = range(math.ceil(low / step), math.floor(high / step) + 1)
    return {count * step: f"{count * step:g}" for count in counts}


def _decade(power: int) -> str:
    return f"{10.0 ** (power - 3):g}k" if power >= 3 else f"{10.0**power:g}"
