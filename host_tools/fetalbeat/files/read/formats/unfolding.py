"""Text in which a row holds several intervals, as a chest strap sends them each second."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from fetalbeat.files.read.formats.cells import kind_of, number, split
from fetalbeat.files.read.formats.layout import has_content
from fetalbeat.files.read.headings import role_in
from fetalbeat.files.read.units import split_heading

MOST_TITLES, JUDGED_LINES = 20, 500
MOST_COLUMNS = 4
COMMA_LIST = re.compile(r"(\d{3,4}(\.\d+)?,)+\d{3,4}(\.\d+)?|(\d\.\d+,)+\d\.\d+")


def unfolded(head: list[str], rest: Iterator[list[str]]) -> Iterator[list[str]]:
    """The chunks with a line for each interval, or as they are if no row holds several."""
    for at, line in enumerate(head[:MOST_TITLES]):
        delimiter = next((mark for mark in "\t;,|" if mark in line), "\t")
        roles = list(map(role_in, split(line[:400], delimiter)))
        if roles.count("interval") != 1 or (len(roles) == 1 and not _is_one_heading(line)):
            continue
        rows = _Rows(delimiter, roles, head[at + 1 :][:JUDGED_LINES])
        if rows.are_folded:
            yield [*head[:at], "\t".join(split(line, delimiter)), *rows.unfold(head[at + 1 :])]
            yield from map(rows.unfold, rest)
            return
    yield from chain([head], rest)


def _is_one_heading(line: str) -> bool:
    """As against a title, and against several headings with blanks between them."""
    return len(re.sub("(?i)intervall?[se]?", "", split_heading(line.strip())[0]).split()) <= 1


class _Rows:
    """The lines under a heading. `are_folded` is judged by a sample of them."""

    def __init__(self, delimiter: str, roles: list[str], sample: list[str]) -> None:
        self._delimiter, self._width, self._at = delimiter, len(roles), roles.index("interval")
        self._is_timed, self._opens_with_time = "time" in roles, roles[0] == "time"
        cells = [self._parts(line)[1] for line in sample]
        # 430,431 may also be one number with a decimal comma.
        listed = [cell for cell in cells if "," in cell]
        are_lists = all(COMMA_LIST.fullmatch(re.sub(r"[][() ]", "", cell)) for cell in listed)
        is_plain = delimiter == "," or any(re.search(r", |,.*[,.]|[][]", cell) for cell in listed)
        self._value = re.compile(r"[^][()|;/\s,]+" if are_lists and is_plain else r"[^][()|;/\s]+")
        found = [len(self._value.findall(cell)) for cell in cells]
        counts = [len(self._values(cell)) for cell in cells]
        several = sum(count > 1 for count in counts)
        is_sound = several > len(cells) / 50 and several > 0.95 * sum(n > 1 for n in found)
        # Rows that all have as many numbers may as well be columns that lack their headings.
        is_ragged = len(set(counts[:-1]) - {0}) > 1 or min(counts[:-1], default=0) > MOST_COLUMNS
        is_wrapped = any(re.fullmatch(r"\[.*\]", cell) for cell in cells[:9])
        self.are_folded = is_wrapped or (is_sound and is_ragged)

    def unfold(self, lines: list[str]) -> list[str]:
        unfolded = []
        for line in lines:
            before, cell, after = self._parts(line)
            values = self._values(cell)
            if not values and line.strip() and not self._is_timed:  # else the times show any gap
                values = ["nan"]
            if self._opens_with_time and before and kind_of(before[0]) == "word":
                values = values[:1]  # several such rows would pass for titles
            if not has_content(line):
                unfolded.append(line.replace(self._delimiter, "\t"))
            else:
                unfolded += ["\t".join([*before, value, *after]) for value in values]
        return unfolded

    def _parts(self, line: str) -> tuple[list[str], str, list[str]]:
        """Cells beyond the headings belong to the intervals."""
        cells = split(line, self._delimiter)
        end = self._at + 1 + max(0, len(cells) - self._width)
        return cells[: self._at], " ".join(cells[self._at : end]).strip(), cells[end:]

    def _values(self, cell: str) -> list[str]:
        """Numbers of one size. Anything else stays one cell, to be read or refused as such."""
        values = self._value.findall(cell)
        with suppress(ValueError):
            sizes = [number(value) for value in values]
            if not values or 0 < max(sizes) < 8 * min(sizes):
                return values
        return [] if kind_of(cell) == "blank" else [cell]
