"""The one time axis of a table, with its gaps: from a counter, a time column and a stated rate.

A counter says exactly how many rows are missing, but only up to its period. Times show gaps of any
length, but they may be rounded, or be those of a packet's arrival. So in both, a gap is a lasting
rise in how late the rows are, and not merely a long step.
"""

from collections import Counter, defaultdict

import numpy as np
from numpy.typing import NDArray

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import limits
from fetalbeat.files.read.columns import SIGNALS
from fetalbeat.files.read.table import Column, Table, of_arrays
from fetalbeat.files.read.units import SAMPLES, seconds_in
from fetalbeat.model import TRACE_RATE, Floats

DAY_S = 86400
AGREEMENT = 0.01  # between a stated rate and the times
SPAN_ROWS, MARGIN_ROWS = 1 << 17, 1 << 14  # judged at a time, and looked at to either side
WINDOW_ROWS = 500  # over which the least lateness is taken
LATENCY_S = 0.1  # by which times may stray from the true ones
USUAL_STEP_S = (0.02, 20)  # of beats and rates; it spans a factor of 1,000, so only one unit fits
HOLD_STEPS = 1.75  # a rate stands until the next, but not across a missing row
CURE = "mend it, or give --fs to take the rows as they come"

Rows = NDArray[np.intp]


def make_even(table: Table, fs: float | None) -> None:
    """Settle the columns' rate and the table's gaps. `fs` overrules the file."""
    stated = table.rate
    if not (rate := measure(table, fs) or stated or fs):
        cure = "give --fs (4 for most rate traces), or for an RR list --units s or ms"
        raise table.refusal(f"does not show its sampling rate: {cure}")
    if fs and abs(fs / rate - 1) > 1e-3:
        table.warn(f"says {rate:g} Hz, but is read at the {fs:g} Hz of --fs")
    for column in table.columns:  # slower ones keep in step
        column.rate = (column.rate / stated if column.rate else 1) * (fs or rate)
    fastest = max(table.columns, key=lambda column: column.rate)
    limits.check_duration(table.path, table.length(fastest) / fastest.rate)
    if lost_s := sum(table.gaps.values()) / table.rate:
        table.warn(f"is discontinuous: {lost_s:g} s in {len(table.gaps)} gap(s) are read as lost")


def make_even_trace(table: Table, fs: float | None) -> None:
    """Rates may come at any times, so each is held on the grid of a trace."""
    if fs or not (times := table.having("time")) or SAMPLES.match(times[0].unit):
        return make_even(table, fs)
    time_s = row_times(table)
    if len(back := np.flatnonzero(np.diff(time_s) < 0)):
        raise table.refusal(f"has time run backwards in data row {back[0] + 2}: {CURE}")
    if time_s[0]:
        table.notes.append(f"times count from the first row, at {time_s[0]:g} s")
    ticks, firsts, counts = np.unique(time_s, return_index=True, return_counts=True)
    tick_s = np.median(np.diff(ticks)) if len(ticks) > 1 else 1 / TRACE_RATE
    if (usual := np.median(counts)) >= 2:
        # Rows that share a time share out its tick. After a gap they fill the end of it.
        shares, is_resumed = counts.clip(usual), np.diff(ticks, prepend=-np.inf) > 1.5 * tick_s
        places = np.arange(len(time_s)) - np.repeat(firsts - (shares - counts) * is_resumed, counts)
        time_s = time_s + places * tick_s / shares.repeat(counts)
        tick_s /= usual
    time_s = time_s - time_s[0]
    limits.check_duration(table.path, end_s := time_s[-1] + tick_s)
    grid = np.arange(max(1, round(end_s * TRACE_RATE))) / TRACE_RATE
    slack_s = min(tick_s, 1 / TRACE_RATE) / 2  # for times that were rounded
    rows = np.searchsorted(time_s, grid + slack_s * 0.99) - 1
    is_held = (np.diff(time_s, append=end_s) < HOLD_STEPS * tick_s)[rows]
    is_held |= grid - time_s[rows] < tick_s - slack_s
    table.columns = table.having(*SIGNALS)
    held = [np.where(is_held, table.whole(column)[rows], np.nan) for column in table.columns]
    table.read = of_arrays(table.path, table.columns, held).read
    for column in table.columns:
        column.rate = TRACE_RATE
    return None


