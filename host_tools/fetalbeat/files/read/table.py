"""The plain table of named columns that every format yields."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Literal

import numpy as np

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read.limits import MOST_SERIES_ROWS
from fetalbeat.model import Floats

logger = logging.getLogger(__name__)

BLOCK_ROWS = 1 << 15

Kind = Literal["number", "clock", "date", "word", "blank"]


@dataclass(kw_only=True, eq=False)
class Column:
    """A clock's or a date's values are seconds, and a word's value is its place in `words`."""

    name: str = ""
    unit: str = ""
    kind: Kind = "number"
    words: list[str] = field(default_factory=list)
    rows: int = 0
    rate: float = 0  # while it is unknown
    high_pass_hz: float = 0
    role: str = ""  # until it is decided
    at: int = 0  # where its format finds it
    block: int = BLOCK_ROWS  # how many rows its format likes to read at a time
    number: int = 0  # among the signals, from 1

    @property
    def label(self) -> str:
        return self.name or (f"Lead {self.number}" if self.number else f"column {self.at + 1}")


@dataclass(kw_only=True)
class Table:
    """`read` gives a copy of the rows from one up to another, of columns of one rate.

    `gaps` counts the rows that are missing before a row of the fastest column. `is_timed` says that
    the format has its own clock. `notes` collects what was decided.
    """

    path: Path
    columns: list[Column]
    read: Callable[[Sequence[Column], int, int], Floats]
    is_timed: bool = False
    start: datetime | None = None
    gaps: Counter[int] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)

    @property
    def rate(self) -> float:
        return max(column.rate for column in self.columns)

    def having(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def head(self, column: Column) -> Floats:
        """A column's first values: enough to tell what it holds."""
        cells = self.part(column, 0, min(column.rows, column.block))
        return cells.compress(~np.isnan(cells))

    def part(self, column: Column, first: int, last: int) -> Floats:
        return np.concatenate(list(self._blocks([column], first, last)))[:, 0]

    def whole(self, column: Column) -> Floats:
        if (rows := self.length(column)) > MOST_SERIES_ROWS:
            raise self.refusal(
                f"spans {rows:,} rows, and the limit for beats and rates is {MOST_SERIES_ROWS:,}: "
                "split it, or if it is an ECG, give its rate with --fs"
            )
        return np.concatenate(list(self.stream([column])))[:, 0]

    def stream(self, columns: Sequence[Column]) -> Iterator[Floats]:
        """Blocks of rows, with invalid ones in the gaps, so that the clock stays true."""
        gaps, done = self._gaps_in(columns[0]), 0
        for block in self._blocks(columns, 0, columns[0].rows):
            while gaps and gaps[-1][0] <= done + len(block):
                row, count = gaps.pop()
                yield block[: row - done]
                for filled in range(0, count, BLOCK_ROWS):
                    yield np.full((min(BLOCK_ROWS, count - filled), len(columns)), np.nan)
                block, done = block[row - done :], row
            yield block
            done += len(block)

    def length(self, column: Column) -> int:
        return column.rows + sum(count for _, count in self._gaps_in(column))

    def note_choice(self, text: str, taken: Sequence[Column | None]) -> None:
        left = [column.label for column in self.columns if column.number and column not in taken]
        names = ", ".join(left[:8]) + (" and more" if left[8:] else "")
        self.notes.insert(0, f"{text}; left out {names}" if left else text)

    def announce(self) -> None:
        if self.notes:
            logger.info("%s: %s.", self.path.name, "; ".join(self.notes))

    def refusal(self, cause_and_cure: str) -> FetalbeatError:
        return FetalbeatError(f"{self.path} {cause_and_cure}")

    def warn(self, text: str) -> None:
        logger.warning("%s %s.", self.path, text)

    def warn_if_cut(self, found_s: float, claimed_s: float) -> None:
        if found_s < claimed_s:
            self.warn(f"is cut short: read the {found_s:g} s that it holds, of {claimed_s:g} s")

    def _gaps_in(self, column: Column) -> list[list[int]]:
        """The last comes first. Rounding their sum keeps a slower column in step."""
        share = column.rate / self.rate if self.rate else 1
        rows, counts = np.array(sorted(self.gaps.items()), float).reshape(-1, 2).T * share
        gaps = np.c_[rows.round(), np.diff(counts.cumsum().round(), prepend=0)]
        return [[int(row), int(count)] for row, count in gaps[::-1]]

    def _blocks(self, columns: Sequence[Column], first: int, last: int) -> Iterator[Floats]:
        for row in range(first, max(last, 1), columns[0].block):
            block = self.read(columns, row, min(last, row + columns[0].block))
            block[(block > 1e30) | (block < -1e30)] = np.nan  # it would overflow later
            yield block


def of_arrays(path: Path, columns: list[Column], arrays: Sequence[Floats]) -> Table:
    for at, (column, array) in enumerate(zip(columns, arrays, strict=True)):
        column.at, column.rows = at, len(array)

    def read(chosen: Sequence[Column], first: int, last: int) -> Floats:
        return np.stack([arrays[column.at][first:last] for column in chosen], axis=1, dtype=float)

    return Table(path=path, columns=columns, read=read)
