"""The real parts that scenes are made of. Signals are frames by leads, in uV at 500 Hz."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import wfdb
from scipy import signal

from benchmarks.method.signals import counts_of, unit_noise
from fetalbeat import read_recording
from fetalbeat.files.read.annotations import BEAT_SYMBOLS
from fetalbeat.model import Floats
from fetalbeat_core.units import COUNTS_PER_UV, INVALID, SAMPLE_RATE

COMPLEX_FRAMES = 32  # to each side of a fetal R wave
ADULT_UV_PER_MV = 200  # a chest lead is some five times an abdominal one
GAPPED_REFERENCES = ("r10",)  # a true beat would count as false in them


@dataclass(frozen=True)
class Record:
    name: str
    uv: Floats
    beats_s: Floats


class Sources:
    def __init__(self, data: Path) -> None:
        self._data = data

    @cached_property
    def pregnancies(self) -> list[Record]:
        """Abdominal leads, with the fetal beats."""
        headers = sorted((self._data / "cinc2013").glob("*.hea"))
        labours = sorted((self._data / "adfecgdb").glob("*.edf"))
        marked = [(path, path.with_suffix(""), "fqrs") for path in headers]
        marked += [(path, path, "qrs") for path in labours if path.stem not in GAPPED_REFERENCES]
        return [
            Record(path.stem, _uv(path), wfdb.rdann(str(name), kind).sample / 1000)
            for path, name, kind in marked
        ]

    @cached_property
    def adults(self) -> list[Record]:
        """Two leads of adults with all manner of arrhythmias, with their beats."""
        records = []
        for path in sorted((self._data / "mitdb").glob("*.hea")):
            name = str(path.with_suffix(""))
            record, marks = wfdb.rdrecord(name), wfdb.rdann(name, "atr")
            uv = signal.resample_poly(
                record.p_signal, SAMPLE_RATE, round(record.fs), padtype="mean"
            )
            beats = marks.sample[np.isin(marks.symbol, list(BEAT_SYMBOLS))] / record.fs
            records.append(Record(path.stem, high_passed(uv, 0.7) * ADULT_UV_PER_MV, beats))
        return records

    @cached_property
    def chests(self) -> list[Record]:
        """Chest leads of pregnant women, whose P waves are sharp. They show no fetus."""
        paths = sorted((self._data / "nifecgdb").glob("*.edf"))
        return [
            Record(path.stem, _uv(path, ["Thorax_1", "Thorax_2"]), np.empty(0)) for path in paths
        ]

    @cached_property
    def exercises(self) -> dict[bool, list[Record]]:
        """One lead of adults who exercise, named by the person, and parted by whether they run."""
        records: dict[bool, list[Record]] = {False: [], True: []}
        for path in sorted((self._data / "exercise").glob("*.edf")):
            record = Record(f"person {path.stem[:2]}", _uv(path), np.empty(0))
            records["running" in path.stem].append(record)
        return records

    @cached_property
    def complexes(self) -> list[Record]:
        """The mean fetal complexes that stand clear of their noise, with a peak of 1 uV."""
        clear = []
        for record in self.pregnancies:
            mean = mean_complex(record)
            energy = (mean**2).sum(axis=1)
            if energy[COMPLEX_FRAMES - 14 : COMPLEX_FRAMES + 15].sum() > 0.85 * energy.sum():
                clear.append(Record(record.name, mean / np.abs(mean).max(), np.empty(0)))
        return clear

    @cached_property
    def noises(self) -> dict[str, Floats]:
        """Electrode motion and muscle noise, each lead at 1 uV RMS."""
        return {name: unit_noise(self._data, name) / COUNTS_PER_UV for name in ("em", "ma")}


def mean_complex(record: Record) -> Floats:
    around = np.arange(-COMPLEX_FRAMES, COMPLEX_FRAMES + 1)
    frames = np.rint(record.beats_s[1:-1] * SAMPLE_RATE).astype(int)
    beats = high_passed(record.uv, 3).take(frames[:, None] + around, axis=0, mode="clip")
    return np.asarray(np.median(beats, axis=0) * signal.windows.tukey(len(around))[:, None])


def high_passed(uv: Floats, hz: float) -> Floats:
    design = signal.butter(2, hz, "highpass", fs=SAMPLE_RATE, output="sos")
    return np.asarray(signal.sosfiltfilt(design, uv, axis=0))


def _uv(path: Path, leads: list[str] | None = None) -> Floats:
    """Missing samples are bridged."""
    counts = counts_of(read_recording(path, leads=leads))
    for lead in counts.T:
        known = lead > INVALID
        lead[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), lead[known])
    return counts / COUNTS_PER_UV
