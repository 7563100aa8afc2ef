"""The verdict on a table, which is all that the readers know of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from fetalbeat.files.read.evidence.clues import Clues, find
from fetalbeat.files.read.options import Options
from fetalbeat.files.read.table import Table
from fetalbeat_core.units import MAX_LEADS

Content = Literal["recording", "beats", "RR list", "trace"]
Wanted = Literal["anything", "beats", "activity"]

LEADS = ("abdominal", "uterine", "lead", "unknown")
SIGNALS = (
    *LEADS,
    "elsewhere",
    "interval",
    "rate",
    "toco",
    "envelope",
    "quality",
    "sensor",
    "other",
)


@dataclass(kw_only=True)
class Plan:
    """A column that is no signal is the time, a spare time, date, counter, sampling or heart."""

    table: Table
    columns: list[Clues]
    options: Options
    wanted: Wanted
    content: Content = "recording"

    @cached_property
    def rate(self) -> float:
        """The sampling rate that the header states, or a column of its own, or 0."""
        stated = [self.table.rate, *(column.usual for column in self.having("sampling"))]
        if len(rates := set(stated) - {0}) > 1:
            cause = f"says both {min(rates):g} and {max(rates):g} Hz"
            if not self.options.fs:
                raise self.table.refusal(f"{cause}: give the true rate with --fs")
        return max(rates, default=0)

    def having(self, *roles: str) -> list[Clues]:
        return [column for column in self.columns if column.role in roles]

    def first(self, *roles: str) -> Clues | None:
        return next(iter(self.having(*roles)), None)

    def chosen(self) -> list[Clues]:
        """The signals that --leads names, if it is given."""
        if (leads := self.options.leads) is None:
            return []
        self.options.heed("leads")
        signals = self.having(*SIGNALS)
        names = [column.label.casefold() for column in signals]
        words = [
            word.strip()
            for lead in map(str, [leads] if isinstance(leads, str | int) else leads)
            for word in ([lead] if lead.casefold() in names else lead.split(","))
        ]
        found = [find(self.table, signals, word, "lead") for word in words if word]
        if not 1 <= len(set(found)) == len(found) <= MAX_LEADS:
            cure = f"give --leads 1 to {MAX_LEADS} different ones"
            raise self.table.refusal(f"cannot be read so: {cure}")
        return found

    def note_choice(self, text: str, taken: Sequence[Clues | None]) -> None:
        left = [column.label for column in self.having(*SIGNALS) if column not in taken]
        names = ", ".join(left[:8]) + (" and more" if left[8:] else "")
        self.table.notes.insert(0, f"{text}; left out {names}" if left else text)


def in_use(columns: Sequence[Clues]) -> list[Clues]:
    """Of columns for one thing, those that have a tenth of the signal of the best, or more."""
    if len(columns) < 2:
        return list(columns)
    most = max(column.live for column in columns)
    return [column for column in columns if column.live >= most / 10]


def is_ragged(columns: Sequence[Clues]) -> bool:
    """Whether each row fills the columns from the left, and one row further than the next."""
    filled = np.column_stack([column.opening > 0 for column in columns])
    is_packed = (filled[:, :-1] >= filled[:, 1:]).all()
    return bool(is_packed and (np.diff(filled.sum(axis=1)) != 0).sum() > 2 + len(filled) / 20)


def renaming(column: Clues, heading: str) -> str:
    """The option that gives a column another heading."""
    name = column.column.name
    return f"--columns {name if name.isidentifier() else column.column.at + 1}={heading}"
