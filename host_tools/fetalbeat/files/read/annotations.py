"""Beat annotations: WFDB's, and the 2013 challenge's text form of them."""

from pathlib import Path
from typing import Literal

import numpy as np

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read.limits import check_duration
from fetalbeat.model import Beats, Floats, Heart
from fetalbeat.model.beats import UNRATED
from fetalbeat_core.units import MATERNAL, TICKS_PER_SECOND

HeartName = Literal["fetal", "maternal"]

ANNOTATION_SUFFIXES = (".qrs", ".fqrs", ".mqrs", ".atr", ".ann")
BEAT_SYMBOLS = set("NLRBAaJSVrFejnE/fQ?")
LONGEST_RR_MS = 1500  # annotators leave a gap where they cannot see the beats


def read_annotations(path: Path, heart: HeartName | None = None) -> Beats:
    """`heart` says whose beats they mark: by default fetal, but for `.mqrs` and nifecgdb."""
    marked, mothers = _read_text(path) if path.suffix == ".txt" else _read_wfdb(path)
    if (heart or _usual_heart(path)) == "maternal" and not len(mothers):
        marked, mothers = mothers, marked
    end_s = float(max(marked.max(initial=0), mothers.max(initial=0)))
    check_duration(path, end_s)
    return Beats(
        fetal=heart_at(marked), maternal=heart_at(mothers), duration_s=end_s, name=path.name
    )


def is_annotation(path: Path) -> bool:
    return path.suffix.lower() in ANNOTATION_SUFFIXES or path.name.endswith(".fqrs.txt")


def is_of_nifecgdb(path: Path) -> bool:
    return path.name.startswith("ecgca") and path.suffix == ".qrs"


def _usual_heart(path: Path) -> HeartName:
    return "maternal" if is_of_nifecgdb(path) or path.suffix == ".mqrs" else "fetal"


def heart_at(marks_s: Floats) -> Heart:
    time_s = np.unique(marks_s)
    rr_ms = np.diff(time_s, prepend=np.nan) * 1000
    return Heart(
        time_s=time_s,
        rr_ms=np.where(rr_ms <= LONGEST_RR_MS, rr_ms, np.nan),
        quality=np.full(len(time_s), UNRATED),
    )


def _read_text(path: Path) -> tuple[Floats, Floats]:
    try:
        samples = np.array(path.read_text("utf-8-sig").split(), np.int64)
    except (ValueError, OverflowError) as error:
        raise FetalbeatError(f"{path} is not a list of beats: give one whole ms a line") from error
    return samples / 1000, np.empty(0)


def _read_wfdb(path: Path) -> tuple[Floats, Floats]:
    """The beats, and apart from them those that `fetalbeat export` marked as the mother's."""
    import wfdb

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
    if not marks.fs:
        raise FetalbeatError(
            f"{path} does not state its sampling rate: write it again with one, as wrann's fs"
        )
    is_beat = np.array([symbol in BEAT_SYMBOLS for symbol in marks.symbol])
    is_mothers = (marks.chan == MATERNAL) & (marks.fs == TICKS_PER_SECOND)
    time_s = marks.sample / marks.fs
    return time_s[is_beat & ~is_mothers], time_s[is_beat & is_mothers]
