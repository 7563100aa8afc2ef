"""From a line of text to its cells, and from a cell to its value."""

import csv
import math
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache

from fetalbeat.errors import FetalbeatError, blaming
from fetalbeat.files.read.table import Column, Kind
from fetalbeat.files.read.units import is_unit

MOST_WORDS = 32
LONGEST_CELL = 200
MISSING = re.compile(
    r"|[-\u2013\u2014]+|[?.*]|na[nt]|#?n[/.]?[av]\.?|<na>|null|none|nil|missing|#[a-z/0]+[!?]", re.I
)
BLANK_SEPARATED = re.compile(r""""[^"]*"|'[^']*'(?!\S)|[^ \t]+(?: [AP]M\b)?""")
GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([,.' \u2019])\d{3}(?:\2\d{3})*)(?!\2)([.,]\d+)?")
DECIMAL = re.compile(r"([.,])(?<!\1\d{3}.)[^.,]*$")  # the last mark, unless it repeats
SUFFIXED = re.compile(r".*\d ?([^\d\s.,]+)")
DURATION = re.compile(r"\[?(?:(\d+) days?,? )?(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)\]?")
MONTH = r"(?:jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[a-z]*"
DATE = rf"\d{{1,4}}[-./]\d\d?[-./]\d{{1,4}}|(?:\d\d?[-. ]*{MONTH}|{MONTH}\.? \d\d?)[-., ]+\d{{2,4}}"
MOMENT = re.compile(  # up to the minute, the seconds, and what follows
    rf"\[?((?:(?:[a-z]+,? )?(?:{DATE}),?[ T_]+)?\d\d?:\d\d)(?::(\d\d(?:[.,:]\d+)?))?"
    rf"( ?(?:[ap]\.?m\.?)? ?(?:Z|UTC|GMT)?(?:[-+]\d\d:?\d?\d?)?(?: (?:{DATE}))?)\]?",
    re.I,
)
NO_DATE = datetime(1970, 1, 1)


def split(line: str, delimiter: str | None) -> list[str]:
    """Without a delimiter, blanks separate the cells."""
    cells = BLANK_SEPARATED.findall(line) if delimiter is None else line.split(delimiter)
    if delimiter and '"' in line:
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip().strip("\"'").strip()[:LONGEST_CELL] for cell in cells]


def number(cell: str) -> float:
    """A lone point or comma is the decimal mark."""
    cell = cell.replace("\u2212", "-")
    if "_" in cell or cell.endswith(","):
        raise ValueError(cell)
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        if grouped := GROUPED.fullmatch(cell):
            return float(grouped[1].replace(grouped[2], "") + (grouped[3] or "").replace(",", "."))
        raise


def kind_of(cell: str) -> Kind:
    if MISSING.fullmatch(cell):
        return "blank"
    with suppress(ValueError):
        number(cell.removesuffix(_unit_in(cell)))
        return "number"
    if DURATION.fullmatch(cell) or MOMENT.fullmatch(cell):
        return "clock"
    return "date" if re.fullmatch(DATE, cell, re.I) else "word"


class Field:
    """Reads one column's cells, as a sample of them suggests."""

    def __init__(self, sample: Sequence[str]) -> None:
        filled = [cell for cell in sample if not MISSING.fullmatch(cell)]
        kinds = Counter(map(kind_of, filled))
        if kinds["number"] and all(re.search(r"\d", cell) for cell in filled):
            del kinds["word"]  # numbers in an unknown form must be refused, not passed over
        self.column = column = Column(kind=max(kinds, key=kinds.__getitem__, default="blank"))
        self._suffix = self.thousands = self._first = ""
        if column.kind == "number":
            column.unit = self._suffix = _unit_in(filled[-1])
            self.thousands = _thousands_mark(filled)
        elif column.kind == "clock":  # 10:15 may count minutes as well as seconds
            column.unit = "" if all(re.fullmatch(r"\d+:\d\d", cell) for cell in filled) else "s"
        is_grouped = self.thousands and any(self.thousands in cell for cell in filled)
        self.is_plain = column.kind == "number" and not self._suffix and not is_grouped

    def __call__(self, cell: str) -> float:
        cell, kind = cell.strip(), self.column.kind
        if self.column.role == "skip" or MISSING.fullmatch(cell):
            return math.nan
        if kind == "word":
            words, word = self.column.words, cell.strip("'").casefold()
            if word not in words and len(words) < MOST_WORDS:
                words.append(word)
            return words.index(word) if word in words else math.nan
        if kind in ("clock", "date"):
            return self._seconds(f"{cell} 0:00" if kind == "date" else cell)
        if kind == "blank" and kind_of(cell) != "number":
            return math.nan
        if self.thousands and GROUPED.fullmatch(cell):
            cell = cell.replace(self.thousands, "")
        return number(cell.removesuffix(self._suffix))

    def _seconds(self, cell: str) -> float:
        if parts := DURATION.fullmatch(cell):
            days, hours, minutes = (int(part or 0) for part in parts.groups()[:3])
            return ((days * 24 + hours) * 60 + minutes) * 60 + number(parts[4])
        if not (parts := MOMENT.fullmatch(cell)):
            raise ValueError(cell)
        if not self._first:
            self._first = parts[1] + parts[3]
            self.column.is_dated = bool(re.search(DATE, cell, re.I))
            self.column.origin = _midnight(cell)
        seconds = number((parts[2] or "0").replace(":", "."))
        return _minute(parts[1] + parts[3], self._first) + seconds


@lru_cache(16)
def _minute(text: str, first: str) -> float:
    """Seconds since the midnight before `first`.

    Day, month and year are in the order that brings the two closest. No recording lasts a month.
    """
    from dateutil.parser import parse

    spans: list[float] = []
    for day, year in (False, False), (True, False), (False, True):
        with suppress(FetalbeatError), blaming(text):
            times = (parse(t, default=NO_DATE, dayfirst=day, yearfirst=year) for t in (first, text))
            start, now = (time.replace(tzinfo=time.tzinfo or UTC) for time in times)
            spans.append((now - start.replace(hour=0, minute=0)).total_seconds())
    return min(spans, key=abs)


def _midnight(moment: str) -> datetime | None:
    """That of a moment's date, unless its day and month might be the other way round."""
    from dateutil.parser import parse

    if not (date := re.search(DATE, moment, re.I)):
        return None
    is_iso, is_dotted = re.match(r"\d{4}", date[0]), re.fullmatch(r"[\d.]+", date[0])
    with suppress(FetalbeatError), blaming(moment):
        orders = [False] if is_iso else [True] if is_dotted else [False, True]
        days: set[datetime] = {parse(date[0], dayfirst=order) for order in orders}
        return days.pop() if len(days) == 1 else None
    return None


def _unit_in(cell: str) -> str:
    suffixed = SUFFIXED.fullmatch(cell)
    return suffixed[1] if suffixed and suffixed[1] != "-" and is_unit(suffixed[1]) else ""


def _thousands_mark(cells: Sequence[str]) -> str:
    """The mark in 1,012 is no decimal one among the likes of 985.5, or of 985."""
    doubtful = [cell for cell in cells if re.fullmatch(r"[+-]?[1-9]\d?\d?[.,]\d{3}", cell)]
    others = set(cells) - set(doubtful)
    if decimals := {found[1] for cell in others if (found := DECIMAL.search(cell))}:
        return "".join({".", ","} - decimals)
    largest = max((abs(int(cell)) for cell in others if re.fullmatch(r"[+-]?\d+", cell)), default=0)
    crosses = 500 <= largest < 1000 and any(re.match(r"[+-]?1[.,]", cell) for cell in doubtful)
    return doubtful[0][-4] if crosses else ""
