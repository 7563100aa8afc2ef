"""Tables of beats, and lists of the intervals between them."""

import numpy as np
from numpy.typing import NDArray

from fetalbeat.files.read import limits
from fetalbeat.files.read.evidence.clues import EPOCH_LIKE_S, Clues, listed
from fetalbeat.files.read.headings import heart_in
from fetalbeat.files.read.limits import USUAL_FETUS_MS
from fetalbeat.files.read.readers import intervals
from fetalbeat.files.read.readers.intervals import (
    LONGEST_RR_MS,
    MEDIAN_RR_MS,
)
from fetalbeat.files.read.weighing.plan import SIGNALS, Plan, is_ragged, renaming
from fetalbeat.files.read.weighing.timeline import Timeline
from fetalbeat.files.read.weighing.timing import check_length
from fetalbeat.model import Beats, Floats, Heart
from fetalbeat.model.beats import UNRATED

FASTEST_USUAL_MOTHER_MS = 500


def to_beats(plan: Plan, timeline: Timeline) -> Beats:
    """Rows of a time, perhaps with a heart, an interval and a quality."""
    table, time, time_s = plan.table, plan.first("time"), timeline.time_s
    if not time or time_s is None:
        raise table.refusal("holds only a row counter: check the name")
    if len(time_s) and not 0 <= time_s.min() <= EPOCH_LIKE_S:
        time_s = time_s - time_s.min()
    limits.check_duration(table.path, time_s.max(initial=0))
    rated = plan.first("quality")
    stated = timeline.whole(rated) if rated else time_s * np.nan
    quality = np.nan_to_num(stated, nan=UNRATED).clip(0, 100).astype(np.int64)
    whose, hearts = _whose(plan, timeline, time), {}
    for name in map(str, np.unique(whose)):
        rows = np.flatnonzero(whose == name)[np.argsort(time_s[whose == name], kind="stable")]
        rr_ms = np.round(np.diff(time_s[rows], prepend=np.nan) * 1000, 6)
        if len(twice := rows[rr_ms == 0]):
            problem = f"has two {name} beats at {time_s[twice[0]]:g} s"
            raise table.refusal(f"{problem}: remove one, or save the times with more decimals")
        if column := _interval_column(plan, name):
            stated_ms = intervals.in_ms(plan, column, timeline.whole(column), time_s[rows])[rows]
            intervals.check_times(plan, name, rr_ms[1:], stated_ms[1:])
            rr_ms = np.where(stated_ms > LONGEST_RR_MS, np.nan, stated_ms)
        else:
            _doubt_unit(plan, time, name, rr_ms)
            rr_ms[rr_ms > MEDIAN_RR_MS[1]] = np.nan
        hearts[name] = Heart(time_s=time_s[rows], rr_ms=rr_ms, quality=quality[rows])
    if plan.having("heart") and time.unit:
        table.notes.clear()  # nothing was left to decide
    else:
        plan.note_choice(f"read as the times of {len(time_s)} beats", plan.columns)
    return _beats(plan, timeline, hearts)


def from_intervals(plan: Plan, timeline: Timeline) -> Beats:
    """The first beat is at time zero. A missing interval, or a jump in time or count, is a gap."""
    table, hearts, notes = plan.table, {}, []
    lists = _lists(plan)
    for name, columns in lists.items():
        values, row_s = _in_order(timeline, columns)
        rr_ms = intervals.in_ms(plan, columns[0], values, row_s, unit_s=plan.options.seconds())
        if not len(known := np.flatnonzero(~np.isnan(rr_ms))):
            raise table.refusal("holds no interval: check the name")
        span = slice(known[0], known[-1] + 1)
        rr_ms, usual_ms = rr_ms[span], float(np.nanmedian(rr_ms))
        steps_ms = np.nan_to_num(rr_ms, nan=usual_ms)
        if row_s is not None and len(known) > 2:
            rows, gaps_ms = intervals.find_gaps(plan, name, row_s[span], rr_ms)
            steps_ms, rr_ms = np.insert(steps_ms, rows, gaps_ms), np.insert(rr_ms, rows, np.nan)
        else:
            intervals.check_rate(plan, rr_ms)
        time_s = np.append(0, np.cumsum(steps_ms)) / 1000
        limits.check_duration(table.path, time_s[-1])
        rr_ms[rr_ms > LONGEST_RR_MS] = np.nan
        hearts[name] = Heart(time_s=time_s, rr_ms=np.append(np.nan, rr_ms))
        notes.append(f"{len(known)} {name} RR intervals around {usual_ms:.0f} ms")
        _doubt_heart(plan, name, columns[0], usual_ms)
        intervals.check_bpm(plan, columns[0], usual_ms)
    doubt = "" if plan.having("interval") else " (an ECG would need --fs)"
    taken = [column for columns in lists.values() for column in columns]
    plan.note_choice(f"read as {' and '.join(notes)}{doubt}", taken)
    return _beats(plan, timeline, hearts)


