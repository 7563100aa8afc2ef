"""Intervals are a clock of their own: their unit, and whether they agree with the other clocks."""

import numpy as np

from fetalbeat.files.read.evidence.clues import Clues
from fetalbeat.files.read.evidence.pace import Rows, mean_step
from fetalbeat.files.read.limits import SLOWEST_ECG_HZ, USUAL_FETUS_MS
from fetalbeat.files.read.units import SAMPLES, seconds_in
from fetalbeat.files.read.weighing.plan import Plan, renaming
from fetalbeat.model import Floats

SHORTEST_RR_MS, LONGEST_RR_MS = 10, 100_000  # a longer one is a pause of the recorder
MEDIAN_RR_MS = (150, 2500)
DOUBTED, REFUSED = 0.01, 0.05  # shares of the time by which two clocks differ
FEWEST_RESAMPLED = 30
RESAMPLED = "intervals that were resampled are no single beats, so save every beat"


def in_ms(
    plan: Plan, column: Clues, values: Floats, row_s: Floats | None, unit_s: float | None = None
) -> Floats:
    """NaN where missing or zero. `row_s` may help to tell the unit."""
    table, values = plan.table, np.where(values == 0, np.nan, values)
    if np.isnan(values).all():
        return values
    unit_s = unit_s or seconds_in(column.unit) or _unit(plan, column, values, row_s)
    rr_ms = np.round(values * (unit_s * 1000), 6)
    usual_ms = usual(plan, rr_ms, "or for an ECG its rate with --fs")
    pauses = rr_ms > LONGEST_RR_MS
    is_slip = (abs(rr_ms / usual_ms - 1000) < 200) | (pauses & (pauses.sum() > 2 + len(rr_ms) / 50))
    if len(odd := np.flatnonzero((rr_ms < SHORTEST_RR_MS) | is_slip)):
        problem = f"in data row {odd[0] + 1} has {values[odd[0]]:g}, unlike the other intervals"
        raise table.refusal(f"{problem}: write all in one unit, and 0 for a pause or a gap")
    if pauses.any():
        longest = f"up to {np.nanmax(rr_ms) / 1000:g} s"
        table.warn(f"has {pauses.sum()} pause(s) of {longest} among its intervals, read as gaps")
    return rr_ms


def usual(plan: Plan, rr_ms: Floats, cure: str) -> float:
    usual_ms = USUAL_FETUS_MS[1] if np.isnan(rr_ms).all() else float(np.nanmedian(rr_ms))
    if not MEDIAN_RR_MS[0] <= usual_ms <= MEDIAN_RR_MS[1]:
        problem = f"would have beats {usual_ms:g} ms apart, as no heart has"
        raise plan.table.refusal(f"{problem}: give their unit with --units, {cure}")
    return usual_ms


def check_rate(plan: Plan, rr_ms: Floats) -> None:
    """Without times, a rate too low for an ECG can only be that of the rows."""
    fs = plan.options.fs
    if 0 < (rate := fs or plan.rate) < SLOWEST_ECG_HZ / 2:
        whose = "--fs" if fs else "its header"
        cause = f"lasts {len(rr_ms) / rate:.0f} s at the {rate:g} Hz of {whose}"
        cause += f", but its intervals add up to {np.nansum(rr_ms) / 1000:.0f} s"
        raise plan.table.refusal(f"{cause}: {RESAMPLED}, or take that rate away")


def check_bpm(plan: Plan, column: Clues, usual_ms: float) -> None:
    for rate in plan.having("rate"):
        if (
            rate.heart == column.heart
            and rate.usual
            and abs(rate.usual * usual_ms / 6e4 - 1) > 0.25
        ):
            cause = (
                f"has intervals of {6e4 / usual_ms:.0f} bpm, but {rate.usual:.0f} in {rate.label}"
            )
            plan.table.warn(f"{cause}. If the intervals count samples, give their --fs")


def check_times(plan: Plan, name: str, apart_ms: Floats, rr_ms: Floats) -> None:
    """Gaps make times lie further apart than intervals say, but nothing makes them closer."""
    both = ~np.isnan(rr_ms + apart_ms)
    apart_ms, rr_ms = apart_ms[both], rr_ms[both]
    if len(rr_ms) >= FEWEST_RESAMPLED and (tick_ms := np.median(apart_ms)) > 0:
        is_even = np.ptp(np.percentile(apart_ms, [1, 95])) < 1e-3 * tick_ms
        # A slow heart, timed in whole seconds, has even times too.
        drift_ms = abs(np.cumsum(rr_ms - tick_ms)).max()
        if is_even and drift_ms > 2 * tick_ms + abs(apart_ms - tick_ms).sum():
            raise _mismatch(plan, name, apart_ms, rr_ms, RESAMPLED)
    if apart_ms.sum() + _tick_ms(apart_ms) * (apart_ms == 0).any() < 0.8 * rr_ms.sum():
        cure = "check the units, and that a column `source` names each beat's heart"
        raise _mismatch(plan, name, apart_ms, rr_ms, cure)


