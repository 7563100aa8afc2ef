"""Recordings, beats and heart-rate traces from the files and DataFrames that people have.

Each of the `formats` yields a plain `table`, which then passes three steps, once each: `evidence`
collects what every column shows, `weighing` decides on the columns, the content and the time axis,
and one of the `readers` makes the model. What was decided is logged in one line. Where two readings
are plausible, or the file's own facts disagree, the error names the option that settles it.

`leads` chooses signals by name or by number from 1. `fs`, `units` and the headings in `columns`
stand in for what a file lacks, and overrule what it says.
"""

import logging
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any, TypeAlias, cast

from fetalbeat.errors import FetalbeatError, cure_for
from fetalbeat.files.paths import PathLike
from fetalbeat.files.read import annotations, formats
from fetalbeat.files.read.evidence.clues import collect
from fetalbeat.files.read.formats import physionet
from fetalbeat.files.read.formats.frames import DataFrame
from fetalbeat.files.read.options import Leads, Options
from fetalbeat.files.read.readers import beats, trace
from fetalbeat.files.read.readers.recording import to_recording
from fetalbeat.files.read.table import Table
from fetalbeat.files.read.weighing import timing, weigh
from fetalbeat.files.read.weighing.plan import Content, Plan, Wanted
from fetalbeat.files.read.weighing.timeline import Timeline
from fetalbeat.model import Activity, Beats, Recording, Trace

logger = logging.getLogger(__name__)

Source: TypeAlias = PathLike | DataFrame

DESCRIPTIONS = {
    "beats": "beats or their annotations",
    "RR list": "RR intervals",
    "trace": "a heart-rate trace",
    "recording": "a recording",
}
READERS: dict[Content, Callable[[Plan, Timeline], Any]] = {
    "recording": to_recording,
    "trace": trace.to_trace,
    "RR list": beats.from_intervals,
    "beats": beats.to_beats,
}


class Input:
    """A source to be read once. `content` is known before `read` asks for what it lacks."""

    def __init__(
        self,
        source: Source,
        *,
        fs: float | None = None,
        units: str | None = None,
        columns: str | None = None,
        wanted: Wanted = "anything",
    ) -> None:
        self._options = options = Options(fs=fs, units=units or None, columns=columns or None)
        self._plan: Plan | None = None
        self._timeline: Timeline | None = None
        self.content: Content = "beats"
        self.start: datetime | None = None  # of a log whose activity has been read
        try:
            opened = formats.open_source(source, options)
        except OSError as error:
            cause = f"cannot read {error.filename or source} ({error.strerror})"
            raise FetalbeatError(f"{cause}: {cure_for(error)}") from error
        if not isinstance(opened, Table):
            self.path, self._ready = Path(cast(PathLike, source)), opened
            return
        self.path = opened.path
        self._plan = plan = weigh(opened, collect(opened, options), options, wanted)
        self.content = plan.content
        if wanted == "beats" and plan.content == "trace" and (marked := opened.annotated()):
            self.content, self._plan = "beats", None
            self._ready = lambda: annotations.beside(marked, self._read(plan))

    def read(self, leads: Leads | None) -> Recording | Beats | Trace:
        self._options.leads = leads
        found = self._read(self._plan) if self._plan else self._ready()
        self._announce()
        return found

    def tocogram(self) -> Activity | None:
        """The one beside the leads of a recording that has been read."""
        column = self._plan and trace.uterine_column(self._plan)
        return trace.to_activity(self._timeline, column) if self._timeline and column else None

    def read_activity(self, leads: Leads | None) -> Activity | Recording:
        self._options.leads = leads
        found: Activity | Recording | None = None
        if not (plan := self._plan):
            ready = self._ready()
            found, self.start = ready.activity, ready.start
        else:
            column = next(iter(plan.chosen()), None) or trace.uterine_column(plan)
            if column or plan.content == "recording":
                timeline = timing.settle(plan, is_even=plan.content != "trace")
                if column and column.role in ("toco", "envelope"):
                    found = trace.to_activity(timeline, column)
                    plan.note_choice("took the uterine activity", [column])
                found = found or to_recording(plan, timeline, is_uterine=True)
        if not found:
            cure = "give a tocogram under the heading toco, electrode leads, or a log that has it"
            raise FetalbeatError(f"{self.path} holds no uterine activity: {cure}")
        self._announce()
        return found

    def _read(self, plan: Plan) -> Any:
        self._timeline = timeline = timing.settle(plan)
        return READERS[plan.content](plan, timeline)

    def _announce(self) -> None:
        if self._plan:
            self._plan.table.announce()
        for name in self._options.unheeded():
            held = DESCRIPTIONS[self.content]
            logger.warning("%s holds %s, on which --%s has no effect.", self.path, held, name)


def read_recording(
    path: Source,
    *,
    leads: Leads | None = None,
    fs: float | None = None,
    units: str | None = None,
    columns: str | None = None,
) -> Recording:
    """Up to four abdominal leads from a file or a DataFrame, resampled as they stream."""
    opened = Input(path, fs=fs, units=units, columns=columns)
    if opened.content != "recording":
        raise FetalbeatError(
            f"{opened.path} seems to hold {DESCRIPTIONS[opened.content]}, not an ECG: give it to "
            "ctg or report, or if it is an ECG, give its --fs and --units"
        )
    return cast(Recording, opened.read(leads))


def read_activity(
    path: Source,
    *,
    leads: Leads | None = None,
    fs: float | None = None,
    units: str | None = None,
    columns: str | None = None,
) -> Activity | Recording:
    """The uterine activity that a file or a DataFrame holds, or else its leads at 4 Hz or more."""
    opened = Input(path, fs=fs, units=units, columns=columns, wanted="activity")
    return opened.read_activity(leads)


def input_files(path: PathLike) -> list[Path]:
    """The files that `path` stands for, which no output may replace. A WFDB record has several."""
    header = physionet.find_header(Path(path))
    return physionet.record_files(header) if header else [Path(path)]
