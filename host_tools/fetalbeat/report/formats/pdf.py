"""The report as A4 pages. Printed at 100 %, the strip is true to scale."""

from collections.abc import Iterator
from pathlib import Path

from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    HRFlowable,
    KeepTogether,
    NextPageTemplate,
    PageBreak,
    PageTemplate,
    Paragraph,
    Spacer,
)

from fetalbeat.files.write.html import DISCLAIMER
from fetalbeat.model import Progress, colours
from fetalbeat.report.document import TITLE, Document
from fetalbeat.report.figures.drawing import Drawing, Shape, Text, segments
from fetalbeat.report.figures.overview import overview, row_seconds
from fetalbeat.report.figures.paper import AXIS_MM, LONGEST_SHEET_CM
from fetalbeat.report.formats import typeset
from fetalbeat.report.formats.canvas import Picture, sheet_bookmark
from fetalbeat.report.formats.typeset import BODY, HEADING, NOTE, SUBHEADING, markup, paragraph
from fetalbeat_core import __version__

PAGE_WIDTH, PAGE_HEIGHT = PAGE = landscape(A4)
WIDTH = (10 * LONGEST_SHEET_CM + AXIS_MM) * mm
LEFT = (PAGE_WIDTH - WIDTH) / 2
TOP = PAGE_HEIGHT - 13 * mm
FOOTER = 7 * mm
LEGEND = 11.5 * mm
BOTTOM = 16.5 * mm
OVERVIEW_MM = 165
ONE_ROW_MM = 28  # so that it fits on the first page, under the summary
NAME_IN_HEADER = 50
RULER_CM = 5


def write_pdf(document: Document, path: Path, progress: Progress) -> None:
    def template(name: str) -> PageTemplate:
        frame = Frame(LEFT, BOTTOM, WIDTH, TOP - BOTTOM, 0, 0, 0, 0)
        return PageTemplate(
            name, [frame], onPage=lambda canvas, _: _margins(canvas, document, name == "strip")
        )

    typeset.warn_of_missing_letters(document.name + "".join(text for _, text in document.facts))
    story = [*_summary(document)]
    if document.sheet_count:
        story += [*_strip(document, progress), *_details(document)]
    BaseDocTemplate(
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
    yield paragraph(document.name, typeset.NAME)
    facts = (f"{markup(label, colours.MUTED)} {markup(text)}" for label, text in document.facts)
    yield Paragraph(" &nbsp;&nbsp;&nbsp; ".join(facts), BODY)
    yield HRFlowable("100%", 1.2, color=colours.ACCENT, spaceBefore=4)
    yield paragraph("Signal quality", HEADING)
    for notice in document.notices:
        yield paragraph(notice, typeset.NOTICE)
    if document.signal:
        yield typeset.tiles(document.signal, WIDTH)
    if document.remarks:
        yield paragraph("Look at these first", HEADING)
        yield from (paragraph(f"\N{BULLET} {remark}", BODY) for remark in document.remarks)
    if document.findings:
        yield paragraph("Summary", HEADING)
        yield typeset.tiles(document.findings, WIDTH, across=6)
    duration_s = document.timeline.clock.duration_s
    room_mm = ONE_ROW_MM if row_seconds(duration_s) == duration_s else OVERVIEW_MM
    if drawings := overview(document.timeline, document.paper, room_mm):
        rows = [Picture(row, indent_mm=AXIS_MM) for row in drawings]
        yield KeepTogether([paragraph("Overview", HEADING), *rows])


def _strip(document: Document, progress: Progress) -> Iterator[Flowable]:
    yield NextPageTemplate("strip")
    yield PageBreak()
    for number, sheet in enumerate(document.sheets(progress)):
        yield Picture(sheet, indent_mm=AXIS_MM, bookmark=sheet_bookmark(number))
    yield NextPageTemplate("text")
    yield PageBreak()


def _details(document: Document) -> Iterator[Flowable]:
    if document.tables:
        yield paragraph("Heart rate variability", HEADING)
        width = typeset.column_width(WIDTH, len(document.tables))
        hearts = len(document.tables[0].columns) - 1
        widths = [width * (1 - 0.28 * hearts), *[width * 0.28] * hearts]
        cells = [
            [
                paragraph(table.title, SUBHEADING),
                typeset.table(table, widths, numbers=True),
            ]
            for table in document.tables
        ]
        yield typeset.columns(cells, WIDTH, len(cells))
    if document.figures:
        cells = [
            [
                paragraph(figure.drawing.label, SUBHEADING),
                Picture(figure.drawing),
                paragraph(figure.note, NOTE),
            ]
            for figure in document.figures
        ]
        yield Spacer(0, 4 * mm)
        yield typeset.columns(cells, WIDTH, 4)
    yield paragraph("How the figures are made", HEADING)
    rules = [
        Paragraph(f"<b>{markup(label, colours.INK)}</b> {markup(text)}", NOTE)
        for label, text in document.rules
    ]
    yield typeset.columns(rules, WIDTH, 3)
    if document.events.rows:
        yield CondPageBreak(30 * mm)
        yield paragraph(document.events.title, typeset.LOOSE_HEADING)
        widths = [share * WIDTH for share in (0.11, 0.11, 0.2, 0.58)]
        yield typeset.table(document.events, widths, numbers=False)


def _margins(canvas: Canvas, document: Document, strip: bool) -> None:
    def line(left: str, right: str, y: float) -> None:
        for text, style in ((left, NOTE), (right, typeset.NOTE_RIGHT)):
            words = paragraph(text, style)
            words.wrapOn(canvas, WIDTH, 0)
            words.drawOn(canvas, LEFT, y)

    name = document.name[:NAME_IN_HEADER]
    scale = f"{document.scale}. Print at 100 %." if strip else ""
    line(f"{TITLE}  ·  {name}", scale, TOP + 2 * mm)
    line(DISCLAIMER, f"Version {__version__}  ·  page {canvas.getPageNumber()}", FOOTER)
    if strip:
        x, y = LEFT + AXIS_MM * mm, LEGEND
        for key in document.legend:
            if x + key.width * mm > PAGE_WIDTH - FOOTER:
                x, y = LEFT + AXIS_MM * mm, y + key.height * mm
            Picture(key).drawOn(canvas, x, y)
            x += key.width * mm
        Picture(_ruler()).drawOn(canvas, LEFT + WIDTH - (RULER_CM * 10 + 35) * mm, FOOTER)


def _ruler() -> Drawing:
    """Lets the reader check that a printer has not scaled the page."""
    marks = range(0, 10 * RULER_CM + 1, 10)
    shapes: list[Shape] = [
        segments(0, 2.5, marks[-1], 2.5, colours.MUTED, 0.2),
        segments(marks, 1, marks, 2.5, colours.MUTED, 0.2),
        Text(-1.5, 2.5, f"{RULER_CM} cm", anchor="end"),
    ]
    return Drawing("Ruler", marks[-1], 3.3, shapes)
