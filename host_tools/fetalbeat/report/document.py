"""A report's content, ready to be laid out in either format. Every string is plain text."""

from collections.abc import Iterator
from dataclasses import dataclass

from fetalbeat.analysis.ctg import ctg
from fetalbeat.analysis.hrv import hrv
from fetalbeat.model import Beats, Progress, Trace
from fetalbeat.model.display import Table
from fetalbeat.report.drawing import Drawing
from fetalbeat.report.hrv import Chart, charts, tables
from fetalbeat.report.paper import Paper
from fetalbeat.report.rules import rules
from fetalbeat.report.strip import legend, sheet
from fetalbeat.report.summary import Tile, findings, header, notices, quality, remarks
from fetalbeat.report.timeline import Timeline, event_table, make_timeline

TITLE = "Fetal heart rate report"


@dataclass(frozen=True, kw_only=True)
class Document:
    """`events` has one row for each of the timeline's entries."""

    name: str
    header: list[tuple[str, str]]
    notices: list[str]
    quality: list[Tile]
    remarks: list[str]
    findings: list[Tile]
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
        return max(0, min(int(time_s // self.paper.sheet_s), self.sheet_count - 1))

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
    return Document(
        name=name or source.name or "Recording",
        header=header(source, features, note),
        notices=notices(source, features),
        quality=quality(source, features, timeline),
        remarks=remarks(features, timeline),
        findings=findings(source, features, timeline),
        timeline=timeline,
        paper=Paper.choose(timeline, cm_per_min),
        legend=legend(timeline),
        tables=tables(measures),
        charts=charts(measures),
        events=event_table(timeline),
        rules=rules(features, measures, has_complexes=bool(timeline.complexes)),
    )
