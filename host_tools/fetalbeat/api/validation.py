"""Validation that needs more than scoring: a reader of traces, or views of the ECG."""

import logging
import os
import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

from fetalbeat.analysis.ctg import ctg
from fetalbeat.api.reading import read_beats_or_trace
from fetalbeat.detection.extraction import extract
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import PathLike, check_destination, write_text
from fetalbeat.model import Progress, no_progress
from fetalbeat.model.beats import Misses
from fetalbeat.validation.events import EventValidation, read_events, score_records
from fetalbeat.validation.matching import find_misses
from fetalbeat.validation.output import Links, as_text, check_output
from fetalbeat.validation.results import Evidence, Validation

logger = logging.getLogger(__name__)

MOST_LINKS = 8


def validate_ctg(
    folder: PathLike, *, guideline: str = "figo", progress: Progress = no_progress
) -> EventValidation:
    """Score each record that the folder's events.csv names. Its trace is RECORD.csv or WFDB."""
    reference, detected = read_events(Path(folder, "events.csv")), {}
    for name in reference:
        trace = Path(folder, f"{name}.csv")
        source = read_beats_or_trace(trace if trace.exists() else Path(folder, name))
        detected[name] = ctg(source, guideline=guideline).events
        progress(len(detected) / len(reference))
    return score_records(reference, detected)


def write_validation(validation: Validation, output: PathLike) -> None:
    """Write JSON, CSV or an HTML report, as the extension says.

    X.html links each record's misses to a view of its ECG, in the folder X.views beside it.
    """
    check_output(output)
    check_destination(output, validation.inputs, force=True)
    suffix = Path(output).suffix.lower()
    views = _write_views(validation, Path(output)) if suffix == ".html" else []
    write_text(output, as_text(validation, suffix, views))


def _write_views(validation: Validation, report: Path) -> list[Links]:
    """Write a view beside the report for each result that has misses."""
    import joblib

    links, pages = [], []
    for number, result in enumerate(validation.results, 1):
        if not (known := result.evidence):
            continue
        misses = find_misses(known.beats, known.reference, validation.tolerance_ms)
        if misses and (stretches := misses.stretches()):
            name = re.sub(r"[^\w-]+", "_", f"{number}-{result.record[:60]}-{result.method}")
            path = report.with_suffix(".views") / f"{name}.html"
            worst = sorted(stretches, key=len, reverse=True)[:MOST_LINKS]
            pages.append(joblib.delayed(_write_view)(known, misses, path))
            links.append(
                Links(
                    record=result.record,
                    method=result.method,
                    misses=misses,
                    address=quote(os.fsencode(f"{path.parent.name}/{path.name}")),
                    worst=sorted((float(stretch[0]), len(stretch)) for stretch in worst),
                )
            )
    errors = joblib.Parallel(validation.jobs if pages[1:] else 1)(pages)
    for link, error in zip(links, errors, strict=True):
        if error:
            logger.warning("%s gets no view: %s", link.record, error)
    return [link for link, error in zip(links, errors, strict=True) if not error]


def _write_view(known: Evidence, misses: Misses, path: Path) -> str:
    """Return why not, if it fails. The beats are the scored ones, whichever method found them."""
    from fetalbeat.report.view import choose_span, write_view

    try:
        recording = known.read()
        span = choose_span(recording, path)
        write_view(replace(extract(recording), beats=known.beats), path, span, misses)
    except FetalbeatError as error:
        return str(error)
    return ""
