"""The report as one HTML file. Its script is a convenience: all of it reads without."""

import base64
import re
from pathlib import Path

from markupsafe import Markup, escape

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
    return Markup(
        f'<svg class="drawing" viewBox="0 0 {_units(drawing.width)} {_units(drawing.height)}" '
        f'style="--width:{drawing.width:g}" role="group" aria-label="{escape(drawing.label)}">'
        f"{''.join(map(_element, drawing.shapes))}</svg>"
    )


def _element(shape: Shape) -> str:
    match shape:
        case Line(filled=True):
            return f'<path d="{_path(shape)}" {_paint("fill", shape)}/>'
        case Line():
            stroke = f'{_paint("stroke", shape)} stroke-width="{_units(shape.width)}"'
            return f'<path d="{_path(shape)}" {stroke}/>'
        case Box():
            return _rect(shape, _paint("fill", shape))
        case Link():
            link = f'href="#sheet-{shape.sheet}" aria-label="{escape(shape.tip)}"'
            return f"<a {link}>{_rect(shape)}</a>"
        case Text():
            return (
                f'<text x="{_units(shape.x)}" y="{_units(shape.y)}" text-anchor="{shape.anchor}" '
                f'font-size="{_units(shape.size)}" fill="{shape.colour}">'
                f"{escape(shape.text)}</text>"
            )


def _path(line: Line) -> str:
    """Steps from point to point take half the room of positions."""
    path = "".join(
        ("M%d %dl" + " ".join(["%d %d"] * (len(run) - 1)))
        % (*run[0].tolist(), *(run[1:] - run[:-1]).ravel().tolist())
        for run in line.runs()
    )
    return path.replace(" -", "-")


def _rect(shape: Box | Link, paint: str = "") -> str:
    x, y, width, height = map(_units, (shape.x, shape.y, shape.width, shape.height))
    tip = f"<title>{escape(shape.tip)}</title>" if shape.tip else ""
    return f'<rect x="{x}" y="{y}" width="{width}" height="{height}" {paint}>{tip}</rect>'


def _paint(part: str, shape: Line | Box) -> str:
    return f'{part}="{shape.colour}"' + f' opacity="{shape.opacity}"' * (shape.opacity < 1)


def _units(millimetres: float) -> int:
    return round(millimetres * UNITS_PER_MM)
