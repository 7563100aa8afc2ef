"""The plain table of named columns that every format yields."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fetalbeat.errors import FetalbeatError
from fetalbeat.model import Beats, Floats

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
    origin: datetime | None = None  # from which a clock counts, if its date is beyond doubt
    is_dated: bool = False  # a clock that runs on past midnight by itself
    rows: int = 0
    rate: float = 0  # unless the file states it
    high_pass_hz: float = 0
    role: str = ""  # unless the format knows it
    at: int = 0  # where its format finds it
    block: int = BLOCK_ROWS  # how many rows its format likes to read at a time


@dataclass(kw_only=True)
class Table:
    """What a file states. `read` gives a copy of the rows between two, of columns of one rate.

    `gaps` counts the rows that are missing before a row of the fastest column. `is_timed` says that
    the format has its own clock. `annotated` gives the beats that are marked beside the columns.
    `notes` collects what is decided about the table.
    """

    path: Path
    columns: list[Column]
    read: Callable[[Sequence[Column], int, int], Floats]
    is_timed: bool = False
    is_frame: bool = False
    start: datetime | None = None
    duration_s: float = 0  # by a header
    gaps: Counter[int] = field(default_factory=Counter)
    annotated: Callable[[], Beats | None] = lambda: None
    notes: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return "samples" if self.is_frame else self.path.stem

    @property
    def rate(self) -> float:
        return max(column.rate for column in self.columns)

    def blocks(self, columns: Sequence[Column], first: int, last: int) -> Iterator[Floats]:
        for row in range(first, max(last, 1), columns[0].block):
            block = self.read(columns, row, min(last, row + columns[0].block))
            block[(block > 1e30) | (block < -1e30)] = np.nan  # it would overflow later
            yield block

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


def of_arrays(path: Path, columns: list[Column], arrays: Sequence[NDArray[Any]]) -> Table:
    for at, (column, array) in enumerate(zip(columns, arrays, strict=True)):
        column.at, column.rows = at, len(array)

    def read(chosen: Sequence[Column], first: int, last: int) -> Floats:
        return np.stack([arrays[column.at][first:last] for column in chosen], axis=1, dtype=float)

    return Table(path=path, columns=columns, read=read)
