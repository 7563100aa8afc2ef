"""What a table holds, by the roles of its columns."""

import numpy as np

from fetalbeat.files.read import headings
from fetalbeat.files.read.evidence.clues import Clues
from fetalbeat.files.read.limits import SLOWEST_ECG_HZ
from fetalbeat.files.read.units import seconds_in, voltage_unit
from fetalbeat.files.read.weighing.plan import LEADS, SIGNALS, Content, Plan, is_ragged
from fetalbeat.model import Floats

FEWEST_JUDGED_ROWS = 20


def find(plan: Plan) -> Content:
    table, fs, units = plan.table, plan.options.fs, plan.options.units or ""
    signals, time, rates = plan.having(*SIGNALS), plan.first("time"), plan.having("rate")
    leads = plan.having(*LEADS, "elsewhere")
    if table.is_timed:
        rate = table.rate
        is_slow = all(lead.column.rate * (fs or rate) < SLOWEST_ECG_HZ * rate for lead in leads)
        return "trace" if is_slow and (rates or not leads) and rate else "recording"
    _refuse_stacked(plan)
    if any(lead.role != "unknown" or voltage_unit(lead.unit) for lead in leads):
        rates = [column for column in rates if column.live]  # an unused one makes no trace of them
    steps = np.diff(time.head) if time else np.empty(0)
    # Time runs on at one pace while the values vary, as no RR list's does.
    is_even = bool(signals) and len(steps) > 2 and signals[0].distinct > 1 and _is_even(steps)
    intervals = [column for column in plan.having("interval") if column.live or not rates]
    is_sampled = bool(rates) and (not intervals or (is_even and steps.min() > 0))
    is_sampled = is_sampled and (is_even or (len(steps) > 2 and np.median(steps) == 0))
    if plan.wanted == "beats" and intervals[1:] and is_ragged(intervals):
        is_sampled = False  # a row for each second holds its rate and all its intervals
    is_valued = is_even and not intervals and any(lead.like_rates for lead in leads)
    if plan.having("heart") and time and not is_sampled and not is_valued:
        return "beats"
    if not table.columns[0].rows:
        raise table.refusal("holds no rows of numbers: check the name")
    if not signals:
        return "beats"
    if seconds_in(units) and (intervals or not any(column.like_rates for column in rates)):
        return "RR list"
    step_s = np.mean(steps) * (seconds_in(time.unit) or 1) if time and len(steps) else np.inf
    is_fast = abs(step_s) <= 1.01 / SLOWEST_ECG_HZ or (fs or plan.rate) >= SLOWEST_ECG_HZ
    if voltage_unit(units) or (any(voltage_unit(lead.unit) for lead in leads) and not rates):
        return "recording"
    if (intervals or seconds_in(signals[0].unit)) and not is_sampled:
        return "recording" if leads and is_fast and is_even else "RR list"
    # A lone column may stand under any title, such as "Heart rate study" or "Sampled at 1 kHz".
    is_like_list = len(signals) == 1 and not fs and signals[0].like_intervals
    is_like_list = is_like_list and not plan.having("toco")
    if is_like_list and len(plan.columns) == 1:
        return "RR list"
    if leads and is_fast:
        return "recording"
    if rates or (not leads and plan.having("toco", "envelope")):
        return "trace"
    if is_like_list and not is_even:
        return "RR list"
    unnamed = plan.having("unknown", "lead", "elsewhere")
    is_like_trace = len(signals) <= 3 and any(column.like_rates for column in unnamed)
    return "trace" if is_like_trace else "recording"


def _is_even(steps: Floats) -> bool:
    return bool(np.ptp(np.percentile(steps, [10, 90])) < 1e-4 * np.median(steps))


def _refuse_stacked(plan: Plan) -> None:
    """Signals that share one column, with a row for each, would pass for one that leaps."""
    time = plan.first("time")
    values = [c for c in plan.having(*LEADS, "rate") if not c.says(headings.KEY)]
    if (
        not values
        or (not time and plan.having("interval"))
        or len((time or values[0]).head) < FEWEST_JUDGED_ROWS
    ):
        return
    for key in plan.columns:
        if (key.kind == "word" or key.says(headings.KEY)) and _stacks(key, time, values[0]):
            names = ", ".join(key.column.words[:4] or map("{:g}".format, np.unique(key.head)[:4]))
            cause = f"has a row for each signal that the column {key.name or key.column.at + 1}"
            raise plan.table.refusal(f"{cause} names ({names}): give each a column of its own")


def _stacks(key: Clues, time: Clues | None, value: Clues) -> bool:
    """Whether the rows of two keys take turns in time, and each keeps an even pace."""
    if not 2 <= key.distinct <= 32:
        return False
    if not time:
        is_named = {*map(headings.heart_in, key.column.words)} >= {"fetal", "maternal"}
        return is_named and key.role == "heart" and value.like_rates
    codes, counts = np.unique(key.head, return_counts=True)
    rows = [key.opening == code for code in codes[np.argsort(-counts)[:2]]]
    one, other = (time.opening[each] for each in rows)
    if min(len(one), len(other)) < FEWEST_JUDGED_ROWS / 2 or np.isnan(np.r_[one, other]).any():
        return False
    turns = (np.diff(key.head) != 0).mean()
    # By a coarse clock, rows share their times with any remark that comes between them.
    is_distinct = turns > 0.9 or all(len(np.unique(each)) == len(each) for each in (one, other))
    if is_distinct and np.isin(other, one).mean() > 0.9:
        return True
    overlaps = ((other >= one.min()) & (other <= one.max())).mean() > 0.9
    is_paced = _is_even(np.diff(one)) and _is_even(np.diff(other))
    return bool(overlaps and turns > 0.3 and is_paced and value.distinct > 2)
