"""Drawings on the PDF's pages, at their true size, and references to the strip's sheets."""

from collections.abc import Iterator

from reportlab.lib.colors import HexColor
from reportlab.lib.units import mm
from reportlab.platypus import Flowable

from fetalbeat.model import colours
from fetalbeat.report.drawing import FONT, UNITS_PER_MM, Box, Drawing, Line, Link, Text, pattern
from fetalbeat.report.paper import AXIS_MM, Paper
from fetalbeat.report.pdf.text import BODY, font_for

REFERENCE_MM = 24


class PageReference(Flowable):
    """The page of a sheet, as a link. The sheet fills it in, once it knows where it lies."""

    def __init__(self, sheet: int) -> None:
        super().__init__()
        self.width, self.height, self._sheet = REFERENCE_MM * mm, BODY.leading, sheet

    def draw(self) -> None:
        self.canv.doForm(f"page-of-{self._sheet}")
        self.canv.linkRect("", f"sheet-{self._sheet}", (0, 0, self.width, self.height), relative=1)


class SheetFlowable(Flowable):
    """The next sheet of the strip. It is made only when its page is, which saves memory."""

    def __init__(
        self, paper: Paper, sheets: Iterator[tuple[int, Drawing]], referred: set[int]
    ) -> None:
        super().__init__()
        self.width, self.height, self._sheets = (
            (AXIS_MM + paper.width) * mm,
            paper.height * mm,
            sheets,
        )
        self._referred = referred

    def draw(self) -> None:
        number, sheet = next(self._sheets)
        self.canv.bookmarkHorizontal(f"sheet-{number}", 0, self.height)
        DrawingFlowable(sheet, indent_mm=AXIS_MM).drawOn(self.canv, 0, 0)
        if number in self._referred:
            canvas, page = self.canv, self.canv.getPageNumber()
            canvas.beginForm(f"page-of-{number}")
            canvas.setFont(FONT, BODY.fontSize)
            canvas.setFillColor(HexColor(colours.ACCENT))
            canvas.drawString(0, BODY.leading - BODY.fontSize, f"Trace on page {page}")
            canvas.endForm()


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
                    canvas.setFont(font_for(shape.text), shape.size)
                    write = {"middle": canvas.drawCentredString, "end": canvas.drawRightString}
                    write.get(shape.anchor, canvas.drawString)(shape.x, -shape.y, shape.text)
            canvas.restoreState()

    def _line(self, line: Line) -> None:
        points, starts = line.points()
        path = pattern(starts, "%d %d m\n", "%d %d l\n") % tuple(points.ravel().tolist())
        if path:
            canvas = self.canv
            canvas.scale(1 / UNITS_PER_MM, -1 / UNITS_PER_MM)
            canvas.setFillColor(HexColor(line.colour), line.opacity)
            canvas.setStrokeColor(HexColor(line.colour), line.opacity)
            canvas.setLineWidth(line.width * UNITS_PER_MM)
            canvas.addLiteral(path + ("f" if line.filled else "S"))