def _whose(plan: Plan, timeline: Timeline, time: Clues) -> NDArray[np.str_]:
    """The heart of each row."""
    if not (column := plan.first("heart")):
        return np.full(time.column.rows, time.heart or "fetal")
    codes = np.nan_to_num(timeline.whole(column), nan=-1).astype(int)
    whose: NDArray[np.str_] = np.array([*map(heart_in, column.column.words), ""])[codes]
    if len(unclear := np.flatnonzero(whose == "")):
        cause = f"in data row {unclear[0] + 1} names no heart in {column.label}"
        raise plan.table.refusal(
            f"{cause}: write fetal or maternal, or give {renaming(column, 'skip')}"
        )
    return whose


def _interval_column(plan: Plan, name: str) -> Clues | None:
    """That of one heart in a table of beats."""
    found, hearts = plan.having("interval"), plan.first("heart")
    fitting = [c for c in found if heart_in(c.name, is_plain=True) in (name, "")]
    if found and not fitting and hearts and hearts.distinct == 1:
        cause = f"names the {name} heart in {hearts.label}, but the other in {found[0].label}"
        cure = f"give {renaming(hearts, 'skip')}, or {renaming(found[0], 'rr')}"
        raise plan.table.refusal(f"{cause}: {cure}")
    return max(fitting, key=lambda column: column.usual > 0, default=None)


def _lists(plan: Plan) -> dict[str, list[Clues]]:
    """The columns of each heart's intervals. They are several where a row holds several."""
    signals, given = plan.having(*SIGNALS), plan.chosen()
    found = given or plan.having("interval") or signals
    if not given and len(found) > 1:
        found = [column for column in found if column.live] or found
    hearts = plan.first("heart")
    stated = set(map(heart_in, hearts.column.words)) - {""} if hearts else set()
    if hearts and len(stated) > 1 and not any(column.heart for column in found):
        cause = f"has the intervals of both hearts in turn, as {hearts.label} says, but no times"
        raise plan.table.refusal(f"{cause}: add their times, or give each heart a column")
    lists: dict[str, list[Clues]] = {}
    for column in found:
        lists.setdefault(column.heart or min(stated, default="fetal"), []).append(column)
    for columns in lists.values():
        if columns[1:] and not is_ragged(columns):
            cure = f"give --leads from {listed(signals)}"
            raise plan.table.refusal(f"has several lists of intervals: {cure}")
    return lists


def _in_order(timeline: Timeline, columns: list[Clues]) -> tuple[Floats, Floats | None]:
    """The values row by row, and the time of each one's row."""
    values = np.column_stack([timeline.whole(column) for column in columns])
    is_kept = values > 0
    is_kept[:, 0] |= not columns[1:] or timeline.time_s is None  # else the times show a gap
    row_s = None if timeline.time_s is None else timeline.time_s.repeat(is_kept.sum(axis=1))
    return values[is_kept], row_s


def _doubt_unit(plan: Plan, time: Clues, name: str, rr_ms: Floats) -> None:
    table, options = plan.table, plan.options
    usual_ms = intervals.usual(plan, rr_ms, "or --fs if they count samples")
    is_said = options.fs or options.units or plan.rate or time.unit or time.named_role == "time"
    if not is_said and name == "fetal" and time.is_whole:
        if not USUAL_FETUS_MS[0] <= usual_ms <= USUAL_FETUS_MS[1]:
            raise table.refusal("may hold ms or sample numbers: give --units ms, or --fs")
        table.warn("is taken to hold ms. If these are sample numbers, give their --fs")


def _doubt_heart(plan: Plan, name: str, column: Clues, usual_ms: float) -> None:
    if name == "fetal" and usual_ms > USUAL_FETUS_MS[1]:
        cure = f"If it is the mother's, add {renaming(column, 'maternal_rr')}"
        plan.table.warn(f"is slow for a fetus. {cure}")
    elif name == "maternal" and usual_ms < FASTEST_USUAL_MOTHER_MS:
        cure = f"If it is the fetus's, add {renaming(column, 'fetal_rr')}"
        plan.table.warn(f"is taken as the mother's, but is fast for her. {cure}")


def _beats(plan: Plan, timeline: Timeline, hearts: dict[str, Heart]) -> Beats:
    duration_s = max((float(heart.time_s[-1]) for heart in hearts.values()), default=0.0)
    check_length(plan, duration_s)
    return Beats(
        fetal=hearts.get("fetal", Heart()),
        maternal=hearts.get("maternal", Heart()),
        duration_s=duration_s,
        name=plan.table.name,
        start=timeline.start,
    )