def row_times(table: Table, *, fs: float | None = None, unit_s: float | None = None) -> Floats:
    """The seconds of each row of beats or rates. With `fs`, times without a unit count samples."""
    (column,) = table.having("time")
    table.gaps.clear()
    if len(missing := np.flatnonzero(np.isnan(table.whole(column)))):
        raise table.refusal(f"has no time in data row {missing[0] + 1}: mend it")
    times, is_clock = _stamps(table, column, 0, column.rows)[0], column.kind == "clock"
    unit_s = unit_s or _stated_unit(column) or (1 / fs if fs and not is_clock else None)
    unit_s = unit_s or _series_unit(table, column, times)
    table.notes.append(f"time from {column.label}" + f", in units of {unit_s:g} s" * (unit_s != 1))
    return (times - times[:1] if is_clock else times) * unit_s


def measure(table: Table, fs: float | None) -> float:
    """Find the gaps by the counter and then by the times. Give the rate that these show, or 0."""
    rate = period = 0.0
    for column in [] if table.is_timed else table.having("counter")[:1] + table.having("time"):
        try:
            rate, period = _follow(table, column, fs, period)
        except FetalbeatError as error:
            is_spare = table.rate or table.having("time") if column.role == "counter" else 0
            if not (fs or is_spare or (table.rate and period)):
                raise
            cause = str(error).removeprefix(f"{table.path} ").partition(": ")[0]
            table.warn(f"{cause}, so {column.label} is not used, and gaps may be closed")
    return rate


def _follow(table: Table, column: Column, fs: float | None, period: float) -> tuple[float, float]:
    """Add a column's gaps to those of a counter of `period` rows. Give its own rate and period."""
    nominal, is_time = fs or table.rate, column.role == "time"
    known = table.gaps if is_time and table.having("counter") else Counter()
    rows, missing = np.reshape(sorted(known.items()), (-1, 2)).T
    paces, rises, wrap = [], dict[int, float](), 0.0
    for own in range(0, column.rows, SPAN_ROWS):
        first, last = max(0, own - MARGIN_ROWS), min(column.rows, own + SPAN_ROWS + MARGIN_ROWS)
        times, found = _stamps(table, column, first, last)
        steps, wrap = np.diff(times), max(wrap, found)
        if len(back := np.flatnonzero(steps < 0)):  # jitter may take a time a little way back
            back = back[-steps[back] > 4 * np.percentile(abs(steps), 90) + 4 * abs(steps.mean())]
        if len(back):
            raise table.refusal(f"at data row {first + back[0] + 1} runs backwards: {CURE}")
        ends = _tick_ends(steps, longest_packet=is_time * (0.6 * nominal or 256))
        counted = np.append(0, missing.cumsum())[np.searchsorted(rows, ends + first, "right")]
        if len(ends) > 1 and (judged := _judge(times[ends], ends + first, counted)):
            paces.append(judged[0])
            rises |= {row: rise for row, rise in judged[1].items() if own <= row < own + SPAN_ROWS}
    if not paces:
        raise table.refusal(f"has no advance in {column.label}: give the sampling rate with --fs")
    time, count, blur, stray = np.transpose(paces)
    step, blur = time.sum() / count.sum(), blur.sum() / time.sum() + 1e-9
    unit_s = (_stated_unit(column) or _sample_unit(table, column, step, nominal)) if is_time else 0
    if rate := unit_s and 1 / (step * unit_s):
        rate = round(rate) if abs(round(rate) - rate) <= rate * blur else rate
        step = 1 / (rate * unit_s)
        if abs(rate - table.rate) <= (AGREEMENT + blur) * table.rate:
            rate = table.rate
        elif table.rate and not fs:
            raise table.refusal(f"says {table.rate:g} Hz, but its times say {rate:g}: give --fs")
        if stray.max() * unit_s > LATENCY_S or np.ptp(time / count) > AGREEMENT * step:
            if not nominal:
                raise table.refusal("has times of no steady pace: give the true rate with --fs")
            table.warn("has times of no steady pace, so its beats may stray from them")
    for row, rise in rises.items():  # what a counter cannot show is a number of its periods
        lost = round(min(rise / step, 1e15))
        cycles = round(round(lost / period) * period) if period else lost
        known[row] += cycles if abs(cycles - lost) < LATENCY_S * (nominal or rate) else lost
    table.gaps = +known
    table.notes.append(f"{'time' if is_time else 'count'} from {column.label}")
    return rate, wrap / step


