"""The board's logs (.fbl) as beats, and beats as a log."""

import logging
from collections import deque
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import PathLike
from fetalbeat.model import Activity, Beats, FetalComplex, Floats, Heart, Mark
from fetalbeat.model.activity import activity_from_levels, in_motion, levels_from_activity
from fetalbeat.model.beats import hearts_from_ticks
from fetalbeat.model.series import runs
from fetalbeat_core.levels import MOTION
from fetalbeat_core.log import FORMAT, LONGEST_BLOCK, SIGNATURE
from fetalbeat_core.log.reader import Log
from fetalbeat_core.log.writer import LogWriter
from fetalbeat_core.units import FETAL, MATERNAL, TICKS_PER_SECOND

logger = logging.getLogger(__name__)

SUFFIX = ".fbl"
EPOCH = datetime(2000, 1, 1)
LARGEST_MIB = 32
MOST_DRIFT = 0.1  # no converter's oscillator is off by more
LONGEST_DAYS = 24  # ticks have 32 bits
DETAILS = {"board": "Board", "front_end": "Front end", "leads": "Leads", "software": "Software"}


def is_log(path: PathLike) -> bool:
    """Whether the file's name or its first bytes say that it is a log."""
    if Path(path).suffix.lower() == SUFFIX:
        return True
    if not Path(path).is_file():
        return False
    with open(path, "rb") as file:
        return file.read(len(SIGNATURE)) == SIGNATURE


def read_log(path: PathLike) -> Beats:
    """Every whole block of a log. Damage gets a warning and a "damage" mark, and yields no beat.

    Times are corrected for the drift of the converter's clock, where the board has logged any.
    """
    log = _open(Path(path))
    fetal, maternal = hearts_from_ticks(log.beats)
    events = log.events + [(begin, end, "damage", "") for begin, end in log.holes]
    marks = [
        Mark(
            kind=kind,
            time_s=tick / TICKS_PER_SECOND,
            duration_s=(until - tick) / TICKS_PER_SECOND,
            text=text,
        )
        for tick, until, kind, text in sorted(events)
    ]
    details = {label: log.facts[key] for key, label in DETAILS.items() if log.facts.get(key)}
    if isinstance(log.facts.get("details"), dict):
        details |= log.facts["details"]
    beats = Beats(
        fetal=fetal,
        maternal=maternal,
        duration_s=log.end / TICKS_PER_SECOND,
        name=Path(path).stem,
        start=from_clock(log.facts.get("start")),
        method=str(log.facts.get("method", "")),
        marks=tuple(marks),
        details={label: str(text) for label, text in details.items()},
        activity=_activity(log),
        complexes=tuple(FetalComplex.from_counts(*each) for each in log.complexes),
    )
    return _without_drift(beats, log.drift) if log.drift else beats


def encode_log(beats: Beats) -> bytes:
    """The log of `beats`. Times are rounded to 0.5 ms, and quality down to a multiple of 10."""
    rows = _rows(beats.fetal, FETAL) + _rows(beats.maternal, MATERNAL)
    rows.sort(key=lambda beat: beat[:2])
    end = max(_ticks(beats.duration_s), rows[-1][0] if rows else 0)
    if (rows and rows[0][0] < 0) or end > LONGEST_DAYS * 86400 * TICKS_PER_SECOND:
        raise FetalbeatError(f"a log holds times from 0 to {LONGEST_DAYS} days: write a .csv file")
    writer = LogWriter(to_clock(beats.start) if beats.start else None)
    for mark in beats.marks:
        writer.event(mark.kind, _ticks(mark.time_s), _ticks(mark.duration_s), mark.text)
    writer.levels += levels_from_activity(beats.activity)
    facts: dict[str, object] = {"method": beats.method, "details": beats.details}
    if beats.activity and beats.activity.note:
        facts["activity_note"] = beats.activity.note
    waiting = deque(each.to_counts() for each in beats.complexes)
    try:
        blocks = [writer.header(facts)]
        for beat in rows:
            if beat[0] > writer.written + LONGEST_BLOCK:
                blocks.append(writer.take(beat[0] - beat[0] % LONGEST_BLOCK))
            writer.beats.append(beat)
            while waiting and waiting[0][0] <= beat[0]:
                writer.fetal_complex(*waiting.popleft())
        for each in waiting:
            writer.fetal_complex(*each)
        return b"".join([*blocks, writer.take(end, last=True)])
    except ValueError as error:
        raise FetalbeatError(
            "these beats or their notes lie too densely for a log: write a .csv file"
        ) from error


def to_clock(time: datetime) -> float:
    """A time as boards and logs count it."""
    seconds = (time.replace(tzinfo=None) - EPOCH).total_seconds()
    return seconds if time.microsecond else int(seconds)


