"""One column's clues. Each is worked out once, and only if it is asked for."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fetalbeat.files.read import headings
from fetalbeat.files.read.evidence import likeness
from fetalbeat.files.read.limits import MOST_BACK_ROWS, SLOWEST_ECG_HZ
from fetalbeat.files.read.options import Options
from fetalbeat.files.read.table import Column, Table
from fetalbeat.files.read.units import OTHER, split_heading
from fetalbeat.model import Floats

EPOCH_LIKE_S = 1e8
GLANCE_S = 20
SWING_S = 1.5  # holds a beat of the slowest heart
FLANK_S = 0.02  # spans a QRS's flank, but little of the baseline's wander


class Clues:
    """`role` and `number`, which counts the signals from 1, are left for the weighing to fill."""

    def __init__(self, table: Table, column: Column) -> None:
        self._table, self.column = table, column
        self.name = split_heading(column.name)[0] if table.is_frame else column.name
        self.unit, self.kind = column.unit, column.kind
        self.role, self.number = "", 0

    @property
    def label(self) -> str:
        unnamed = f"Lead {self.number}" if self.number else f"column {self.column.at + 1}"
        return self.column.name or unnamed

    def says(self, pattern: str) -> bool:
        return headings.says(self.name, pattern)

    @cached_property
    def named_role(self) -> str:
        return headings.role_in(self.name)

    @cached_property
    def heart(self) -> str:
        return headings.heart_in(self.name)

    def part(self, first: int, last: int) -> Floats:
        return np.concatenate(list(self._table.blocks([self.column], first, last)))[:, 0]

    @cached_property
    def opening(self) -> Floats:
        """The first rows: enough to tell what a column holds."""
        return self.part(0, min(self.column.rows, self.column.block))

    @cached_property
    def head(self) -> Floats:
        """The values in the first rows."""
        is_known = ~np.isnan(self.opening)
        return self.opening if is_known.all() else self.opening.compress(is_known)

    @cached_property
    def is_whole(self) -> bool:
        return not (self.head % 1).any()

    @cached_property
    def distinct(self) -> int:
        return len(np.unique(self.head))

    @cached_property
    def usual(self) -> float:
        """The median, without the zeros that stand for loss."""
        return float(np.median(self.head[self.head > 0])) if (self.head > 0).any() else 0

    @cached_property
    def rises(self) -> bool:
        """As times do, even if they jitter."""
        cells, steps = self.head, np.diff(self.head)
        far = cells[MOST_BACK_ROWS:] - cells[:-MOST_BACK_ROWS]
        is_rising = (steps >= 0).mean() > 0.98 if len(steps) else False
        is_rising = is_rising or (len(far) > 500 and far.min() > 0.2 * np.median(far) > 0)
        return bool(is_rising and (steps > 0).sum() > 2 and not OTHER.fullmatch(self.unit))

    @cached_property
    def is_numbering(self) -> bool:
        """Whether it runs 1, 2, 3 without a unit, as row numbers and whole seconds both do."""
        if self.kind != "number" or self.unit or len(self.head) < 2 or not self.is_whole:
            return False
        return bool(np.median(np.diff(self.head)) == 1 and self.head[0] < EPOCH_LIKE_S)

    def counts(self, *, is_named: bool, is_first: bool) -> bool:
        """Whether whole numbers go up by one small step, perhaps with each held for some rows."""
        cells = self.head
        changes = np.flatnonzero(np.diff(cells))
        if not self.is_whole or not len(changes) or cells[0] > 1e11:
            return False
        steps, stays = np.diff(cells)[changes], np.diff(changes, prepend=-1)
        step, stay = np.median(steps), np.median(stays)
        is_regular = ((steps == step) & (stays == stay)).mean() > (0.6 if is_named else 0.85)
        if not is_regular or not 1 <= step <= 16 * stay:
            return False
        wraps = self.distinct >= 16 and (steps < -8 * step).any()
        return bool(is_named or wraps or (step == stay == 1 and (is_first or len(cells) > 20_000)))

    @cached_property
    def like_rates(self) -> bool:
        return likeness.like_rates(self.head)

    @cached_property
    def like_intervals(self) -> bool:
        return likeness.like_intervals(self.head)

    @cached_property
    def like_tocogram(self) -> bool:
        return likeness.like_tocogram(self.head)

    @cached_property
    def live(self) -> float:
        """The share of all rows that lie near a change. An unused channel holds one value."""
        rows = 0.0
        for block in self._table.blocks([self.column], 0, self.column.rows):
            cells = block[block > 0]
            changes = np.append(0, np.flatnonzero(np.diff(cells)) + 1)
            if len(changes) > 1:
                rows += np.diff(changes, append=len(cells)).clip(None, 100).sum()
            else:  # it outranks only a column of no values at all
                rows += len(cells) * 1e-9
        return rows / max(1, self.column.rows)

    def glance(self, rate: float) -> tuple[float, float]:
        """The level of a lead's first stretch that is not flat, and the usual height of its QRS."""
        length = int(GLANCE_S * max(rate, SLOWEST_ECG_HZ))
        samples = np.empty(0)
        for block in self._table.blocks([self.column], 0, self.column.rows):
            samples = np.append(samples, block[~np.isnan(block)])
            changes = np.flatnonzero(samples != samples[:1])
            samples = (samples[changes[0] - 1 :] if len(changes) else samples[-1:])[:length]
            if len(samples) == length:
                break
        if len(np.unique(samples)) <= 2:  # unused, or a switch
            return (float(samples[0]) if len(samples) else 0), 0
        lag = math.ceil((FLANK_S if rate >= SLOWEST_ECG_HZ else SWING_S / 2) * rate)
        steps = abs(samples[lag:] - samples[:-lag])
        parts = np.array_split(steps, max(1, int(len(steps) / (SWING_S * rate))))
        tallest = [top for part in parts if (top := part.max(initial=0))]
        return float(np.median(samples)), float(np.median(tallest or [0]))


