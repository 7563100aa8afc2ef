"""Finding what is to be scored, and reading the reference of each."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Self, cast

import numpy as np

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import PathLike
from fetalbeat.files.read import Input
from fetalbeat.files.read.annotations import (
    HeartName,
    is_annotation,
    is_of_nifecgdb,
    read_annotations,
)
from fetalbeat.files.read.limits import USUAL_FETUS_MS
from fetalbeat.model import Beats, Heart, Progress, no_progress
from fetalbeat.validation.physionet import DATABASES, fetch_database, is_database

logger = logging.getLogger(__name__)

SIGNAL_SUFFIXES = (".edf", ".bdf", ".hea")
REFERENCE_ENDINGS = (".fqrs", ".qrs", ".fqrs.txt", ".beats.csv", ".mqrs", ".atr")
# Other things end in these too, so such a file is a record only if it has a reference.
PLAIN_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".mat", ".npy", ".npz", ".dat", ".fbl")

SET_A_COPIES = (3, 4, 5, 8, 12, 13, 14, 15, 17, 19, 20, 22, 23, 24, 25)
SET_A_FAULTY = (33, 38, 47, 52, 54, 71, 74)
SET_A_NOTES = {f"a{number:02}": "A copy of part of adfecgdb" for number in SET_A_COPIES} | {
    f"a{number:02}": "Faulty annotations" for number in SET_A_FAULTY
}


@dataclass(frozen=True)
class Record:
    """A recording or a file of beats, and the file of its true beats."""

    path: Path
    reference: Path | None

    @property
    def name(self) -> str:
        return _name(self.path)

    @property
    def note(self) -> str:
        if self.reference is None:
            return "No reference"
        return SET_A_NOTES.get(self.name, "") if ".fqrs" in self.reference.name else ""


@dataclass(frozen=True, kw_only=True)
class Reference:
    """A heart is None where nothing is known of it. `complete` is false if beats are left out."""

    fetal: Heart | None = None
    maternal: Heart | None = None
    complete: bool = True

    @property
    def end_s(self) -> float:
        hearts = self.fetal, self.maternal
        return max((float(heart.time_s[-1]) for heart in hearts if heart), default=0)

    @classmethod
    def of(cls, beats: Beats, *, complete: bool = True) -> Self:
        """Beats of neither heart say that there is no fetus; of the mother alone, nothing of it."""
        if beats.maternal and not beats.fetal:
            return cls(maternal=beats.maternal, complete=complete)
        return cls(fetal=beats.fetal, maternal=beats.maternal or None, complete=complete)


def find_records(
    sources: Iterable[PathLike],
    *,
    reference: PathLike | None = None,
    progress: Progress = no_progress,
) -> list[Record]:
    """What files, folders and database names stand for. By default references lie beside them."""
    truth = None if reference is None else _locate(reference, progress)
    if truth and truth.suffix.lower() in SIGNAL_SUFFIXES:
        truth = _reference(truth, None)
        if truth is None:
            raise FetalbeatError(f"{reference} has no annotations beside it: give a file of beats")
    records = []
    for source in sources:
        path = _locate(source, progress)
        if not path.is_dir():
            records.append(Record(path, _reference(path, truth)))
        elif truth and not truth.is_dir():
            raise FetalbeatError(f"{source} is a folder: give a folder as its reference too")
        else:
            records += _records_in(path, truth)
    if not records:
        raise FetalbeatError("there is nothing to validate: give a folder or a recording")
    return list(dict.fromkeys(records))


def find_reference(given: Beats | PathLike | None, recording: Path | None) -> Reference:
    """The one that is given, or else any that lies beside the recording and can be read."""
    if given is not None:
        return Reference.of(given) if isinstance(given, Beats) else read_reference(Path(given))
    if recording and not recording.exists():
        recording = Path(f"{recording}.hea")
    if recording and (beside := _reference(recording, None)):
        try:
            found = read_reference(beside)
        except FetalbeatError as error:
            logger.warning("No reference is shown: %s", error)
        else:
            logger.info("The reference is %s.", beside)
            return found
    return Reference()


def read_reference(path: Path, *, heart: HeartName | None = None) -> Reference:
    beats = read_beat_file(path, heart=heart)
    intervals = beats.fetal.rr_ms[np.isfinite(beats.fetal.rr_ms)]
    is_slow = len(intervals) and np.median(intervals) > USUAL_FETUS_MS[1]
    if is_slow and heart is None and is_annotation(path) and not beats.maternal:
        logger.warning(
            "%s is taken as fetal but is slow: if it marks the mother, add --heart maternal", path
        )
    return Reference.of(beats, complete=not is_of_nifecgdb(path))


def read_beat_file(
    path: Path,
    *,
    heart: HeartName | None = None,
    fs: float | None = None,
    units: str | None = None,
    columns: str | None = None,
) -> Beats:
    """A log, a table of beat times, or annotations."""
    if not is_annotation(path):
        opened = Input(path, fs=fs, units=units, columns=columns)
        if opened.content != "beats":
            raise FetalbeatError(
                f"{path} holds no beat times (it reads as: {opened.content}): "
                "give a log, annotations or a list of beat times"
            )
        return cast(Beats, opened.read(None))
    return read_annotations(path, heart, fs)


def _locate(source: PathLike, progress: Progress) -> Path:
    for path in (Path(source), Path(f"{source}.hea")):
        if path.exists():
            return path
    if is_database(str(source)):
        return fetch_database(str(source), progress=progress)
    raise FetalbeatError(
        f"{source} does not exist: give a folder, a file, "
        f"or one of the databases {', '.join(DATABASES)}"
    )


def _records_in(folder: Path, truth: Path | None) -> list[Record]:
    files = sorted(path for path in folder.iterdir() if path.is_file() and path.name[0] != ".")
    found = [Record(path, _reference(path, truth)) for path in files]
    records = [record for record in found if record.path.suffix.lower() in SIGNAL_SUFFIXES]
    taken = {record.name for record in records}
    for record in found:
        is_truth = record.path.name.lower().endswith(REFERENCE_ENDINGS)
        wanted = truth is not None if is_truth else record.path.suffix.lower() in PLAIN_SUFFIXES
        if wanted and record.reference and record.name not in taken:
            records.append(record)
            taken.add(record.name)
    if not records:
        raise FetalbeatError(
            f"{folder} holds no recordings, and no file named after a reference: "
            "give the folder with the .edf or .hea files themselves"
        )
    return sorted(records, key=lambda record: record.path)


def _reference(path: Path, truth: Path | None) -> Path | None:
    if truth and not truth.is_dir():
        return truth
    name = _name(path)
    for ending in REFERENCE_ENDINGS:
        for base in (path.name, name, f"{name}.edf"):
            candidate = (truth or path.parent) / (base + ending)
            if candidate.is_file() and not candidate.samefile(path):
                return candidate
    return None


def _name(path: Path) -> str:
    """r01 for r01.edf, r01.edf.qrs and r01.beats.csv alike."""
    stem = Path(path.stem)
    return stem.stem if stem.suffix in (".edf", ".bdf", ".beats", ".fqrs") else stem.name
