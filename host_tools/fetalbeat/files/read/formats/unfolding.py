"""Text in which a row holds several intervals, as a chest strap sends them each second."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from fetalbeat.files.read.formats.cells import kind_of, number, split
from fetalbeat.files.read.headings import role_in
from fetalbeat.files.read.units import split_heading

MOST_TITLES, JUDGED_LINES = 20, 500
COMMA_LIST = re.compile(r"(\d{3,4}(\.\d+)?,)+\d{3,4}(\.\d+)?|(\d\.\d+,)+\d\.\d+")


def unfolded(head: list[str], rest: Iterator[list[str]]) -> Iterator[list[str]]:
    """The chunks with a line for each interval, or as they are if no row holds several."""
    for at, line in enumerate(head[:MOST_TITLES]):
        delimiter = next((mark for mark in "\t;,|" if mark in line), "\t")
        roles = list(map(role_in, split(line[:400], delimiter)))
        if roles.count("interval") != 1 or not _is_heading(line, head[at + 1 : at + 2], delimiter):
            continue
        rows = _Rows(delimiter, roles, head[at + 1 :][:JUDGED_LINES])
        if rows.are_folded:
            yield [*head[:at], "\t".join(split(line, delimiter)), *rows.unfold(head[at + 1 :])]
            yield from map(rows.unfold, rest)
            return
    yield from chain([head], rest)


def _is_heading(line: str, below: list[str], delimiter: str) -> bool:
    """As against a title, and against several headings with blanks between them."""
    is_lone = delimiter not in line
    if (
        is_lone
        and len(re.sub("(?i)intervall?[se]?", "", split_heading(line.strip())[0]).split()) > 1
    ):
        return False
    return (
        bool(below)
        and not re.search(r"[a-df-z]{2}", split(below[0], delimiter)[0])
        and not (is_lone and re.search(r"[\t;]", below[0]))
    )


class _Rows:
    def __init__(self, delimiter: str, roles: list[str], sample: list[str]) -> None:
        self._delimiter, self._width, self._at = delimiter, len(roles), roles.index("interval")
        self._is_timed = "time" in roles
        cells = [self._parts(line)[1] for line in sample]
        # 430,431 may also be one number with a decimal comma.
        listed = [cell for cell in cells if "," in cell]
        self._commas_part = all(COMMA_LIST.fullmatch(re.sub(r"[][() ]", "", c)) for c in listed)
        self._commas_part &= any(
            re.search(r", |,.*[,.]|[][]", c) or delimiter == "," for c in listed
        )
        several = sum(len(self._values(cell)) > 1 for cell in cells)
        is_wrapped = any(re.fullmatch(r"\[.*\]", cell) for cell in cells[:9])
        # Rows that all have one cell too many may as well lack a heading.
        rows = [split(line.rstrip(delimiter), delimiter) for line in sample if line]
        is_ragged = len(set(map(len, rows))) > 1
        is_within = any(self._values(row[self._at])[1:] for row in rows if row[self._at :])
        self.are_folded = is_wrapped or (several > len(cells) / 50 and (is_ragged or is_within))

    def unfold(self, lines: list[str]) -> list[str]:
        unfolded = []
        for line in lines:
            before, cell, after = self._parts(line)
            values = self._values(cell)
            if not values and not (self._is_timed and before):  # else the times show any gap
                values = ["nan"] if line.strip() else []
            unfolded += ["\t".join([*before, value, *after]) for value in values]
        return unfolded

    def _parts(self, line: str) -> tuple[list[str], str, list[str]]:
        """Cells beyond the headings belong to the intervals."""
        cells = split(line, self._delimiter)
        end = self._at + 1 + max(0, len(cells) - self._width)
        return cells[: self._at], " ".join(cells[self._at : end]).strip(), cells[end:]

    def _values(self, cell: str) -> list[str]:
        """Numbers of one size. Anything else stays one cell, to be read or refused as such."""
        values = re.findall(r"[^][()|;/ ,]+" if self._commas_part else r"[^][()|;/ ]+", cell)
        with suppress(ValueError):
            sizes = [number(value) for value in values]
            if not values or 0 < max(sizes) < 8 * min(sizes):
                return values
        return [] if kind_of(cell) == "blank" else [cell]
