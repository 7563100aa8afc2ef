"""The pace of a counter or of a time column, in its own units, and where it leaps.

A counter says exactly how many rows are missing, but only up to its period. Times show gaps of any
length, but they may be rounded, or be those of a packet's arrival. So in both, a gap is a lasting
rise in how late the rows are, and not merely a long step.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fetalbeat.files.read.evidence.clues import Clues
from fetalbeat.files.read.limits import MOST_BACK_ROWS
from fetalbeat.files.read.units import seconds_in
from fetalbeat.model import Floats

DAY_S = 86400
AGREEMENT = 0.01  # between two rates that count as one
SPAN_ROWS, MARGIN_ROWS = 1 << 17, 1 << 14  # judged at a time, and looked at to either side
WINDOW_ROWS = 500  # over which the least lateness is taken

Rows = NDArray[np.intp]
Stamps = Callable[[int, int], tuple[Floats, float]]
"""Gives the values between two rows, and the period at which they wrapped."""


class NoPace(Exception):
    """Its text is the cause, and perhaps a cure after a colon."""


@dataclass(frozen=True, kw_only=True)
class Pace:
    step: float  # from one row to the next
    blur: float  # the share by which the step is unsure
    stray: float  # how far the values stray from a straight line
    drift: float  # the share by which the step changes over a long file
    leaps: dict[int, float]  # before a row
    period: float  # at which a counter wraps, or 0


def follow(stamps: Stamps, rows: int, known: Counter[int], longest_packet: float) -> Pace:
    """`known` holds the gaps that a counter has found already."""
    places, missing = np.reshape(sorted(known.items()), (-1, 2)).T
    paces, leaps, period = [], dict[int, float](), 0.0
    for own in range(0, rows, SPAN_ROWS):
        first, last = max(0, own - MARGIN_ROWS), min(rows, own + SPAN_ROWS + MARGIN_ROWS)
        times, found = stamps(first, last)
        steps, period = np.diff(times), max(period, found)
        if len(back := np.flatnonzero(steps < 0)):  # a clock may jitter, or be set back a little
            jitter = 4 * np.percentile(abs(steps), 90)
            allowed = (MOST_BACK_ROWS if longest_packet else 4) * abs(steps.mean())
            if len(back := back[-steps[back] > jitter + allowed]):
                raise NoPace(f"at data row {first + back[0] + 1} runs backwards")
            if longest_packet and (steps < 0).mean() < 0.01:
                times = _run_on(times)
                steps = np.diff(times)
        ends = _tick_ends(steps, longest_packet)
        counted = np.append(0, missing.cumsum())[np.searchsorted(places, ends + first, "right")]
        if len(ends) > 1 and (judged := _judge(times[ends], ends + first, counted)):
            paces.append(judged[0])
            leaps |= {row: leap for row, leap in judged[1].items() if own <= row < own + SPAN_ROWS}
    if not paces:
        raise NoPace("has times that do not advance")
    time, count, blur, stray = np.transpose(paces)
    step = time.sum() / count.sum()
    return Pace(
        step=step,
        blur=blur.sum() / time.sum() + 1e-9,
        stray=stray.max(),
        drift=np.ptp(time / count) / step,
        leaps=leaps,
        period=period,
    )


def stamps_of(column: Clues, date: Clues | None = None) -> Stamps:
    """A column's values, run on past midnight or a counter's wrap."""
    day = DAY_S / (stated_unit(column) or 60) * (column.kind == "clock")

    def stamps(first: int, last: int) -> tuple[Floats, float]:
        values, period = _filled(column.part(first, last)), day
        if date and day and not column.column.is_dated:
            days = _filled(date.part(first, last))
            values = values + (days - days[:1]) / (1 if date.kind == "number" else DAY_S) * day
        steps = np.diff(values, prepend=values[:1])
        if column.column.is_dated or not (wraps := steps < -day / 2).any():
            return values, 0
        if column.role == "counter":
            period = _period((values - steps)[wraps], values[wraps], steps)
        return values + period * wraps.cumsum(), period

    return stamps


def span_of(column: Clues, date: Clues | None) -> tuple[float, float]:
    """From a column's first value to its last, and the usual tick between two."""
    stamps, rows, span, tick = stamps_of(column, date), column.column.rows, 0.0, 0.0
    for first in range(0, rows, SPAN_ROWS):
        steps = np.diff(stamps(first, min(rows, first + SPAN_ROWS + 1))[0])
        span += steps.sum()
        tick = tick or (np.median(steps[steps > 0]) if (steps > 0).any() else 0)
    return span, tick


def mean_step(time_s: Floats) -> float:
    """Neither rounding, jitter nor a few gaps move it."""
    lag = min(20, len(time_s) - 1)
    return float(np.median(time_s[lag:] - time_s[:-lag])) / lag


def stated_unit(column: Clues) -> float | None:
    """In seconds."""
    if column.kind == "clock" and ":" in column.unit:
        return 1 if "s" in column.unit.lower() else 60
    return seconds_in(column.unit)


def _run_on(times: Floats) -> Floats:
    """As if the clock had never been set back, and no single row were early."""
    steps, step = np.diff(times), mean_step(times)
    if not abs(np.median(steps) - step) < step / 2:  # rows come in packets, or share their times
        return times
    late, set_back = times - np.arange(len(times)) * step, np.zeros(len(times))
    for row in np.flatnonzero(steps < 0) + 1:
        before, after = late[max(0, row - 40) : row], late[row : row + 40]
        set_back[row] = np.clip(np.median(before) - np.median(after), 0, step - steps[row - 1])
        late[row:] += set_back[row]
    return np.maximum.accumulate(times + set_back.cumsum())


def _period(before: Floats, after: Floats, steps: Floats) -> float:
    """Of a counter that falls from the values `before` to those `after`; 0 if it restarts."""
    top, bottom = before.max(), after.min()
    period = float(top - bottom + np.median(abs(steps[steps != 0])))
    if ((before == top) & (after == bottom)).sum() >= 2:
        return period
    # Its ends may have been lost.
    ends = [base**n for base in (2.0, 10.0) for n in range(65) if base**n >= max(period, top)]
    return min(ends, default=0) if period in ends or bottom < 0 or 1 < bottom < top / 2 else 0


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


def _filled(values: Floats) -> Floats:
    """A row without a time or a date shares that of the row before."""
    if not (is_known := ~np.isnan(values)).all():
        values = np.append(values[is_known], 0)[(is_known.cumsum() - 1).clip(0)]
    return values
