"""Running methods over records, and scoring what they find."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np

from fetalbeat.detection.beats import check_method, detect
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import PathLike
from fetalbeat.files.read import Input, read_recording
from fetalbeat.files.read.annotations import HeartName, is_annotation
from fetalbeat.model import Beats, Progress, Recording, no_progress
from fetalbeat.validation.comparison import compare_hearts
from fetalbeat.validation.matching import TOLERANCE_MS, check_tolerance
from fetalbeat.validation.records import (
    Record,
    Reference,
    find_records,
    read_beat_file,
    read_reference,
)
from fetalbeat.validation.results import GIVEN, Evidence, Failure, Result, Validation
from fetalbeat_core.methods import DEFAULT_METHOD, METHODS


def validate(
    sources: PathLike | Sequence[PathLike],
    *,
    reference: PathLike | None = None,
    methods: str | Sequence[str] = DEFAULT_METHOD,
    leads: Sequence[str | int] | None = None,
    each_lead: bool = False,
    fs: float | None = None,
    units: str | None = None,
    columns: str | None = None,
    heart: HeartName | None = None,
    tolerance_ms: float = TOLERANCE_MS,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> Validation:
    """Score `methods` on whole records: files, folders of them, or PhysioNet databases by name.

    A record's annotations lie beside it, unless `reference` names a file or another folder; then
    logs and beat files are scored too. `heart` overrules whose beats annotations are taken to mark.
    A record without any gets only a success rate, and one that cannot be read is listed under
    `failures`. `jobs` records run at a time, by default one on each core.
    """
    import joblib

    check_tolerance(tolerance_ms)
    if jobs is not None and jobs < 1:
        raise FetalbeatError(f"cannot run {jobs} records at a time: give 1 or more")
    reading = {"fs": fs, "units": units, "columns": columns}
    task = _Task(_chosen(methods), leads, each_lead, reading, heart, tolerance_ms)
    sources = [sources] if isinstance(sources, str | os.PathLike) else sources
    records = find_records(sources, reference=reference, progress=progress)
    jobs = min(jobs or joblib.cpu_count(), len(records))
    pool = joblib.Parallel(jobs, return_as="generator")
    results: list[Result] = []
    failures = []
    for done, outcome in enumerate(pool(map(joblib.delayed(task.run), records)), 1):
        if isinstance(outcome, Failure):
            failures.append(outcome)
        else:
            results += outcome
        progress(done / len(records))
    if not results:
        others = f" (and the other {len(failures) - 1} failed too)" if failures[1:] else ""
        raise FetalbeatError(failures[0].error + others)
    return Validation(
        results=tuple(results),
        failures=tuple(failures),
        tolerance_ms=tolerance_ms,
        inputs=tuple(path for one in records for path in (one.path, one.reference) if path),
        jobs=jobs,
    )


def score(beats: Beats, reference: Beats, *, tolerance_ms: float = TOLERANCE_MS) -> Validation:
    """Score beats that are at hand against the true ones. Both count from the same start."""
    check_tolerance(tolerance_ms)
    hearts = compare_hearts(beats, Reference.of(reference), tolerance_ms)
    result = Result(record=beats.name, method=beats.method or GIVEN, hearts=hearts)
    return Validation(results=(result,), tolerance_ms=tolerance_ms)


def _chosen(methods: str | Sequence[str]) -> list[str]:
    names = [methods] if isinstance(methods, str) else list(methods) or [DEFAULT_METHOD]
    for name in names:
        check_method(name, "all")
    return list(METHODS if "all" in names else dict.fromkeys(names))


@dataclass(frozen=True)
class _Task:
    methods: list[str]
    leads: Sequence[str | int] | None
    each_lead: bool
    reading: dict[str, Any]
    heart: HeartName | None
    tolerance_ms: float

    def run(self, record: Record) -> list[Result] | Failure:
        try:
            found = list(self._beats(record))
            truth = Reference()
            if record.reference:
                truth = read_reference(record.reference, heart=self.heart)
            return [
                Result(
                    record=beats.name,
                    method=beats.method or GIVEN,
                    leads=leads,
                    note=record.note or _length_note(beats, truth),
                    hearts=compare_hearts(beats, truth, self.tolerance_ms),
                    evidence=Evidence(beats, truth, read) if read else None,
                )
                for beats, leads, read in found
            ]
        except (FetalbeatError, OSError) as error:
            return Failure(record=record.name, error=str(error))

    def _beats(
        self, record: Record
    ) -> Iterator[tuple[Beats, tuple[str, ...], Callable[[], Recording] | None]]:
        """Each set of beats to be scored, with its leads and a way to read them again."""
        path = record.path
        opened = None if is_annotation(path) else Input(path, **self.reading)
        if not opened or opened.content != "recording":
            beats = read_beat_file(path, heart=self.heart, **self.reading)
            if record.reference is None:
                raise FetalbeatError(f"{path} holds beats: name the true ones with --reference")
            yield replace(beats, name=path.name), (), None
            return
        whole = cast(Recording, opened.read(self.leads))
        for index, recording in enumerate(self._scored(record, whole)):
            for method in self.methods:
                read = partial(self._recording, record, index)
                yield detect(recording, method=method), recording.leads, read

    def _scored(self, record: Record, whole: Recording) -> list[Recording]:
        whole = replace(whole, name=record.name)
        return single_leads(whole) if self.each_lead else [whole]

    def _recording(self, record: Record, index: int) -> Recording:
        whole = read_recording(record.path, leads=self.leads, **self.reading)
        return self._scored(record, whole)[index]


def _length_note(beats: Beats, truth: Reference) -> str:
    """A wrong unit of time, or a reference for only a part, would pass for a poor score."""
    shorter_s, longer_s = sorted((beats.duration_s, truth.end_s))
    if shorter_s and longer_s > 1.2 * shorter_s + 5:
        return "Not as long as the reference (check --fs and --units)"
    return ""


def single_leads(recording: Recording) -> list[Recording]:
    """Each lead as a recording of its own."""

    def alone(index: int, lead: str) -> Recording:
        return replace(
            recording,
            name=f"{recording.name} {lead}",
            leads=(lead,),
            blocks=lambda: (
                np.ascontiguousarray(block[:, [index]]) for block in recording.blocks()
            ),
        )

    return [alone(index, lead) for index, lead in enumerate(recording.leads)]
