"""How a text is laid out, judged by its first lines: the separator, the headings and the data."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from statistics import median

from fetalbeat.errors import FetalbeatError, blaming
from fetalbeat.files.read.formats.cells import Field, kind_of, number, split
from fetalbeat.files.read.formats.recorders import RECORDERS, Header
from fetalbeat.files.read.limits import check_channels
from fetalbeat.files.read.units import is_unit, seconds_in, split_heading

logger = logging.getLogger(__name__)

DELIMITERS = ("\t", ";", "|", None, ",")  # the first wins a tie
SAMPLE_LINES, SAMPLE_CELLS = 1000, 8000
VALUED = ("number", "clock", "date")
COMMENT = re.compile(r"""\s*["']?(%+|//+|#+(?![A-Z/0]+[!?]|N/?[AV]\b))""")
EMPTY = re.compile(r"""[\s,;|"'\0]*|"?sep=."?[\s,;]*|\s*[-=_*]{5,}[-=_*+|\s]*|```\w*""", re.I)
TITLE = re.compile(r"[:,]|\b\d\d+\b|(\S+\s+){4}")  # as against a lone column's heading
RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|freq[a-z]*)|abtast(?:rate|frequenz)|\bfs|\bsrate)"
    r"[ _(\[]*(k?)(?:hz)?[)\]\s:=,;\"']*(\d{1,6}(?:[.,]\d+)?) ?(khz)?",
    re.I,
)
START = re.compile(r"(?:start|begin)[a-z _]*\W+(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d(:\d\d)?)", re.I)
DURATION = re.compile(r"\W*(?:record\w* )?(?:duration|length)\W+(\d+(?:\.\d+)?) ?([a-z]+)", re.I)
STEP = re.compile(
    r"(?:^Interval=|sampl(?:e|ing) (?:interval|period)|^'(?=.* sec')|^(?=.*sec/sample))"
    r"[\s:=,;]*(\d*[.,]?\d+(?:e-\d+)?) ?([^\W\d]+)",
    re.I,
)


def has_content(line: str) -> bool:
    return not EMPTY.fullmatch(line) and not COMMENT.match(line)


