"""Beats, a trace or contractions from any file or DataFrame that holds them, or holds an ECG."""

import logging
from dataclasses import replace
from datetime import datetime
from typing import cast

from fetalbeat.analysis.contractions import Contractions, find_contractions
from fetalbeat.detection import beats as detection
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import Input, Source, read_activity
from fetalbeat.files.read.options import Leads
from fetalbeat.model import Activity, Beats, Progress, Recording, Trace, no_progress
from fetalbeat_core.methods import DEFAULT_METHOD

logger = logging.getLogger(__name__)


def read_beats(
    path: Source,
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

    `path` may also be a DataFrame or a Series, which is read like a file, with its index.
    `start` says when the recording began, where the file does not know or errs.
    """
    opened = Input(path, fs=fs, units=units, columns=columns, wanted="beats")
    if opened.content == "trace":
        raise FetalbeatError(
            f"{opened.path} seems to hold a heart-rate trace, which has no single beats: give it "
            "to ctg or report, or if it holds RR intervals, head them rr_ms with --columns"
        )
    return cast(Beats, _read(opened, leads, start, method, progress))


def read_beats_or_trace(
    path: Source,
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


def contractions(source: Activity | Beats | Trace | Recording | Source) -> Contractions:
    """Find the contractions in a tocogram, in electrode leads at 4 Hz or more, or in a log.

    To choose leads, pass the result of `read_activity`.
    """
    if not isinstance(source, Activity | Beats | Trace | Recording):
        source = read_activity(source)
    if isinstance(source, Recording):
        source = detection.uterine_activity(source)
    activity = source if isinstance(source, Activity) else source.activity
    if activity is None:
        raise FetalbeatError(
            "there is no uterine activity in this input: give a tocogram, electrode leads or a log"
        )
    return find_contractions(activity)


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
    return replace(read, start=start) if start else read
