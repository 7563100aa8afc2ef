"""What a table holds ready: beats, RR intervals, heart rates and uterine activity."""

import numpy as np

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import limits, timeline
from fetalbeat.files.read.columns import (
    ROLES,
    SIGNALS,
    Leads,
    chosen_signals,
    heart_in,
    listed,
    says,
)
from fetalbeat.files.read.likeness import like_rates
from fetalbeat.files.read.table import Column, Table
from fetalbeat.files.read.units import SAMPLES, seconds_in
from fetalbeat.model import TRACE_RATE, Activity, Beats, Floats, Heart, Trace
from fetalbeat.model.beats import UNRATED

POSSIBLE_RR_MS = (10, 100_000)
MEDIAN_RR_MS = (150, 2500)
FASTEST_USUAL_FETUS_MS, SLOWEST_USUAL_FETUS_MS = 333, 600
EPOCH_LIKE_S = 1e8
POSSIBLE_BPM = (20, 320)
SLOWEST_NORMAL_FETUS_BPM = 110
FASTEST_ACTIVITY_HZ = 20


def to_beats(table: Table, units: str | None, fs: float | None) -> Beats:
    """Rows of a time, perhaps with a heart, an interval and a quality."""
    if not table.having("time"):
        raise table.refusal("holds only a row counter: check the name")
    (time,) = table.having("time")
    time_s = timeline.row_times(table, fs=fs, unit_s=_given_seconds(units))
    if len(time_s) and not 0 <= time_s.min() <= EPOCH_LIKE_S:
        time_s = time_s - time_s.min()
    limits.check_duration(table.path, time_s.max(initial=0))
    rr_ms = [_read_intervals(table, column, None, fs) for column in table.having("interval")[:1]]
    rated = [table.whole(column) for column in table.having("quality")] or [time_s * np.nan]
    quality = np.nan_to_num(rated[0], nan=UNRATED).clip(0, 100).astype(np.int64)
    whose = np.full(len(time_s), heart_in(time.name) or "fetal")
    for column in table.having("heart")[:1]:
        codes = np.nan_to_num(table.whole(column), nan=-1).astype(int)
        whose = np.array([*map(heart_in, column.words), ""])[codes]
    if len(unclear := np.flatnonzero(whose == "")):
        raise table.refusal(f"in data row {unclear[0] + 1} names no heart: write fetal or maternal")
    hearts = {}
    for name in map(str, np.unique(whose)):
        rows = np.flatnonzero(whose == name)[np.argsort(time_s[whose == name], kind="stable")]
        steps_ms = np.round(np.diff(time_s[rows], prepend=np.nan) * 1000, 6)
        if len(twice := rows[steps_ms == 0]):
            problem = f"has two {name} beats at {time_s[twice[0]]:g} s"
            raise table.refusal(f"{problem}: remove one, or save the times with more decimals")
        if rr_ms:
            _check_one_heart(table, name, steps_ms, rr_ms[0][rows])
            steps_ms = rr_ms[0][rows]
        else:
            usual_ms = _median(table, steps_ms, "or --fs if they count samples")
            is_said = fs or units or time.unit or says(time.name, ROLES["time"])
            if not is_said and name == "fetal" and not (table.head(time) % 1).any():
                if not FASTEST_USUAL_FETUS_MS <= usual_ms <= SLOWEST_USUAL_FETUS_MS:
                    raise table.refusal("may hold ms or sample numbers: give --units ms, or --fs")
                table.warn("is taken to hold ms. If these are sample numbers, give their --fs")
            steps_ms[steps_ms > MEDIAN_RR_MS[1]] = np.nan
        hearts[name] = Heart(time_s=time_s[rows], rr_ms=steps_ms, quality=quality[rows])
    if table.having("heart") and time.unit:
        table.notes.clear()  # nothing was left to decide
    else:
        table.note_choice(f"read as the times of {len(time_s)} beats", table.columns)
    return _beats(table, hearts)


