"""The rhythm: its figures, each interval against time, and the worst of each kind beat by beat."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fetalbeat.analysis.ctg import Ctg
from fetalbeat.analysis.ctg.findings.beats import busiest
from fetalbeat.analysis.results import side_by_side
from fetalbeat.analysis.rhythm import HeartRhythm
from fetalbeat.analysis.rhythm.labels import Label, Labels
from fetalbeat.analysis.rhythm.result import SHOWN
from fetalbeat.model import Floats, colours
from fetalbeat.model.clock import Clock, length
from fetalbeat.model.display import Table
from fetalbeat.model.series import edges
from fetalbeat.report.drawing import Box, Drawing, Line, Shape, Text, segments
from fetalbeat.report.overview import WIDTH_MM, time_ticks

TABLE_FROM = {"beats": "Time seen", "premature_beats": "Single beats", "fast_runs": "Runs"}
RUN_NAMES = {
    "fast_run": "fast run",
    "halved": "run at half the rate",
    "irregular": "irregular stretch",
}
NOTE = (
    "These are patterns in the times of the beats, and no diagnosis. "
    "A beat that the detector missed looks like a pause."
)
TOP_MM, PLOT_MM, FOOT_MM = 4.0, 34.0, 5.0
DOT_MM = 0.35
CLOSE_UP_MM = 72
BEFORE_S, CLOSE_UP_S = 5, 15
LONGEST_SHOWN_MS = 3000


@dataclass(frozen=True)
class CloseUp:
    title: str
    caption: str
    time_s: float
    drawing: Drawing


@dataclass(frozen=True)
class RhythmSection:
    tables: list[Table]
    intervals: list[Drawing]
    legend: list[Drawing]
    close_ups: list[CloseUp]


def section(result: Ctg, clock: Clock) -> RhythmSection | None:
    """The mother's beats are drawn only if a finding speaks of them."""
    rhythm = result.rhythm
    both = {"Fetus": rhythm.fetal, "Mother": rhythm.maternal} if rhythm else {}
    hearts = {name: heart for name, heart in both.items() if heart.labels.codes.any()}
    if not hearts or not clock.duration_s:
        return None
    hers = any(finding.kind == "maternal_rhythm" for finding in result.findings)
    drawn = {name: heart for name, heart in hearts.items() if name == "Fetus" or hers}
    return RhythmSection(
        side_by_side(hearts, TABLE_FROM, unless="none found"),
        [_intervals(name, heart.labels, clock) for name, heart in drawn.items()],
        [
            Drawing(name, 3, 5, [Line([1.2], [2.5], colour, 1.6)])
            for name, (colour, labels) in reversed(SHOWN.items())
            if any(heart.labels.are(*labels).any() for heart in drawn.values())
        ],
        [each for name, heart in drawn.items() for each in _close_ups(name, heart, clock)],
    )


