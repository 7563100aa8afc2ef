"""Files that a library loads whole: MATLAB's, NumPy's, and BIOPAC's .acq."""

import math
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fetalbeat.errors import FetalbeatError, blaming
from fetalbeat.files.read import limits
from fetalbeat.files.read.table import Column, Table, of_arrays
from fetalbeat.files.read.units import seconds_in, split_heading

LABELS = r"(ch(an(nel)?)?|lead|sig(nal)?)?_?(label|name|title)s?|channels|leads"
UNITS = r"\w*units?(?<!isi_units)"
RATES = r"fs|sr|fsamp(le)?|srate|sfreq|(sampl(e|ing)_?)?(rate|freq(uency)?)(_?hz)?"
STEPS = r"dt|isi|(sampl(e|ing)_?)?(interval|period)"

Variables = dict[tuple[str, ...], list[Any]]
"""By the names that lead to it, what a variable holds: vectors, texts or numbers."""


def open_acq(path: Path) -> Table:
    limits.check_size(path, path.stat().st_size, limits.LARGEST_PACKED_MIB)
    with blaming(f"{path} is cut short or no AcqKnowledge file: save it again"):
        import bioread

        channels = bioread.read(str(path)).channels
        columns = [Column(name=c.name, unit=c.units, rate=c.samples_per_second) for c in channels]
        table = of_arrays(path, columns, [channel.data for channel in channels])
        table.is_timed = table.rate > 0
        return table


def open_matlab(path: Path) -> Table:
    limits.check_size(path, path.stat().st_size)
    with blaming(f"{path} is cut short or no MATLAB file: save it again"):
        import pymatreader

        shapes = [shape for _, shape, _ in pymatreader.whosmat(path)]
        limits.check_size(path, sum(8 * math.prod(shape) for shape in shapes))
        content = pymatreader.read_mat(path)
        if {"data", "datastart", "dataend", "samplerate"} <= content.keys():
            content = _from_labchart(path, content)
    return _of_variables(path, content)


def open_numpy(path: Path) -> Table:
    """One array in .npy, or named ones in .npz. A pickle could run code, so none is loaded."""
    limits.check_size(path, path.stat().st_size)
    cause = f"{path} is cut short, or holds Python objects"
    with blaming(f"{cause}: save an array of numbers with numpy.save"):
        if not zipfile.is_zipfile(path) or path.suffix == ".npy":
            content = {"": np.load(path, mmap_mode="r")}  # mapping checks the stated size
        else:
            with np.load(path) as archive:
                size = sum(part.file_size for part in archive.zip.infolist())
                limits.check_unpacked(path, size, limits.LARGEST_UNSTREAMED_MIB)
                content = dict(archive)
    return _of_variables(path, {name: _unpacked(array) for name, array in content.items()})


def _unpacked(array: Any) -> Any:
    if array.dtype.names:
        return {name: _unpacked(array[name]) for name in array.dtype.names}
    return array.squeeze() if array.ndim else array.item()


def _of_variables(path: Path, content: dict[str, Any]) -> Table:
    """The longest vectors, wherever they lie: in matrices, structs or cells."""
    variables: Variables = {}
    for names, value in _flattened((), content):
        variables.setdefault(names, []).append(value)
    vectors = {
        names: found
        for names, values in variables.items()
        if (found := [value for value in values if isinstance(value, np.ndarray)])
    }
    if not vectors:
        raise FetalbeatError(f"{path} holds no matrix or vector of real numbers: save one")
    every = [
        (column, array)
        for names, arrays in vectors.items()
        for column, array in zip(_columns(variables, names, len(arrays)), arrays, strict=True)
    ]
    limits.check_size(path, sum(8 * len(array) for _, array in every))  # also within structs
    longest, samples = max(every, key=lambda pair: len(pair[1]))
    kept = [  # those that last as long
        (column, array)
        for column, array in every
        if math.isclose(len(array) * (longest.rate or 1), len(samples) * (column.rate or 1))
    ]
    limits.check_channels(path, len(kept))
    return of_arrays(path, [column for column, _ in kept], [array for _, array in kept])


def _flattened(names: tuple[str, ...], value: Any) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(value, dict):
        for key, member in value.items():
            if not key.startswith("__"):
                yield from _flattened((*names, key), member)
    elif isinstance(value, list) or (np.ndim(value) and value.dtype.kind in "OU"):
        for member in value:
            yield from _flattened(names, member)
    elif isinstance(value, str):
        yield names, value.strip()
    elif np.asarray(value).dtype.kind in "iuf" and np.size(value) and np.ndim(value) < 3:
        if np.ndim(value) == 2:
            rows = value.T if len(value) >= value.shape[1] else value
            yield from ((names, row) for row in rows[: limits.MOST_CHANNELS + 1])
        else:
            yield names, value if np.size(value) > 1 else float(np.ravel(value)[0])


def _columns(variables: Variables, names: tuple[str, ...], count: int) -> list[Column]:
    def beside(pattern: str, kind: type, *counts: int) -> list[Any]:
        """One value for each column, from the nearest variable of a fitting name and length."""
        for key in sorted(variables, key=lambda key: key[:-1] != names[:-1]):
            values = [value for value in variables[key] if isinstance(value, kind)]
            is_named = re.fullmatch(pattern, key[-1], re.I) or (key == names and pattern == LABELS)
            if is_named and len(values) in (count, *counts):
                return values * (count // len(values))
        return [kind()] * count

    is_shared = sum(key[-1] == names[-1] for key in variables) > 1  # as by lead1.data, lead2.data
    name = " ".join(names[-1 - is_shared :])
    labels = beside(LABELS, str) if count > 1 or is_shared else [""]
    step_unit_s = seconds_in(beside("isi_units", str, 1)[0]) or 1
    facts = beside(UNITS, str, 1), beside(RATES, float, 1), beside(STEPS, float, 1)
    columns, named_unit = [], split_heading(name)[1] if "_" in name else ""
    for at, (label, unit, rate, step) in enumerate(zip(labels, *facts, strict=True), 1):
        label, own = split_heading(label or (f"{name} {at}" if count > 1 and name else name))
        rate = rate if rate > 0 else 1 / (step * step_unit_s) if step > 0 else 0
        columns.append(Column(name=label, unit=own or unit or named_unit, rate=rate))
    return columns


def _from_labchart(path: Path, content: dict[str, Any]) -> dict[str, Any]:
    """LabChart puts all channels end to end in one vector, in V. An empty one starts at -1."""
    if np.size(content["datastart"]) > np.size(content["titles"]):
        raise FetalbeatError(f"{path} holds several blocks of LabChart: export one, or text")
    keys = "titles", "datastart", "dataend", "samplerate"
    return {
        "channels": [
            {"title": title, "data": content["data"][int(start) - 1 : int(end)], "fs": rate}
            for title, start, end, rate in zip(*(np.ravel(content[k]) for k in keys), strict=True)
            if start > 0
        ]
    }