def from_intervals(table: Table, leads: Leads | None, units: str | None, fs: float | None) -> Beats:
    """The first beat is at time zero. A missing interval, or a jump in time or count, is a gap."""
    signals = table.having(*SIGNALS)
    found = (table.having("interval") or signals) if leads is None else chosen_signals(table, leads)
    columns = {heart_in(column.name) or "fetal": column for column in found}
    if len(columns) < len(found):
        raise table.refusal(f"has several lists of intervals: give --leads from {listed(signals)}")
    is_timed = table.having("time") and found[0].rows > 2
    stated_s = timeline.row_times(table, fs=fs) if is_timed else None
    if not table.having("time"):
        timeline.measure(table, None)
    hearts, notes = {}, []
    for name, column in columns.items():
        rr_ms = _read_intervals(table, column, units, fs)
        if not len(known := np.flatnonzero(~np.isnan(rr_ms))):
            raise table.refusal("holds no interval: check the name")
        span = slice(known[0], known[-1] + 1)
        rr_ms, usual_ms = rr_ms[span], float(np.nanmedian(rr_ms))
        steps_ms = np.nan_to_num(rr_ms, nan=usual_ms)
        if stated_s is not None and len(known) > 2:
            apart_ms = np.diff(stated_s[span]) * 1000
            _check_one_heart(table, name, apart_ms, rr_ms[1:])
            ways = apart_ms - steps_ms[1:], apart_ms - steps_ms[:-1]  # a time ends or opens its row
            excess = min(ways, key=lambda ms: abs(ms).sum())
            rows = np.flatnonzero(excess > usual_ms / 2 + 2 * np.percentile(abs(excess), 75))
            steps_ms = np.insert(steps_ms, rows + 1, excess[rows])
            rr_ms = np.insert(rr_ms, rows + 1, np.nan)
        time_s = np.append(0, np.cumsum(steps_ms)) / 1000
        limits.check_duration(table.path, time_s[-1])
        quality = np.full(len(time_s), UNRATED)
        hearts[name] = Heart(time_s=time_s, rr_ms=np.append(np.nan, rr_ms), quality=quality)
        notes.append(f"{len(known)} {name} RR intervals around {usual_ms:.0f} ms")
        if name == "fetal" and usual_ms > SLOWEST_USUAL_FETUS_MS:
            table.warn("is slow for a fetus. If it is the mother's, add --columns maternal_rr")
    doubt = "" if table.having("interval") else " (an ECG would need --fs)"
    table.note_choice(f"read as {' and '.join(notes)}{doubt}", found)
    return _beats(table, hearts)


def to_trace(table: Table, leads: Leads | None, fs: float | None) -> Trace:
    fetal, maternal = _rate_columns(table, leads)
    timeline.make_even_trace(table, fs)
    length = max(1, round(table.length(fetal) / fetal.rate * TRACE_RATE))
    mothers = _rates(table, maternal, length) if maternal else np.empty(0)
    taken = {"fetal rate": fetal, "maternal rate": maternal, "uterine activity": _uterine(table)}
    parts = ", ".join(f"{what} from {column.label}" for what, column in taken.items() if column)
    table.note_choice(f"read as a trace, with the {parts}", list(taken.values()))
    return Trace(
        fetal_bpm=_rates(table, fetal, length),
        maternal_bpm=None if np.isnan(mothers).all() else mothers,
        name=table.path.stem,
        activity=to_activity(table),
    )


def to_activity(table: Table) -> Activity | None:
    """The tocogram of an even table, or the envelope that fetalbeat exported."""
    if not (column := _uterine(table)):
        return None
    every, kept, done = int(np.ceil(column.rate / FASTEST_ACTIVITY_HZ)), [], 0
    for block in table.stream([column]):
        kept.append(block[-done % every :: every, 0].copy())
        done += len(block)
    values, step_s = np.concatenate(kept), every / column.rate
    if column.role == "toco":
        return Activity(source="toco", values=values, step_s=step_s)
    return Activity(source="ehg", values=np.where(values > 0, values, np.nan), step_s=step_s)


def _uterine(table: Table) -> Column | None:
    return next((column for column in table.having("toco", "envelope") if column.rows), None)


def _beats(table: Table, hearts: dict[str, Heart]) -> Beats:
    fetal, maternal = (hearts.get(name, Heart()) for name in ("fetal", "maternal"))
    end_s = max((float(heart.time_s[-1]) for heart in hearts.values()), default=0.0)
    return Beats(fetal=fetal, maternal=maternal, duration_s=end_s, name=table.path.stem)


def _given_seconds(units: str | None) -> float | None:
    if units and not seconds_in(units):
        raise FetalbeatError(f"--units {units} does not fit beats or intervals: give s or ms")
    return seconds_in(units or "")


