"""Run the analyses and put the sections together."""

from dataclasses import replace

from fetalbeat.analysis.ctg import ctg
from fetalbeat.analysis.hrv import hrv
from fetalbeat.model import Beats, Trace
from fetalbeat.report.document import Document
from fetalbeat.report.figures.paper import Paper
from fetalbeat.report.figures.strip import legend
from fetalbeat.report.sections import events, summary, variability
from fetalbeat.report.sections.remarks import remarks
from fetalbeat.report.sections.rules import rules

ONE_FAST_SHEET_S = 8 * 60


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
    hearts = variability.hearts(measures)
    timeline = events.timeline(source, features)
    speed = cm_per_min or (3 if features.duration_s <= ONE_FAST_SHEET_S else 1)
    paper = Paper.choose(
        int(speed), timeline.fetal_bpm, timeline.maternal_bpm, uterus=timeline.uterus
    )
    paper = replace(paper, has_complexes=bool(timeline.complexes))
    return Document(
        name=name or source.name or "Recording",
        facts=summary.facts(source, features, note),
        notices=summary.notices(source, features),
        signal=summary.signal(source, features, timeline),
        remarks=remarks(features, timeline),
        findings=summary.findings(source, features, timeline),
        timeline=timeline,
        paper=paper,
        legend=legend(timeline),
        tables=variability.tables(hearts),
        figures=variability.figures(hearts),
        events=events.table(timeline),
        rules=rules(features, measures, has_complexes=paper.has_complexes),
    )