def _tick_ends(steps: Floats, longest_packet: float) -> Rows:
    """The last of each run of rows that share a time, or a packet."""
    if len(steps) > WINDOW_ROWS and np.ptp(steps) < AGREEMENT * steps.min():  # a few will do
        return np.append(np.arange(0, len(steps), 100), len(steps))
    ends = np.flatnonzero(steps > 0)
    usual = np.median(steps[ends]) if len(ends) else 0
    leaps = np.flatnonzero(steps > 1.5 * usual)
    if len(leaps) >= 10 and 2 * len(ends) > len(steps):
        low, run, high = np.percentile(np.diff(leaps), [25, 50, 75])
        leap = np.median(steps[leaps]) / usual
        # Packets take most of the time. Rounding, as of 960 Hz to ms, adds a step at even spaces.
        if run <= longest_packet and (leap > run or (leap < 2.5 and high - low <= 1)):
            ends = leaps
    return np.append(ends, len(steps))


def _judge(times: Floats, rows: Rows, counted: Floats) -> tuple[Floats, dict[int, float]] | None:
    """Ticks end at `rows`, after `counted` missing ones. Give their pace, and each gap's time.

    The pace is the time and the rows between gaps, how unsure that time is, and how far it strays.
    """
    places, is_shared = rows + counted, bool((np.diff(rows) > 1).any())
    spans, counts = np.diff(times), np.diff(places)
    step = np.median(spans / counts)
    excess = spans - counts * step
    noise = step * (1.5 if is_shared else 0.6) + 5 * np.median(abs(excess))
    is_even = abs(excess) <= noise
    is_cut = np.diff(counted[1:], append=counted[-1]) > 0  # by a gap that the counter has found
    for _ in range(2):  # the gaps give a better step, and that gives better gaps
        step = spans[is_even].sum() / max(1, counts[is_even].sum())
        if not step > 0:
            return None
        late = times - times[0] - (places - places[0]) * step
        rises, since = dict[int, float](), 0
        for at in np.flatnonzero((excess > noise) & ~(is_cut & is_shared)).tolist():
            # A late packet is no gap if the next ones catch up.
            reach = places[at] - WINDOW_ROWS, places[at + 1] + WINDOW_ROWS + spans[at] / step
            first, last = np.searchsorted(places, reach)
            rise = late[at + 1 : last + 1].min() - late[max(first, since) : at + 1].min()
            if rise > noise:
                rises[at], since = rise, at + 1
        is_even = (np.diff(counted) == 0) & ~is_cut
        is_even[[*rises, *[-1] * (is_shared and len(spans) > 1)]] = False  # the last tick is cut
    gaps, lost = defaultdict[int, float](float), np.zeros(len(times))
    for at, rise in rises.items():  # a tick that a gap cuts short comes before it
        usual = np.median(spans[max(0, at - 99) : at + 1])
        is_short = at - 1 not in rises and spans[at] < usual + noise
        lost[at + 1] = rise
        gaps[int(rows[at + is_short]) + 1] += rise * (at + is_short < len(spans))
    floors = [part.min() for part in np.array_split(late - lost.cumsum(), min(8, len(late)))]
    spans, counts = (spans[is_even], counts[is_even]) if is_even.any() else (spans, counts)
    blur = (1 + len(rises)) * (np.ptp(spans) + np.ptp(counts) * step)
    return np.r_[spans.sum(), counts.sum(), blur, np.ptp(floors) - noise - spans.mean()], gaps


