"""The report as one HTML file. Its script is a convenience: all of it reads without."""

import base64
import re
from pathlib import Path

from fetalbeat.files.write.html import render
from fetalbeat.model import Progress
from fetalbeat.report import panels, rhythm
from fetalbeat.report.document import NO_FINDINGS, TITLE, Document
from fetalbeat.report.hrv import images
from fetalbeat.report.overview import overview, row_seconds
from fetalbeat.report.strip import rate_axis
from fetalbeat.report.svg import svg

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
        svg=svg,
        no_findings=NO_FINDINGS,
        chart_note=panels.NOTE,
        rhythm_note=rhythm.NOTE,
        chart_urls=[_data_url(image) for image in images(document.charts, "svg")],
    )
    path.write_text(page, encoding="utf-8", errors="replace")


def _data_url(image: bytes) -> str:
    """For an image of its own: inline, matplotlib's style sheet would restyle the strip too."""
    image = re.sub(rb"(\.\d\d)\d{3,4} \n?", rb"\1 ", image)  # six decimals are needless
    return f"data:image/svg+xml;base64,{base64.b64encode(image).decode()}"
