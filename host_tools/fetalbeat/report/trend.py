"""One woman's recordings on one page: each measure against the date, and a row for each."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

from fetalbeat.analysis.ctg.guidelines import LOW_STV_MS, NORMAL_BPM
from fetalbeat.analysis.loss import WELL_SEEN_PERCENT
from fetalbeat.analysis.weeks import TERM_WEEKS, Summary
from fetalbeat.files.write.html import render
from fetalbeat.model import colours
from fetalbeat.model.clock import DAY_S, length
from fetalbeat.report.drawing import Drawing
from fetalbeat.report.panels import NOTE, WIDTH_MM, Panel, panels
from fetalbeat.report.svg import svg

TITLE = "Fetal heart rate across recordings"
LEAST_BAR_MM = 2.5
MOST_TICKS = 12
FIGURES = {
    "seen_percent": ("Fetus seen, %", 0),
    "baseline_bpm": ("Baseline, bpm", 0),
    "stv_ms": ("Short-term variation, ms", 1),
    "lowest_hour_stv_ms": ("In its lowest hour, ms", 1),
    "accelerations_per_hour": ("Accelerations an hour", 1),
    "deceleration_area_beats_per_hour": ("Deceleration area, beats an hour", 0),
}


def page(recordings: Sequence[Summary], due: date | None) -> str:
    dated = [each for each in recordings if each.start]
    return render(
        "trend.html",
        package="fetalbeat.report",
        title=TITLE,
        due=due and f"{due.day} {due:%b %Y}",
        charts=svg(_charts(dated, due)) if dated else "",
        note=NOTE,
        latest=(dated[-1], _row(dated[-1])[0]) if dated else None,
        columns=["Date", "Week", "Recording", "Length", *(name for name, _ in FIGURES.values())],
        rows=[(each, _row(each)) for each in recordings],
    )


def _row(each: Summary) -> list[str]:
    start, figures = each.start, []
    for key, (_, decimals) in FIGURES.items():
        value = getattr(each, key)
        figures.append("" if each.error else "?" if value is None else f"{value:.{decimals}f}")
    return [
        f"{start:%a} {start.day} {start:%b %Y, %H:%M}" if start else "No date",
        "" if each.weeks is None else "{}+{}".format(*divmod(round(7 * each.weeks), 7)),
        each.name or Path(each.file).name,
        "" if each.duration_s is None else length(each.duration_s),
        *figures,
    ]


def _charts(dated: Sequence[Summary], due: date | None) -> Drawing:
    def of(key: str) -> list[float | None]:
        return [getattr(each, key) for each in dated]

    starts = np.array([_day(each.start) for each in dated if each.start])
    ends = starts + np.array([each.duration_s or 0 for each in dated]) / DAY_S
    margin = 1 + 0.02 * (ends.max() - starts.min())
    first, last = starts.min() - margin, ends.max() + margin
    scale = WIDTH_MM / (last - first)
    half = np.maximum(scale * (ends - starts), LEAST_BAR_MM) / 2
    middles = scale * ((starts + ends) / 2 - first)
    low, high = NORMAL_BPM
    return panels(
        "The measures of each recording",
        [
            Panel("Fetus seen, %", of("seen_percent"), 100, WELL_SEEN_PERCENT),
            Panel("Baseline, bpm", of("baseline_bpm"), high + 10, low, high, low - 10),
            Panel("Short-term variation, ms", of("stv_ms"), 10, LOW_STV_MS),
            Panel("The same in the lowest hour, ms", of("lowest_hour_stv_ms"), 10, LOW_STV_MS),
            Panel(
                "Accelerations an hour",
                of("accelerations_per_hour"),
                10,
                colour=colours.ACCELERATION,
            ),
            Panel(
                "Deceleration area, beats lost an hour", of("deceleration_area_beats_per_hour"), 200
            ),
        ],
        np.column_stack([middles - half, middles + half]),
        [(scale * (day - first), _tick(day, due)) for day in _tick_days(first, last, due)],
    )


def _day(moment: datetime) -> float:
    return 1 + (moment.replace(tzinfo=None) - datetime.min) / timedelta(days=1)


def _tick_days(first: float, last: float, due: date | None) -> range:
    """Days, or the first days of weeks."""
    days = last - first
    step = 1 if days <= MOST_TICKS else 7 * int(np.ceil(days / 7 / MOST_TICKS))
    start, origin = max(1, int(first) + 1), due.toordinal() if due else 1
    return range(start + (origin - start) % step, min(int(last), date.max.toordinal()) + 1, step)


def _tick(day: int, due: date | None) -> str:
    when = date.fromordinal(day)
    text = f"{when.day} {when:%b}"
    if due is None:
        return text
    return "{}+{}, {}".format(*divmod(7 * TERM_WEEKS + day - due.toordinal(), 7), text)