def _frame(title: str, width: float, rr_ms: Floats) -> tuple[list[Shape], Floats]:
    """A blank chart that holds these intervals, and their heights on it."""
    rr_ms = np.minimum(rr_ms, LONGEST_SHOWN_MS)
    low, high = min(300, np.nanmin(rr_ms)), max(600, np.nanmax(rr_ms))
    step = next(step for step in (100, 200, 500, 1000) if high - low <= 6 * step)
    low, high = (low - 1) // 100 * 100, (high // 100 + 1) * 100
    levels = np.arange(-(-low // step) * step, high + 1, step)

    def y(ms: Floats) -> Floats:
        return TOP_MM + PLOT_MM * (high - ms) / (high - low)

    shapes: list[Shape] = [
        Text(0, TOP_MM - 1.2, title, colours.INK),
        Box(0, TOP_MM, width, PLOT_MM, colours.WASH),
        segments(0, y(levels), width, y(levels), colours.RULE, 0.15),
        *(
            Text(-1.2, at + 0.8, f"{ms:.0f}", anchor="end", size=2.3)
            for ms, at in zip(levels, y(levels), strict=True)
        ),
    ]
    return shapes, y(rr_ms)


def _intervals(name: str, labels: Labels, clock: Clock) -> Drawing:
    """Dots that touch are drawn as one line, so two days cost little more than an hour."""
    title, heart = f"{name}: each interval, in ms", labels.heart
    shapes, y = _frame(title, WIDTH_MM, np.where(labels.codes, heart.rr_ms, np.nan))
    scale, foot = WIDTH_MM / clock.duration_s, TOP_MM + PLOT_MM
    for time_s in time_ticks(clock, 0, clock.duration_s):
        shapes.append(
            segments(time_s * scale, TOP_MM, time_s * scale, foot + 0.8, colours.RULE, 0.15)
        )
        if time_s * scale < WIDTH_MM - 7:
            shapes.append(
                Text(time_s * scale, foot + 3.4, clock.minute(time_s), anchor="middle", size=2.3)
            )
    rows = round(foot / DOT_MM) + 2
    for colour, own in reversed(SHOWN.values()):
        at = labels.are(*own)
        cells = np.rint([(heart.time_s[at] * scale).clip(0, WIDTH_MM) / DOT_MM, y[at] / DOT_MM])
        dotted = np.bincount((cells[0] * rows + cells[1]).astype(int)) > 0
        starts, stops = edges(dotted)
        x, top, bottom = DOT_MM * np.array([starts // rows, starts % rows, (stops - 1) % rows])
        shapes.append(segments(x, top, x, bottom, colour, 1.5 * DOT_MM))
    return Drawing(title, WIDTH_MM, foot + FOOT_MM, shapes)


def _close_ups(name: str, heart: HeartRhythm, clock: Clock) -> Iterator[CloseUp]:
    def close_up(title: str, caption: str, time_s: float) -> CloseUp:
        title, start_s = f"{name}: {title}", max(0, time_s - BEFORE_S)
        return CloseUp(title, caption, time_s, _beats(title, heart.labels, start_s, clock))

    for kind, words in RUN_NAMES.items():
        if runs := [run for run in heart.episodes if run.kind == kind]:
            run = max(runs, key=lambda run: run.end_s - run.start_s)
            caption = f"It lasts {length(run.end_s - run.start_s)}, at {run.mean_bpm:.0f} bpm."
            yield close_up(f"the longest {words}", caption, run.start_s)
    if heart.longest_pause_s:
        lengths = heart.labels.heart.rr_ms[heart.labels.are(Label.PAUSE)]
        end_s = heart.pauses_s[lengths.argmax()]
        missed = " It could be a missed detection." * (end_s in heart.possibly_missed_s)
        yield close_up(
            "the longest pause", f"It lasts {heart.longest_pause_s:.2f} s.{missed}", end_s
        )
    if heart.premature_s:
        most, first_s, _ = busiest(np.array(heart.premature_s), CLOSE_UP_S - BEFORE_S)
        caption = f"{most} in {CLOSE_UP_S - BEFORE_S} s."
        yield close_up("the most premature beats", caption, first_s)


def _beats(label: str, labels: Labels, start_s: float, clock: Clock) -> Drawing:
    """Each beat is a stroke at its time, as tall as the interval that it ends."""
    heart, scale = labels.heart, CLOSE_UP_MM / CLOSE_UP_S
    part = slice(*np.searchsorted(heart.time_s, [start_s, start_s + CLOSE_UP_S]))
    codes, x = labels.codes[part], (heart.time_s[part] - start_s) * scale
    shapes, y = _frame("Interval, ms", CLOSE_UP_MM, np.where(codes, heart.rr_ms[part], np.nan))
    foot = TOP_MM + PLOT_MM
    shapes.append(segments(x, foot - 1.5, x, foot, colours.MUTED, 0.25))
    for colour, own in SHOWN.values():
        at = np.isin(codes, own)
        shapes += [
            segments(x[at], y[at], x[at], foot, colour, 0.25),
            segments(x[at], y[at], x[at], y[at], colour, 1),
        ]
    shapes += [
        Text(0, foot + 3.4, clock.second(start_s), size=2.3),
        Text(CLOSE_UP_MM, foot + 3.4, f"{CLOSE_UP_S} s later", anchor="end", size=2.3),
    ]
    return Drawing(label, CLOSE_UP_MM, foot + FOOT_MM, shapes)
