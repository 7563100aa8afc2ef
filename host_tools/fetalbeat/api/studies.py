"""One analysis over many files, as a table with a row for each."""

from collections.abc import Iterable
from functools import partial
from inspect import signature
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar, cast

import numpy as np

from fetalbeat.analysis import ctg, hrv, rhythm
from fetalbeat.analysis.results import table
from fetalbeat.api import reading
from fetalbeat.api.batch import files_of, find_inputs, for_each
from fetalbeat.detection.beats import check_method, uterine_activity
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import PathLike, check_destination, write_text
from fetalbeat.files.read import Input
from fetalbeat.files.write.text import table_text
from fetalbeat.model import Beats, Progress, Recording, Trace, no_progress
from fetalbeat.model.checks import conform
from fetalbeat.model.clock import Clock
from fetalbeat.model.parts import Moment, span
from fetalbeat_core.methods import DEFAULT_METHOD

if TYPE_CHECKING:
    from pandas import DataFrame

Source = TypeVar("Source", bound=Beats | Trace)
Analysis = Literal["hrv", "ctg", "rhythm", "contractions"]
Row = dict[str, Any]

READING = ("leads", "fs", "units", "columns")
PART = ("start_s", "end_s", "window_s")
OPTIONS = {
    "hrv": (*READING, "method", "artefact_percent", "pnn_ms", *PART),
    "ctg": (*READING, "method", "guideline", "weeks", *PART),
    "rhythm": (*READING, "method", *PART),
    "contractions": (*READING, *PART),
    "trend": (*READING, "method", "guideline"),
}


def study(
    analysis: Analysis,
    sources: PathLike | Iterable[PathLike],
    *,
    jobs: int | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> "DataFrame":
    """Run "hrv", "ctg", "rhythm" or "contractions" on files and folders, with a row for each file.

    With `window_s` there is a row for each window of each file. `start_s` and `end_s` choose a part
    of each, as `Beats.between` does.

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
    paths = find_inputs(sources)
    if output:
        if Path(output).suffix.lower() not in (".csv", ".json"):
            raise FetalbeatError(f"cannot tell the format of {output}: end it in .csv or .json")
        check_destination(output, files_of(paths), force=force)
    check_options(analysis, options)
    rows = [
        {"file": str(each.path), "error": each.error, "warnings": each.warnings} | measures
        for each in for_each(paths, partial(_rows, analysis, options), jobs, progress)
        for measures in each.result or [{}]
    ]
    keys = dict.fromkeys(key for row in rows for key in row)
    rows = [keys | row for row in rows]
    if output:
        write_text(output, table_text(rows, Path(output).suffix))
    return rows


def check_options(analysis: str, options: Row) -> None:
    """A slip in the options is refused once, rather than in every row."""
    known = {
        name: parameter.annotation
        for function in (reading.read_beats, hrv.hrv, ctg.ctg, Beats.between)
        for name, parameter in signature(function).parameters.items()
        if name in OPTIONS[analysis]
    }
    for name, value in options.items():
        if name not in known:
            raise FetalbeatError(f"a study of {analysis} takes {', '.join(known)}, but no {name}")
        options[name] = conform(name, value, known[name])
    check_method(options.get("method", DEFAULT_METHOD))
    hrv.check_options(
        options.get("window_s"), options.get("artefact_percent"), options.get("pnn_ms")
    )
    ctg.check_options(options.get("guideline", "figo"), options.get("weeks"))


def _rows(analysis: Analysis, options: Row, path: Path) -> list[Row]:
    read = {key: value for key, value in options.items() if key in (*READING, "method")}
    own = {key: value for key, value in options.items() if key not in (*read, *PART)}
    whole = read_for(analysis, path, read)
    start_s, end_s, window_s = map(options.get, PART)
    if window_s is None:
        return [_measures(analysis, part_of(whole, start_s, end_s), own)]
    first_s, last_s = span(Clock(whole.start, whole.duration_s), start_s, end_s)
    bounds = [*np.arange(first_s, last_s, window_s).tolist(), last_s]
    return [
        {"start_s": from_s, "end_s": to_s} | _measures(analysis, whole.between(from_s, to_s), own)
        for from_s, to_s in pairwise(bounds)
    ]


def read_for(analysis: Analysis, path: Path, options: Row) -> Beats | Trace:
    """What the analysis needs of a file, in a form that has parts."""
    if analysis == "ctg":
        return reading.read_beats_or_trace(path, **options)
    if analysis != "contractions":
        return reading.read_beats(path, **options)
    facts = {name: value for name, value in options.items() if name != "leads"}
    opened = Input(path, **facts, wanted="activity")
    found, start = opened.read_activity(options.get("leads")), opened.start
    if isinstance(found, Recording):
        start, found = found.start, uterine_activity(found)
    return Beats(duration_s=len(found.values) * found.step_s, activity=found, start=start)


def part_of(whole: Source, start_s: Moment, end_s: Moment) -> Source:
    """Without ends it is the whole, even if that is empty."""
    if start_s is None and end_s is None:
        return whole
    return cast(Source, whole.between(start_s, end_s))


def _measures(analysis: Analysis, source: Beats | Trace, options: Row) -> Row:
    if analysis == "contractions":
        found = reading.contractions(source)
        return {"source": found.source} | found.measures()
    if analysis == "ctg":
        return ctg.ctg(source, **options).measures()
    assert isinstance(source, Beats)
    result = hrv.hrv(source, **options) if analysis == "hrv" else rhythm.rhythm(source)
    return {"duration_s": result.duration_s} | {
        f"{name}_{key}": value
        for name, heart in (("fetal", result.fetal), ("maternal", result.maternal))
        for key, value in heart.measures().items()
    }
