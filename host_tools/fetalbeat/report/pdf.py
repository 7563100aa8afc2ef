"""The report as A4 pages. Printed at 100 %, the strip is true to scale."""

import functools
import io
import logging
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path
from typing import Any

from reportlab import platypus, rl_config
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, Paragraph

from fetalbeat.files.write.html import DISCLAIMER
from fetalbeat.model import Progress, colours
from fetalbeat.model.display import Table
from fetalbeat.report.document import TITLE, Document
from fetalbeat.report.drawing import FONT, UNITS_PER_MM, Box, Drawing, Line, Link, Text, segments
from fetalbeat.report.hrv import CHART_MM, images
from fetalbeat.report.overview import overview, row_seconds
from fetalbeat.report.paper import AXIS_MM, LONGEST_SHEET_CM, Paper
from fetalbeat.report.summary import Tile
from fetalbeat_core import __version__

logger = logging.getLogger(__name__)
rl_config.useA85 = 0  # it would encode each page as ASCII, which is slow and a quarter larger

PAGE_WIDTH, PAGE_HEIGHT = PAGE = landscape(A4)
WIDTH = (10 * LONGEST_SHEET_CM + AXIS_MM) * mm
LEFT = (PAGE_WIDTH - WIDTH) / 2
TOP = PAGE_HEIGHT - 13 * mm
BOTTOM = 16.5 * mm
LEGEND = 11.5 * mm
FOOTER = 7 * mm
COLUMN_GAP = 8 * mm
TILE_GAP = 2 * mm
OVERVIEW_MM = 165
ONE_ROW_MM = 28  # so that it fits on the first page, under the summary
NAME_IN_HEADER = 50
RULER_CM = 5


def _style(size: float, colour: str = colours.INK, **more: Any) -> ParagraphStyle:
    usual: dict[str, Any] = {"fontName": FONT, "leading": 1.3 * size, "textColor": colour}
    return ParagraphStyle("", fontSize=size, **(usual | more))


BOLD = f"{FONT}-Bold"
NAME = _style(17, fontName=BOLD)
HEADING = _style(11, colours.ACCENT, fontName=BOLD, spaceBefore=9, spaceAfter=3, keepWithNext=1)
SUBHEADING = _style(9, fontName=BOLD, spaceAfter=1)
BODY = _style(8.5)
VALUE = _style(15, fontName=BOLD, leading=19)
UNKNOWN = _style(9, colours.MUTED, leading=14, spaceBefore=5)
NOTE = _style(7.5, colours.MUTED, spaceBefore=1.5)
NOTICE = _style(8.5, backColor=colours.WARNING_WASH, borderPadding=3, spaceBefore=4, spaceAfter=7)
NOTICE.leftIndent = NOTICE.rightIndent = NOTICE.borderPadding
RULE = _style(7.5, colours.MUTED, spaceAfter=5)
CELL = _style(8)
EVERY_CELL = (0, 0), (-1, -1)
FLUSH: list[Any] = [
    ("VALIGN", *EVERY_CELL, "TOP"),
    ("LEFTPADDING", *EVERY_CELL, 0),
    ("RIGHTPADDING", *EVERY_CELL, 0),
]


def write_pdf(document: Document, path: Path, progress: Progress) -> None:
    def template(name: str) -> platypus.PageTemplate:
        frame = platypus.Frame(LEFT, BOTTOM, WIDTH, TOP - BOTTOM, 0, 0, 0, 0)
        return platypus.PageTemplate(
            name, [frame], onPage=lambda canvas, _: _margins(canvas, document, name == "strip")
        )

    rows = [(document.name,), *document.header, *document.events.rows]
    _warn_of_missing_letters("".join(map("".join, rows)))
    story = [*_summary(document)]
    if document.sheet_count:
        story += [*_strip(document, progress), *_details(document)]
    platypus.BaseDocTemplate(
        str(path),
        pagesize=PAGE,
        pageTemplates=[template("text"), template("strip")],
        title=f"{TITLE}: {document.name}".encode(errors="replace").decode(),
        author="",
        subject=DISCLAIMER,
        creator=f"fetalbeat {__version__}",
        lang="en",
        printScaling="None",
    ).build(story)


