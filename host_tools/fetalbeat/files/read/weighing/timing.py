"""When each row was, by every fact about time: --fs, the header, a counter and the time columns.

The file's own facts must agree. --fs overrules them, with a warning that names both.
"""

from collections import Counter
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np

from fetalbeat.files.read import limits
from fetalbeat.files.read.evidence import pace
from fetalbeat.files.read.evidence.clues import EPOCH_LIKE_S, Clues
from fetalbeat.files.read.evidence.pace import AGREEMENT, DAY_S, NoPace, stated_unit
from fetalbeat.files.read.units import SAMPLES
from fetalbeat.files.read.weighing.plan import Plan, renaming
from fetalbeat.files.read.weighing.timeline import Timeline, held_rows
from fetalbeat.model import TRACE_RATE, Floats

LATENCY_S = 0.1  # by which times may stray from the true ones
USUAL_STEP_S = (0.02, 20)  # of beats and rates; it spans a factor of 1,000, so only one unit fits
SHORTEST_BEAT_S = 0.1
FIRST_YEAR = 1985  # an earlier date is where some program counts from
EXCEL_ORIGIN = datetime(1899, 12, 30)
CURE = "mend it, or give --fs to take the rows as they come"


def settle(plan: Plan, *, is_even: bool = False) -> Timeline:
    """`is_even` asks for samples at one rate, whatever the content."""
    time = plan.first("time")
    if is_even or plan.content == "recording":
        return _of_samples(plan)
    if plan.content != "trace":
        return _of_beats(plan, time)
    is_stated = 0 < plan.rate < limits.SLOWEST_ECG_HZ  # a higher rate is that of the ECG
    if plan.options.fs or not time or SAMPLES.match(time.unit) or (is_stated and time.is_numbering):
        return _of_samples(plan)
    return _of_rates(plan, time, plan.rate * is_stated)


def _of_samples(plan: Plan) -> Timeline:
    table, fs = plan.table, plan.options.fs
    plan.options.heed("fs")
    gaps, timed = _measure(plan, fs)
    if not (rate := timed or plan.rate or fs):
        cure = "give --fs (4 for most rate traces), or for an RR list --units s or ms"
        raise table.refusal(f"does not show its sampling rate: {cure}")
    for own in dict.fromkeys([plan.rate or rate, rate]):
        if fs and abs(fs / own - 1) > 1e-3:
            table.warn(f"says {own:g} Hz, but is read at the {fs:g} Hz of --fs")
    timeline = Timeline(table=table, rate=fs or rate, gaps=gaps, start=_start(plan))
    duration_s = (max(column.rows for column in table.columns) + gaps.total()) / timeline.rate
    limits.check_duration(table.path, duration_s)
    _check_spare_times(plan, duration_s)
    check_length(plan, duration_s)
    if lost_s := gaps.total() / timeline.rate:
        table.warn(f"is discontinuous: {lost_s:g} s in {len(gaps)} gap(s) are read as lost")
    return timeline


def _of_rates(plan: Plan, time: Clues, stated: float) -> Timeline:
    """Rates may come at any times, so each is held on the grid of a trace."""
    table = plan.table
    time_s = _steadied(plan, _row_times(plan, time, _rate_unit(time, stated)))
    if len(back := np.flatnonzero(np.diff(time_s) < 0)):
        raise table.refusal(f"has time run backwards in data row {back[0] + 2}: {CURE}")
    if time_s[0]:
        table.notes.append(f"times count from the first row, at {time_s[0]:g} s")
    limits.check_duration(table.path, time_s[-1] - time_s[0])
    held, tick_s = held_rows(table, time_s)
    if (
        stated
        and time_s[1:].size
        and min(abs(np.r_[tick_s, pace.mean_step(time_s)] * stated - 1)) > 0.1
    ):
        raise table.refusal(_disagreement(stated, 1 / tick_s))
    _check_spare_times(plan, time_s[-1] - time_s[0])
    check_length(plan, time_s[-1] - time_s[0])
    if time.is_numbering and not any(spare.rises for spare in plan.having("spare time")):
        cure = "If it numbers the rows, give their rate with --fs (4 for most traces)"
        table.warn(f"is taken to count seconds in {time.label}, which has no unit. {cure}")
    return Timeline(table=table, rate=TRACE_RATE, held=held, start=_start(plan))


