"""Tables and lists of numbers."""

import heapq
import logging
import math
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from fetalbeat.files.write.content import activity, rates
from fetalbeat.model import TRACE_RATE, Beats, Heart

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


def spreadsheet_cell(value: object) -> object:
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
