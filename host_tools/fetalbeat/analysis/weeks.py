"""A recording in one row, with its week of pregnancy, to stand beside the others."""

from dataclasses import dataclass, fields
from datetime import date, datetime
from typing import Any

from fetalbeat.analysis.ctg import ctg
from fetalbeat.analysis.ctg.guidelines import POSSIBLE_WEEKS
from fetalbeat.model import Beats, Trace

TERM_WEEKS = 40


@dataclass(frozen=True, kw_only=True)
class Summary:
    """`finding` is the first finding's text, and `findings` names the kinds of all of them.

    The rates of events are for the hours in which sinus rhythm was seen. A measure is None where
    `ctg` withholds it.
    """

    file: str
    error: str = ""
    warnings: str = ""
    name: str
    start: datetime | None = None
    weeks: float | None = None
    duration_s: float | None = None
    seen_percent: float | None = None
    baseline_bpm: float | None = None
    stv_ms: float | None = None
    lowest_hour_stv_ms: float | None = None
    accelerations_per_hour: float | None = None
    decelerations_per_hour: float | None = None
    deceleration_area_beats_per_hour: float | None = None
    finding: str = ""
    findings: str = ""

    def to_dict(self) -> dict[str, Any]:
        row = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        row["start"] = self.start and self.start.isoformat(" ", "seconds")
        return {key: round(v, 2) if isinstance(v, float) else v for key, v in row.items()}


def summarise(file: str, source: Beats | Trace, due: date | None, guideline: str) -> Summary:
    weeks, warning = _weeks(source.start, due)
    result = ctg(source, guideline=guideline, weeks=weeks)
    hours = (result.sinus_percent or 0) / 100 * result.duration_s / 3600

    def hourly(amount: float | None) -> float | None:
        return None if amount is None or not hours else amount / hours

    return Summary(
        file=file,
        warnings=warning,
        name=source.name,
        start=source.start,
        weeks=weeks,
        duration_s=result.duration_s,
        seen_percent=result.seen_percent,
        baseline_bpm=result.baseline_bpm,
        stv_ms=result.stv_ms,
        lowest_hour_stv_ms=min(
            (h.stv_ms for h in result.hours if h.stv_ms is not None), default=None
        ),
        accelerations_per_hour=hourly(result.accelerations),
        decelerations_per_hour=hourly(result.decelerations),
        deceleration_area_beats_per_hour=hourly(result.deceleration_area_beats),
        finding=result.findings[0].text if result.findings else "",
        findings=" ".join(finding.kind for finding in result.findings),
    )


def wall_time(summary: Summary) -> datetime:
    """What recordings are sorted by, since only some know their time zone. The undated go last."""
    return (summary.start or datetime.max).replace(tzinfo=None)


def _weeks(start: datetime | None, due: date | None) -> tuple[float | None, str]:
    """The weeks of pregnancy, or why there are none."""
    if start is None:
        return None, "It has no date, so it has no place among the others."
    if due is None:
        return None, ""
    weeks = TERM_WEEKS - (due.toordinal() - start.toordinal()) / 7
    if POSSIBLE_WEEKS[0] <= weeks <= POSSIBLE_WEEKS[1]:
        return weeks, ""
    return None, f"Its date would be week {weeks:.0f}: check that date and the due date."
