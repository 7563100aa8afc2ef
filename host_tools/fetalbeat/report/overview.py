"""A long recording at a glance. Each stretch links to its sheet of the strip."""

import math
from dataclasses import replace

import numpy as np

from fetalbeat.analysis.ctg.guidelines import NORMAL_BPM
from fetalbeat.analysis.rhythm.labels import Label
from fetalbeat.analysis.rhythm.result import SHOWN
from fetalbeat.model import TRACE_RATE, Floats, colours
from fetalbeat.model.clock import Clock
from fetalbeat.report.drawing import Box, Drawing, Line, Link, Shape, Text, segments
from fetalbeat.report.paper import AXIS_MM, Paper
from fetalbeat.report.strip import BANDS
from fetalbeat.report.timeline import Timeline

WIDTH_MM = 250
TOP_MM = 1.5
BOTTOM_MM = 4.5
ROW_MM = (23, 40)
COLUMNS = 900
HOURS_IN_A_ROW = 6
MOST_ROWS = 6
TICK_MINUTES = (1, 2, 5, 10, 30, 60, 120, 180, 360, 720, 1440)
MOST_TICKS = 12
FAST_LABEL_BPM = 240


def row_seconds(duration_s: float) -> float:
    rows = min(MOST_ROWS, math.ceil(duration_s / 3600 / HOURS_IN_A_ROW))
    return duration_s if rows <= 1 else math.ceil(duration_s / rows / 1800) * 1800


def time_ticks(clock: Clock, start_s: float, width_s: float) -> list[float]:
    """A dozen round times at most, for a drawing that is `width_s` wide."""
    step = next((m for m in TICK_MINUTES if width_s / 60 / m <= MOST_TICKS), TICK_MINUTES[-1])
    return list(clock.ticks(start_s, min(start_s + width_s, clock.duration_s), 60 * step).tolist())


def overview(timeline: Timeline, paper: Paper, room_mm: float) -> list[Drawing]:
    """Rows that share `room_mm`, with the rate axis to the left of x = 0. None for one sheet."""
    duration_s = timeline.clock.duration_s
    if paper.sheets(duration_s) <= 1:
        return []
    row_s = row_seconds(duration_s)
    rows = math.ceil(duration_s / row_s)
    height = float(np.clip(room_mm / rows, *ROW_MM))
    fastest = timeline.fetal_bpm[timeline.labels == Label.FAST].max(initial=0)
    top_bpm = max(paper.high, fastest + 10)
    return [_row(timeline, paper, row * row_s, row_s, height, top_bpm) for row in range(rows)]


def _row(
    timeline: Timeline, paper: Paper, start_s: float, row_s: float, height: float, top_bpm: float
) -> Drawing:
    clock, scale = timeline.clock, WIDTH_MM / row_s
    end_s = min(start_s + row_s, clock.duration_s)
    width, bottom = (end_s - start_s) * scale, height - BOTTOM_MM
    plot = bottom - TOP_MM

    def y(bpm: Floats | tuple[int, ...]) -> Floats:
        return np.interp(bpm, (paper.low, top_bpm), (bottom, TOP_MM))

    def extent(first_s: float, last_s: float) -> tuple[float, float]:
        first_s, last_s = max(first_s, start_s), min(last_s, end_s)
        return (first_s - start_s) * scale, (last_s - first_s) * scale

    normal_bottom, normal_top = y(NORMAL_BPM)
    shapes: list[Shape] = [
        Box(0, TOP_MM, width, plot, colours.WASH),
        Box(0, normal_top, width, normal_bottom - normal_top, colours.WHITE, 0.7),
    ]
    for bpm in (60, *NORMAL_BPM, *range(FAST_LABEL_BPM, int(top_bpm), 60)):
        shapes.append(Text(-1.2, y((bpm,))[0] + 0.9, str(bpm), anchor="end", size=2.3))
    for time_s in time_ticks(clock, start_s, row_s):
        x = (time_s - start_s) * scale
        shapes.append(segments(x, TOP_MM, x, bottom + 0.8, colours.RULE, 0.15))
        if x < WIDTH_MM - AXIS_MM:
            shapes.append(Text(x, bottom + 3.2, clock.minute(time_s), anchor="middle", size=2.3))

    samples = slice(round(start_s * TRACE_RATE), round(end_s * TRACE_RATE))
    each = math.ceil(row_s * TRACE_RATE / COLUMNS)
    fetal, labels = timeline.fetal_bpm[samples], timeline.labels[samples]
    layers = [(timeline.maternal_bpm[samples], colours.MATERNAL, 0.25)]
    for colour, own in SHOWN.values():
        if Label.DOUBT not in own:
            rate = np.where(np.isin(labels, own), fetal, np.nan)
            layers.append((rate, colour, 0.25 if Label.SINUS in own else 0.8))
    centres = np.minimum(
        (np.arange(-(-len(fetal) // each)) + 0.5) * each / TRACE_RATE * scale, width
    )
    for rate, colour, opacity in layers:
        if np.isfinite(rate).any():
            low, middle, high, _ = _columns(rate, each)
            spread = segments(centres, y(low), centres, y(high), colour, WIDTH_MM / COLUMNS)
            shapes.append(replace(spread, opacity=opacity))
            if colour != colours.UNEVEN:  # their middle leaps between the short and the long ones
                shapes.append(Line(centres, y(middle), colour, 0.2))
    lost = centres[_columns(np.where(labels == Label.DOUBT, np.nan, fetal), each)[3] < 0.5]
    shapes.append(segments(lost, bottom - 0.9, lost, bottom, colours.LOSS, WIDTH_MM / COLUMNS))

    for entry in timeline.entries:
        if entry.kind in BANDS and entry.end_s > start_s and entry.start_s < end_s:
            left, span = extent(entry.start_s, entry.end_s)
            shapes.append(Box(left, TOP_MM - 1, max(span, 0.4), 1.4, BANDS[entry.kind][0]))
    if timeline.uterus:
        peaks_s = np.array([each.peak_s for each in timeline.uterus.contractions])
        peaks = (peaks_s[(peaks_s >= start_s) & (peaks_s < end_s)] - start_s) * scale
        shapes.append(segments(peaks, bottom - 2.8, peaks, bottom - 1.4, colours.UTERUS, 0.4))
    for number in range(int(start_s // paper.sheet_s), paper.sheets(end_s)):
        first_s = number * paper.sheet_s
        left, span = extent(first_s, first_s + paper.sheet_s)
        shapes.append(Link(left, TOP_MM, span, plot, number, f"Open {clock.minute(first_s)}"))
    label = f"Overview from {clock.minute(start_s)} to {clock.minute(end_s)}"
    return Drawing(label, WIDTH_MM, height, shapes)


def _columns(bpm: Floats, each: int) -> tuple[Floats, Floats, Floats, Floats]:
    """The lowest, middle and highest of every `each` samples, and the share that is known."""
    columns = np.pad(bpm, (0, -len(bpm) % each), mode="edge").reshape(-1, each)
    columns.sort(axis=1)  # NaN goes last
    known = np.isfinite(columns).sum(axis=1)
    every = np.arange(len(columns))
    middle = np.where(known >= each / 2, columns[every, known // 2], np.nan)
    return columns[:, 0], middle, columns[every, known - 1], known / each
