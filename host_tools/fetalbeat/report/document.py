"""A report's content, ready to be laid out. Every string is plain text."""

from collections.abc import Iterator
from dataclasses import dataclass

from fetalbeat.model import Progress
from fetalbeat.model.display import Table
from fetalbeat.report.figures.drawing import Drawing
from fetalbeat.report.figures.paper import Paper
from fetalbeat.report.figures.strip import sheet
from fetalbeat.report.timeline import Timeline

TITLE = "Fetal heart rate report"


@dataclass(frozen=True)
class Tile:
    """One figure of the summary. `share` fills a bar; unless `known`, `value` says why not."""

    label: str
    value: str
    unit: str = ""
    detail: str = ""
    share: float | None = None
    known: bool = True


@dataclass(frozen=True)
class Figure:
    drawing: Drawing
    note: str


@dataclass(frozen=True, kw_only=True)
class Document:
    """`events` has one row for each of the timeline's entries."""

    name: str
    facts: list[tuple[str, str]]
    notices: list[str]
    signal: list[Tile]
    remarks: list[str]
    findings: list[Tile]
    timeline: Timeline
    paper: Paper
    legend: list[Drawing]
    tables: list[Table]
    figures: list[Figure]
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
            yield sheet(self.timeline, self.paper, number)
            progress((number + 1) / self.sheet_count)
