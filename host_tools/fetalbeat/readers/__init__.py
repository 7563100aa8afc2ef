"""Recordings, beats and heart-rate traces from the files that people have.

`formats` opens a file, `roles` tells what a table's columns are, and `signals` or `series` reads
them. `leads` chooses signals by name or by number from 1. `fs` and `units` stand in for what a
file lacks, and overrule what it says.
"""

import logging
from pathlib import Path
from typing import cast

from fetalbeat.errors import FetalbeatError
from fetalbeat.files import PathLike
from fetalbeat.model import Activity, Beats, Recording, Trace
from fetalbeat.progress import Progress, no_progress
from fetalbeat.readers.content import Input as Input
from fetalbeat.readers.formats import physionet
from fetalbeat.readers.signals.leads import Leads
from fetalbeat_core.methods import DEFAULT_METHOD

__all__ = [
    "input_files",
    "is_recording",
    "read_activity",
    "read_beats",
    "read_beats_or_trace",
    "read_recording",
]

logger = logging.getLogger(__name__)

DESCRIPTIONS = {"beats": "beats", "RR list": "RR intervals", "trace": "a heart-rate trace"}


def read_recording(
    path: PathLike, *, leads: Leads | None = None, fs: float | None = None, units: str | None = None
) -> Recording:
    """Up to four abdominal leads from EDF, BDF, WFDB, MATLAB or text, resampled as they stream."""
    opened = Input(Path(path), fs=fs, units=units)
    if opened.content != "recording":
        raise FetalbeatError(
            f"{path} seems to hold {DESCRIPTIONS[opened.content]}, not an ECG: give it to ctg or "
            "report, or if it is an ECG, give its --fs and --units"
        )
    return cast(Recording, opened.read(leads))


def read_beats(
    path: PathLike,
    *,
    leads: Leads | None = None,
    fs: float | None = None,
    units: str | None = None,
    method: str = DEFAULT_METHOD,
    progress: Progress = no_progress,
) -> Beats:
    """The beats in a log, a beats CSV or an RR list, or those that `method` finds in an ECG."""
    opened = Input(Path(path), fs=fs, units=units)
    if opened.content == "trace":
        raise FetalbeatError(
            f"{path} seems to hold a heart-rate trace, which has no single beats: give it to ctg "
            "or report, or if it holds RR intervals, add --units ms"
        )
    return cast(Beats, _detected(opened.read(leads), method, progress))


def read_beats_or_trace(
    path: PathLike,
    *,
    leads: Leads | None = None,
    fs: float | None = None,
    units: str | None = None,
    method: str = DEFAULT_METHOD,
    progress: Progress = no_progress,
) -> Beats | Trace:
    """As `read_beats`, but a heart-rate trace is taken too."""
    return _detected(Input(Path(path), fs=fs, units=units).read(leads), method, progress)


def read_activity(
    path: PathLike, *, leads: Leads | None = None, fs: float | None = None, units: str | None = None
) -> Activity | Recording:
    """The uterine activity that a file holds ready, or else its electrode leads at 4 Hz or more."""
    return Input(Path(path), fs=fs, units=units).read_activity(leads)


def is_recording(path: PathLike, *, fs: float | None = None, units: str | None = None) -> bool:
    """Whether the file holds a waveform. One that cannot be read raises `FetalbeatError`."""
    return Input(Path(path), fs=fs, units=units).content == "recording"


def input_files(path: PathLike) -> list[Path]:
    """The files that `path` stands for, which no output may replace. A WFDB record has several."""
    header = physionet.find_header(Path(path))
    return physionet.record_files(header) if header else [Path(path)]


def _detected(read: Recording | Beats | Trace, method: str, progress: Progress) -> Beats | Trace:
    from fetalbeat.detection import check_method, detect

    if not isinstance(read, Recording):
        check_method(method)
        if method != DEFAULT_METHOD:
            logger.warning("%s is no ECG, so --method has no effect.", read.name)
        return read
    return detect(read, method=method, progress=progress)
