"""The report as A4 pages. Printed at 100 %, the strip is true to scale."""

import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from reportlab import platypus, rl_config
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, Paragraph

from fetalbeat.files.write.html import DISCLAIMER
from fetalbeat.model import Progress, colours
from fetalbeat.model.display import Table
from fetalbeat.report import panels, rhythm
from fetalbeat.report.document import NO_FINDINGS, TITLE, Document
from fetalbeat.report.drawing import FONT, Box, Drawing, Text, segments
from fetalbeat.report.hrv import CHART_MM, images
from fetalbeat.report.overview import overview, row_seconds
from fetalbeat.report.paper import AXIS_MM, LONGEST_SHEET_CM
from fetalbeat.report.pdf.drawings import (
    REFERENCE_MM,
    DrawingFlowable,
    PageReference,
    SheetFlowable,
)
from fetalbeat.report.pdf.text import (
    BODY,
    CELL,
    FIRST,
    HEADING,
    NAME,
    NOTE,
    NOTICE,
    RULE,
    SUBHEADING,
    UNKNOWN,
    VALUE,
    markup,
    paragraph,
    warn_of_missing_letters,
)
from fetalbeat.report.summary import Tile
from fetalbeat_core import __version__

rl_config.useA85 = 0  # it would encode each page as ASCII, which is slow and a quarter larger

PAGE_WIDTH, PAGE_HEIGHT = PAGE = landscape(A4)
WIDTH = (10 * LONGEST_SHEET_CM + AXIS_MM) * mm
LEFT = (PAGE_WIDTH - WIDTH) / 2
TOP = PAGE_HEIGHT - 13 * mm
BOTTOM = 16.5 * mm
LEGEND = 11.5 * mm
FOOTER = 7 * mm
COLUMN_GAP = 8 * mm
THIRD = (WIDTH - 2 * COLUMN_GAP) / 3
CELL_GAP = 2 * mm
TILE_GAP = 2 * mm
OVERVIEW_MM = 165
ONE_ROW_MM = 28  # so that it fits on the first page, under the summary
NAME_IN_HEADER = 50
RULER_CM = 5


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
    warn_of_missing_letters("".join(map("".join, rows)))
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
    yield paragraph(document.name, NAME)
    header = (f"{markup(key, color=colours.MUTED)} {markup(text)}" for key, text in document.header)
    yield Paragraph(" &nbsp;&nbsp;&nbsp; ".join(header), BODY)
    yield platypus.HRFlowable("100%", 1.2, color=colours.ACCENT, spaceBefore=4)
    yield from (paragraph(notice, NOTICE) for notice in document.notices)
    yield from _findings(document)
    # Unlike on a screen, the charts follow the quality, so that two pages hold all of this.
    if document.comparison:
        shares = 0.15, 0.07, 0.08, 0.08, 0.13, 0.09, 0.11, 0.11, 0.17
        yield paragraph(document.comparison.title, HEADING)
        yield _table(document.comparison, [share * WIDTH for share in shares], "LEFT")
    if document.quality:
        yield from (paragraph("Signal quality", HEADING), _tiles(document.quality, across=4))
    if document.by_the_hour:
        note = markup(panels.NOTE, color=colours.MUTED, size=NOTE.fontSize, face=FONT)
        yield Paragraph(f"By the hour &nbsp; {note}", HEADING)
        yield DrawingFlowable(document.by_the_hour, indent_mm=AXIS_MM)
    if document.figures:
        yield from (paragraph("Summary", HEADING), _tiles(document.figures, across=6))
    duration_s = document.timeline.clock.duration_s
    room_mm = ONE_ROW_MM if row_seconds(duration_s) == duration_s else OVERVIEW_MM
    if drawings := overview(document.timeline, document.paper, room_mm):
        rows = [DrawingFlowable(row, indent_mm=AXIS_MM) for row in drawings]
        yield platypus.KeepTogether([paragraph("Overview", HEADING), *rows])


def _findings(document: Document) -> Iterator[Flowable]:
    if not document.findings:
        if document.sheet_count:
            yield from (paragraph("Findings", HEADING), paragraph(NO_FINDINGS, BODY))
        return
    rows = [
        [
            paragraph(f"({number})", NOTE),
            paragraph(finding.text, BODY if number > 1 else FIRST),
            PageReference(document.sheet_at(document.focus_s(finding))),
        ]
        for number, finding in enumerate(document.findings, 1)
    ]
    widths = 6 * mm, WIDTH - (6 + REFERENCE_MM) * mm, REFERENCE_MM * mm
    tight = [(f"{side}PADDING", *EVERY_CELL, 0.5) for side in ("TOP", "BOTTOM")]
    yield paragraph("Look at these first", HEADING)
    yield platypus.Table(rows, widths, style=[*FLUSH, *tight, ("RIGHTPADDING", (1, 0), (1, -1), 9)])


def _strip(document: Document, progress: Progress) -> Iterator[Flowable]:
    yield from (platypus.NextPageTemplate("strip"), platypus.PageBreak())
    sheets = enumerate(document.sheets(progress))
    times_s = [document.focus_s(finding) for finding in document.findings]
    times_s += [each.time_s for each in document.rhythm.close_ups] if document.rhythm else []
    referred = set(map(document.sheet_at, times_s))
    yield from (
        SheetFlowable(document.paper, sheets, referred) for _ in range(document.sheet_count)
    )
    yield from (platypus.NextPageTemplate("text"), platypus.PageBreak())


