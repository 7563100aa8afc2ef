"""What a file holds, read into the model that fits it."""

import logging
from pathlib import Path
from typing import cast

from fetalbeat.errors import FetalbeatError
from fetalbeat.model import Activity, Beats, Recording, Trace
from fetalbeat.readers.formats import open_file
from fetalbeat.readers.log import is_log, read_log
from fetalbeat.readers.roles import Content, find_content, find_roles
from fetalbeat.readers.series import beats, trace
from fetalbeat.readers.series.activity import activity_in
from fetalbeat.readers.signals.leads import Leads
from fetalbeat.readers.signals.recording import to_recording, to_uterine_recording
from fetalbeat.readers.signals.timing import to_source
from fetalbeat.readers.source import Source, at_rate

logger = logging.getLogger(__name__)


class Input:
    """An opened file. `content` is known before `read` asks for what is still lacking."""

    def __init__(self, path: Path, *, fs: float | None = None, units: str | None = None) -> None:
        if fs is not None and not 1e-3 <= fs <= 1e9:
            raise FetalbeatError(f"--fs {fs:g} is no sampling rate: give it in Hz, such as 500")
        self._path, self._fs, self._units = path, fs, units
        self._opened = None if is_log(path) else open_file(path)
        self.content: Content = "beats"
        if isinstance(self._opened, Source):
            self._opened = at_rate(self._opened, fs)
            self.content = "trace" if trace.is_trace(self._opened) else "recording"
        elif self._opened:
            self._roles = find_roles(self._opened)
            self.content = find_content(self._opened, self._roles, fs=fs, units=units)

    def read_activity(self, leads: Leads | None) -> Activity | Recording:
        opened = self._opened
        if opened and self.content == "recording":
            source = (
                opened if isinstance(opened, Source) else to_source(opened, self._roles, self._fs)
            )
            stored = activity_in(source) if leads is None else None
            return stored or to_uterine_recording(source, leads=leads, units=self._units)
        if activity := getattr(self.read(leads), "activity", None):
            return cast(Activity, activity)
        raise FetalbeatError(
            f"{self._path} holds no uterine activity: give a tocogram, electrode leads or a log"
        )

    def read(self, leads: Leads | None) -> Recording | Beats | Trace:
        opened, fs, units = self._opened, self._fs, self._units
        if self.content == "beats" and leads is not None:
            logger.warning("%s holds beats, so --leads has no effect.", self._path)
        if opened is None:
            return read_log(self._path)
        if self.content == "recording":
            source = opened if isinstance(opened, Source) else to_source(opened, self._roles, fs)
            return to_recording(source, leads=leads, units=units)
        if isinstance(opened, Source):
            return trace.from_source(opened, leads=leads)
        if self.content == "trace":
            return trace.from_table(opened, self._roles, leads=leads, fs=fs)
        if self.content == "RR list":
            return beats.from_intervals(opened, self._roles, leads=leads, units=units)
        return beats.to_beats(opened, self._roles, units=units, fs=fs)
