"""Recorders whose text has a header of its own. Each entry puts that header in plain terms."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from fetalbeat.files.read.formats.cells import kind_of, split
from fetalbeat.files.read.table import Column
from fetalbeat.model import Floats


@dataclass(frozen=True)
class Header:
    """`start` is the first line of data. `convert` turns a column's values into its unit."""

    start: int
    columns: list[Column]
    rate: float = 0
    convert: dict[int, Callable[[Floats], Floats]] = field(default_factory=dict)


def openbci(lines: list[str], delimiter: str | None) -> Header:
    """The GUI's text. Up to version 4 it has no names. Its times tell when packets arrived."""
    start = next(at for at, line in enumerate(lines) if re.match(r"[\"']?(?!(0\.0,){9})\d", line))
    above, cells = "\n".join(lines[:start]), split(lines[start], delimiter)
    stated = re.search(r"number of channels\D*(\d{1,3})", above, re.I)
    leads = int(stated[1]) if stated else 4 if len(cells) < 10 else 8 if len(cells) < 17 else 16
    names = split(lines[start - 1], delimiter)[1:] if "Index," in lines[start - 1] else []
    names += [f"EXG Channel {at}" for at in range(len(names), leads)]
    columns = [Column(name="Sample Index", role="counter")]
    columns += [Column(name=name, unit="uV") for name in names[:leads]]
    columns += [Column(role="skip") for _ in cells[len(columns) :]]
    stamps = [at for at, cell in enumerate(cells) if re.fullmatch(r"1\d{9}.*|1.\d+E(9|12)", cell)]
    for at in (stamps + [at for at, cell in enumerate(cells) if kind_of(cell) == "clock"])[:1]:
        columns[at] = Column(name="Timestamp")
    # Over Bluetooth, a Ganglion adds 100 to its index while the accelerometer is off.
    is_ganglion = re.search("Ganglion(BLE|Native)", above)
    return Header(start, columns, convert={0: lambda index: index % 100} if is_ganglion else {})


def labchart(lines: list[str], delimiter: str | None) -> Header:
    """Lines of key=values. The unit is that of UnitName, or else that of Range."""
    start = next(at for at, line in enumerate(lines) if re.match(r"[^=]*\d[^=]*(#|$)", line))
    keys = {
        key: split(rest, "\t")[1:] for key, _, rest in (x.partition("=") for x in lines[:start])
    }
    columns = [Column(name=title) for title in keys["ChannelTitle"] if title]
    for units in keys.get("Range", []), keys.get("UnitName", []):
        for column, unit in zip(columns, units, strict=False):
            column.unit = column.unit if unit in ("", "*") else unit.split()[-1]
    return Header(start, _timed(columns, lines[start], delimiter, "s"))


def biopac(lines: list[str], delimiter: str | None) -> Header:
    """A name and a unit for each channel, and perhaps a row of CH1, CH2 and one of lengths."""
    at = next(at for at, line in enumerate(lines) if re.match(r"\d+ channels?\b", line))
    start = at + 1 + 2 * int(lines[at].split()[0])
    facts = [line.strip("\t,; ") for line in lines[at + 1 : start]]
    columns = [Column(name=n, unit=u) for n, u in zip(facts[::2], facts[1::2], strict=True)]
    unit = ""
    if headings := re.match(r"(\w*?)\W*CH\d", lines[start]):
        unit, lengths = headings[1], re.findall(r"[-\d.]+", lines[start + 1])
        start += 1
        if len(lengths) == len(columns) and all(map(str.isdigit, lengths)):
            start += 1
            for column, length in zip(columns, lengths, strict=True):  # slower, if shorter
                column.role = "other" if int(length) < 0.9 * max(map(int, lengths)) else ""
    return Header(start, _timed(columns, lines[start], delimiter, unit))


def opensignals(lines: list[str], delimiter: str | None) -> Header:
    """A line of JSON. Each device has a counter, digital columns, and then the analogue ones."""
    devices = sorted(json.loads(lines[1].lstrip("# ")).values(), key=lambda d: d.get("position", 0))
    columns: list[Column] = []
    convert: dict[int, Callable[[Floats], Floats]] = {}
    for device in devices:
        count = len(device["sensor"])
        columns += [Column(name=name, role="skip") for name in device["column"][:-count]]
        labels = device.get("label", device["column"])[-count:]
        for label, sensor, bits in zip(
            labels, device["sensor"], device["resolution"][-count:], strict=True
        ):
            is_lead = re.match("E[CEM]G|RAW|CUSTOM", sensor)
            columns.append(Column(name=label, role="" if is_lead else "other"))
            if sensor.startswith("ECG") and not device.get("convertedValues"):
                span_mv = 3.3 / 1.1 if "bitalino" in device["device"] else 3 / 1.019
                columns[-1].unit = "mV"
                convert[len(columns) - 1] = np.polynomial.Polynomial(
                    [-span_mv / 2, span_mv / 2**bits]
                )
    columns[0].role = "counter"
    return Header(3, columns, float(devices[0]["sampling rate"]), convert)


def _timed(columns: list[Column], line: str, delimiter: str | None, unit: str) -> list[Column]:
    """A time, and a date before it, are there only if the user asked for them."""
    extra = len(split(line.partition("#")[0].rstrip("\t,; "), delimiter)) - len(columns)
    before = [Column(name="Date"), Column(name="Time", unit=unit)]
    return before[max(0, 2 - extra) :] + columns


RECORDERS = {  # by a pattern in the first lines
    r"%.*OpenBCI": openbci,
    r"(?m)^ChannelTitle=": labchart,
    r"sec/sample.*\n\d+ channel": biopac,
    r"# OpenSignals Text File Format.*\n# \{": opensignals,
}
