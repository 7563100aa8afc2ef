"""A report's content, ready to be laid out in either format. Every string is plain text."""

from collections.abc import Iterator
from dataclasses import dataclass

from fetalbeat.analysis.ctg import Finding, ctg
from fetalbeat.analysis.hrv import hrv
from fetalbeat.model import Beats, Progress, Trace
from fetalbeat.model.display import Table
from fetalbeat.report import course
from fetalbeat.report.drawing import Drawing
from fetalbeat.report.hrv import Chart, charts, tables
from fetalbeat.report.paper import Paper
from fetalbeat.report.rhythm import RhythmSection, section
from fetalbeat.report.rules import rules
from fetalbeat.report.strip import legend, sheet
from fetalbeat.report.summary import Tile, figures, header, notices, quality
from fetalbeat.report.timeline import Timeline, event_table, make_timeline

TITLE = "Fetal heart rate report"
NO_FINDINGS = (
    "None of the patterns that are looked for was found. That does not say that all is well."
)


@dataclass(frozen=True, kw_only=True)
class Document:
    """`events` has one row for each of the timeline's entries."""

    name: str
    header: list[tuple[str, str]]
    notices: list[str]
    quality: list[Tile]
    findings: tuple[Finding, ...]
    comparison: Table | None
    by_the_hour: Drawing | None
    figures: list[Tile]
    rhythm: RhythmSection | None
    timeline: Timeline
    paper: Paper
    legend: list[Drawing]
    tables: list[Table]
    charts: list[Chart]
    events: Table
    rules: list[tuple[str, str]]

    @property
    def scale(self) -> str:
        paper, clock = self.paper, self.timeline.clock
        lower = paper.lower
        second = f", {lower.per_cm:g} {lower.unit}/cm" if lower and lower.unit else ""
        return f"{paper.cm_per_min} cm/min, {paper.bpm_per_cm} bpm/cm{second}; {clock.name}"

    @property
    def sheet_count(self) -> int:
        return self.paper.sheets(self.timeline.clock.duration_s)

    def sheet_at(self, time_s: float) -> int:
        return max(0, min(self.paper.sheet_at(time_s), self.sheet_count - 1))

    def focus_s(self, finding: Finding) -> float:
        """The moment to show of it: its middle, or the start of a long one."""
        return finding.start_s + min(finding.end_s - finding.start_s, self.paper.sheet_s / 2) / 2

    def sheets(self, progress: Progress) -> Iterator[Drawing]:
        """Drawn one by one, so that a long recording needs little memory."""
        for number in range(self.sheet_count):
            drawing = sheet(self.timeline, self.paper, number)
            progress((number + 1) / self.sheet_count)
            yield drawing


def compose(
    source: Beats | Trace,
    cm_per_min: int | None,
    guideline: str,
    weeks: float | None,
    name: str | None,
    note: str,
) -> Document:
    features = ctg(source, guideline=guideline, weeks=weeks)
    measures = hrv(source) if isinstance(source, Beats) else None
    timeline = make_timeline(source, features)
    paper, clock = Paper.choose(timeline, cm_per_min), timeline.clock
    is_long = course.is_long(features)
    return Document(
        name=name or source.name or "Recording",
        header=header(source, features, note),
        notices=notices(source, features),
        quality=quality(source, features, timeline),
        findings=features.findings,
        comparison=course.comparison(features, clock) if is_long else None,
        by_the_hour=course.charts(features, clock, paper) if is_long else None,
        figures=figures(source, features, timeline),
        rhythm=section(features, clock),
        timeline=timeline,
        paper=paper,
        legend=legend(timeline),
        tables=tables(measures),
        charts=charts(measures),
        events=event_table(timeline),
        rules=rules(features, measures, has_complexes=bool(timeline.complexes)),
    )
