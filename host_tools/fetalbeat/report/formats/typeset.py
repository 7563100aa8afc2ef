"""Plain text, tiles and tables as parts of a PDF page."""

import functools
import logging
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

from reportlab import platypus
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Flowable, Paragraph

from fetalbeat.model import colours
from fetalbeat.model.display import Table
from fetalbeat.report.document import Tile
from fetalbeat.report.figures.drawing import Box, Drawing
from fetalbeat.report.formats.canvas import FONT, Picture

logger = logging.getLogger(__name__)

BOLD = f"{FONT}-Bold"
GUTTER = 2 * mm


def _style(size: float, colour: str = colours.INK, **more: Any) -> ParagraphStyle:
    usual: dict[str, Any] = {"fontName": FONT, "leading": 1.3 * size, "textColor": colour}
    return ParagraphStyle("", fontSize=size, **(usual | more))


NAME = _style(17, fontName=BOLD)
HEADING = _style(11, colours.ACCENT, fontName=BOLD, spaceBefore=9, spaceAfter=3, keepWithNext=1)
LOOSE_HEADING = HEADING.clone("", keepWithNext=0)
SUBHEADING = _style(9, fontName=BOLD, spaceAfter=1)
BODY = _style(8.5)
VALUE = _style(15, fontName=BOLD, leading=19)
UNKNOWN = _style(9, colours.MUTED, leading=14, spaceBefore=5)
NOTE = _style(7.5, colours.MUTED, spaceBefore=1.5)
NOTE_RIGHT = NOTE.clone("", alignment=TA_RIGHT)
NOTICE = _style(
    8.5,
    backColor=colours.WARNING_WASH,
    borderPadding=3,
    spaceBefore=4,
    spaceAfter=7,
    leftIndent=3,
    rightIndent=3,
)
CELL = _style(8)


def markup(text: str, colour: str = "", size: float = 0) -> str:
    """Plain text as a paragraph's markup, in a font that has its letters."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    attributes = f' color="{colour}"' if colour else ""
    attributes += f' size="{size}"' if size else ""
    try:
        text.encode("cp1252")
        attributes += f' face="{FONT}"' if size else ""
    except UnicodeEncodeError:
        attributes += f' face="{_wide_font().fontName}"'
    return f"<font{attributes}>{escape(text)}</font>"


def warn_of_missing_letters(text: str) -> None:
    beyond_ascii = {letter for letter in text if letter.isprintable() and not letter.isascii()}
    if missing := sorted(c for c in beyond_ascii if ord(c) not in _wide_font().face.charToGlyph):
        logger.warning("The PDF's font lacks %s: the HTML report shows them.", " ".join(missing))


@functools.cache
def _wide_font() -> TTFont:
    import matplotlib

    path = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    font = TTFont(path.stem, path)
    pdfmetrics.registerFont(font)
    return font


def paragraph(text: str, style: ParagraphStyle) -> Paragraph:
    return Paragraph(markup(text), style)


def columns(cells: Sequence[Any], width: float, across: int, gap: float = 8 * mm) -> Flowable:
    """Lists of parts side by side, `across` to a row."""
    padded = [*cells, *[""] * (-len(cells) % across)]
    style = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LEFTPADDING", (0, 0), (-1, -1), 0),
        ("RIGHTPADDING", (0, 0), (-2, -1), gap),
        ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
    ]
    each = column_width(width, across, gap)
    rows = [padded[first : first + across] for first in range(0, len(padded), across)]
    return platypus.Table(rows, [each + gap] * (across - 1) + [each], style=style)


def column_width(width: float, across: int, gap: float = 8 * mm) -> float:
    return (width - (across - 1) * gap) / across


def tiles(items: Sequence[Tile], width: float, across: int = 4) -> Flowable:
    inner_mm = (width / across - 4 * GUTTER) / mm
    cells = [_tile(tile, inner_mm) for tile in items]
    rows = [cells[first : first + across] for first in range(0, len(cells), across)]
    style: list[Any] = [
        ("BACKGROUND", divmod(index, across)[::-1], divmod(index, across)[::-1], colours.WASH)
        for index in range(len(cells))
    ]
    style += [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("INNERGRID", (0, 0), (-1, -1), GUTTER, colours.WHITE),
        ("LEFTPADDING", (0, 0), (-1, -1), 2 * GUTTER),
        ("TOPPADDING", (0, 0), (-1, -1), GUTTER),
        ("BOTTOMPADDING", (0, 0), (-1, -1), GUTTER),
    ]
    rows[-1] += [[]] * (across - len(rows[-1]))
    return platypus.Table(rows, [width / across] * across, style=style)


def _tile(tile: Tile, width_mm: float) -> list[Flowable]:
    parts: list[Flowable] = [paragraph(tile.label, BODY)]
    if not tile.known:
        parts.append(paragraph(tile.value, UNKNOWN))
    else:
        unit = markup(tile.unit, colours.MUTED, NOTE.fontSize)
        parts.append(Paragraph(f"{markup(tile.value)} {unit}", VALUE))
    if tile.share is not None:
        bar = [
            Box(0, 0.2, width_mm, 1, colours.RULE),
            Box(0, 0.2, width_mm * tile.share, 1, colours.ACCENT),
        ]
        parts.append(Picture(Drawing("", width_mm, 1.4, bar)))
    return [*parts, paragraph(tile.detail, NOTE)]


def table(content: Table, widths: Sequence[float], *, numbers: bool) -> Flowable:
    """With `numbers`, all columns but the first are set to the right."""
    rows = [list(map(_cell, row, widths)) for row in (content.columns, *content.rows)]
    style: list[Any] = [
        ("FONT", (0, 0), (-1, -1), FONT, CELL.fontSize, CELL.leading),
        ("TEXTCOLOR", (0, 0), (-1, 0), colours.MUTED),
        ("TEXTCOLOR", (0, 1), (-1, -1), colours.INK),
        ("ALIGN", (1, 0), (-1, -1), "RIGHT" if numbers else "LEFT"),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LINEBELOW", (0, 0), (-1, 0), 0.5, colours.MUTED),
        ("LINEBELOW", (0, 1), (-1, -1), 0.3, colours.RULE),
        ("LEFTPADDING", (0, 0), (-1, -1), 0),
        ("RIGHTPADDING", (0, 0), (-1, -1), 0),
        ("TOPPADDING", (0, 0), (-1, -1), 1.8),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 1.8),
    ]
    return platypus.LongTable(rows, widths, style=style, repeatRows=1, splitInRow=1)


def _cell(text: str, width: float) -> str | Paragraph:
    """A bare string is never read as markup, and is set ten times as fast as a paragraph."""
    fits = pdfmetrics.stringWidth(text, FONT, CELL.fontSize) < width
    return text if fits and text.isascii() and text.isprintable() else paragraph(text, CELL)
