"""Excel's .xlsx. A sheet's rows become lines of text, so that the two are read alike."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from datetime import datetime, time
from itertools import islice
from pathlib import Path
from typing import IO, Any

from fetalbeat.errors import FetalbeatError, blaming
from fetalbeat.files.read import limits
from fetalbeat.files.read.formats import text
from fetalbeat.files.read.formats.cells import LONGEST_CELL, kind_of
from fetalbeat.files.read.formats.layout import VALUED, stated_rate
from fetalbeat.files.read.table import Table

ZIP = b"PK\x03\x04"
MOST_ROWS = 1 << 20  # that Excel allows
PEEKED_ROWS, CHUNK_ROWS = 100, 4000
# Sheets are streamed a row at a time. openpyxl loads their words and their styles whole.
LARGEST_WORDS_MIB, LARGEST_PART_MIB, LARGEST_ROW_MIB = 64, 4, 2
ROW = re.compile(rb"<(?:\w+:)?row[ />]")
STREAMED = re.compile(r"xl/worksheets/[^/]*$")
UNREAD = re.compile(r"xl/(media|calcChain|pivot|printer|external|vba|embed|comments|threaded)")


def open_workbook(path: Path) -> Table:
    with blaming(f"{path} is cut short or no sound workbook: copy it again, or save it as CSV"):
        _check_parts(path)
        import openpyxl

        with path.open("rb") as file:  # by its name, openpyxl would judge the ending
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            with closing(book):
                return _open_data(path, book.worksheets)


def _check_parts(path: Path) -> None:
    """No part can unpack to more than the archive's list says, so that is checked first."""
    with zipfile.ZipFile(path) as archive:
        parts = [part for part in archive.infolist() if not UNREAD.match(part.filename)]
        if "xl/workbook.xml" not in archive.namelist():
            cure = "unpack it, or save it as .xlsx or CSV"
            raise FetalbeatError(f"{path} is an archive, or a spreadsheet of another kind: {cure}")
        limits.check_unpacked(path, sum(p.file_size for p in parts), limits.LARGEST_PACKED_MIB)
        for part in parts:
            if STREAMED.match(part.filename):
                with archive.open(part) as sheet:
                    _check_rows(path, sheet)
            else:
                is_words = part.filename.endswith("sharedStrings.xml")
                largest = LARGEST_WORDS_MIB if is_words else LARGEST_PART_MIB
                limits.check_unpacked(path, part.file_size, largest, part.filename)


def _check_rows(path: Path, sheet: IO[bytes]) -> None:
    """openpyxl holds a row whole, and keeps a little of each."""
    rows = 0
    while block := sheet.read(LARGEST_ROW_MIB << 20):
        rows += (found := len(ROW.findall(block)))
        if not found and len(block) == LARGEST_ROW_MIB << 20:
            cause = f"has a row of over {LARGEST_ROW_MIB} MiB"
            raise FetalbeatError(f"{path} {cause}: save one sample a row")
        if rows > MOST_ROWS:
            cause = f"has a sheet of over {MOST_ROWS:,} rows, which Excel does not allow"
            raise FetalbeatError(f"{path} {cause}: save it as CSV")


def _open_data(path: Path, sheets: list[Any]) -> Table:
    """The first of the sheets with most rows of numbers. Another may state the sampling rate."""
    sheets = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    openings = [list(islice(_lines(path, sheet), PEEKED_ROWS)) for sheet in sheets]
    counts = [
        sum(any(kind_of(cell) in VALUED for cell in line.split("\t")) for line in lines)
        for lines in openings
    ]
    enough = min(PEEKED_ROWS // 2, max(counts))
    full = [at for at, count in enumerate(counts) if count >= enough]
    sheet, lines = sheets[full[0]], _lines(path, sheets[full[0]])
    delimiter = "\t" if any("\t" in line for line in openings[full[0]][-3:]) else None
    chunks = iter(lambda: list(islice(lines, CHUNK_ROWS)), [])
    table = text.open_lines(path, chunks, delimiter=delimiter)
    if full[1:] and enough:
        others = ", ".join(sheets[at].title for at in full[1:])
        table.warn(f"is read from the sheet {sheet.title}. To read {others}, put it first")
    elif sheets[1:]:
        table.notes.append(f"from the sheet {sheet.title}")
    notes = [line for at, opening in enumerate(openings) if at not in full for line in opening]
    for column in table.columns:
        column.rate = column.rate or stated_rate(notes)
    return table


def _lines(path: Path, sheet: Any) -> Iterator[str]:
    """Empty rows at the end are left out, since formatting alone makes them."""
    sheet.reset_dimensions()  # which some programs state wrongly
    opening = islice(sheet.iter_rows(values_only=True), PEEKED_ROWS)
    clocks = {at for row in opening for at, cell in enumerate(row) if _has_clock(cell)}
    empty = 0
    for row in islice(sheet.iter_rows(values_only=True), MOST_ROWS):
        if row[limits.MOST_CHANNELS :].count(None) < len(row) - limits.MOST_CHANNELS:
            limits.check_channels(path, len(row))
        if line := "\t".join(_cells(row[: limits.MOST_CHANNELS], clocks)).rstrip("\t"):
            yield from ['""'] * empty
            yield line
        empty = 0 if line else empty + 1


def _has_clock(cell: object) -> bool:
    return isinstance(cell, datetime) and cell.time() != time()


def _cells(row: Iterable[object], clocks: set[int]) -> Iterator[str]:
    """Outside the columns of `clocks`, a midnight is a date."""
    for at, cell in enumerate(row):
        if isinstance(cell, str):
            yield " ".join(cell[:LONGEST_CELL].split())
        elif isinstance(cell, datetime) and at not in clocks and not _has_clock(cell):
            yield str(cell.date())
        else:
            yield "" if cell is None else str(cell)