def _of_beats(plan: Plan, time: Clues | None) -> Timeline:
    """Rows of beats or intervals have no rate. A counter shows how many are missing."""
    table, options = plan.table, plan.options
    if not time:
        return Timeline(table=table, gaps=_measure(plan, None)[0], start=table.start)
    if plan.content == "RR list" and time.column.rows <= 2:
        return Timeline(table=table, gaps=table.gaps, start=_start(plan))
    unit_s = options.seconds() if plan.content == "beats" else None
    time_s = _row_times(plan, time, unit_s or stated_unit(time) or _beat_unit(plan, time))
    if plan.content == "RR list":
        _check_spare_times(plan, np.ptp(time_s))
    start = _start(plan)
    if start and time.kind == "clock" and len(time_s):  # rows may come in any order
        limits.check_duration(table.path, np.ptp(time_s))
        start += timedelta(seconds=time_s.min())
    return Timeline(table=table, time_s=time_s, start=start)


def _row_times(plan: Plan, time: Clues, unit_s: float | None) -> Floats:
    table, rows = plan.table, time.column.rows
    limits.check_rows(table.path, rows)
    if len(missing := np.flatnonzero(np.isnan(time.part(0, rows)))):
        raise table.refusal(f"has no time in data row {missing[0] + 1}: mend it")
    times = pace.stamps_of(time, plan.first("date"))(0, rows)[0]
    unit_s = unit_s or _series_unit(plan, time, times)
    table.notes.append(f"time from {time.label}" + f", in units of {unit_s:g} s" * (unit_s != 1))
    return (times - times[:1] if time.kind == "clock" else times) * unit_s


def _steadied(plan: Plan, time_s: Floats) -> Floats:
    """Even times with their gaps, if the rows came evenly by a clock that jitters or steps back."""
    steps = np.diff(time_s)
    if len(steps) < 4 * limits.MOST_BACK_ROWS or steps.min() == np.median(steps) == 0:
        return time_s
    if steps.min() >= pace.mean_step(time_s) / 2:  # no two rows crowd each other
        return time_s
    with suppress(NoPace):
        found = pace.follow(lambda a, b: (time_s[a:b], 0), len(time_s), Counter(), 16)
        whole = round(1 / found.step)
        step_s = 1 / whole if abs(whole * found.step - 1) <= found.blur else found.step
        lost = np.zeros(len(time_s))
        lost[list(found.leaps)] = np.rint(np.array([*found.leaps.values()]) / step_s)
        even_s: Floats = time_s[0] + (np.arange(len(time_s)) + lost.cumsum()) * step_s
        jitter_s = 3 * np.ptp(np.percentile(steps, [5, 95]))
        back_s = -steps[steps < 0].sum() + (steps < 0).sum() * step_s
        if np.ptp(time_s - even_s) <= jitter_s + min(back_s, 0.01 * np.ptp(time_s)) + step_s / 4:
            plan.table.warn(f"has a clock that jitters or steps back: read at {1 / step_s:.4g} Hz")
            return even_s
    return time_s


def _measure(plan: Plan, fs: float | None) -> tuple[Counter[int], float]:
    """The gaps by the counter and then by the times, and the rate that these show, or 0."""
    table, time = plan.table, plan.first("time")
    gaps, rate, period, nominal = table.gaps, 0.0, 0.0, fs or plan.rate
    counter = plan.first("counter")
    for column in [] if table.is_timed else filter(None, (counter, time)):
        known = Counter(gaps if column is time and counter else {})
        stamps = pace.stamps_of(column, plan.first("date"))
        packet = (0.6 * nominal or 256) * (column is time)
        try:
            found = pace.follow(stamps, column.column.rows, known, packet)
            rate, step = _timed_rate(plan, column, found) if column is time else (0, found.step)
        except NoPace as doubt:
            # A recorder's own rate and counter outrank the clock of the computer that it fed.
            is_spare = plan.rate or time if column is counter else plan.rate and period
            cause, _, cure = str(doubt).partition(": ")
            if not (fs or is_spare):
                raise table.refusal(f"{cause}: {cure or CURE}") from None
            table.warn(f"{cause}, so {column.label} is not used, and gaps may be closed")
            continue
        for row, leap in found.leaps.items():  # a counter cannot show a number of its periods
            lost = round(min(leap / step, 1e15))
            cycles = round(round(lost / period) * period) if period else lost
            known[row] += cycles if abs(cycles - lost) < LATENCY_S * (nominal or rate) else lost
        gaps, period = +known, found.period / step
        table.notes.append(f"{'time' if column is time else 'count'} from {column.label}")
    return gaps, rate