def _summary(document: Document) -> Iterator[Flowable]:
    yield _paragraph(document.name, NAME)
    header = (
        f"{_markup(key, color=colours.MUTED)} {_markup(text)}" for key, text in document.header
    )
    yield Paragraph(" &nbsp;&nbsp;&nbsp; ".join(header), BODY)
    yield platypus.HRFlowable("100%", 1.2, color=colours.ACCENT, spaceBefore=4)
    yield _paragraph("Signal quality", HEADING)
    yield from (_paragraph(notice, NOTICE) for notice in document.notices)
    if document.quality:
        yield _tiles(document.quality, across=4)
    if document.remarks:
        yield _paragraph("Look at these first", HEADING)
        yield from (Paragraph(_markup(remark), BODY, "\N{BULLET}") for remark in document.remarks)
    if document.findings:
        yield _paragraph("Summary", HEADING)
        yield _tiles(document.findings, across=6)
    duration_s = document.timeline.clock.duration_s
    room_mm = ONE_ROW_MM if row_seconds(duration_s) == duration_s else OVERVIEW_MM
    if drawings := overview(document.timeline, document.paper, room_mm):
        rows = [DrawingFlowable(row, indent_mm=AXIS_MM) for row in drawings]
        yield platypus.KeepTogether([_paragraph("Overview", HEADING), *rows])


def _strip(document: Document, progress: Progress) -> Iterator[Flowable]:
    yield from (platypus.NextPageTemplate("strip"), platypus.PageBreak())
    sheets = enumerate(document.sheets(progress))
    yield from (SheetFlowable(document.paper, sheets) for _ in range(document.sheet_count))
    yield from (platypus.NextPageTemplate("text"), platypus.PageBreak())


def _details(document: Document) -> Iterator[Flowable]:
    if tables := document.tables:
        yield _paragraph("Heart rate variability", HEADING)
        width, hearts = (WIDTH + COLUMN_GAP) / len(tables) - COLUMN_GAP, len(tables[0].columns) - 1
        widths = [width * (1 - 0.28 * hearts), *[width * 0.28] * hearts]
        cells = [[_paragraph(t.title, SUBHEADING), _table(t, widths, "RIGHT")] for t in tables]
        yield _side_by_side(cells, width)
    if document.charts:
        cells = [
            [
                _paragraph(chart.title, SUBHEADING),
                platypus.Image(io.BytesIO(png), CHART_MM * mm, CHART_MM * mm),
                _paragraph(chart.caption, NOTE),
            ]
            for chart, png in zip(document.charts, images(document.charts, "png"), strict=True)
        ]
        yield from (platypus.Spacer(0, 4 * mm), _side_by_side(cells, CHART_MM * mm))
    yield _paragraph("How the figures are made", HEADING)
    rules = [
        Paragraph(f"<b>{_markup(label, color=colours.INK)}</b> {_markup(text)}", RULE)
        for label, text in document.rules
    ]
    yield _side_by_side(
        [rules[at : at + 3] for at in range(0, len(rules), 3)], (WIDTH - 2 * COLUMN_GAP) / 3
    )
    if document.events.rows:
        yield platypus.CondPageBreak(30 * mm)  # kept with the whole list, it would leave a blank
        yield _paragraph(document.events.title, HEADING.clone("", keepWithNext=0))
        yield _table(document.events, [share * WIDTH for share in (0.11, 0.11, 0.2, 0.58)], "LEFT")


def _margins(canvas: Canvas, document: Document, is_strip: bool) -> None:
    def place(flowable: Flowable, x: float, y: float) -> None:
        flowable.wrapOn(canvas, WIDTH, TOP)
        flowable.drawOn(canvas, x, y)

    scale = f"{document.scale}. Print at 100 %." if is_strip else ""
    for left, right, y in (
        (f"{TITLE}  ·  {document.name[:NAME_IN_HEADER]}", scale, TOP + 2 * mm),
        (DISCLAIMER, f"Version {__version__}  ·  page {canvas.getPageNumber()}", FOOTER),
    ):
        place(_paragraph(left, NOTE), LEFT, y)
        place(_paragraph(right, NOTE.clone("", alignment=TA_RIGHT)), LEFT, y)
    if is_strip:
        # Paper without a lower channel may fill the page, and then leaves room for one row.
        place(_legend(document.legend, 6 if document.paper.lower else 10), LEFT, LEGEND)
        place(_ruler(), LEFT + WIDTH - (RULER_CM * 10 + 35) * mm, FOOTER)


