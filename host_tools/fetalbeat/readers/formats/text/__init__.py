"""Delimited text. It is parsed once, into a temporary file, so that length costs no memory."""

import logging
import re
import tempfile
import weakref
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from fetalbeat.errors import FetalbeatError
from fetalbeat.model import Floats
from fetalbeat.readers import limits
from fetalbeat.readers.formats.table import Table
from fetalbeat.readers.formats.text.cells import kind_of, split
from fetalbeat.readers.formats.text.decode import read_chunks as read_chunks
from fetalbeat.readers.formats.text.dialect import find_delimiter
from fetalbeat.readers.formats.text.layout import find_layout, has_content
from fetalbeat.readers.formats.text.rows import read_rows
from fetalbeat.readers.source import BLOCK_ROWS, within_reason

logger = logging.getLogger(__name__)

SLOW_TEXT_MIB = 100
SPOOL_IN_MEMORY = 8 << 20
LARGEST_TURNED_MIB = 32


def open_text(path: Path) -> Table:
    size = path.stat().st_size
    limits.check_size(path, size, limits.LARGEST_TEXT_MIB)
    chunks = read_chunks(path)
    head = next(chunks, [])
    if _runs_across(path, head):
        limits.check_size(path, size, LARGEST_TURNED_MIB)
        head = _turned(path, [*head, *chain.from_iterable(chunks)])
    layout = find_layout(path, head)
    if size >> 20 >= SLOW_TEXT_MIB:
        logger.info("Reading %d MiB of text, which takes a while.", size >> 20)
    columns = [field.column for field in layout.fields]
    spool = tempfile.SpooledTemporaryFile(SPOOL_IN_MEMORY)  # noqa: SIM115
    row_bytes = 8 * len(columns)

    def blocks() -> Iterator[Floats]:
        for first in range(0, rows, BLOCK_ROWS):
            spool.seek(first * row_bytes)
            yield np.frombuffer(spool.read(BLOCK_ROWS * row_bytes)).reshape(-1, len(columns))

    weakref.finalize(blocks, spool.close)
    filled = np.zeros(len(columns), bool)
    for block in map(within_reason, read_rows(path, layout, chain([head], chunks))):
        filled |= ~np.isnan(block).all(axis=0)
        spool.write(block.tobytes())
    rows = spool.tell() // row_bytes
    for at, column in enumerate(columns):
        is_inside = filled[:at].any() and filled[at:].any()
        if column.kind == "blank" and (filled[at] or column.name or is_inside):
            column.kind = "number"
    return Table(path=path, columns=columns, rows=rows, blocks=blocks, rate=layout.rate)


def _runs_across(path: Path, lines: list[str]) -> bool:
    """Whether each line is a series, as a lead in a row or a list typed on one line is."""
    content = [line for line in lines[: limits.MOST_CHANNELS] if has_content(line)]
    numeric = [line for line in content if re.search(r"\d\W+\d.*\d\W+\d", line[:200])]
    if not numeric:
        return False
    cells = split(numeric[-1], find_delimiter(path, numeric[-1:]))
    is_alone = sum(20 * len(line) > len(numeric[-1]) for line in content) == 1
    is_alone = is_alone and all(kind_of(cell) != "word" for cell in cells)
    return len(cells) > (5 if is_alone else limits.MOST_CHANNELS)


def _turned(path: Path, lines: list[str]) -> list[str]:
    longest = max(lines, key=len)
    delimiter = find_delimiter(path, [longest])
    above, series = [], []
    for line in lines:
        if has_content(line) and 20 * len(line) > len(longest):
            series.append(split(line, delimiter))
        else:
            above.append(line)
    limits.check_channels(path, len(series))
    if len(set(map(len, series))) != 1:
        raise FetalbeatError(f"the rows of {path} differ in length: save one sample a line")
    return above + ["\t".join(cell or "nan" for cell in row) for row in zip(*series, strict=True)]
