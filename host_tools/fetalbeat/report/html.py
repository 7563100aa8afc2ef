"""The report as one HTML file. Its script is a convenience: all of it reads without."""

import base64
import re
from pathlib import Path

import numpy as np
from markupsafe import Markup

from fetalbeat.files.write.html import render
from fetalbeat.model import Progress
from fetalbeat.report.document import TITLE, Document
from fetalbeat.report.drawing import UNITS_PER_MM, Box, Drawing, Line, Link, Shape, Text
from fetalbeat.report.hrv import images
from fetalbeat.report.overview import overview, row_seconds
from fetalbeat.report.strip import rate_axis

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
        svg=_svg,
        chart_urls=[_data_url(svg) for svg in images(document.charts, "svg")],
    )
    path.write_text(page, encoding="utf-8", errors="replace")


def _data_url(svg: bytes) -> str:
    """For an image of its own: inline, matplotlib's style sheet would restyle the strip too."""
    svg = re.sub(rb"(\.\d\d)\d{3,4} \n?", rb"\1 ", svg)  # six decimals of a point are needless
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


def _svg(drawing: Drawing) -> Markup:
    width, height = _units(drawing.width, drawing.height)
    return Markup(
        '<svg class="drawing" viewBox="0 0 {} {}" style="--width:{:g}" role="group" '
        'aria-label="{}">{}</svg>'
    ).format(
        width, height, drawing.width, drawing.label, Markup().join(map(_element, drawing.shapes))
    )


def _element(shape: Shape) -> Markup:
    match shape:
        case Line(filled=True):
            return Markup('<path d="{}" fill="{}" opacity="{}"/>').format(
                _path(shape), shape.colour, shape.opacity
            )
        case Line():
            return Markup('<path d="{}" stroke="{}" stroke-width="{}" opacity="{}"/>').format(
                _path(shape), shape.colour, *_units(shape.width), shape.opacity
            )
        case Box():
            return Markup('<rect {} fill="{}" opacity="{}">{}</rect>').format(
                _area(shape), shape.colour, shape.opacity, _tip(shape.tip)
            )
        case Link():
            return Markup('<a href="#sheet-{}">{}<rect {}/></a>').format(
                shape.sheet, _tip(shape.tip), _area(shape)
            )
        case Text():
            return Markup(
                '<text x="{}" y="{}" font-size="{}" fill="{}" text-anchor="{}">{}</text>'
            ).format(*_units(shape.x, shape.y, shape.size), shape.colour, shape.anchor, shape.text)


def _path(line: Line) -> str:
    """Steps from point to point take half the room of positions."""
    path = "".join(
        ("M%d %dl" + " ".join(["%d %d"] * (len(run) - 1)))
        % tuple(np.diff(run, axis=0, prepend=0).ravel().tolist())
        for run in line.runs()
    )
    return path.replace(" -", "-")


def _area(shape: Box | Link) -> Markup:
    return Markup('x="{}" y="{}" width="{}" height="{}"').format(
        *_units(shape.x, shape.y, shape.width, shape.height)
    )


def _tip(text: str) -> Markup:
    return Markup("<title>{}</title>").format(text) if text else Markup()


def _units(*millimetres: float) -> list[int]:
    return [round(value * UNITS_PER_MM) for value in millimetres]