def collect(table: Table, options: Options) -> list[Clues]:
    """The clues, under the headings of --columns: OLD=NEW, or new headings in order."""
    options.heed("columns")
    found = [Clues(table, column) for column in table.columns]
    own = [each for each in found if each.column.role != "index"]
    for at, entry in enumerate(options.columns.split(",") if options.columns else (), 1):
        old, _, new = (part.strip() for part in entry.rpartition("="))
        each = find(table, own + [c for c in found if c not in own], old or str(at), "column")
        if new == "skip":
            each.column.role = "skip"
        elif new:
            name, unit = split_heading(new)
            each.column.name, each.column.role, each.column.unit = name, "", unit or each.unit
    return [Clues(table, column) for column in table.columns]


def find(table: Table, columns: Sequence[Clues], word: str, noun: str) -> Clues:
    """The column that a user means by a number or a name. In a DataFrame, names come first."""
    found = [each for each in columns if word.casefold() in map(str.casefold, _names(each))]
    found = [each for each in found if each.label == word] or found
    is_number = word.isdecimal() and len(word) < 9 and 1 <= int(word) <= len(columns)
    if is_number and not (table.is_frame and found):
        return columns[int(word) - 1]
    if len(found) != 1:
        problem = f"several {noun}s named" if found else f"no {noun}"
        raise table.refusal(f"has {problem} {word}: give --{noun}s from {listed(columns)}")
    return found[0]


def listed(columns: Sequence[Clues], most: int = 24) -> str:
    names = [f"{at} ({c.name})" if c.name else str(at) for at, c in enumerate(columns, 1)]
    return ", ".join(names[:most]) + (f" ... {len(names)}" if names[most:] else "")


def _names(each: Clues) -> tuple[str, str]:
    return each.label, each.name or each.label
