"""One piece of work on many files, where a file that fails costs no other."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Generic, TypeVar

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import PathLike
from fetalbeat.files.read import input_files
from fetalbeat.model import Progress
from fetalbeat.model.checks import conform

logger = logging.getLogger(__name__)

Result = TypeVar("Result")

NO_INPUTS = (".html", ".pdf", ".png", ".json", ".md", ".qrs", ".fqrs", ".mqrs", ".atr", ".ann")
TABLE_START = b"file,error,"


@dataclass(frozen=True)
class Outcome(Generic[Result]):
    """There is a `result`, or else an `error`. `warnings` holds what was doubtful in reading."""

    path: Path
    result: Result | None
    error: str
    warnings: str


def for_each(
    paths: list[Path], work: Callable[[Path], Result], jobs: int | None, progress: Progress
) -> list[Outcome[Result]]:
    """`jobs` files run at a time, by default one on each core."""
    import joblib

    if jobs is not None and jobs < 1:
        raise FetalbeatError(f"cannot run {jobs} files at a time: give 1 or more")
    pool = joblib.Parallel(min(jobs or joblib.cpu_count(), len(paths)), return_as="generator")
    outcomes = []
    for outcome in pool(map(joblib.delayed(partial(_attempt, work)), paths)):
        outcomes.append(outcome)
        progress(len(outcomes) / len(paths))
    if failed := sum(bool(outcome.error) for outcome in outcomes):
        logger.warning("%d of %d files failed: see the column error.", failed, len(outcomes))
    return outcomes


def files_of(paths: list[Path]) -> list[Path]:
    """Every file that reading them opens."""
    return [file for path in paths for file in _files_of(path)]


def find_inputs(sources: PathLike | Iterable[PathLike]) -> list[Path]:
    """Files as they are given, and those in each folder, in the order of their names."""
    found: list[Path] = []
    for source in [sources] if isinstance(sources, str | os.PathLike) else sources:
        path = Path(conform("a source", source, PathLike))
        found += _inputs_in(path) if os.path.isdir(path) else [path]
    if not found:
        raise FetalbeatError("there are no files to analyse: give files, or a folder that has some")
    return list(dict.fromkeys(found))


def _inputs_in(folder: Path) -> list[Path]:
    """A WFDB record counts once. Reports, annotations and earlier tables are no inputs."""
    try:
        files = sorted(
            path for path in folder.iterdir() if path.is_file() and path.name[0] not in ".~"
        )
    except OSError as error:
        raise FetalbeatError(f"cannot read {folder} ({error.strerror}): check it") from error
    headers = [path for path in files if path.suffix.lower() == ".hea"]
    parts = {file for header in headers for file in _files_of(header)} - set(headers)
    return [
        path
        for path in files
        if path not in parts and path.suffix.lower() not in NO_INPUTS and not _is_table(path)
    ]


def _files_of(path: Path) -> list[Path]:
    try:
        return input_files(path)
    except (FetalbeatError, OSError):  # its row will say why
        return [path]


def _is_table(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(TABLE_START)) == TABLE_START
    except OSError:
        return False


def _attempt(work: Callable[[Path], Result], path: Path) -> Outcome[Result]:
    result, error = None, ""
    with _gathered_warnings() as warnings:
        try:
            result = work(path)
        except (FetalbeatError, OSError) as refusal:
            error = str(refusal)
        except Exception as fault:  # even a fault of ours must not cost the other files
            error = f"unexpected {type(fault).__name__}: {fault}"
    return Outcome(path, result, error, " ".join(warnings))


@contextmanager
def _gathered_warnings() -> Iterator[list[str]]:
    """What the readers log of one file belongs in its row, whichever process reads it."""
    root, warnings = logging.getLogger("fetalbeat"), []

    class Gatherer(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            warnings.append(record.getMessage())

    before = root.handlers, root.propagate
    root.handlers, root.propagate = [Gatherer(logging.WARNING)], False
    try:
        yield warnings
    finally:
        root.handlers, root.propagate = before
