"""Heart-rate traces, at any rate and in any format."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fetalbeat.errors import FetalbeatError
from fetalbeat.model import TRACE_RATE, Floats, Trace
from fetalbeat.readers import limits
from fetalbeat.readers.formats.table import Column, Table
from fetalbeat.readers.likeness import like_rates
from fetalbeat.readers.roles import MATERNAL, Roles, is_rate, plain
from fetalbeat.readers.series.activity import activity_in, find_activity, to_activity
from fetalbeat.readers.series.times import read_times
from fetalbeat.readers.signals.leads import Leads, listed, named_leads
from fetalbeat.readers.source import Channel, Source

logger = logging.getLogger(__name__)

POSSIBLE_BPM = (20, 320)
HOLD_STEPS = 1.75  # a value stands until the next, but not across a missing row


def is_trace(source: Source) -> bool:
    """Whether there are rates, and nothing fast enough to be an ECG."""
    slow = all(channel.rate < limits.SLOWEST_ECG_HZ for channel in source.channels)
    return slow and any(is_rate(channel.name, channel.unit) for channel in source.channels)


def from_source(source: Source, *, leads: Leads | None) -> Trace:
    rates = []
    for at in _choose(source.path, source.channels, leads):
        channel = source.channels[at]
        limits.check_duration(source.path, channel.samples / channel.rate if channel.rate else 0)
        if not 0 < channel.samples <= limits.MOST_SERIES_ROWS:
            raise FetalbeatError(
                f"{source.path} has {channel.samples:,} rates: give 1 to "
                f"{limits.MOST_SERIES_ROWS:,}"
            )
        bpm = np.concatenate(list(source.read([at])))[:, 0]
        rates.append(
            _on_grid(source.path, np.arange(len(bpm)) / channel.rate, _possible(source.path, bpm))
        )
    return replace(_trace(source.path, rates), activity=activity_in(source))


def from_table(table: Table, roles: Roles, *, leads: Leads | None, fs: float | None) -> Trace:
    path = table.path
    if rate := fs or (table.rate if roles.time is None else None):
        time_s = np.arange(table.rows) / rate
    elif roles.time is None:
        raise FetalbeatError(
            f"{path} looks like heart rates without times: give their sampling rate with --fs "
            "(4 for most monitors), or --units ms if they are RR intervals"
        )
    else:
        time_s = read_times(table, roles.time)
    if len(back := np.flatnonzero(np.diff(time_s) < 0)):
        raise FetalbeatError(
            f"time runs backwards in data row {back[0] + 2} of {path}: mend it, or give --fs to "
            "take the rows as they come"
        )
    if time_s[0]:
        logger.info("%s: times count from its first row, at %g s.", path.name, time_s[0])
    columns = [table.columns[at] for at in roles.values]
    likeliest = max(range(len(columns)), key=lambda at: like_rates(table.sample(roles.values[at])))
    chosen = [roles.values[at] for at in _choose(path, columns, leads, likeliest)]
    time_s = _spread(time_s - time_s[0])
    trace = _trace(
        path, [_on_grid(path, time_s, _possible(path, table.whole(at))) for at in chosen]
    )
    if (at := find_activity([column.name for column in columns])) is None:
        return trace
    values = _on_grid(path, time_s, table.whole(roles.values[at]))
    return replace(trace, activity=to_activity(columns[at].name, values, 1 / TRACE_RATE))


def _choose(
    path: Path, series: Sequence[Channel | Column], leads: Leads | None, likeliest: int = 0
) -> list[int]:
    """The fetal rate, and the maternal if there is one."""
    names = [each.name for each in series]
    rates = [at for at, each in enumerate(series) if is_rate(each.name, each.unit)]
    maternal = [at for at in rates if MATERNAL.search(plain(names[at]))]
    fetal = [at for at in rates if at not in maternal]
    if leads is not None:
        chosen = named_leads(path, names, leads)
        return [*chosen, *(at for at in maternal if at not in chosen)][:2]
    if rates and not fetal:
        raise FetalbeatError(f"{path} has no fetal rate: choose from {listed(names)} with --leads")
    if len(fetal) != 1:
        logger.info(
            "%s: read as a trace, with the fetal rate in signal %d of %s; --leads takes another.",
            *(path.name, (fetal or [likeliest])[0] + 1, listed(names)),
        )
    return (fetal or [likeliest])[:1] + maternal[:1]


def _spread(time_s: Floats) -> Floats:
    """Rows that share a time, as four do on a clock of whole seconds, share out its step."""
    times, firsts, counts = np.unique(time_s, return_index=True, return_counts=True)
    if len(times) < 2 or np.median(counts) < 2:
        return time_s
    place = np.arange(len(time_s)) - np.repeat(firsts, counts)
    shares = np.repeat(counts.clip(np.median(counts)), counts)
    spread: Floats = time_s + place * np.median(np.diff(times)) / shares
    return spread


def _on_grid(path: Path, time_s: Floats, bpm: Floats) -> Floats:
    steps = np.diff(time_s)
    step_s = float(np.median(steps[steps > 0])) if steps.any() else 1 / TRACE_RATE
    limits.check_duration(path, time_s[-1] + step_s)
    grid = np.arange(max(1, round((time_s[-1] + step_s) * TRACE_RATE))) / TRACE_RATE
    slack_s = min(step_s, 1 / TRACE_RATE) / 2  # for times that were rounded
    rows = np.searchsorted(time_s, grid + slack_s * 0.99) - 1
    is_followed = np.append(steps, step_s)[rows] < HOLD_STEPS * step_s
    is_held = is_followed | (grid - time_s[rows] < step_s - slack_s)
    return np.where(is_held, bpm[rows], np.nan)


def _possible(path: Path, bpm: Floats) -> Floats:
    """Monitors write zero, or less, for loss."""
    odd = (bpm > 0) & ((bpm < POSSIBLE_BPM[0]) | (bpm > POSSIBLE_BPM[1]))
    if 2 * odd.sum() > (bpm > 0).sum():
        raise FetalbeatError(
            f"{path} has rates around {np.median(bpm[odd]):g}, which no heart has: save them in "
            "bpm, or choose another column with --leads"
        )
    if odd.any():
        logger.warning(
            "%s has %d rate(s) outside %d to %d bpm, which count as loss.",
            *(path, odd.sum(), *POSSIBLE_BPM),
        )
    return np.where((bpm > 0) & ~odd, bpm, np.nan)


def _trace(path: Path, rates: list[Floats]) -> Trace:
    fetal, *others = rates
    maternal = None
    if others and not np.isnan(others[0]).all():
        maternal = np.append(others[0], np.full(len(fetal), np.nan))[: len(fetal)]
    return Trace(fetal_bpm=fetal, maternal_bpm=maternal, name=path.stem)
