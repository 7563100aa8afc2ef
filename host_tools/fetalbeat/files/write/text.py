"""Beats, traces and tables as text."""

import csv
import heapq
import io
import json
import logging
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from fetalbeat.model import TRACE_RATE, Beats, Floats, Heart, Mark
from fetalbeat.model.trace import to_trace

logger = logging.getLogger(__name__)

ACTIVITY_COLUMNS = {"toco": "uc", "ehg": "ehg_uv"}


def write_beats(beats: Beats, path: Path) -> None:
    rows = heapq.merge(_rows(beats.fetal, "fetal"), _rows(beats.maternal, "maternal"))
    lines = (
        f"{time_s:.4f},{source},{_cell(rr_ms, 1)},{quality}"
        for time_s, source, rr_ms, quality in rows
    )
    _write_lines(path, ["time_s,source,rr_ms,quality"], lines)


def write_trace(beats: Beats, path: Path) -> None:
    fetal, maternal = rates(beats)
    uterus = activity(beats, len(fetal))
    lines = (
        f"{index / TRACE_RATE:.2f},{_cell(one, 2)},{_cell(other, 2)}"
        + "".join("," if math.isnan(value) else f",{value:.5g}" for value in more)
        for index, (one, other, *more) in enumerate(
            zip(fetal, maternal, *uterus.values(), strict=True)
        )
    )
    header = ["time_s", "fhr_bpm", "mhr_bpm", *(ACTIVITY_COLUMNS[source] for source in uterus)]
    _write_lines(path, [",".join(header)], lines)


def write_intervals(beats: Beats, heart: str, path: Path) -> None:
    rr_ms = getattr(beats, heart).rr_ms
    known = np.flatnonzero(~np.isnan(rr_ms))
    if not len(known):
        logger.warning("There are no %s intervals, so the list is empty.", heart)
    elif gaps := np.count_nonzero(np.diff(known) > 1):
        logger.warning(
            "An RR list cannot show gaps, so %d in the %s beats are closed up. "
            "The beats CSV keeps them.",
            gaps,
            heart,
        )
    _write_lines(path, (f"{interval:.1f}" for interval in rr_ms[known]))


def rates(beats: Beats) -> tuple[Floats, Floats]:
    """The fetal and the maternal rate at 4 Hz, NaN where unknown."""
    trace = to_trace(beats)
    if trace.maternal_bpm is None:
        return trace.fetal_bpm, np.full_like(trace.fetal_bpm, np.nan)
    return trace.fetal_bpm, trace.maternal_bpm


def activity(beats: Beats, count: int) -> dict[str, Floats]:
    """`count` values at 4 Hz under their source's name, or nothing if they cannot be trusted."""
    if beats.activity is None or beats.activity.note or not len(beats.activity.values):
        return {}
    return {beats.activity.source: beats.activity.at(np.arange(count, dtype=float) / TRACE_RATE)}


def caption(mark: Mark) -> str:
    """A mark as one line. Control characters would end an annotation early."""
    text = f"{mark.kind}: {mark.text}" if mark.text else mark.kind
    return "".join(letter if letter.isprintable() else " " for letter in text)


def table_text(rows: Sequence[Mapping[str, object]], suffix: str = ".csv") -> str:
    """Rows as JSON, or as CSV with the first row's keys for its columns."""
    if suffix.lower() == ".json":
        return json_text(rows)
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: _spreadsheet_cell(cell) for key, cell in row.items()} for row in rows)
    return text.getvalue()


def json_text(content: object) -> str:
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def _spreadsheet_cell(value: object) -> object:
    """An apostrophe keeps a spreadsheet from running someone's text as a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def _rows(heart: Heart, source: str) -> Iterator[tuple[float, str, float, int]]:
    columns = map(float, heart.time_s), map(float, heart.rr_ms), map(int, heart.quality)
    for time_s, rr_ms, quality in zip(*columns, strict=True):
        yield time_s, source, rr_ms, quality


def _cell(value: float, decimals: int) -> str:
    return "" if math.isnan(value) else f"{value:.{decimals}f}"


def _write_lines(path: Path, *parts: Iterable[str]) -> None:
    with path.open("w", encoding="ascii", newline="\n") as file:
        for lines in parts:
            file.writelines(f"{line}\n" for line in lines)
