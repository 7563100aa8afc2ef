"""A long recording by the hour: the last one beside the whole, and a chart of each measure."""

from collections import Counter
from dataclasses import replace

import numpy as np

from fetalbeat.analysis.ctg import Ctg, Hour
from fetalbeat.analysis.ctg.guidelines import NORMAL_BPM, low_stv_ms
from fetalbeat.analysis.loss import WELL_SEEN_PERCENT
from fetalbeat.model import colours
from fetalbeat.model.clock import Clock, length
from fetalbeat.model.display import Table
from fetalbeat.report.drawing import Drawing, Link
from fetalbeat.report.overview import time_ticks
from fetalbeat.report.panels import WIDTH_MM, Panel, panels
from fetalbeat.report.paper import Paper

LONG_S = 100 * 60  # up to here, one overview shows more than two bars would
COLUMNS = {
    "seen_percent": "Fetus seen, %",
    "baseline_bpm": "Baseline, bpm",
    "minutes_under_110": "Under 110, min",
    "variability": "Variability",
    "stv_ms": "Short-term variation, ms",
    "accelerations": "Accelerations",
    "decelerations": "Decelerations",
    "reactivity": "Non-stress test",
}


def is_long(result: Ctg) -> bool:
    return result.duration_s > LONG_S


def comparison(result: Ctg, clock: Clock) -> Table:
    """No word or single figure stands for the whole, which may hold better and worse hours."""
    last = result.hours[-1]
    texts = {row.key: row.text for row in last.rows()}
    minutes = round((last.end_s - last.start_s) / 60)
    rows = [
        (
            f"Last {length(60 * minutes)}, from {clock.minute(last.start_s)}",
            *(texts[key] for key in COLUMNS),
        ),
        (
            f"All {length(result.duration_s)}",
            f"{result.seen_percent:.0f}",
            _range(result, "baseline_bpm", 0),
            "cannot tell"
            if result.minutes_under_110 is None
            else f"{result.minutes_under_110:.1f}",
            share_of_hours(result, "variability"),
            _range(result, "stv_ms", 1),
            _range(result, "accelerations", 0, " an hour"),
            _range(result, "decelerations", 0, " an hour"),
            share_of_hours(result, "reactivity"),
        ),
    ]
    return Table("The last hour beside the whole", ("Part", *COLUMNS.values()), rows)


def share_of_hours(result: Ctg, key: str) -> str:
    """Such as "reactive in 36 h, non-reactive in 12 h"."""
    counts = Counter(getattr(hour, key) or "cannot tell" for hour in result.hours)
    return ", ".join(f"{word} in {count} h" for word, count in counts.most_common())


def lowest_hour(result: Ctg) -> Hour | None:
    """The one with the least short-term variation."""
    measured = [hour for hour in result.hours if hour.stv_ms is not None]
    return min(measured, key=lambda hour: hour.stv_ms or 0, default=None)


def charts(result: Ctg, clock: Clock, paper: Paper) -> Drawing:
    def of(key: str) -> list[float | None]:
        return [getattr(hour, key) for hour in result.hours]

    low, high = NORMAL_BPM
    scale = WIDTH_MM / result.duration_s
    spans = scale * np.array([(hour.start_s, hour.end_s) for hour in result.hours])
    drawing = panels(
        "The measures of each hour",
        [
            Panel("Fetus seen in sinus rhythm, %", of("sinus_percent"), 100, WELL_SEEN_PERCENT),
            Panel("Baseline, bpm", of("baseline_bpm"), high + 10, low, high, low - 10),
            Panel("Short-term variation, ms", of("stv_ms"), 10, low_stv_ms(result.weeks)),
            Panel("Accelerations", of("accelerations"), 10, colour=colours.ACCELERATION),
            Panel("Deceleration area, beats lost", of("deceleration_area_beats"), 200),
        ],
        spans,
        [(scale * at_s, clock.minute(at_s)) for at_s in time_ticks(clock, 0, result.duration_s)],
    )
    links = [
        Link(left, 0, right - left, drawing.height, paper.sheet_at(hour.start_s), _tip(hour, clock))
        for hour, (left, right) in zip(result.hours, spans.tolist(), strict=True)
    ]
    return replace(drawing, shapes=[*drawing.shapes, *links])


def _range(result: Ctg, key: str, decimals: int, unit: str = "") -> str:
    values = [value for hour in result.hours if (value := getattr(hour, key)) is not None]
    if not values:
        return "cannot tell"
    ends = dict.fromkeys(f"{value:.{decimals}f}" for value in (min(values), max(values)))
    told = "" if len(values) == len(result.hours) else f" in {len(values)} h"
    return " to ".join(ends) + unit + told


def _tip(hour: Hour, clock: Clock) -> str:
    measures = "; ".join(f"{row.heading}: {row.text}" for row in hour.rows())
    return f"Open {clock.minute(hour.start_s)}. {measures}"
