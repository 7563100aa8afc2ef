"""Type for the PDF: its styles, and plain text in a font that has its letters."""

import functools
import logging
from html import escape
from pathlib import Path
from typing import Any

from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

from fetalbeat.model import colours
from fetalbeat.report.drawing import FONT

logger = logging.getLogger(__name__)


def _style(size: float, colour: str = colours.INK, **more: Any) -> ParagraphStyle:
    usual: dict[str, Any] = {"fontName": FONT, "leading": 1.3 * size, "textColor": colour}
    return ParagraphStyle("", fontSize=size, **(usual | more))


BOLD = f"{FONT}-Bold"
NAME = _style(17, fontName=BOLD)
HEADING = _style(11, colours.ACCENT, fontName=BOLD, spaceBefore=9, spaceAfter=3, keepWithNext=1)
SUBHEADING = _style(9, fontName=BOLD, spaceAfter=1)
BODY = _style(8.5)
FIRST = _style(8.5, fontName=BOLD)
VALUE = _style(15, fontName=BOLD, leading=19)
UNKNOWN = _style(9, colours.MUTED, leading=14, spaceBefore=5)
NOTE = _style(7.5, colours.MUTED, spaceBefore=1.5)
NOTICE = _style(8.5, backColor=colours.WARNING_WASH, borderPadding=3, spaceBefore=4, spaceAfter=7)
NOTICE.leftIndent = NOTICE.rightIndent = NOTICE.borderPadding
RULE = _style(7.5, colours.MUTED, spaceAfter=5)
CELL = _style(8)


def paragraph(text: str, style: ParagraphStyle) -> Paragraph:
    return Paragraph(markup(text), style)


def markup(text: str, **font: object) -> str:
    """Plain text as a paragraph's markup, in a font that has its letters."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    if (face := font_for(text)) != FONT:
        font["face"] = face
    attributes = "".join(f' {key}="{value}"' for key, value in font.items())
    return f"<font{attributes}>{escape(text)}</font>"


def font_for(text: str) -> str:
    is_western = len(text.encode("cp1252", "ignore")) == len(text)
    return FONT if is_western else _fallback_font().fontName


@functools.cache
def _fallback_font() -> TTFont:
    import matplotlib

    path = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    font = TTFont(path.stem, path)
    pdfmetrics.registerFont(font)
    return font


def warn_of_missing_letters(text: str) -> None:
    foreign = {letter for letter in set(text) if letter.isprintable() and font_for(letter) != FONT}
    if missing := sorted(c for c in foreign if ord(c) not in _fallback_font().face.charToGlyph):
        logger.warning("The PDF's font lacks %s: the HTML report shows them.", " ".join(missing))
