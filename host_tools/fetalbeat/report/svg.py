"""A drawing as inline SVG."""

import numpy as np
from markupsafe import Markup, escape

from fetalbeat.report.drawing import UNITS_PER_MM, Box, Drawing, Line, Link, Shape, Text, pattern


def svg(drawing: Drawing) -> Markup:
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
    points, starts = line.points()
    steps = np.where(starts[:, None], points, np.diff(points, axis=0, prepend=0))
    path = pattern(starts, "M%d %dl", "%d %d ") % tuple(steps.ravel().tolist())
    return path.replace(" -", "-").replace(" M", "M")


def _rect(shape: Box | Link, paint: str = "") -> str:
    x, y, width, height = map(_units, (shape.x, shape.y, shape.width, shape.height))
    tip = f"<title>{escape(shape.tip)}</title>" if shape.tip else ""
    return f'<rect x="{x}" y="{y}" width="{width}" height="{height}" {paint}>{tip}</rect>'


def _paint(part: str, shape: Line | Box) -> str:
    return f'{part}="{shape.colour}"' + f' opacity="{shape.opacity}"' * (shape.opacity < 1)


def _units(millimetres: float) -> int:
    return round(millimetres * UNITS_PER_MM)
