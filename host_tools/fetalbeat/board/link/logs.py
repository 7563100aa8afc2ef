"""Downloading a board's logs, verified and resumable, and erasing them."""

import itertools
import logging
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from fetalbeat.board.link.client import Connection, StoredLog, connect
from fetalbeat.board.link.transport import PATIENCE_S
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.log import SUFFIX
from fetalbeat.files.paths import PathLike, make_folder
from fetalbeat.model import Progress, no_progress
from fetalbeat_core import link

logger = logging.getLogger(__name__)


def download(
    folder: PathLike,
    *,
    port: str | None = None,
    patience_s: float = PATIENCE_S,
    progress: Progress = no_progress,
) -> list[Path]:
    """Bring `folder` up to date with the board's logs, and return the files that are new or grew.

    A file is only ever extended; another log of the same name gets a name of its own.
    """
    with connect(port, patience_s=patience_s) as board:
        name = re.sub(r"[^\w-]", "_", board.status(warn=False).board)
        logs = board.logs(times=False)
        make_folder(folder)
        total = sum(log.size_bytes for log in logs)
        done = 0
        fetched = []
        for log in logs:
            path, held = _local_copy(board, log, Path(folder, f"{name}-{log.number:05d}"))
            if len(held) < log.size_bytes:
                for size in _fetch(board, log, path, held):
                    progress((done + size) / total)
                fetched.append(path)
            done += log.size_bytes
            if log.recording:
                logger.info(
                    "Log %d is still being recorded, so it cannot be erased. "
                    "To end it, run fetalbeat stop and download again.",
                    log.number,
                )
            elif not log.downloaded:
                board.transport.ask(link.DOWNLOADED, log.number, log.size_bytes)
        board.status(set_clock=False)  # which warns if room is still short
        return fetched


def _local_copy(board: Connection, log: StoredLog, stem: Path) -> tuple[Path, bytes]:
    """The file for this log, and how the log begins if an earlier download left it there."""
    for attempt in itertools.count(1):
        path = Path(f"{stem}{SUFFIX}" if attempt == 1 else f"{stem}-{attempt}{SUFFIX}")
        held = path.read_bytes() if path.exists() else b""
        if board.holds(log, held):
            break
    return path, held


def _fetch(board: Connection, log: StoredLog, path: Path, held: bytes) -> Iterator[int]:
    """Complete `path` by way of a .part file, and yield the size so far."""
    part = path.with_name(f"{path.name}.part")
    earlier = part.read_bytes() if part.exists() else b""
    if earlier.startswith(held) and board.holds(log, earlier, offset=len(held)):
        held = earlier
    else:
        part.write_bytes(held)
    with open(part, "ab") as file:
        for data in board.transport.read(log.number, len(held), log.size_bytes):
            file.write(data)
            file.flush()
            yield file.tell()
        os.fsync(file.fileno())  # the board is about to be told that it may erase its own copy
    if not board.holds(log, part.read_bytes(), offset=len(held)):
        part.unlink()
        raise FetalbeatError(f"log {log.number} did not arrive as it is stored: download again")
    part.replace(path)


def erase(
    numbers: Iterable[int] | None = None, *, port: str | None = None, force: bool = False
) -> list[int]:
    """Erase the logs with these numbers, or all but the one being recorded; return their numbers.

    If one of them has not been downloaded, none is erased, unless by `force`.
    """
    with connect(port) as board:
        logs = {log.number: log for log in board.logs(times=False)}
        closed = [number for number, log in logs.items() if not log.recording]
        chosen = closed if numbers is None else sorted(set(numbers))
        for number in chosen:
            if number not in logs:
                raise FetalbeatError(f"the board has no log {number}: see fetalbeat logs")
            if number not in closed:
                raise FetalbeatError(f"log {number} is being recorded: run fetalbeat stop first")
        unsaved = [str(number) for number in chosen if not logs[number].downloaded]
        if unsaved and not force:
            raise FetalbeatError(
                f"nothing was erased, since log {', '.join(unsaved)} has not been downloaded: "
                "run fetalbeat download first, or add --force"
            )
        for number in chosen:
            board.transport.ask(link.ERASE, number, count=int(force))
        return chosen