def _legend(symbols: list[Drawing], across: int) -> Flowable:
    cells = [cell for symbol in symbols for cell in (DrawingFlowable(symbol), symbol.label)]
    style = [
        *FLUSH,
        ("FONT", *EVERY_CELL, FONT, 7),
        ("TEXTCOLOR", *EVERY_CELL, colours.INK),
        ("VALIGN", *EVERY_CELL, "MIDDLE"),
        ("RIGHTPADDING", *EVERY_CELL, 3 * mm),
    ]
    widths = [6.2 * mm, None] * min(across, len(symbols))
    return platypus.Table(_rows(cells, 2 * across), widths, 5 * mm, style=style)


def _ruler() -> Flowable:
    """Lets the reader check that a printer has not scaled the page."""
    marks = range(0, 10 * RULER_CM + 1, 10)
    shapes = (
        segments(0, 2.5, marks[-1], 2.5, colours.MUTED, 0.2),
        segments(marks, 1, marks, 2.5, colours.MUTED, 0.2),
        Text(-1.5, 2.5, f"{RULER_CM} cm", anchor="end"),
    )
    return DrawingFlowable(Drawing("Ruler", marks[-1], 3.3, shapes))


def _rows(cells: list[Any], across: int) -> list[list[Any]]:
    return [cells[first : first + across] for first in range(0, len(cells), across)]


def _side_by_side(columns: Sequence[Sequence[Flowable]], width: float) -> Flowable:
    cells = [cell for column in columns for cell in ("", column)][1:]
    widths = ([COLUMN_GAP, width] * len(columns))[1:]
    return platypus.Table([cells], widths, style=FLUSH, hAlign="LEFT")


