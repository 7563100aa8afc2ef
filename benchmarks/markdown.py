"""Paragraphs and tables in Markdown, which read as well in a terminal as on a page."""

import textwrap
from collections.abc import Iterable, Sequence

from fetalbeat.validation.tables import number

WIDTH = 100


def prose(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), WIDTH, break_on_hyphens=False)


def table(
    headings: Sequence[str],
    rows: Iterable[Sequence[str | float | None]],
    *,
    decimals: int = 1,
    text_columns: int = 1,
) -> str:
    def cell(value: str | float | None) -> str:
        if isinstance(value, str | int):
            return " ".join(str(value).split())
        return number(value, decimals)

    rule = ["---"] * text_columns + ["--:"] * (len(headings) - text_columns)
    return "\n".join(f"| {' | '.join(map(cell, row))} |" for row in [headings, rule, *rows])


def known(value: float | None) -> float:
    """A figure that a table cannot do without."""
    if value is None:
        raise ValueError("a figure could not be measured: check the data folder")
    return value


def span(values: Iterable[float | None], decimals: int = 1) -> str:
    figures = [known(value) for value in values]
    return f"{min(figures):.{decimals}f} to {max(figures):.{decimals}f}"


def listed(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if names[1:] else "".join(names) or "none"
