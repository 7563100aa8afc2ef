"""One analysis over many files, as a table with a row for each."""

import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from fetalbeat.analysis import ctg, hrv
from fetalbeat.analysis.results import table
from fetalbeat.api import reading
from fetalbeat.detection.beats import check_method
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import PathLike, check_destination, write_text
from fetalbeat.files.read import input_files, read_activity
from fetalbeat.files.write.text import table_text
from fetalbeat.model import Progress, no_progress
from fetalbeat.model.checks import conform
from fetalbeat_core.methods import DEFAULT_METHOD

if TYPE_CHECKING:
    from pandas import DataFrame

logger = logging.getLogger(__name__)

Analysis = Literal["hrv", "ctg", "contractions"]
Row = dict[str, Any]

READING = ("leads", "fs", "units", "columns")
OPTIONS = {
    "hrv": (*READING, "method", "artefact_percent", "pnn_ms"),
    "ctg": (*READING, "method", "guideline", "weeks"),
    "contractions": READING,
}
NO_INPUTS = (".html", ".pdf", ".png", ".json", ".md", ".qrs", ".fqrs", ".mqrs", ".atr", ".ann")
TABLE_START = b"file,error,"


def study(
    analysis: Analysis,
    sources: PathLike | Iterable[PathLike],
    *,
    jobs: int | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> "DataFrame":
    """Run "hrv", "ctg" or "contractions" on files and folders, and give a row for each file.

    A file that fails has its `error` and no measures. `warnings` holds what was doubtful in
    reading it. `options` are those of the readers and of the analysis. `jobs` files run at a time,
    by default one on each core.
    """
    return table(study_rows(analysis, sources, options, jobs=jobs, progress=progress))


def study_rows(
    analysis: Analysis,
    sources: PathLike | Iterable[PathLike],
    options: Row,
    *,
    jobs: int | None,
    progress: Progress,
    output: PathLike | None = None,
    force: bool = False,
) -> list[Row]:
    """The rows of `study`, all with the same keys. They also go to `output`, as CSV or JSON."""
    import joblib

    paths = _find_inputs(sources)
    if output:
        if Path(output).suffix.lower() not in (".csv", ".json"):
            raise FetalbeatError(f"cannot tell the format of {output}: end it in .csv or .json")
        check_destination(output, [file for path in paths for file in _files_of(path)], force=force)
    _check(analysis, jobs, options)
    pool = joblib.Parallel(min(jobs or joblib.cpu_count(), len(paths)), return_as="generator")
    rows = []
    for row in pool(map(joblib.delayed(partial(_row, analysis, options)), paths)):
        rows.append(row)
        progress(len(rows) / len(paths))
    if failed := sum(bool(row["error"]) for row in rows):
        logger.warning("%d of %d files failed: see the column error.", failed, len(rows))
    keys = dict.fromkeys(key for row in rows for key in row)
    rows = [keys | row for row in rows]
    if output:
        write_text(output, table_text(rows, Path(output).suffix))
    return rows


def _find_inputs(sources: PathLike | Iterable[PathLike]) -> list[Path]:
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
        files = sorted(path for path in folder.iterdir() if path.is_file() and path.name[0] != ".")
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


def _check(analysis: Analysis, jobs: int | None, options: Row) -> None:
    """A slip in the options is refused once, rather than in every row."""
    if jobs is not None and jobs < 1:
        raise FetalbeatError(f"cannot run {jobs} files at a time: give 1 or more")
    known = {
        name: parameter.annotation
        for function in (reading.read_beats, hrv.hrv, ctg.ctg)
        for name, parameter in signature(function).parameters.items()
        if name in OPTIONS[analysis]
    }
    for name, value in options.items():
        if name not in known:
            raise FetalbeatError(f"a study of {analysis} takes {', '.join(known)}, but no {name}")
        options[name] = conform(name, value, known[name])
    check_method(options.get("method", DEFAULT_METHOD))
    hrv.check_options(None, options.get("artefact_percent"), options.get("pnn_ms"))
    ctg.check_options(options.get("guideline", "figo"), options.get("weeks"))


def _row(analysis: Analysis, options: Row, path: Path) -> Row:
    measures, error = {}, ""
    with _gathered_warnings() as warnings:
        try:
            measures = _measures(analysis, options, path)
        except (FetalbeatError, OSError) as refusal:
            error = str(refusal)
        except Exception as fault:  # even a fault of ours must not cost the other files
            error = f"unexpected {type(fault).__name__}: {fault}"
    return {"file": str(path), "error": error, "warnings": " ".join(warnings)} | measures


def _measures(analysis: Analysis, options: Row, path: Path) -> Row:
    read = {key: value for key, value in options.items() if key in (*READING, "method")}
    own = {key: value for key, value in options.items() if key not in read}
    if analysis == "contractions":
        found = reading.contractions(read_activity(path, **read))
        return {"source": found.source} | found.measures()
    if analysis == "ctg":
        return ctg.ctg(reading.read_beats_or_trace(path, **read), **own).measures()
    result = hrv.hrv(reading.read_beats(path, **read), **own)
    return {"duration_s": result.duration_s} | {
        f"{name}_{key}": value
        for name, heart in (("fetal", result.fetal), ("maternal", result.maternal))
        for key, value in heart.measures().items()
    }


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
