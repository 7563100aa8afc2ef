"""The public functions that take a path or an array, and choose its reader."""

import logging
import os
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import cast

from numpy.typing import ArrayLike

from fetalbeat import detection
from fetalbeat.detection import extraction
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import PathLike, refuse_overwrite
from fetalbeat.files.read import Input, input_files, read_recording
from fetalbeat.files.read.columns import Leads
from fetalbeat.files.read.samples import from_samples
from fetalbeat.model import Beats, Recording, Trace
from fetalbeat.model.progress import Progress, no_progress
from fetalbeat_core.methods import DEFAULT_METHOD

logger = logging.getLogger(__name__)


def detect(
    recording: "Recording | PathLike | ArrayLike",
    *,
    fs: float | None = None,
    units: str | None = None,
    leads: Leads | None = None,
    columns: str | None = None,
    method: str = DEFAULT_METHOD,
    runtime: str = "cpython",
    progress: Progress = no_progress,
) -> Beats:
    """Find the beats of both hearts, and the activity of the uterus.

    `recording` is a file, a `Recording`, a DataFrame, or an array either way round. The last two
    need `fs` in Hz and `units` ("uV", "mV" or "V"), and NaN in them is a gap. `leads` chooses up to
    four, by name or by number from 1.
    `runtime` is "cpython", "micropython", "ulab" or "rp2040". All give the same beats.
    """
    detection.check_method(method)
    signal = _recording(recording, fs, units, leads, columns)
    return detection.detect(signal, method=method, runtime=runtime, progress=progress)


def extract(
    recording: "Recording | PathLike | ArrayLike",
    *,
    fs: float | None = None,
    units: str | None = None,
    leads: Leads | None = None,
    columns: str | None = None,
    progress: Progress = no_progress,
) -> extraction.Waveform:
    """The leads with the mother taken out, their beats, and the averaged fetal complex over time.

    The input is as for `detect`. The waveform passes 3 to 90 Hz, and is not fit for ST analysis.
    """
    return extraction.extract(_recording(recording, fs, units, leads, columns), progress=progress)


def write_view(
    recording: "Recording | PathLike | ArrayLike",
    output: PathLike,
    *,
    reference: Beats | PathLike | None = None,
    start_s: float = 0,
    end_s: float | None = None,
    fs: float | None = None,
    units: str | None = None,
    leads: Leads | None = None,
    columns: str | None = None,
    progress: Progress = no_progress,
) -> None:
    """Show the ECG with its beats, before and after the mother is taken out.

    X.html is a page that works offline, and holds up to six hours. X.png is a picture, by default
    of ten seconds. The input is as for `detect`. `reference` holds the true beats; by default
    annotations that lie beside a file are taken.
    """
    from fetalbeat.report import view
    from fetalbeat.validation.misses import find_misses, find_reference

    signal = _recording(recording, fs, units, leads, columns)
    span = view.choose_span(signal, output, start_s, end_s)
    path = Path(recording) if isinstance(recording, str | os.PathLike) else None
    refuse_overwrite(output, input_files(path) if path else [])
    truth = find_reference(reference, path)
    waveform = extraction.extract(signal, progress=progress)
    view.write_view(waveform, output, span, find_misses(waveform.beats, truth))


def read_beats(
    path: PathLike,
    *,
    leads: Leads | None = None,
    fs: float | None = None,
    units: str | None = None,
    columns: str | None = None,
    start: datetime | None = None,
    method: str = DEFAULT_METHOD,
    progress: Progress = no_progress,
) -> Beats:
    """The beats in a log, a beats CSV or an RR list, or those that `method` finds in an ECG.

    `start` says when the recording began, where the file does not know or errs.
    """
    opened = Input(path, fs=fs, units=units, columns=columns)
    if opened.content == "trace":
        raise FetalbeatError(
            f"{path} seems to hold a heart-rate trace, which has no single beats: give it to ctg "
            "or report, or if it holds RR intervals, add --units ms"
        )
    return cast(Beats, _read(opened, leads, start, method, progress))


def read_beats_or_trace(
    path: PathLike,
    *,
    leads: Leads | None = None,
    fs: float | None = None,
    units: str | None = None,
    columns: str | None = None,
    start: datetime | None = None,
    method: str = DEFAULT_METHOD,
    progress: Progress = no_progress,
) -> Beats | Trace:
    """As `read_beats`, but a heart-rate trace is taken too."""
    return _read(Input(path, fs=fs, units=units, columns=columns), leads, start, method, progress)


def _recording(
    source: object, fs: float | None, units: str | None, leads: Leads | None, columns: str | None
) -> Recording:
    if isinstance(source, str | os.PathLike):
        return read_recording(source, leads=leads, fs=fs, units=units, columns=columns)
    if columns is not None:
        raise FetalbeatError("columns is for a file: choose among samples with leads")
    if not isinstance(source, Recording):
        return from_samples(source, fs=fs, units=units, leads=leads)
    if any(option is not None for option in (fs, units, leads)):
        raise FetalbeatError("a Recording has its own fs, units and leads: leave those out")
    return source


def _read(
    opened: Input, leads: Leads | None, start: datetime | None, method: str, progress: Progress
) -> Beats | Trace:
    read = opened.read(leads)
    if isinstance(read, Recording):
        read = detection.detect(read, method=method, progress=progress)
        read = replace(read, activity=opened.tocogram() or read.activity)
    elif method != DEFAULT_METHOD:
        detection.check_method(method)
        logger.warning("%s is no ECG, so --method has no effect.", read.name)
    if start and isinstance(read, Trace):
        logger.warning(
            "%s is a trace, which has no time of day, so --start has no effect.", read.name
        )
    return replace(read, start=start) if start and isinstance(read, Beats) else read
