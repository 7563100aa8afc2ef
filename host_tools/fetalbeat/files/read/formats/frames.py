"""A pandas DataFrame or Series, whose index counts as a column."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import limits
from fetalbeat.files.read.formats import text
from fetalbeat.files.read.formats.cells import Field
from fetalbeat.files.read.headings import role_in
from fetalbeat.files.read.table import Column, Table, of_arrays
from fetalbeat.files.read.units import split_heading
from fetalbeat.model import Floats
from fetalbeat.model.checks import numbers_in

PATH = Path("the table")
SAMPLE_CELLS = 1000


class _OfPandas(type):
    def __instancecheck__(cls, value: object) -> bool:
        pandas = sys.modules.get("pandas")
        return pandas is not None and isinstance(value, pandas.DataFrame | pandas.Series)


if TYPE_CHECKING:
    from pandas import DataFrame as DataFrame
else:

    class DataFrame(metaclass=_OfPandas):
        """Stands for a DataFrame or a Series, since importing pandas would take 45 MB."""


def open_frame(given: Any) -> Table:
    import pandas

    frame = given.to_frame() if given.ndim == 1 else given
    if not frame.shape[1]:
        raise FetalbeatError(f"{PATH} has no columns: give one that holds the data")
    limits.check_channels(PATH, frame.shape[1])
    index = frame.index
    is_plain = isinstance(index, pandas.RangeIndex) and not index.name
    levels = [] if is_plain else [index.get_level_values(at) for at in range(index.nlevels)]
    named = [*frame.items(), *((level.name or _index_name(level), level) for level in levels)]
    named = [(_heading(name), pandas.Series(cells)) for name, cells in named]
    if any(role_in(name) == "interval" and _holds_lists(cells) for name, cells in named):
        table = text.open_lines(PATH, iter([_as_lines(named)]), delimiter="\t")
    else:
        columns, arrays = zip(*(_column(name, cells) for name, cells in named), strict=True)
        table = of_arrays(PATH, list(columns), arrays)
        for column in columns[frame.shape[1] :]:
            column.role = "index"
    table.is_frame = True
    return table


def _index_name(level: Any) -> str:
    return "time" if level.dtype.kind in "Mm" else "index"


def _heading(name: object) -> str:
    parts = name if isinstance(name, tuple) else [name]
    return " ".join(part for part in parts if isinstance(part, str))


def _column(name: str, cells: Any) -> tuple[Column, Any]:
    """The heading stays whole, because programs name a DataFrame's leads by it."""
    if cells.dtype.kind == "O":
        cells = cells.astype(object).infer_objects()
    column, kind = Column(name=name, unit=split_heading(name)[1]), cells.dtype.kind
    if kind == "M":
        return column, _moments(column, cells)
    if kind == "m":
        column.unit, column.kind = "s", "number" if role_in(name) == "interval" else "clock"
        column.is_dated = True
        return column, cells.dt.total_seconds().to_numpy(float, na_value=np.nan)
    if kind == "b":
        column.role = "sensor"
        return column, cells.to_numpy(float, na_value=np.nan)
    if kind != "O":
        return column, numbers_in(f"the column {name} of {PATH}", cells)
    words = cells.astype(object).where(cells.notna(), "").map(str).tolist()
    field = Field([word.strip() for word in words if word][:SAMPLE_CELLS])
    field.column.name, field.column.unit = name, field.column.unit or column.unit
    values = np.empty(len(words))
    for row, word in enumerate(words):
        try:
            values[row] = field(word)
        except ValueError:
            cause = f"has {word[:40]!r} in row {row + 1} of {name}, where a {field.column.kind}"
            raise FetalbeatError(f"{PATH} {cause} belongs: mend it, or give NaN") from None
    return field.column, values


def _moments(column: Column, cells: Any) -> Floats:
    """Seconds from the first, which is taken in its own time zone."""
    known = cells.dropna()
    if not len(known):
        column.kind = "blank"
        return np.full(len(cells), np.nan)
    opening = known.iloc[:SAMPLE_CELLS]
    is_date = (opening == opening.dt.normalize()).all()
    column.kind, column.unit, column.is_dated = "date" if is_date else "clock", "s", True
    column.origin = known.iloc[0].tz_localize(None).to_pydatetime(warn=False)
    seconds: Floats = (cells - known.iloc[0]).dt.total_seconds().to_numpy(float, na_value=np.nan)
    return seconds


def _holds_lists(cells: Any) -> bool:
    return cells.dtype.kind == "O" and any(
        isinstance(cell, list | tuple | np.ndarray | str) for cell in cells.iloc[:SAMPLE_CELLS]
    )


def _as_lines(named: list[tuple[str, Any]]) -> list[str]:
    def spelt(cell: Any) -> str:
        parts = np.ravel(cell) if isinstance(cell, list | tuple | np.ndarray) else [cell]
        return " ".join(" ".join(map(str, parts)).split())

    rows = zip(*([name, *cells] for name, cells in named), strict=True)
    return ["\t".join(map(spelt, row)) for row in rows]
