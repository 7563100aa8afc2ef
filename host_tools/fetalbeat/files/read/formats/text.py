"""Delimited text. It is parsed once, into a temporary file, so that length costs no memory.

The csv module and numpy do the parsing, because importing pandas would take 45 MB.
"""

import codecs
import logging
import math
import re
import tempfile
import unicodedata
import weakref
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, takewhile
from pathlib import Path
from typing import Any

import numpy as np

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import limits
from fetalbeat.files.read.formats.cells import kind_of, number, split
from fetalbeat.files.read.formats.layout import VALUED, Layout, find_delimiter, has_content
from fetalbeat.files.read.formats.unfolding import unfolded
from fetalbeat.files.read.table import Column, Table
from fetalbeat.model import Floats

logger = logging.getLogger(__name__)

CHUNK_CHARACTERS = 1 << 18
BLOCK_CELLS = 1 << 19
SLOW_TEXT_MIB = 100
LARGEST_TURNED_MIB = 32
LONGEST_FOOTER = 20
MOST_SPACER_ROWS = 4  # empty rows that a spreadsheet leaves above or below the data
EMPTY_CELLS = re.compile(r"""[\s,;|"']*[\t,;|"'][\s,;|"']*""")
BROKEN_CELL = re.compile(r'"(?<![^,;\t\n]")[^"\n]+\n[^"]{0,999}"(?![^,;\t\n])')  # holds a line end
BLOCK_START = re.compile(r"ExcelDateTime=\s*(\S+)")  # of LabChart, in days
CURES = {
    b"\xd0\xcf\x11\xe0": "is an old or a locked spreadsheet: save it as .xlsx or CSV",
    b"PAR1": "is a Parquet file: save it as CSV, or pass its DataFrame in Python",
    b"\x89HDF": "is an HDF5 file: save its signals as CSV or .npy",
    b"\x1f\x8b": "is compressed: unpack it",
    b"{\\rtf": "is rich text: save it as plain text",
}


def open_text(path: Path, width: int) -> Table:
    size = path.stat().st_size
    limits.check_size(path, size, limits.LARGEST_TEXT_MIB)
    chunks = read_chunks(path)
    head = next(chunks, [])
    if _runs_across(path, head):
        limits.check_size(path, size, LARGEST_TURNED_MIB)
        head = _turned(path, [*head, *chain.from_iterable(chunks)])
    if size >> 20 >= SLOW_TEXT_MIB:
        logger.info("Reading %d MiB of text, which takes a while.", size >> 20)
    return open_lines(path, chain([head], chunks), width=width)


def open_lines(
    path: Path, chunks: Iterator[list[str]], *, width: int = 0, delimiter: str | None = None
) -> Table:
    """The table in any lines, of which the first chunk shows the layout."""
    chunks = unfolded(next(chunks, []), chunks)
    head = next(chunks)
    return _Text(path, Layout(path, head, width, delimiter)).parse(chain([head], chunks))


def read_chunks(path: Path) -> Iterator[list[str]]:
    """The file's lines, some thousands at a time."""
    with path.open(encoding=_encoding(path), errors="replace") as file:
        while text := file.read(CHUNK_CHARACTERS):
            if len(rest := file.readline(limits.LONGEST_LINE)) == limits.LONGEST_LINE:
                raise FetalbeatError(f"{path} has a line of over 16 MiB: save one sample a line")
            text = unicodedata.normalize("NFKC", text + rest)
            if '"' in text:
                text = BROKEN_CELL.sub(lambda cell: cell[0].replace("\n", " "), text)
            yield text.replace("\ufeff", "").replace("\x1a", "").removesuffix("\n").split("\n")


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(1 << 16)
    for signature, cure in CURES.items():
        if head.startswith(signature):
            raise FetalbeatError(f"{path} {cure}")
    # Digits are the same in every code page, so a wrong one only misspells a name.
    encoding = "utf-8" if codecs.utf_8_decode(head, "replace")[0].count("\ufffd") == 0 else "cp1252"
    if b"\0" in head.rstrip(b"\0"):
        from charset_normalizer import from_bytes

        wide = [f"utf_{bits}{order}" for bits in (16, 32) for order in ("", "_le", "_be")]
        encoding = getattr(from_bytes(head, cp_isolation=wide).best(), "encoding", encoding)
    text = head.decode(encoding, "replace")
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", text.rstrip("\0") or text)) > len(text) / 100:
        cure = "give EDF, BDF, WFDB, MATLAB, AcqKnowledge, NumPy, .xlsx or text"
        if path.suffix.lower() == ".dat":
            cure = f"if it is a WFDB record, put {path.with_suffix('.hea').name} beside it"
        raise FetalbeatError(f"{path} is in no format that fetalbeat reads: {cure}")
    return encoding