def from_clock(seconds: object) -> datetime | None:
    if not isinstance(seconds, int | float):
        return None
    try:
        return EPOCH + timedelta(seconds=seconds)
    except (OverflowError, ValueError):
        return None


def _open(path: Path) -> Log:
    try:
        if path.stat().st_size > LARGEST_MIB << 20:
            raise FetalbeatError(
                f"{path} is over {LARGEST_MIB} MiB, which no log is: check the name"
            )
        log = Log(path.read_bytes())
    except OSError as error:
        raise FetalbeatError(f"cannot read {path} ({error.strerror}): check the name") from error
    if not log.blocks:
        raise FetalbeatError(f"{path} is no log, or holds no whole block: download it again")
    if log.facts.get("format", FORMAT) != FORMAT:
        raise FetalbeatError(f"{path} has log format {log.facts['format']}: upgrade fetalbeat")
    if log.skipped or log.holes or "format" not in log.facts:
        logger.warning(
            "%s is damaged or cut short: %d bytes are unreadable, %.0f s are missing inside it, "
            "and it ends at %.0f s. Every whole block was read.",
            path,
            log.skipped,
            sum(end - begin for begin, end in log.holes) / TICKS_PER_SECOND,
            log.end / TICKS_PER_SECOND,
        )
    elif not log.closed:
        logger.warning(
            "%s stops at %.0f s without an end: the board was switched off or still recording, "
            "or the file is cut short.",
            path,
            log.end / TICKS_PER_SECOND,
        )
    return log


def _activity(log: Log) -> Activity | None:
    note = str(log.facts.get("activity_note") or "")
    levels = np.array(log.levels, int)
    levels[log.moved] = MOTION
    return activity_from_levels(levels, note) if log.levels or note else None


def _without_drift(beats: Beats, drift: list[tuple[int, ...]]) -> Beats:
    """Straight between the logged points, and at the mean pace beyond the last."""
    sound = {tick: ms for tick, ms in drift if abs(_ticks(ms / 1000)) < MOST_DRIFT * tick}
    if not sound:
        return beats
    ticks, drift_ms = np.array([(0, 0), *sorted(sound.items())], float).T
    counted_s = ticks / TICKS_PER_SECOND
    true_s = np.maximum.accumulate(counted_s + drift_ms / 1000)
    beyond = 1 + beats.duration_s / counted_s[-1]
    counted_s, true_s = (np.append(times, times[-1] * beyond) for times in (counted_s, true_s))

    def true(time_s: Floats | float) -> Floats:
        return np.asarray(np.interp(time_s, counted_s, true_s)).round(4)

    def heart(old: Heart) -> Heart:
        time_s = true(old.time_s)
        rr_ms = np.round(np.diff(time_s, prepend=np.nan) * 1000, 1)
        return replace(old, time_s=time_s, rr_ms=np.where(np.isnan(old.rr_ms), np.nan, rr_ms))

    def mark(old: Mark) -> Mark:
        begin, end = float(true(old.time_s)), float(true(old.time_s + old.duration_s))
        return replace(old, time_s=begin, duration_s=round(end - begin, 4))

    if activity := beats.activity:
        count = int(true(len(activity.values) * activity.step_s) / activity.step_s)
        middles_s = np.interp((np.arange(count) + 0.5) * activity.step_s, true_s, counted_s)
        moved = runs(in_motion(activity, middles_s))
        spans = tuple((first * activity.step_s, end * activity.step_s) for first, end in moved)
        activity = replace(activity, values=activity.at(middles_s), motion_spans_s=spans)
    return replace(
        beats,
        fetal=heart(beats.fetal),
        maternal=heart(beats.maternal),
        duration_s=float(true(beats.duration_s)),
        marks=tuple(map(mark, beats.marks)),
        activity=activity,
        complexes=tuple(replace(old, time_s=float(true(old.time_s))) for old in beats.complexes),
    )


def _ticks(seconds: float) -> int:
    return round(seconds * TICKS_PER_SECOND)


def _rows(heart: Heart, source: int) -> list[tuple[int, int, int, bool]]:
    ticks = np.rint(heart.time_s * TICKS_PER_SECOND).astype(np.int64)
    # A log has no place for an interval other than the distance from the beat before.
    linked = abs(np.diff(heart.time_s, prepend=np.nan) * 1000 - heart.rr_ms) <= 1.5
    columns = ticks.tolist(), heart.quality.clip(0, 100).tolist(), linked.tolist()
    return [(tick, source, quality, link) for tick, quality, link in zip(*columns, strict=True)]