def _tiles(tiles: Sequence[Tile], across: int) -> Flowable:
    cells = [_tile(tile, (WIDTH / across - 4 * TILE_GAP) / mm) for tile in tiles]
    places = [(index % across, index // across) for index in range(len(cells))]
    style = [
        *FLUSH,
        *(("BACKGROUND", place, place, colours.WASH) for place in places),
        ("INNERGRID", *EVERY_CELL, TILE_GAP, colours.WHITE),
        ("LEFTPADDING", *EVERY_CELL, 2 * TILE_GAP),
        *((f"{side}PADDING", *EVERY_CELL, TILE_GAP) for side in ("TOP", "BOTTOM", "RIGHT")),
    ]
    return platypus.Table(_rows(cells, across), WIDTH / across, style=style, hAlign="LEFT")


def _tile(tile: Tile, width_mm: float) -> list[Flowable]:
    unit = _markup(tile.unit, color=colours.MUTED, size=NOTE.fontSize, face=FONT)
    value = Paragraph(f"{_markup(tile.value)} {unit}", VALUE if tile.known else UNKNOWN)
    parts: list[Flowable] = [_paragraph(tile.label, BODY), value]
    if tile.share is not None:
        bar = (
            Box(0, 0.2, width_mm, 1, colours.RULE),
            Box(0, 0.2, width_mm * tile.share, 1, colours.ACCENT),
        )
        parts.append(DrawingFlowable(Drawing("", width_mm, 1.4, bar)))
    return [*parts, _paragraph(tile.detail, NOTE)]


def _table(content: Table, widths: Sequence[float], align: str) -> Flowable:
    """`align` is for all columns but the first."""
    rows = [list(map(_cell, row, widths)) for row in (content.columns, *content.rows)]
    style = [
        *FLUSH,
        ("FONT", *EVERY_CELL, FONT, CELL.fontSize, CELL.leading),
        ("TEXTCOLOR", (0, 0), (-1, 0), colours.MUTED),
        ("TEXTCOLOR", (0, 1), (-1, -1), colours.INK),
        ("ALIGN", (1, 0), (-1, -1), align),
        ("LINEBELOW", (0, 0), (-1, 0), 0.5, colours.MUTED),
        ("LINEBELOW", (0, 1), (-1, -1), 0.3, colours.RULE),
        *((f"{side}PADDING", *EVERY_CELL, 1.8) for side in ("TOP", "BOTTOM")),
    ]
    return platypus.LongTable(rows, widths, style=style, repeatRows=1, splitInRow=1)


def _cell(text: str, width: float) -> str | Paragraph:
    """A bare string is never read as markup, and is set ten times as fast as a paragraph."""
    fits = pdfmetrics.stringWidth(text, FONT, CELL.fontSize) < width
    return text if fits and text.isascii() and text.isprintable() else _paragraph(text, CELL)


def _paragraph(text: str, style: ParagraphStyle) -> Paragraph:
    return Paragraph(_markup(text), style)


def _markup(text: str, **font: object) -> str:
    """Plain text as a paragraph's markup, in a font that has its letters."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    if (face := _font_for(text)) != FONT:
        font["face"] = face
    attributes = "".join(f' {key}="{value}"' for key, value in font.items())
    return f"<font{attributes}>{escape(text)}</font>"


def _font_for(text: str) -> str:
    is_western = len(text.encode("cp1252", "ignore")) == len(text)
    return FONT if is_western else _fallback_font().fontName


@functools.cache
def _fallback_font() -> TTFont:
    import matplotlib

    path = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    font = TTFont(path.stem, path)
    pdfmetrics.registerFont(font)
    return font


def _warn_of_missing_letters(text: str) -> None:
    foreign = {letter for letter in set(text) if letter.isprintable() and _font_for(letter) != FONT}
    if missing := sorted(c for c in foreign if ord(c) not in _fallback_font().face.charToGlyph):
        logger.warning("The PDF's font lacks %s: the HTML report shows them.", " ".join(missing))


class SheetFlowable(Flowable):
    """The next sheet of the strip. It is made only when its page is, which saves memory."""

    def __init__(self, paper: Paper, sheets: Iterator[tuple[int, Drawing]]) -> None:
        super().__init__()
        self.width, self.height, self._sheets = WIDTH, paper.height * mm, sheets

    def draw(self) -> None:
        number, sheet = next(self._sheets)
        self.canv.bookmarkHorizontal(f"sheet-{number}", 0, self.height)
        DrawingFlowable(sheet, indent_mm=AXIS_MM).drawOn(self.canv, 0, 0)


class DrawingFlowable(Flowable):
    """A drawing at its true size. `indent_mm` leaves room for an axis to its left."""

    def __init__(self, drawing: Drawing, *, indent_mm: float = 0) -> None:
        super().__init__()
        self.width, self.height = (indent_mm + drawing.width) * mm, drawing.height * mm
        self._drawing, self._indent_mm = drawing, indent_mm

    def draw(self) -> None:
        canvas = self.canv
        canvas.translate(self._indent_mm * mm, self.height)
        canvas.scale(mm, mm)
        canvas.setLineCap(1)  # round, like the joins
        canvas.setLineJoin(1)
        for shape in self._drawing.shapes:
            canvas.saveState()
            match shape:
                case Line():
                    self._line(shape)
                case Box():
                    canvas.setFillColor(HexColor(shape.colour), shape.opacity)
                    canvas.rect(shape.x, -shape.y, shape.width, -shape.height, stroke=0, fill=1)
                case Link():
                    area = shape.x, -shape.y - shape.height, shape.x + shape.width, -shape.y
                    canvas.linkRect("", f"sheet-{shape.sheet}", area, relative=1)
                case Text():
                    canvas.setFillColor(HexColor(shape.colour))
                    canvas.setFont(_font_for(shape.text), shape.size)
                    write = {"middle": canvas.drawCentredString, "end": canvas.drawRightString}
                    write.get(shape.anchor, canvas.drawString)(shape.x, -shape.y, shape.text)
            canvas.restoreState()

    def _line(self, line: Line) -> None:
        # Path objects format each number alone, which takes ten times as long.
        path = "".join(
            ("%d %d m\n" + "%d %d l\n" * (len(run) - 1)) % tuple(run.ravel().tolist())
            for run in line.runs()
        )
        if path:
            canvas = self.canv
            canvas.scale(1 / UNITS_PER_MM, -1 / UNITS_PER_MM)
            canvas.setFillColor(HexColor(line.colour), line.opacity)
            canvas.setStrokeColor(HexColor(line.colour), line.opacity)
            canvas.setLineWidth(line.width * UNITS_PER_MM)
            canvas.addLiteral(path + ("f" if line.filled else "S"))