def _rhythm(document: Document, section: rhythm.RhythmSection) -> Iterator[Flowable]:
    yield from (paragraph("Rhythm", HEADING), paragraph(rhythm.NOTE, RULE))
    yield from (DrawingFlowable(drawing, indent_mm=AXIS_MM) for drawing in section.intervals)
    if section.legend:
        yield _legend(section.legend, len(section.legend))
    cells = [
        [
            paragraph(each.title, SUBHEADING),
            DrawingFlowable(each.drawing, indent_mm=AXIS_MM),
            paragraph(each.caption, NOTE),
            PageReference(document.sheet_at(each.time_s)),
        ]
        for each in section.close_ups
    ]
    yield from (_side_by_side(row, THIRD) for row in _rows(cells, 3))
    yield _tables(section.tables)


def _tables(tables: Sequence[Table]) -> Flowable:
    """Side by side, each with a column for each heart."""
    width, hearts = (WIDTH + COLUMN_GAP) / len(tables) - COLUMN_GAP, len(tables[0].columns) - 1
    widths = [width * (1 - 0.26 * hearts), *[width * 0.26] * hearts]
    cells = [[paragraph(t.title, SUBHEADING), _table(t, widths, "RIGHT")] for t in tables]
    return _side_by_side(cells, width)


def _details(document: Document) -> Iterator[Flowable]:
    if document.rhythm:
        yield from _rhythm(document, document.rhythm)
    if document.tables:
        yield paragraph("Heart rate variability", HEADING)
        yield _tables(document.tables)
    if document.charts:
        cells = [
            [
                paragraph(chart.title, SUBHEADING),
                platypus.Image(io.BytesIO(png), CHART_MM * mm, CHART_MM * mm),
                paragraph(chart.caption, NOTE),
            ]
            for chart, png in zip(document.charts, images(document.charts, "png"), strict=True)
        ]
        yield from (platypus.Spacer(0, 4 * mm), _side_by_side(cells, CHART_MM * mm))
    yield paragraph("How the figures are made", HEADING)
    rules = [
        Paragraph(f"<b>{markup(label, color=colours.INK)}</b> {markup(text)}", RULE)
        for label, text in document.rules
    ]
    yield _side_by_side(_rows(rules, -(-len(rules) // 3)), THIRD)
    if document.events.rows:
        yield platypus.CondPageBreak(30 * mm)  # kept with the whole list, it would leave a blank
        yield paragraph(document.events.title, HEADING.clone("", keepWithNext=0))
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
        place(paragraph(left, NOTE), LEFT, y)
        place(paragraph(right, NOTE.clone("", alignment=TA_RIGHT)), LEFT, y)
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
        *(
            ("BACKGROUND", place, place, colours.WARNING_WASH if tile.finding else colours.WASH)
            for place, tile in zip(places, tiles, strict=True)
        ),
        ("INNERGRID", *EVERY_CELL, TILE_GAP, colours.WHITE),
        ("LEFTPADDING", *EVERY_CELL, 2 * TILE_GAP),
        *((f"{side}PADDING", *EVERY_CELL, TILE_GAP) for side in ("TOP", "BOTTOM", "RIGHT")),
    ]
    return platypus.Table(_rows(cells, across), WIDTH / across, style=style, hAlign="LEFT")


def _tile(tile: Tile, width_mm: float) -> list[Flowable]:
    unit = markup(tile.unit, color=colours.MUTED, size=NOTE.fontSize, face=FONT)
    value = Paragraph(f"{markup(tile.value)} {unit}", VALUE if tile.known else UNKNOWN)
    parts: list[Flowable] = [paragraph(tile.label, BODY), value]
    if tile.share is not None:
        bar = (
            Box(0, 0.2, width_mm, 1, colours.RULE),
            Box(0, 0.2, width_mm * tile.share, 1, colours.ACCENT),
        )
        parts.append(DrawingFlowable(Drawing("", width_mm, 1.4, bar)))
    notes = [tile.detail, *[f"See finding {tile.finding}"] * bool(tile.finding)]
    return [*parts, *(paragraph(note, NOTE) for note in notes)]


def _table(content: Table, widths: Sequence[float], align: str) -> Flowable:
    """`align` is for all columns but the first."""
    rows = [list(map(_cell, row, widths)) for row in (content.columns, *content.rows)]
    style = [
        *FLUSH,
        ("FONT", *EVERY_CELL, FONT, CELL.fontSize, CELL.leading),
        ("TEXTCOLOR", (0, 0), (-1, 0), colours.MUTED),
        ("TEXTCOLOR", (0, 1), (-1, -1), colours.INK),
        ("ALIGN", (1, 0), (-1, -1), align),
        ("RIGHTPADDING", *EVERY_CELL, CELL_GAP if align == "LEFT" else 0),
        ("LINEBELOW", (0, 0), (-1, 0), 0.5, colours.MUTED),
        ("LINEBELOW", (0, 1), (-1, -1), 0.3, colours.RULE),
        *((f"{side}PADDING", *EVERY_CELL, 1.8) for side in ("TOP", "BOTTOM")),
    ]
    return platypus.LongTable(rows, widths, style=style, repeatRows=1, splitInRow=1)


def _cell(text: str, width: float) -> str | Paragraph:
    """A bare string is never read as markup, and is set ten times as fast as a paragraph."""
    fits = pdfmetrics.stringWidth(text, FONT, CELL.fontSize) < width - CELL_GAP
    return text if fits and text.isascii() and text.isprintable() else paragraph(text, CELL)
