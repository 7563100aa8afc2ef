"""Beat annotations: WFDB's, the 2013 challenge's text form of them, and those in EDF+."""

import logging
import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Literal, cast

import edfio
import numpy as np

from fetalbeat.errors import FetalbeatError, blaming
from fetalbeat.files.read import headings, limits
from fetalbeat.files.read.options import Options
from fetalbeat.model import TRACE_RATE, Beats, Floats, Heart, Mark, Trace
from fetalbeat.model.beats import POSSIBLE_RR_MS, UNRATED
from fetalbeat_core.units import MATERNAL, TICKS_PER_SECOND

logger = logging.getLogger(__name__)

HeartName = Literal["fetal", "maternal"]

ANNOTATION_SUFFIXES = (".qrs", ".fqrs", ".mqrs", ".atr", ".ann")
BEAT_SYMBOLS = set("NLRBAaJSVrFejnE/fQ?")
LARGEST_WFDB_MIB = 32
FEWEST_BEATS = 10
LONGEST_RR_MS = 1500  # annotators leave a gap where they cannot see the beats


def read_annotations(path: Path, heart: HeartName | None = None, fs: float | None = None) -> Beats:
    """`heart` says whose beats they mark: by default fetal, but for `.mqrs` and nifecgdb."""
    marked, mothers = _read_text(path, fs) if path.suffix == ".txt" else _read_wfdb(path, fs)
    if (heart or _usual_heart(path)) == "maternal" and not len(mothers):
        marked, mothers = mothers, marked
    end_s = float(max(marked.max(initial=0), mothers.max(initial=0)))
    limits.check_duration(path, end_s)
    return Beats(
        fetal=heart_at(marked), maternal=heart_at(mothers), duration_s=end_s, name=path.name
    )


def read_as_input(path: Path, options: Options) -> Beats:
    """WFDB annotations, of the heart that --columns names or else of the usual one."""
    named = headings.heart_in(options.columns or "")
    options.heed("fs", *["columns"] * bool(named))
    beats = read_annotations(path, cast(HeartName, named) or None, options.fs)
    if not beats.fetal and not beats.maternal:
        raise FetalbeatError(f"{path} holds annotations that mark no beats: give its recording")
    known = beats.fetal.rr_ms[beats.fetal.rr_ms > 0]
    if (
        not named
        and not beats.maternal
        and len(known)
        and np.median(known) > limits.USUAL_FETUS_MS[1]
    ):
        cure = "If it marks the mother, add --columns maternal"
        logger.warning("%s is taken as fetal, but is slow for a fetus. %s.", path, cure)
    return beats


def read_edf_annotations(path: Path) -> Beats | None:
    """None if they mark no beats. Those that fetalbeat wrote beside the beats are its marks."""
    limits.check_size(path, path.stat().st_size, limits.LARGEST_PACKED_MIB)
    with blaming(f"{path} has annotations that cannot be read: export it again"):
        with path.open("rb") as file:
            read = edfio.read_bdf if file.read(1) == b"\xff" else edfio.read_edf
        edf = read(path, header_encoding="latin-1")
        notes, is_ours = edf.annotations, "fetalbeat" in edf.local_recording_identification.split()
    hearts = {text: _heart_of(text) for text in {note.text for note in notes}}
    fetal, maternal = (
        heart_at(np.array([n.onset for n in notes if hearts[n.text] == name]), is_ours=is_ours)
        for name in ("fetal", "maternal")
    )
    if not is_ours and len(fetal) + len(maternal) < FEWEST_BEATS:
        return None
    marks = [
        Mark(kind=kind, time_s=note.onset, duration_s=note.duration or 0, text=text)
        for note in notes
        if is_ours and not hearts[note.text]
        for kind, _, text in [note.text.partition(": ")]
    ]
    end_s = float(max(fetal.time_s.max(initial=0), maternal.time_s.max(initial=0)))
    limits.check_duration(path, end_s)
    beats = Beats(
        fetal=fetal, maternal=maternal, duration_s=end_s, name=path.stem, marks=tuple(marks)
    )
    with suppress(ValueError):  # anonymous, or bad
        return replace(beats, start=datetime.combine(edf.startdate, edf.starttime))
    return beats


