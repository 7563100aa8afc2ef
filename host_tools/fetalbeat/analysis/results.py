"""What results share: a measure is a value or has a reason why not, in words and in JSON."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import Field, dataclass, field, fields, is_dataclass
from typing import TYPE_CHECKING, Any

from fetalbeat.model import display

if TYPE_CHECKING:
    from pandas import DataFrame

NOT_ENOUGH_DATA = "not enough data"
CANNOT_TELL = "cannot tell"


class TooLittleError(Exception):
    """A measure cannot be taken. The message says what it needs."""

    words = NOT_ENOUGH_DATA


class CannotTellError(TooLittleError):
    """A reassuring answer is withheld, since what was not seen might contradict it."""

    words = CANNOT_TELL


def require(count: float, least: float, what: str) -> None:
    if count < least:
        raise TooLittleError(f"needs {least:g} {what}, has {int(count)}")


def measure(label: str, unit: str = "", decimals: int = 1) -> Any:
    """A result's field that has a row in tables, and is None until it is measured."""
    return field(default=None, metadata={"label": label, "unit": unit, "decimals": decimals})


@dataclass(frozen=True, kw_only=True)
class Row:
    """A measure in words. `text` has no unit; `reason` is empty unless the value is missing."""

    key: str
    label: str
    unit: str
    text: str
    reason: str

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


class Printable:
    """A dataclass that a command prints."""

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: all fields but the curves, which `repr` leaves out too."""
        return dict(_plain(self))


@dataclass(frozen=True, kw_only=True)
class Result(Printable):
    """A measure is None where the data cannot give it, and `missing` holds the reason."""

    missing: dict[str, str] = field(default_factory=dict)

    def rows(self) -> list[Row]:
        """The measures, for a table."""
        return [self._row(entry) for entry in fields(self) if "label" in entry.metadata]

    def measures(self) -> dict[str, Any]:
        """One row of a tidy table. Its last cell says why any measure is missing."""
        plain = {row.key: _plain(getattr(self, row.key)) for row in self.rows()}
        return plain | {"missing": "; ".join(f"{key}: {why}" for key, why in self.missing.items())}

    def to_frame(self) -> "DataFrame":
        """The measures, as one row."""
        return table([self.measures()])

    def _in_words(self, *keys: str) -> str:
        return "; ".join(
            f"{row.label}: {row.text} {'' if row.key in self.missing else row.unit}".strip()
            for row in self.rows()
            if row.key in keys
        )

    def _row(self, entry: Field[Any]) -> Row:
        value, about = getattr(self, entry.name), entry.metadata
        words, _, reason = self.missing.get(entry.name, "").partition(": ")
        if isinstance(value, bool):
            words = "yes" if value else "no"
        elif value is not None:
            words = value if isinstance(value, str) else f"{value:z.{about['decimals']}f}"
        return Row(
            key=entry.name, label=about["label"], unit=about["unit"], text=words, reason=reason
        )


class Measurements:
    """Gathers the fields of a `Result`."""

    def __init__(self) -> None:
        self.fields: dict[str, Any] = {"missing": {}}

    @contextmanager
    def taking(self, *keys: str) -> Iterator[Callable[..., None]]:
        """Yield a function that stores a value for each key, unless the data prove too little."""
        try:
            yield lambda *values: self.fields.update(zip(keys, values, strict=True))
        except TooLittleError as error:
            self.fields["missing"] |= dict.fromkeys(keys, f"{error.words}: {error}")

    def take(self, key: str, other: Result, other_key: str) -> None:
        """Copy another result's measure, or its reason."""
        self.fields[key] = getattr(other, other_key)
        if other_key in other.missing:
            self.fields["missing"][key] = other.missing[other_key]


def table(rows: list[dict[str, Any]]) -> "DataFrame":
    """A missing measure is NaN, so that a column of numbers stays one."""
    return display.frame(
        [{key: math.nan if value is None else value for key, value in row.items()} for row in rows]
    )


def _plain(value: object) -> Any:
    if is_dataclass(value):
        entries = sorted(fields(value), key=lambda entry: entry.name == "missing")
        return {entry.name: _plain(getattr(value, entry.name)) for entry in entries if entry.repr}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return float(f"{value:.9g}") if isinstance(value, float) else value


def side_by_side(
    results: Mapping[str, Result], table_from: Mapping[str, str], unless: str | None = None
) -> list[display.Table]:
    """A column for each result. A measure in `table_from` opens that table, or returns to it.

    A row is left out if all its cells say `unless`.
    """
    groups: dict[str, list[list[str]]] = {}
    title = ""
    for rows in zip(*(result.rows() for result in results.values()), strict=True):
        title = table_from.get(rows[0].key, title)
        if any(row.text != unless for row in rows):
            groups.setdefault(title, []).append([rows[0].heading, *(row.text for row in rows)])
    return [display.Table(title, ("Measure", *results), rows) for title, rows in groups.items()]