def _timed_rate(plan: Plan, time: Clues, found: pace.Pace) -> tuple[float, float]:
    """The rate by the times, or 0 if they count samples, and their step at that rate."""
    table, fs = plan.table, plan.options.fs
    if not (unit_s := stated_unit(time) or _sample_unit(plan, time, found.step)):
        return 0, found.step
    rate = 1 / (found.step * unit_s)
    rate = round(rate) if abs(round(rate) - rate) <= rate * found.blur and rate > 0.5 else rate
    step = 1 / (rate * unit_s)
    if abs(rate - plan.rate) <= (AGREEMENT + found.blur) * plan.rate:
        rate = plan.rate
    elif plan.rate and not fs:
        raise NoPace(_disagreement(plan.rate, rate))
    if found.stray * unit_s > LATENCY_S or found.drift > AGREEMENT:
        if not (fs or plan.rate):
            raise table.refusal("has times of no steady pace: give the true rate with --fs")
        table.warn("has times of no steady pace, so its beats may stray from them")
    return rate, step


def _disagreement(stated: float, timed: float) -> str:
    return f"says {stated:g} Hz, but its times say {timed:g}: give the true rate with --fs"


def _check_spare_times(plan: Plan, duration_s: float) -> None:
    """Any other column of times in a known unit must span as long as what is read."""
    for spare in plan.having("spare time"):
        if not (unit_s := stated_unit(spare)) or not spare.rises or spare.heart:
            continue
        span_s, tick_s = np.multiply(pace.span_of(spare, plan.first("date")), unit_s)
        if abs(span_s - duration_s) > 0.02 * duration_s + 2 * tick_s + 1:
            time = plan.first("time")
            cause = f"lasts {duration_s:.0f} s by {time.label if time else 'its rate'}"
            cause += f", but {span_s:.0f} s by {spare.label}"
            if not plan.options.fs:
                cure = f"leave the wrong one out, as with {renaming(spare, 'skip')}"
                raise plan.table.refusal(f"{cause}: {cure}")
            plan.table.warn(f"{cause}, and is read by --fs")


def check_length(plan: Plan, duration_s: float) -> None:
    """A header may say how long the recording took, be it only to the minute."""
    claimed_s = plan.table.duration_s
    if claimed_s and abs(duration_s - claimed_s) > 0.05 * claimed_s + 60:
        plan.table.warn(f"says that it lasts {claimed_s:.0f} s, but is read as {duration_s:.0f} s")


def _start(plan: Plan) -> datetime | None:
    """The time of the first row, from a clock that has its date in it or beside it."""
    date = plan.first("date")
    for clock in plan.having("time") + plan.having("spare time"):
        if _counts_days(clock):
            return EXCEL_ORIGIN + timedelta(seconds=round(clock.head[0] * DAY_S, 3))
        if clock.kind != "clock" or not len(clock.head):
            continue
        origin = clock.column.origin
        if not clock.column.is_dated and date and clock.head[0]:  # an elapsed time starts at zero
            origin = date.column.origin
        if origin and origin.year >= FIRST_YEAR and abs(clock.head[0]) < DAY_S:
            return origin + timedelta(seconds=clock.head[0] * (stated_unit(clock) or 60))
        if not origin and clock.column.is_dated and not plan.table.is_frame:
            plan.table.notes.append(
                "its day and month may be either way round, so --start dates it"
            )
    return plan.table.start


