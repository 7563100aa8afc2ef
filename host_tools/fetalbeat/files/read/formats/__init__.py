"""From a file or a DataFrame to its table. The content counts before the name's ending."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.log import is_log, read_log
from fetalbeat.files.paths import PathLike
from fetalbeat.files.read import annotations
from fetalbeat.files.read.formats import arrays, edf, frames, physionet, polar, sheets, text
from fetalbeat.files.read.options import Options
from fetalbeat.files.read.table import Table
from fetalbeat.model import Beats


def open_source(
    source: PathLike | frames.DataFrame, options: Options
) -> Table | Callable[[], Beats]:
    """A log and annotations are no table, and give their beats when they are called."""
    if not isinstance(source, str | os.PathLike):
        return frames.open_frame(source)
    if is_log(path := Path(source)):
        return partial(read_log, path)
    if header := physionet.find_header(path):
        return physionet.open_wfdb(header)
    if path.is_dir():
        raise FetalbeatError(f"{path} is a folder: give one of its files")
    if not path.is_file():
        problem = "is not a file" if path.exists() else "does not exist"
        raise FetalbeatError(f"{path} {problem}: check the name")
    suffix = path.suffix.lower()
    if suffix == ".hea":
        raise FetalbeatError(f"{path} is a WFDB header: end its name in .hea, in lower case")
    with path.open("rb") as file:
        head = file.read(edf.FIELD_BYTES)
    if edf.is_edf(head) or suffix in (".edf", ".bdf"):
        return edf.open_edf(path)
    if head.startswith(b"MATLAB") or (suffix == ".mat" and b"\0" in head):
        return arrays.open_matlab(path)
    if suffix == ".acq" and b"\0" in head:
        return arrays.open_acq(path)
    if head.startswith(b"\x93NUMPY") or (head.startswith(sheets.ZIP) and b".npy" in head):
        return arrays.open_numpy(path)
    if head.startswith(sheets.ZIP):
        return sheets.open_workbook(path)
    if annotations.is_of_wfdb(path):
        return partial(annotations.read_as_input, path, options)
    if polar.is_polar(head):
        return polar.open_polar(path)
    named = options.columns or "="
    return text.open_text(path, 0 if "=" in named else named.count(",") + 1)
