"""The report as one HTML file. Its script is a convenience: all of it reads without."""

from pathlib import Path

from fetalbeat.files.write.html import render
from fetalbeat.model import Progress
from fetalbeat.report.document import TITLE, Document
from fetalbeat.report.figures.overview import overview, row_seconds
from fetalbeat.report.figures.strip import rate_axis
from fetalbeat.report.formats.svg import to_svg

OVERVIEW_MM = 50  # on a screen the strip should be in sight beneath it


def write_html(document: Document, path: Path, progress: Progress) -> None:
    page = render(
        "report.html",
        package="fetalbeat.report",
        title=TITLE,
        report=document,
        sheets=document.sheets(progress),
        axis=rate_axis(document.paper),
        overview=overview(document.timeline, document.paper, OVERVIEW_MM),
        row_s=row_seconds(document.timeline.clock.duration_s),
        svg=to_svg,
    )
    path.write_text(page, encoding="utf-8", errors="replace")