class Layout:
    """The data starts at the line `start`, from 0, and `fields` read its cells."""

    def __init__(self, path: Path, lines: list[str], width: int, delimiter: str | None) -> None:
        places = [at for at, line in enumerate(lines[: 4 * SAMPLE_LINES]) if has_content(line)]
        if not (places := places[:SAMPLE_LINES]):
            raise FetalbeatError(f"{path} holds no data: check the name, or save it again")
        self.delimiter = delimiter or find_delimiter(path, [lines[at] for at in places], width)
        self.recorder = _recorder(path, lines, self.delimiter)
        places = [at for at in places if at >= self.recorder.start] or places
        rows = [split(lines[at], self.delimiter) for at in places]
        valued = [row for row in rows if any(kind_of(cell) in VALUED for cell in row)]
        widths = Counter(map(len, later := valued[len(valued) // 2 :]))
        width = max(widths, key=lambda width: (widths[width], width), default=0)
        check_channels(path, width)
        first = _first_data_row(rows, _fields(later[:100], width))
        if first is None:  # headings alone, as in a CSV of no beats
            if valued or len(places) == SAMPLE_LINES or re.search(r"\d\d", lines[places[-1]]):
                problem = f"holds no rows of numbers, but lines like {lines[places[-1]][:40]!r}"
                raise FetalbeatError(f"{path} {problem}: check the name, or save it as plain CSV")
            first, places = len(places), [*places, len(lines)]
        if self.delimiter and first:  # some writers leave out the empty cells at a row's end
            width = max(width, min(len(rows[first - 1]), max(map(len, rows[first:] or rows))))
        self.start = places[first]
        self.above = [line for line in lines[: self.start] if not EMPTY.fullmatch(line)]
        self.fields = _fields(rows[first:][: max(100, SAMPLE_CELLS // (width or 1))], width or 1)
        self.rate = self.recorder.rate or stated_rate(self.above)
        self.began, self.duration_s = _stated_start(self.above), _stated_duration(self.above)
        for field, known in zip(self.fields, self.recorder.columns, strict=False):
            field.column.name, field.column.role = known.name, known.role
            field.column.unit = field.column.unit or known.unit
        if not self.recorder.columns:
            self._name_columns()

    def _name_columns(self) -> None:
        """Take names and units from the nearest lines that have a cell for each column."""
        columns = [field.column for field in self.fields]
        for line in reversed(self.above[-4:]):
            if RATE.search(line) or not (cells := self._headings(line)):
                continue
            units = [cell.strip("()[] ") for cell in cells]
            are_units = 2 * sum(map(is_unit, units)) > sum(map(bool, units))
            for column, cell, unit in zip(columns, cells, units, strict=False):
                if not are_units:
                    column.name, unit = split_heading(" ".join(cell.split()))
                column.unit = column.unit or (unit if is_unit(unit) else "")
            if not are_units:
                return

    def _headings(self, line: str) -> list[str]:
        line = COMMENT.sub("", line, count=1) if COMMENT.match(line) else line
        if (width := len(self.fields)) == 1:
            heading = line.strip().strip("\"'")[:80]
            return ["" if TITLE.search(split_heading(heading)[0]) else heading]
        ways = [split(line, self.delimiter)]
        if self.delimiter is None:  # names may hold blanks themselves
            ways.append(split(re.sub(r"\s{2,}", "\t", line.strip()), "\t"))
            ways.append(re.findall(r"\S+(?: \d+\b)?(?: [(\[][^)\]]*[)\]])?", line))
        used = [at for at, field in enumerate(self.fields) if field.column.kind != "blank"] or [0]
        for cells in ways:
            while cells and not cells[-1]:
                cells.pop()
            named = sum(map(bool, cells))
            if used[-1] < len(cells) <= width and 2 * named > len(used) - (not cells[0]):
                return cells
        is_from_r = len(ways[0]) == width - 1 > 1 and line.lstrip().startswith('"')
        return ["", *ways[0]] if is_from_r else []  # R writes no heading over its row names


def find_delimiter(path: Path, lines: Sequence[str], width: int = 0) -> str | None:
    """The one that leaves most digits inside values. `lines` holds no comment or empty line."""
    body = [line[:2000] for line in lines[len(lines) // 2 :][-40:]]

    def share_in_values(cells: list[str]) -> float:
        digits = [sum(map(str.isdigit, cell)) for cell in cells]
        good = [n for n, cell in zip(digits, cells, strict=True) if kind_of(cell) != "word"]
        return sum(good) / max(1, sum(digits))

    scores = {}
    for delimiter in DELIMITERS:
        if delimiter is None or 2 * sum(delimiter in line for line in body) >= len(body):
            rows = [split(line, delimiter) for line in body]
            steadiness = max(Counter(map(len, rows)).values())
            scores[delimiter] = median(map(share_in_values, rows)), steadiness
    best = max(scores, key=scores.__getitem__)
    tied = best is None and "," in scores and scores[","][0] == scores[None][0]
    if tied and all(len(split(line, None)) == 1 or ":" in line for line in body[:-1] or body):
        return "," if width > 1 or (not width and _commas_separate(path, lines)) else None
    return best


def _commas_separate(path: Path, lines: Sequence[str]) -> bool:
    """Whether lines like 412,5 hold two numbers, or one with a decimal comma."""
    rows = [split(line, ",") for line in lines]
    pairs = [row for row in rows if all(kind_of(cell) != "word" for cell in row)]
    if any(len(pair) == 1 and pair[0].isdigit() for pair in pairs[1:-1]):
        return False
    pairs = [pair for pair in pairs if len(pair) > 1]
    headings = lines[: rows.index(pairs[0])] if pairs else lines
    if not all(re.fullmatch(r"[+-]?\d+,\d+([eE][+-]?\d+)?", ",".join(pair)) for pair in pairs):
        return True
    if headings and re.fullmatch(r"[^,]*(,[^, ][^,]*)+", headings[-1]):  # prose has a blank there
        return True
    if any(re.match(r"0\d", second) or first == "-0" for first, second in pairs):
        return False
    firsts = [number(first) for first, _ in pairs]
    if len(firsts) > 2 and all(before < after for before, after in pairwise(firsts)):
        return True
    if not headings and any(firsts) and any(len(second) > 2 for _, second in pairs):
        logger.warning("%s is read as one column with decimal commas; --columns names two.", path)
    return False


def _recorder(path: Path, lines: list[str], delimiter: str | None) -> Header:
    for pattern, entry in RECORDERS.items():
        if re.search(pattern, "\n".join(lines[:12])):
            with blaming(f"{path} has no data under a sound recorder's header: export it again"):
                return entry(lines, delimiter)
    return Header(0, [])


def _stated_start(above: Sequence[str]) -> datetime | None:
    for found in filter(None, map(START.search, above)):
        with suppress(ValueError):
            return datetime.fromisoformat(f"{found[1]} {found[2]}")
    return None


def _stated_duration(above: Sequence[str]) -> float:
    found = next(filter(None, map(DURATION.match, above)), None)
    return number(found[1]) * (seconds_in(found[2]) or 0) if found else 0


def stated_rate(above: Sequence[str]) -> float:
    for line in above:
        found = STEP.search(line)
        if found and (step_s := number(found[1]) * (seconds_in(found[2]) or 0)):
            return round(1 / step_s, 9)
        if found := RATE.search(line):
            digits = found[2].replace(",", "") if found[2].endswith(",000") else found[2]
            return number(digits) * (1000 if found[1] or found[3] else 1)
    return 0


def _fields(rows: Sequence[list[str]], width: int) -> list[Field]:
    whole = [row for row in rows if len(row) >= width] or rows
    return [Field([row[at] for row in whole if at < len(row)]) for at in range(width)]


def _first_data_row(rows: Sequence[list[str]], fields: Sequence[Field]) -> int | None:
    kinds = {at: f.column.kind for at, f in enumerate(fields) if f.column.kind in VALUED}

    def fits(row: list[str]) -> list[bool]:
        cells = [(row[at], kind) for at, kind in kinds.items() if at < len(row) and row[at]]
        return [kind_of(cell) in (kind, "blank") for cell, kind in cells]

    def opens_with_value(row: list[str]) -> bool:
        return bool(good := fits(row)) and good[0] and 2 * sum(good) > len(good)

    for at, row in enumerate(rows):
        # A number in a title is not followed by more.
        following = 3 if len(fits(row)) < len(kinds) else at == 0 and len(row) == 1
        if all(map(opens_with_value, rows[at : at + 1 + following])):
            if at > (len(row) == 1) and _is_damaged(rows[max(0, at - 2) : at + 1]):
                return at - 1  # so that it is refused, and not lost as a title
            return at + (_are_headings(row, at) and rows[at + 1 : at + 2] not in ([], [row]))
    return None


def _are_headings(row: list[str], at: int) -> bool:
    """Unnamed columns are headed 0, 1, 2 or 1, 2, 3, and a lack of units is written as dashes."""
    names = row if row[0] else row[1:]
    counts = names in ([str(first + n) for n in range(len(names))] for first in (0, 1))
    return (counts and (len(row) > 2 or not row[0])) or (at > 0 and set(row) <= {"-", ""})


def _is_damaged(rows: Sequence[list[str]]) -> bool:
    """Whether the row above the last is like it, but for something beside one number."""
    *above, row, sound = rows
    row = [" ".join(row)] if len(sound) == 1 else row
    odd = [(a, b) for a, b in zip(row, sound, strict=False) if kind_of(a) == "word" != kind_of(b)]
    if len(row) != len(sound) or len(odd) != 1 or RATE.search(odd[0][0]):
        return False
    digits, below = ("".join(re.findall(r"[\d.,:]", cell)) for cell in odd[0])
    is_headed = len(row) > 1 and [kind_of(cell) for x in above for cell in x] == ["word"] * len(row)
    return bool(digits) and (is_headed or (len(digits) == len(below) > 1 and digits[0] == below[0]))
