"""EDF, EDF+ and BDF.

edfio maps or loads a file whole, so it is handed the header with a few data records at a time.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path

import edfio
import numpy as np

from fetalbeat.errors import FetalbeatError, blaming
from fetalbeat.files.read import limits
from fetalbeat.files.read.annotations import read_edf_annotations
from fetalbeat.files.read.table import Column, Table
from fetalbeat.model import Beats, Floats

FIELD_BYTES = 256  # of the fixed header, and of each signal's
RECORD_COUNT = slice(236, 244)
CHUNK_BYTES = 1 << 19
LARGEST_RECORD_MIB = 256
CLOCK = "(time keeping)"  # relabelled, an annotation signal shows where it lies in a record
ONSET = re.compile(rb"[+-]\d+(\.\d*)?(?=[\x14\x15])")
LONGEST_STILL_S = 0.05  # of a live lead

Signal = edfio.EdfSignal | edfio.BdfSignal


def is_edf(head: bytes) -> bool:
    return bool(re.match(rb"(0 {7}|\xffBIOSEMI).{160}\d\d\D\d\d\D", head, re.S))


def open_edf(path: Path) -> Table | Callable[[], Beats]:
    """A file of annotations alone gives its beats when it is called."""
    with blaming(f"{path} has no whole and sound EDF header: copy or export it again"):
        header = _read_header(path)
        if header.count(CLOCK.encode()) < len(header) // FIELD_BYTES - 1:
            return _File(path, header).table
    if not (beats := read_edf_annotations(path)):
        cure = "give the file of signals"
        raise FetalbeatError(f"{path} holds annotations alone, which mark no beats: {cure}")
    return lambda: beats


class _File:
    def __init__(self, path: Path, header: bytes) -> None:
        self.table = table = Table(path=path, columns=[], read=self._read, is_timed=True)
        self.header = header
        self.width = 3 if self.header.startswith(b"\xff") else 2
        self.edf = edf = self._parse(b"", 0)
        signals: Sequence[Signal] = edf.signals
        self.counts = [signal.samples_per_data_record for signal in signals]
        self.record_bytes, self.record_s = sum(self.counts) * self.width, edf.data_record_duration
        if min(self.counts) < 0 or not self.record_s > 0:
            raise ValueError("negative size")
        claimed = int(self.header[RECORD_COUNT])  # -1 while the recorder was still writing
        self.records = (path.stat().st_size - len(self.header)) // self.record_bytes
        limits.check_duration(path, max(claimed, self.records) * self.record_s)
        limits.check_size(path, self.record_bytes, LARGEST_RECORD_MIB)
        if not self.records:
            raise table.refusal("ends before its first data record: copy it again")
        table.warn_if_cut(self.records * self.record_s, claimed * self.record_s)
        chunk = max(1, CHUNK_BYTES // self.record_bytes)
        table.columns = [
            Column(
                name=signal.label.strip(),
                unit=signal.physical_dimension.strip() if _is_calibrated(signal) else "",
                rows=self.records * count,
                rate=signal.sampling_frequency,
                high_pass_hz=_high_pass(signal.prefiltering),
                at=at,
                block=max(1, chunk * count),
            )
            for at, (signal, count) in enumerate(zip(signals, self.counts, strict=True))
            if signal.label != CLOCK
        ]
        self.is_ours = "fetalbeat" in edf.local_recording_identification.split()
        last = self._signals(max(0, self.records - max(2, chunk)), self.records)
        self.padding = [0 if self.is_ours else _padding(signal) for signal in last]
        if len(table.columns) < len(self.counts):
            self._find_gaps()
            table.annotated = partial(read_edf_annotations, path)
        with suppress(ValueError):  # anonymous, or bad
            table.start = datetime.combine(edf.startdate, edf.starttime)

    def _read(self, columns: Sequence[Column], first: int, last: int) -> Floats:
        count = self.counts[columns[0].at]
        signals = self._signals(first // count, math.ceil(last / count))
        block = np.empty((last - first, len(columns)))
        part = slice(first % count, first % count + len(block))
        for samples, column in zip(block.T, columns, strict=True):
            signal = signals[column.at]
            with np.errstate(all="ignore"):
                values = signal.data if _is_calibrated(signal) else signal.digital
            samples[:] = values[part]
            if self.is_ours:  # in others' files the digital minimum is just the lowest sample
                samples[signal.digital[part] == signal.digital_min] = np.nan
            samples[max(0, column.rows - self.padding[column.at] - first) :] = np.nan
        return block

    def _signals(self, first: int, last: int) -> Sequence[Signal]:
        with self.table.path.open("rb") as file:
            file.seek(len(self.header) + first * self.record_bytes)
            return self._parse(file.read((last - first) * self.record_bytes), last - first).signals

    def _parse(self, records: bytes, count: int) -> edfio.Edf | edfio.Bdf:
        content = bytearray(self.header + records)
        content[RECORD_COUNT] = b"%-8d" % count
        read = edfio.read_bdf if self.width == 3 else edfio.read_edf
        return read(content, header_encoding="latin-1")

    def _find_gaps(self) -> None:
        rate = self.table.rate
        first, last = self._lateness([0, self.records - 1])
        if not self.edf.reserved.startswith(("EDF+D", "BDF+D")) and not (last - first) * rate > 0.5:
            return
        skipped = 0
        for record, late_s in enumerate(self._lateness(range(self.records))):
            if not (missing := (late_s - first) * rate - skipped) >= -1:
                raise self.table.refusal(f"has a bad time in record {record + 1}: export it again")
            if missing > 0.5:
                self.table.gaps[round(record * self.record_s * rate)] = round(missing)
                skipped += round(missing)

    def _lateness(self, records: Sequence[int]) -> Iterator[float]:
        """How much later each record starts than it would in a file without gaps."""
        clock = [signal.label for signal in self.edf.signals].index(CLOCK)
        offset = len(self.header) + sum(self.counts[:clock]) * self.width
        with self.table.path.open("rb", buffering=0) as file:
            for record in records:
                file.seek(offset + record * self.record_bytes)
                onset = ONSET.match(file.read(40))
                yield float(onset[0]) - record * self.record_s if onset else np.nan


def _read_header(path: Path) -> bytes:
    """The header, with the slips of common writers mended."""
    with path.open("rb") as file:
        header = bytearray(file.read(FIELD_BYTES).replace(b"\0", b" "))
        signals = int(header[252:256])
        limits.check_channels(path, signals)
        header += file.read(FIELD_BYTES * max(signals, 0)).replace(b"\0", b" ")
    if len(header) != FIELD_BYTES * (signals + 1) or int(header[184:192]) != len(header):
        raise ValueError("wrong length")
    ranges = slice(FIELD_BYTES + 104 * signals, FIELD_BYTES + 136 * signals)
    for numbers in (slice(244, 252), ranges):
        header[numbers] = header[numbers].replace(b",", b".")
    return re.sub(rb"[EB]DF Annotations", CLOCK.encode().ljust(15), header)


def _is_calibrated(signal: Signal) -> bool:
    return signal.physical_min != signal.physical_max and signal.digital_min != signal.digital_max


def _high_pass(prefiltering: str) -> float:
    found = re.search(r"HP[F:= ]*(\d*\.?\d+) ?Hz", prefiltering.replace(",", "."), re.I)
    return float(found[1]) if found else 0


def _padding(signal: Signal) -> int:
    """The length of a lead's closing run of one value, if it is long or begins with a leap."""
    steps = abs(np.diff(signal.digital.astype(np.int32)))
    if signal.sampling_frequency < limits.SLOWEST_ECG_HZ or not steps.any():
        return 0
    last = int(np.flatnonzero(steps)[-1])
    is_long = len(steps) - last > LONGEST_STILL_S * signal.sampling_frequency
    return len(steps) - last if is_long or steps[last] > 2 * steps[:last].max(initial=0) else 0