def _stamps(table: Table, column: Column, first: int, last: int) -> tuple[Floats, float]:
    """A column's values, run on past midnight or a counter's wrap, and the period of that."""
    values = _filled(table.part(column, first, last))
    period = DAY_S / (_stated_unit(column) or 60) * (column.kind == "clock")
    for date in table.having("date")[:1] if period else ():
        days = _filled(table.part(date, first, last))
        days = (days - days[:1]) / (1 if date.kind == "number" else DAY_S)
        values = values + days * period
    steps = np.diff(values, prepend=values[:1])
    if not (wraps := steps < -period / 2).any():
        return values, 0
    if column.role == "counter":
        before, after = (values - steps)[wraps], values[wraps]
        top, bottom = before.max(), after.min()
        period = top - bottom + np.median(abs(steps[steps != 0]))
        if ((before == top) & (after == bottom)).sum() < 2:  # its ends may have been lost
            ends = [
                base**n for base in (2.0, 10.0) for n in range(65) if base**n >= max(period, top)
            ]
            is_wrap = period in ends or bottom < 0 or 1 < bottom < top / 2  # else it restarts
            period = min(ends, default=0) * is_wrap
    return values + period * wraps.cumsum(), period


def _filled(values: Floats) -> Floats:
    """A row without a time or a date shares that of the row before."""
    if not (is_known := ~np.isnan(values)).all():
        values = np.append(values[is_known], 0)[(is_known.cumsum() - 1).clip(0)]
    return values


def _stated_unit(column: Column) -> float | None:
    if column.kind == "clock" and ":" in column.unit:
        return 1 if "s" in column.unit.lower() else 60
    return seconds_in(column.unit)


def _sample_unit(table: Table, column: Column, step: float, nominal: float) -> float:
    """The one that agrees with the nominal rate, or else the one that gives a usual rate, or 0."""
    # Steps of one may as well count samples as ms, unless they count from 1970.
    if SAMPLES.match(column.unit) or (step == 1 and table.head(column)[0] < 1e11):
        return 0
    units = (1, 60) if column.kind == "clock" else (1, 1e-3, 1e-6, 1e-9)
    fitting = [unit for unit in (*units, 60, 3600, DAY_S) if abs(step * unit * nominal - 1) < 0.1]
    # The rates of an ECG span less than a factor of 1,000, and so do those of uterine leads.
    for low, high in (limits.SLOWEST_ECG_HZ, limits.FASTEST_HZ), (limits.SLOWEST_EHG_HZ, 100):
        fitting += [unit for unit in units if 0.99 * low <= 1 / (step * unit) <= high]
    return next(iter(fitting), 0)


def _series_unit(table: Table, column: Column, times: Floats) -> float:
    ticks, counts = np.unique(times, return_counts=True)
    step, option = np.median(np.diff(ticks)) if ticks[1:].size else 1, f"--columns {column.at + 1}="
    if SAMPLES.match(column.unit):
        raise table.refusal(f"counts samples: give their rate with --fs, or {option}time_ms")
    if column.kind == "clock":  # such as 10:15. Monitors give up to 10 rates a second
        rows = np.median(counts) / step
        is_elapsed = ticks[0] < 60 or ticks[-1] >= 24 * 60 or (rows > 1 and np.ptp(ticks) > 120)
        if rows >= 30 or (rows <= 10 and is_elapsed):
            return 60 if rows >= 30 else 1
        raise table.refusal(f"may count hours or minutes: give {option}time_min or {option}time_s")
    for unit_s in (
        1,
        1e-3,
        DAY_S if 3e4 < ticks[:1].sum() < 8e5 else 0,
    ):  # Excel and MATLAB count days
        if USUAL_STEP_S[0] <= step * unit_s < USUAL_STEP_S[1]:
            return unit_s
    raise table.refusal(f"has times of no clear unit: give {option}time_s, time_ms or time_min")