def find_gaps(plan: Plan, name: str, row_s: Floats, rr_ms: Floats) -> tuple[Rows, Floats]:
    """Before which intervals the times jump, and by how many ms. Otherwise the two must agree."""
    apart_ms, usual_ms = np.diff(row_s) * 1000, np.nanmedian(rr_ms)
    check_times(plan, name, apart_ms, rr_ms[1:])
    steps_ms = np.nan_to_num(rr_ms, nan=usual_ms)
    ways = apart_ms - steps_ms[1:], apart_ms - steps_ms[:-1]  # a time ends or opens its row
    excess = min(ways, key=lambda ms: abs(ms).sum())
    is_exact = np.percentile(abs(excess), 25) < usual_ms / 200 and excess.min() > -usual_ms / 2
    noise_ms = 0 if is_exact else 2 * np.percentile(abs(excess), 75)
    tick_ms = _tick_ms(apart_ms)
    if tick_ms >= 1000 and not (apart_ms.round(1) % 1000).any():  # whole seconds, or minutes
        is_exact, noise_ms = False, max(noise_ms, tick_ms)
    is_gap = excess > usual_ms / 2 + noise_ms
    # Where intervals are missing, the times are the only clock.
    is_compared = ~is_gap & ~np.isnan(rr_ms[1:] + rr_ms[:-1])
    slack_ms = (2 + is_gap.sum()) * (0 if is_exact else tick_ms)
    apart = abs(excess[is_compared].sum())
    share = apart / steps_ms.sum() * (apart > slack_ms + DOUBTED * steps_ms.sum())
    if share > REFUSED:
        raise _mismatch(plan, name, apart_ms, rr_ms[1:], "check the units, and save every beat")
    if share:
        plan.table.warn(f"has intervals and times that differ by {share:.0%}: beats may be missing")
    return np.flatnonzero(is_gap) + 1, excess[is_gap]


def _unit(plan: Plan, column: Clues, values: Floats, row_s: Floats | None) -> float:
    """Seconds or ms by their size, or samples by a rate that is given or stated."""
    table, fs, middle = plan.table, plan.options.fs, float(np.nanmedian(values))
    rate = fs or plan.rate
    if SAMPLES.search(column.name + column.unit):
        if not rate:
            raise table.refusal(f"counts samples in {column.label}: give their rate with --fs")
    elif middle < SHORTEST_RR_MS:
        return 1
    elif rate < SLOWEST_ECG_HZ / 2:
        return 1e-3
    elif row_s is not None and len(row_s) > 2:
        step_s = mean_step(row_s)
        if abs(middle / 1000 - step_s) < abs(middle / rate - step_s):
            return 1e-3
    elif rate != 1000:
        samples, is_whole = f"samples at {rate:g} Hz", not (values % 1 > 0).any()
        if fs and is_whole:
            table.warn(f"is taken to count {samples}, by --fs. If it holds ms, give --units ms")
        elif (fs or is_whole) and middle < USUAL_FETUS_MS[0]:
            cure = f"give --units ms, or {renaming(column, 'rr_samples')}"
            raise table.refusal(f"may hold ms or {samples}: {cure} with --fs")
        else:
            if is_whole:
                table.warn(f"is taken to hold ms. If these are {samples}, give --fs {rate:g}")
            return 1e-3
    plan.options.heed("fs")
    return 1 / rate


def _tick_ms(apart_ms: Floats) -> float:
    return float(np.median(apart_ms[apart_ms > 0])) if (apart_ms > 0).any() else 0


def _mismatch(plan: Plan, name: str, apart_ms: Floats, rr_ms: Floats, cure: str) -> Exception:
    time = plan.first("time")
    cause = f"has {name} intervals that add up to {np.nansum(rr_ms) / 1000:.1f} s"
    cause += f", but times that span {apart_ms.sum() / 1000:.1f} s"
    other = f", or if the times are wrong, give {renaming(time, 'skip')}" if time else ""
    return plan.table.refusal(f"{cause}: {cure}{other}")
