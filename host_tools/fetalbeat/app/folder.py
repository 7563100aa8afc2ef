"""The folder of recordings, which is all that the app reads and writes.

The page knows a file by a key, and so can name no path. Links that lead out are not followed.
"""

import filecmp
import hashlib
import os
import uuid
from collections.abc import Callable, Collection
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from datetime import date
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import fetalbeat
from fetalbeat.api.batch import NO_INPUTS, files_of
from fetalbeat.app import words
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import make_folder, write_text
from fetalbeat.model import Progress

if TYPE_CHECKING:
    from fetalbeat.analysis.weeks import Summary

DUE_FILE = ".due-date"
REPORTS = "reports"
ASIDE = "put-aside"
NO_RECORDINGS = (*NO_INPUTS, ".htm", ".jpg", ".jpeg", ".ini", ".part")
LONGEST_NAME = 200  # bytes, which leaves room for a report's ending


class Folder:
    """Slow work takes turns on one thread. Meanwhile `work` is its name and its share done."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            make_folder(path)
            path.chmod(0o700)
        make_folder(path)
        self.path = path.resolve()
        self.work: tuple[str, float] | None = None
        self._worker = ThreadPoolExecutor(1)
        self._closed = False
        self._reading: Future[Summary] | None = None
        self._read: dict[Path, tuple[object, Summary]] = {}  # a file, its stamp and its row
        self._written: dict[Path, object] = {}  # a report, and the stamp of what it was made from

    def close(self) -> None:
        self._closed = True
        self._worker.shutdown(cancel_futures=True)

    def due(self) -> date | None:
        with suppress(OSError, ValueError, FetalbeatError):
            return date.fromisoformat(self._within(DUE_FILE).read_text("ascii").strip())
        return None

    def set_due(self, text: str) -> None:
        try:
            due = date.fromisoformat(text).isoformat() if text else ""
        except ValueError:
            raise FetalbeatError("That is not a date. Give the day, month and year.") from None
        write_text(self._within(DUE_FILE), due)

    def listing(self) -> dict[str, Any]:
        """The recordings, newest first. Each call sets about one that has not been analysed yet."""
        paths = self._recordings()
        rows = {path: row for path in paths if (row := self._known(path))}
        waiting = [path for path in paths if path not in rows]
        if waiting and (not self._reading or self._reading.done()):
            self._reading = self._worker.submit(self._row, waiting[0])
        dated = _by_date(rows)[::-1]
        dated.sort(key=lambda path: not rows[path].start)
        return {
            "path": str(self.path),
            "due": str(self.due() or ""),
            "rows": [
                {"key": _key(path.name), "name": words.origin(path.name)}
                | words.recording(rows.get(path), self.path)
                for path in (*waiting, *dated)
            ],
        }

    def logs(self) -> set[tuple[str, int]]:
        """The name and size of each."""
        return {(path.name, path.lstat().st_size) for path in self.path.glob("*.fbl")}

    def largest_first(self, names: Collection[str]) -> list[str]:
        """The keys of these logs."""
        logs = sorted(self.logs(), key=lambda log: -log[1])
        return [_key(name) for name, _ in logs if name in names]

    def report(self, key: str, ending: str) -> Future[Path]:
        path = self._find(key)

        def write(output: Path) -> None:
            row = self._row(path)
            source = fetalbeat.read_beats_or_trace(path, progress=self._doing("Reading"))
            fetalbeat.write_report(
                source,
                output,
                weeks=row.weeks,
                name=words.when(row.start) or None,
                note=f"{words.origin(path.name)}. {words.doubt(row, self.path)}".strip(),
                progress=self._doing("Making the report"),
            )

        return self._worker.submit(self._output, f"{path.name}{ending}", [path], write)

    def trend(self) -> Future[Path]:
        paths = self._recordings()

        def write(output: Path) -> None:
            rows = {path: self._row(path) for path in paths}
            recordings = tuple(rows[path] for path in _by_date(rows))
            fetalbeat.Trend(recordings=recordings, due=self.due()).save(output)

        return self._worker.submit(self._output, "trend.html", paths, write)

    def scratch_for(self, name: str) -> Path:
        """Where a file of this name may arrive, unseen until it is kept."""
        unsafe = name[:1] in ("", ".") or set(name) & set("/\\:") or not name.isprintable()
        if unsafe or len(name.encode()) > LONGEST_NAME:
            raise FetalbeatError("Its name cannot be used. Rename it, and try again.")
        if Path(name).suffix.lower() in NO_RECORDINGS:
            raise FetalbeatError("It is not a recording.")
        return self.path / f".{uuid.uuid4().hex}.part"

    def keep(self, scratch: Path, name: str) -> dict[str, str]:
        """Return the name and key that it got. No file is replaced, and none is kept twice."""
        target = _place_for(scratch, self.path / name)
        if target.name != name and target.suffix.lower() in (".hea", ".dat"):  # tied by their names
            raise FetalbeatError("The folder has another file of that name. Put that aside first.")
        if not target.exists():
            scratch.rename(target)
        return {"name": target.name, "key": _key(target.name)}

    def put_aside(self, key: str) -> None:
        """Take a recording out of the list and the trend, and delete nothing."""
        files = [file for file in files_of([self._find(key)]) if file.exists()]
        make_folder(aside := self._within(ASIDE))
        for file in files:
            file.replace(_place_for(file, aside / file.name))

    def _recordings(self) -> list[Path]:
        """The last changed first. A record that has several files counts once, by its header."""
        found = []
        for path in self.path.iterdir():
            if path.name[0] != "." and path.suffix.lower() not in NO_RECORDINGS:
                found += [path] if self._holds(path) and path.is_file() else []
        parts = {file for path in found for file in files_of([path])[1:]}
        found = [path for path in found if all(map(self._holds, files_of([path])))]
        return sorted(set(found) - parts, key=lambda path: -path.stat().st_mtime)

    def _find(self, key: str) -> Path:
        for path in self._recordings():
            if key in (_key(file.name) for file in files_of([path])):
                return path
        raise FetalbeatError("That recording is no longer in the folder.")

    def _holds(self, path: Path) -> bool:
        return Path(os.path.realpath(path)).is_relative_to(self.path)

    def _within(self, *names: str) -> Path:
        if not self._holds(path := self.path.joinpath(*names)):
            raise FetalbeatError(f"{path} leads out of the folder. Remove that link.")
        return path

    def _stamp(self, *paths: Path) -> object:
        files = sorted(file for file in files_of(list(paths)) if file.exists())
        return self.due(), [(file, file.stat().st_size, file.stat().st_mtime_ns) for file in files]

    def _known(self, path: Path) -> "Summary | None":
        stamp, row = self._read.get(path, (None, None))
        return row if stamp == self._stamp(path) else None

    def _row(self, path: Path) -> "Summary":
        if not self._known(path):
            stamp, progress = self._stamp(path), self._doing("Analysing")
            try:
                (row,) = fetalbeat.trend([path], due=self.due(), progress=progress).recordings
            finally:
                self.work = None
            self._read[path] = stamp, row
        return self._read[path][1]

    def _output(self, name: str, sources: list[Path], write: Callable[[Path], None]) -> Path:
        output, stamp = self._within(REPORTS, name), self._stamp(*sources)
        if self._written.get(output) != stamp or not output.exists():
            try:
                write(output)
            finally:
                self.work = None
            self._written[output] = stamp
        return output

    def _doing(self, name: str) -> Progress:
        def progress(share: float) -> None:
            if self._closed:
                raise FetalbeatError("The app has been closed.")
            self.work = name, share

        progress(0)
        return progress


def _key(name: str) -> str:
    return hashlib.sha256(os.fsencode(name)).hexdigest()[:16]


def _by_date(rows: dict[Path, "Summary"]) -> list[Path]:
    from fetalbeat.analysis.weeks import wall_time  # scipy loads slowly

    return sorted(rows, key=lambda path: wall_time(rows[path]))


def _place_for(file: Path, wanted: Path) -> Path:
    """A name that is free, or has the same content already."""
    for number in count(1):
        path = wanted if number == 1 else wanted.with_stem(f"{wanted.stem} ({number})")
        is_plain = path.is_file() and not path.is_symlink()
        if not os.path.lexists(path) or (is_plain and filecmp.cmp(file, path, shallow=False)):
            break
    return path