def beside(beats: Beats, trace: Trace) -> Beats:
    """Annotated beats, with a gap wherever the rates beside them show loss."""

    def with_gaps(heart: Heart, bpm: Floats | None) -> Heart:
        if bpm is None or not heart:
            return heart
        lost = np.append(0, np.isnan(bpm).cumsum())
        steps = np.ceil(heart.time_s * TRACE_RATE - 1e-6).astype(int).clip(0, len(bpm))
        return replace(heart, rr_ms=np.where(np.diff(lost[steps], prepend=0), np.nan, heart.rr_ms))

    return replace(
        beats,
        fetal=with_gaps(beats.fetal, trace.fetal_bpm),
        maternal=with_gaps(beats.maternal, trace.maternal_bpm),
        duration_s=max(beats.duration_s, len(trace.fetal_bpm) / TRACE_RATE),
        activity=trace.activity,
    )


def is_of_wfdb(path: Path) -> bool:
    """By the note that wfdb puts first, or by its ending, unless it is text."""
    with path.open("rb") as file:
        head = file.read(1 << 16)
    is_named = re.fullmatch(r"\.([a-z]?qrs|atr|ann)", path.suffix.lower())
    is_text = b"\0" not in head or head.startswith((b"\xff\xfe", b"\xfe\xff"))
    return head[4:].startswith(b"## time resolution") or bool(is_named and not is_text)


def is_annotation(path: Path) -> bool:
    return path.suffix.lower() in ANNOTATION_SUFFIXES or path.name.endswith(".fqrs.txt")


def is_of_nifecgdb(path: Path) -> bool:
    return path.name.startswith("ecgca") and path.suffix == ".qrs"


def _usual_heart(path: Path) -> HeartName:
    return "maternal" if is_of_nifecgdb(path) or path.suffix == ".mqrs" else "fetal"


def _heart_of(text: str) -> str:
    """The heart whose beat an annotation marks, if any."""
    if headings.says(text, headings.HEART_ALONE) and len(text) > 1:
        return headings.heart_in(text)
    return "fetal" if headings.says(text, r"^(qrs|n|r|r ?(peak|wave)|beat)$") else ""


def heart_at(marks_s: Floats, *, is_ours: bool = False) -> Heart:
    """In our own EDF, the rates show the gaps."""
    time_s = np.unique(marks_s)
    rr_ms = np.diff(time_s, prepend=np.nan) * 1000
    return Heart(
        time_s=time_s,
        rr_ms=np.where(rr_ms <= (POSSIBLE_RR_MS[1] if is_ours else LONGEST_RR_MS), rr_ms, np.nan),
        quality=np.full(len(time_s), UNRATED),
    )


def _read_text(path: Path, fs: float | None) -> tuple[Floats, Floats]:
    try:
        samples = np.array(path.read_text("utf-8-sig").split(), np.int64)
    except (ValueError, OverflowError) as error:
        raise FetalbeatError(f"{path} is not a list of beats: give one whole ms a line") from error
    return samples / (fs or 1000), np.empty(0)


def _read_wfdb(path: Path, fs: float | None) -> tuple[Floats, Floats]:
    """The beats, and apart from them those that `fetalbeat export` marked as the mother's."""
    import wfdb

    limits.check_size(path, path.stat().st_size, LARGEST_WFDB_MIB)
    record = path.absolute().with_suffix("")
    try:
        if not path.read_bytes().endswith(b"\0\0"):
            raise ValueError("no end mark")
        marks = wfdb.rdann(str(record), path.suffix[1:])
    except Exception as error:  # wfdb raises whatever a damaged file runs it into
        raise FetalbeatError(
            f"{path} is cut short or is no WFDB annotation file: fetch or write it again"
        ) from error
    if not len(marks.sample):
        return np.empty(0), np.empty(0)
    if not (rate := fs or marks.fs):
        cure = f"put {record.name}.hea beside it, or write it again with wrann's fs"
        raise FetalbeatError(f"{path} does not state its sampling rate: {cure}, or give --fs")
    if marks.fs and marks.fs != rate:
        logger.warning("%s says %g Hz, but is read at the %g Hz of --fs.", path, marks.fs, rate)
    is_beat = np.array([symbol in BEAT_SYMBOLS for symbol in marks.symbol])
    is_mothers = (marks.chan == MATERNAL) & (marks.fs == TICKS_PER_SECOND)
    time_s = marks.sample / rate
    return time_s[is_beat & ~is_mothers], time_s[is_beat & is_mothers]