def _read_intervals(table: Table, column: Column, units: str | None, fs: float | None) -> Floats:
    """In ms, and NaN where missing or zero."""
    values = table.whole(column)
    values[values == 0] = np.nan
    if np.isnan(values).all():
        return values
    unit_s = _given_seconds(units) or seconds_in(column.unit)
    if not unit_s and SAMPLES.search(column.name + column.unit):
        if not fs:
            raise table.refusal(f"counts samples in {column.label}: give their rate with --fs")
        unit_s = 1 / fs
    unit_s = unit_s or (1 if np.nanmedian(values) < POSSIBLE_RR_MS[0] else 1e-3)
    rr_ms = np.round(values * (unit_s * 1000), 6)
    _median(table, rr_ms, "or for an ECG its rate with --fs")
    if len(odd := np.flatnonzero((rr_ms < POSSIBLE_RR_MS[0]) | (rr_ms > POSSIBLE_RR_MS[1]))):
        problem = f"in data row {odd[0] + 1} has {values[odd[0]]:g}, unlike the other intervals"
        raise table.refusal(f"{problem}: write all in one unit, without thousands separators")
    return rr_ms


def _median(table: Table, rr_ms: Floats, cure: str) -> float:
    usual_ms = SLOWEST_USUAL_FETUS_MS if np.isnan(rr_ms).all() else float(np.nanmedian(rr_ms))
    if not MEDIAN_RR_MS[0] <= usual_ms <= MEDIAN_RR_MS[1]:
        problem = f"would have beats {usual_ms:g} ms apart, as no heart has"
        raise table.refusal(f"{problem}: give their unit with --units, {cure}")
    return usual_ms


def _check_one_heart(table: Table, name: str, steps_ms: Floats, rr_ms: Floats) -> None:
    """Gaps make times lie further apart than intervals say, but nothing makes them closer."""
    both = ~np.isnan(rr_ms + steps_ms)
    if steps_ms[both].sum() < 0.8 * rr_ms[both].sum():
        cure = "check the units, and that a column `source` names each beat's heart"
        raise table.refusal(f"has {name} intervals that do not match their times: {cure}")


def _rate_columns(table: Table, leads: Leads | None) -> tuple[Column, Column | None]:
    """The fetal rate, and the maternal if there is one."""

    def usual(column: Column) -> float:
        bpm = table.head(column)
        return float(np.median(bpm[bpm > 0])) if (bpm > 0).any() else 0

    rates = table.having("rate")
    is_named = any(heart_in(column.name) == "fetal" for column in rates)
    for column in table.having("unknown", "lead", "abdominal", "elsewhere"):
        if (heart_in(column.name) or not is_named) and like_rates(table.head(column)):
            rates.append(column)
    hearts = "fetal", "maternal", ""
    fetal, maternal, others = ([c for c in rates if heart_in(c.name) == heart] for heart in hearts)
    if leads is not None:
        fetal = chosen_signals(table, leads)
        return fetal[0], next((each for each in fetal[1:] + maternal if each != fetal[0]), None)
    cure = f"give --leads from {listed(table.having(*SIGNALS))}, the fetus before the mother"
    if not fetal and not others:
        raise table.refusal(f"has no fetal rate: {cure}")
    # Of twins, or of two transducers, the first that has any signal.
    first = max(fetal or others, key=lambda column: usual(column) > 0)
    rivals = others if first.role == "rate" else others + maternal
    rivals_bpm = [usual(each) for each in rivals if each != first and not fetal]
    if any(rivals_bpm) and usual(first) < max(SLOWEST_NORMAL_FETUS_BPM, max(rivals_bpm) - 15):
        raise table.refusal(f"has several rates, any of which may be the fetus's: {cure}")
    slow = [each for each in others if fetal and 0 < usual(each) < SLOWEST_NORMAL_FETUS_BPM]
    return first, next(iter(maternal + slow), None)


def _rates(table: Table, column: Column, length: int) -> Floats:
    """At the rate of a trace. Monitors write zero, or less, for loss."""
    bpm = table.whole(column)
    odd = (bpm > 0) & ((bpm < POSSIBLE_BPM[0]) | (bpm > POSSIBLE_BPM[1]))
    if 2 * odd.sum() > (bpm > 0).sum():
        cure = "save them in bpm, or give other --leads"
        raise table.refusal(f"has rates around {np.median(bpm[odd]):g}, as no heart has: {cure}")
    if odd.any():
        table.warn(f"has {odd.sum()} rate(s) outside 20 to 320 bpm, which count as loss")
    step = column.rate / TRACE_RATE
    rows = (np.arange(length) * step + 0.495 * min(1, step)).astype(int)
    return np.append(np.where((bpm > 0) & ~odd, bpm, np.nan), np.nan).take(rows, mode="clip")
