"""A table's one time axis, which gives its columns with their gaps filled in."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from fetalbeat.files.read import limits
from fetalbeat.files.read.evidence.clues import Clues
from fetalbeat.files.read.evidence.pace import Rows
from fetalbeat.files.read.table import BLOCK_ROWS, Table
from fetalbeat.model import TRACE_RATE, Floats

HOLD_STEPS = 1.75  # a rate stands until the next, but not across a missing row


@dataclass(frozen=True, kw_only=True)
class Timeline:
    """Samples have the `rate` of their fastest column, and beats may have a `time_s` for each row.

    `gaps` counts the rows that are missing before a row of the fastest column. Rates that came at
    times of their own have `held` instead: the row that stands at each step, or -1 for none.
    """

    table: Table
    rate: float = 0
    gaps: Counter[int] = field(default_factory=Counter)
    held: Rows | None = None
    time_s: Floats | None = None
    start: datetime | None = None

    def rate_of(self, column: Clues) -> float:
        return self.rate * self._share(column)

    def length(self, column: Clues) -> int:
        if self.held is not None:
            return len(self.held)
        return column.column.rows + sum(count for _, count in self._gaps_in(column))

    def whole(self, column: Clues) -> Floats:
        limits.check_rows(self.table.path, self.length(column))
        return np.concatenate(list(self.stream([column])))[:, 0]

    def stream(self, columns: Sequence[Clues]) -> Iterator[Floats]:
        """Blocks of rows, with invalid ones in the gaps, so that the clock stays true."""
        blocks = self.table.blocks([each.column for each in columns], 0, columns[0].column.rows)
        if self.held is not None:
            yield np.concatenate([*blocks, np.full((1, len(columns)), np.nan)])[self.held]
            return
        gaps, done = self._gaps_in(columns[0]), 0
        for block in blocks:
            while gaps and gaps[-1][0] <= done + len(block):
                row, count = gaps.pop()
                yield block[: row - done]
                for filled in range(0, count, BLOCK_ROWS):
                    yield np.full((min(BLOCK_ROWS, count - filled), len(columns)), np.nan)
                block, done = block[row - done :], row
            yield block
            done += len(block)

    def _share(self, column: Clues) -> float:
        return column.column.rate / self.table.rate if column.column.rate else 1

    def _gaps_in(self, column: Clues) -> list[list[int]]:
        """The last comes first. Rounding their sum keeps a slower column in step."""
        pairs = np.array(sorted(self.gaps.items()), float).reshape(-1, 2)
        rows, counts = pairs.T * self._share(column)
        gaps = np.c_[rows.round(), np.diff(counts.cumsum().round(), prepend=0)]
        return [[int(row), int(count)] for row, count in gaps[::-1]]


def held_rows(table: Table, time_s: Floats) -> tuple[Rows, float]:
    """The row that stands at each step of a trace, and the usual time between two rows."""
    ticks, firsts, counts = np.unique(time_s, return_index=True, return_counts=True)
    tick_s = np.median(np.diff(ticks)) if len(ticks) > 1 else 1 / TRACE_RATE
    if (usual := np.median(counts)) >= 2:
        # Rows that share a time share out its tick. After a gap they fill the end of it.
        shares, is_resumed = counts.clip(usual), np.diff(ticks, prepend=-np.inf) > 1.5 * tick_s
        places = np.arange(len(time_s)) - np.repeat(firsts - (shares - counts) * is_resumed, counts)
        time_s = time_s + places * tick_s / shares.repeat(counts)
        tick_s /= usual
    time_s = time_s - time_s[0]
    limits.check_duration(table.path, end_s := time_s[-1] + tick_s)
    grid = np.arange(max(1, round(end_s * TRACE_RATE))) / TRACE_RATE
    slack_s = min(tick_s, 1 / TRACE_RATE) / 2  # for times that were rounded
    rows = np.searchsorted(time_s, grid + slack_s * 0.99) - 1
    is_held = (np.diff(time_s, append=end_s) < HOLD_STEPS * tick_s)[rows]
    is_held |= grid - time_s[rows] < tick_s - slack_s
    return np.where(is_held, rows, -1), float(tick_s)