def _runs_across(path: Path, lines: list[str]) -> bool:
    """Whether each line is a series, as a lead in a row or a list typed on one line is."""
    content = [line for line in lines[: limits.MOST_CHANNELS] if has_content(line)]
    numeric = [line for line in content if re.search(r"\d\W+\d.*\d\W+\d", line[:200])]
    cells = split(numeric[-1], find_delimiter(path, numeric[-1:])) if numeric else []
    is_alone = cells and sum(20 * len(line) > len(numeric[-1]) for line in content) == 1
    is_list = is_alone and all(kind_of(cell) != "word" for cell in cells)
    return len(cells) > (5 if is_list else limits.MOST_CHANNELS)


def _turned(path: Path, lines: list[str]) -> list[str]:
    longest = max(lines, key=len)
    delimiter = find_delimiter(path, [longest])
    above = [line for line in lines if 20 * len(line) <= len(longest) or not has_content(line)]
    limits.check_channels(path, len(lines) - len(above))
    series = [split(line, delimiter) for line in lines if line not in above]
    if len(set(map(len, series))) != 1:
        raise FetalbeatError(f"the rows of {path} differ in length: save one sample a line")
    return above + ["\t".join(cell or "nan" for cell in row) for row in zip(*series, strict=True)]


class _Text:
    def __init__(self, path: Path, layout: Layout) -> None:
        self.layout, self.fields = layout, layout.fields
        self.table = Table(path=path, columns=[f.column for f in self.fields], read=self._read)
        self.table.start, self.table.duration_s = layout.began, layout.duration_s
        self.spool = tempfile.SpooledTemporaryFile(1 << 20)  # noqa: SIM115
        weakref.finalize(self, self.spool.close)
        self.rows, self.shift_s = 0, 0.0
        self.faults: list[str] = []

    def parse(self, chunks: Iterator[list[str]]) -> Table:
        """Rows of empty cells become gaps, which count unless a column gives the time."""
        table, done, filled = self.table, 0, np.zeros(len(self.fields), bool)
        for chunk in chunks:
            skipped = max(0, self.layout.start - done)
            if not done:  # such rows may also open the data
                opening = takewhile(EMPTY_CELLS.fullmatch, reversed(chunk[:skipped]))
                self.table.gaps[0] = len(list(opening))
            block = self._all_at_once(chunk[skipped:])
            if block is None:
                block = self._one_by_one(chunk[skipped:], done + skipped + 1)
            for at, convert in self.layout.recorder.convert.items():
                block[:, at] = convert(block[:, at].clip(-1e30, 1e30))
            filled = filled if filled.all() else filled | ~np.isnan(block).all(axis=0)
            self.spool.write(block.tobytes())
            self.rows, done = self.rows + len(block), done + len(chunk)
        if self.faults:
            table.warn(f"ends in {len(self.faults)} line(s) that are left out: {self.faults[0]}")
        for at, column in enumerate(table.columns):
            column.at, column.rows, column.rate = at, self.rows, self.layout.rate
            column.block = min(column.block, BLOCK_CELLS // len(self.fields))
            is_inside = filled[:at].any() and filled[at:].any()
            if column.kind == "blank" and (filled[at] or column.name or is_inside):
                column.kind = "number"
        for end in 0, self.rows:
            table.gaps[end] *= table.gaps[end] > MOST_SPACER_ROWS
        table.gaps = +table.gaps
        return table

    def _read(self, columns: Sequence[Column], first: int, last: int) -> Floats:
        width = len(self.fields)
        self.spool.seek(8 * width * first)
        block = np.frombuffer(self.spool.read(8 * width * (last - first))).reshape(-1, width)
        return block[:, [column.at for column in columns]]

    def _all_at_once(self, lines: list[str]) -> Floats | None:
        """numpy's parser, which is twenty times as fast, where the lines hold nothing unusual."""
        plain = [field.is_plain for field in self.fields]
        is_guarded = any(plain) and self.fields[0].column.kind in VALUED  # so that comments fail
        if self.faults or not is_guarded or not any(map(has_content, lines)):
            return None
        delimiter, has_commas = self.layout.delimiter, any(f.thousands == "." for f in self.fields)
        if has_commas and delimiter != "," and all(plain):  # a point may group thousands: it fails
            lines = "\n".join(lines).replace(".", "?").replace(",", ".").split("\n")
        with suppress(ValueError):
            odd: Any = {at: field for at, field in enumerate(self.fields) if not plain[at]}
            block: Floats = np.loadtxt(lines, float, None, delimiter, odd, ndmin=2, quotechar='"')
            skipped = len(lines) - len(block)  # blank lines, which in a lone column may be cells
            is_whole = not skipped or (len(plain) > 1 and skipped == lines.count(""))
            if is_whole and block.shape[1] == len(plain):
                block[:, 0] += self.shift_s
                return block
        return None

    def _one_by_one(self, lines: list[str], first: int) -> Floats:
        """A line that fits no row is an error, unless only such lines follow, as in a footer."""
        # In a lone column a blank line is an empty cell, unless such lines space the others evenly.
        blanks = np.diff([at for at, line in enumerate(lines) if not line.strip()])
        blank_is_cell = len(self.fields) == 1 and (len(set(blanks)) > 1 or 1 in blanks)
        rows: list[list[float]] = []
        for place, line in enumerate(lines, first):
            if not has_content(line) or line in self.layout.above:
                if EMPTY_CELLS.fullmatch(line) or (blank_is_cell and not line.strip()):
                    self.table.gaps[self.rows + len(rows)] += 1
                continue
            try:
                rows += self._row(line)
            except ValueError as error:
                self.faults.append(f"line {place} {error}")
                if len(self.faults) <= LONGEST_FOOTER:
                    continue
            if self.faults:
                cure = "mend it, with NaN for a missing value"
                if " cells where " in self.faults[0]:
                    cure += ", or if a row holds several intervals, head them rr"
                raise self.table.refusal(f"cannot be read, as {self.faults[0]}: {cure}")
        return np.array(rows, float).reshape(-1, len(self.fields))

    def _row(self, line: str) -> list[list[float]]:
        if line.startswith(("ExcelDateTime=", "TopValue=", "BottomValue=")):
            self._start_block(line)
            return []
        cells = split(line, self.layout.delimiter)
        absent, extra = self.fields[len(cells) :], "".join(cells[len(self.fields) :])
        # Where blanks separate the cells, nothing shows which one is absent.
        is_short = self.layout.delimiter is None and any(f.column.kind != "word" for f in absent)
        if is_short or extra[:1] not in ("", "#"):
            raise ValueError(f"has {len(cells)} cells where the others have {len(self.fields)}")
        row = []
        for cell, field in zip(cells, self.fields, strict=False):
            try:
                row.append(field(cell))
            except ValueError:
                raise ValueError(f"has {cell[:40]!r} where a {field.column.kind} belongs") from None
        return [[row[0] + self.shift_s, *row[1:], *[math.nan] * len(absent)]]

    def _start_block(self, line: str) -> None:
        """LabChart repeats its header after a pause, and counts the time from there."""
        above = "\n".join(self.layout.above)
        if (now := BLOCK_START.match(line)) and (first := BLOCK_START.search(above)):
            if "StartOfBlock" not in above or self.fields[0].column.name != "Time":
                raise self.table.refusal("has several blocks: export times from each one's start")
            self.shift_s = (number(now[1]) - number(first[1])) * 86400
