"""Where detected beats and their reference part, for the view."""

import logging
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import quote

import numpy as np

from fetalbeat.detection.extraction import extract
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import PathLike
from fetalbeat.model import Beats, Floats, Heart, Misses
from fetalbeat.report.view import choose_span, write_view
from fetalbeat.validation.matching import TOLERANCE_MS, match_beats
from fetalbeat.validation.records import reference_beside
from fetalbeat.validation.references import Reference, read_reference
from fetalbeat.validation.results import Evidence, Validation

logger = logging.getLogger(__name__)

MOST_LINKS = 8


@dataclass(frozen=True, kw_only=True)
class Links:
    """A result's view, and the start and the count of its worst stretches of misses."""

    record: str
    method: str
    misses: Misses
    address: str
    worst: list[tuple[float, int]]


def write_views(validation: Validation, report: Path) -> list[Links]:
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
    try:
        recording = known.read()
        span = choose_span(recording, path)
        write_view(replace(extract(recording), beats=known.beats), path, span, misses)
    except FetalbeatError as error:
        return str(error)
    return ""


def find_reference(given: Beats | PathLike | None, recording: Path | None) -> Reference:
    """The one that is given, or else any that lies beside the recording and can be read."""
    if given is not None:
        return Reference.of(given) if isinstance(given, Beats) else read_reference(Path(given))
    if recording and (beside := reference_beside(recording)):
        try:
            found = read_reference(beside)
        except FetalbeatError as error:
            logger.warning("No reference is shown: %s", error)
        else:
            logger.info("The reference is %s.", beside)
            return found
    return Reference()


def find_misses(
    beats: Beats, reference: Reference, tolerance_ms: float = TOLERANCE_MS
) -> Misses | None:
    """Of the fetus, or of the mother where the reference knows only her."""
    heart = "maternal" if reference.fetal is None else "fetal"
    truth: Heart | None = getattr(reference, heart)
    if truth is None:
        return None
    detected_s: Floats = getattr(beats, heart).time_s
    found, correct = match_beats(truth.time_s, detected_s, tolerance_ms=tolerance_ms)
    return Misses(
        heart=heart,
        reference=truth,
        missed_s=np.delete(truth.time_s, found),
        false_s=np.delete(detected_s, correct) if reference.complete else np.empty(0),
    )
