"""Recordings, beats and heart-rate traces from the files that people have.

Each of the `formats` yields a plain `table`. Then `columns` decides what each column is, `timeline`
builds one time axis with its gaps, and `recording` or `series` makes the model. What was decided is
logged in one line. Where two readings are plausible, the error names the option that settles it.

`leads` chooses signals by name or by number from 1. `fs`, `units` and the headings in `columns`
stand in for what a file lacks, and overrule what it says.
"""

import logging
from pathlib import Path
from typing import cast

from fetalbeat.errors import FetalbeatError, cure_for
from fetalbeat.files.log import is_log, read_log
from fetalbeat.files.paths import PathLike
from fetalbeat.files.read import series, timeline
from fetalbeat.files.read.columns import Content, Leads, assign_roles, find_content, rename
from fetalbeat.files.read.formats import open_table, physionet
from fetalbeat.files.read.recording import to_recording
from fetalbeat.model import Activity, Beats, Recording, Trace

logger = logging.getLogger(__name__)

DESCRIPTIONS = {"beats": "beats", "RR list": "RR intervals", "trace": "a heart-rate trace"}


class Input:
    """An opened file, to be read once. `content` is known before `read` asks for what it lacks."""

    def __init__(
        self,
        path: PathLike,
        *,
        fs: float | None = None,
        units: str | None = None,
        columns: str | None = None,
    ) -> None:
        if fs is not None and not 1e-3 <= fs <= 1e9:
            raise FetalbeatError(f"--fs {fs:g} is no sampling rate: give it in Hz, such as 500")
        self._path, self._fs, self._units = Path(path), fs, units
        self.content: Content = "beats"
        width = columns.count(",") + 1 if columns and "=" not in columns else 0
        try:
            self._table = None if is_log(path) else open_table(self._path, width)
        except OSError as error:
            cause = f"cannot read {error.filename or path} ({error.strerror})"
            raise FetalbeatError(f"{cause}: {cure_for(error)}") from error
        if self._table:
            rename(self._table, columns or "")
            assign_roles(self._table)
            self.content = find_content(self._table, fs=fs, units=units)

    def read(self, leads: Leads | None) -> Recording | Beats | Trace:
        fs, units = self._fs, self._units
        if self.content == "beats" and leads is not None:
            logger.warning("%s holds beats, so --leads has no effect.", self._path)
        if not (table := self._table):
            return read_log(self._path)
        found: Recording | Beats | Trace
        if self.content == "recording":
            timeline.make_even(table, fs)
            found = to_recording(table, leads, units)
        elif self.content == "trace":
            found = series.to_trace(table, leads, fs)
        elif self.content == "RR list":
            found = series.from_intervals(table, leads, units, fs)
        else:
            found = series.to_beats(table, units, fs)
        table.announce()
        return found

    def tocogram(self) -> Activity | None:
        """The one beside the leads of a recording that has been read."""
        return series.to_activity(self._table) if self._table else None

    def read_activity(self, leads: Leads | None) -> Activity | Recording:
        found: Activity | Recording | None = None
        if not (table := self._table):
            found = read_log(self._path).activity
        elif self.content == "recording" or table.having("toco", "envelope") or leads:
            is_trace = self.content == "trace"
            (timeline.make_even_trace if is_trace else timeline.make_even)(table, self._fs)
            if leads is None and (found := series.to_activity(table)):
                table.note_choice("took the uterine activity", table.having("toco", "envelope")[:1])
            found = found or to_recording(table, leads, self._units, is_uterine=True)
            table.announce()
        if not found:
            cure = "give a tocogram, electrode leads, or a log that has it"
            raise FetalbeatError(f"{self._path} holds no uterine activity: {cure}")
        return found


def read_recording(
    path: PathLike,
    *,
    leads: Leads | None = None,
    fs: float | None = None,
    units: str | None = None,
    columns: str | None = None,
) -> Recording:
    """Up to four abdominal leads from a file of any format, resampled as they stream."""
    opened = Input(path, fs=fs, units=units, columns=columns)
    if opened.content != "recording":
        raise FetalbeatError(
            f"{path} seems to hold {DESCRIPTIONS[opened.content]}, not an ECG: give it to ctg or "
            "report, or if it is an ECG, give its --fs and --units"
        )
    return cast(Recording, opened.read(leads))


def read_activity(
    path: PathLike,
    *,
    leads: Leads | None = None,
    fs: float | None = None,
    units: str | None = None,
    columns: str | None = None,
) -> Activity | Recording:
    """The uterine activity that a file holds ready, or else its electrode leads at 4 Hz or more."""
    return Input(path, fs=fs, units=units, columns=columns).read_activity(leads)


def input_files(path: PathLike) -> list[Path]:
    """The files that `path` stands for, which no output may replace. A WFDB record has several."""
    header = physionet.find_header(Path(path))
    return physionet.record_files(header) if header else [Path(path)]