def _counts_days(time: Clues) -> bool:
    """As Excel does: from a date of our time, in steps too fine to be seconds."""
    is_dated = time.kind == "number" and not time.unit and len(time.head) > 20
    is_dated = is_dated and 36_526 < time.head[0] < 73_051  # the years 2000 to 2099
    return bool(is_dated and 0.02 <= pace.mean_step(time.head) * DAY_S <= 4)


def _sample_unit(plan: Plan, time: Clues, step: float) -> float:
    """The one that agrees with the nominal rate, or else the one that gives a usual rate, or 0."""
    is_trace, nominal = plan.content == "trace", plan.options.fs or plan.rate
    # Steps of one may as well count samples as ms, unless they count from 1970.
    if SAMPLES.match(time.unit) or (
        step == 1 and time.head[0] < (EPOCH_LIKE_S if is_trace else 1e11)
    ):
        return 0
    units = (1, 60) if time.kind == "clock" else (1, 1e-3, 1e-6, 1e-9)
    fitting = [unit for unit in (*units, 60, 3600, DAY_S) if abs(step * unit * nominal - 1) < 0.1]
    # Each range of rates spans less than a factor of 1,000.
    ranges = [(limits.SLOWEST_ECG_HZ, limits.FASTEST_HZ), (limits.SLOWEST_EHG_HZ, 100)]
    if plan.wanted == "activity" and time.column.rows * step / 1000 < 60 and step > 0.01:
        ranges.reverse()  # at an ECG's rate, it would be too short for a contraction
    for low, high in [(1 / USUAL_STEP_S[1], 1 / USUAL_STEP_S[0])] if is_trace else ranges:
        fitting += [unit for unit in units if 0.99 * low <= 1 / (step * unit) <= high]
    return next(iter(fitting), 0)


def _rate_unit(time: Clues, stated: float) -> float | None:
    """That of a trace's times, by their heading or else by the stated rate."""
    step = np.median(np.diff(time.head)) if time.kind == "number" and len(time.head) > 1 else 0
    fitting = (unit for unit in (1, 1e-3, 60, 3600) if abs(step * unit * stated - 1) < 0.1)
    return stated_unit(time) or next(fitting, None)


def _beat_unit(plan: Plan, time: Clues) -> float | None:
    """Beats' times without a unit count samples, if a rate is given or stated that they fit."""
    fs, is_counted = plan.options.fs, bool(SAMPLES.match(time.unit))
    if not fs and (is_counted or (time.is_whole and time.named_role != "time")):
        fs = plan.rate
    steps = np.diff(np.unique(time.head))
    if not fs or time.kind == "clock":
        return None
    if not is_counted and len(steps) and np.median(steps) / fs < SHORTEST_BEAT_S:
        return None
    plan.options.heed("fs")
    return 1 / fs


def _series_unit(plan: Plan, time: Clues, times: Floats) -> float:
    table, option = plan.table, f"--columns {time.column.at + 1}="
    ticks, counts = np.unique(times, return_counts=True)
    step = np.median(np.diff(ticks)) if ticks[1:].size else 1
    if SAMPLES.match(time.unit):
        raise table.refusal(f"counts samples: give their rate with --fs, or {option}time_ms")
    if time.kind == "clock":  # such as 10:15. Monitors give up to 10 rates a second
        rows = np.median(counts) / step
        is_elapsed = ticks[0] < 60 or ticks[-1] >= 24 * 60 or (rows > 1 and np.ptp(ticks) > 120)
        if rows >= 30 or (rows <= 10 and is_elapsed):
            return 60 if rows >= 30 else 1
        raise table.refusal(f"may count hours or minutes: give {option}time_min or {option}time_s")
    counts_days = 3e4 < ticks[:1].sum() < 8e5  # as Excel and MATLAB do
    for unit_s in 1, 1e-3, DAY_S if counts_days else 0:
        if USUAL_STEP_S[0] <= step * unit_s < USUAL_STEP_S[1]:
            return unit_s
    raise table.refusal(f"has times of no clear unit: give {option}time_s, time_ms or time_min")
