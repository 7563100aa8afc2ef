"""What each column is."""

import re
from collections import defaultdict

import numpy as np

from fetalbeat.files.read import headings
from fetalbeat.files.read.evidence.clues import Clues
from fetalbeat.files.read.evidence.pace import stated_unit
from fetalbeat.files.read.units import PER_MINUTE, SAMPLES, seconds_in, voltage_unit
from fetalbeat.files.read.weighing.plan import LEADS, SIGNALS, Plan


def assign(plan: Plan) -> None:
    """Each column by itself, and then each beside the others."""
    numeric = [column for column in plan.columns if column.kind in ("number", "clock")]
    for column in plan.columns:
        column.role = column.column.role
    for column in plan.columns:
        if column.says(headings.SAMPLING) and column.distinct == 1 and column.usual:
            column.role = "sampling"
        elif column.role == "index":
            column.role = _index_role(plan, column)
        elif not column.role and column.kind in ("word", "blank"):
            column.role = _word_role(plan, column)
        elif not column.role:
            column.role = _number_role(plan, column, is_last=[column] == numeric[-1:])
    _choose_time(plan)
    _set_motion_aside(plan)
    for at, column in enumerate(plan.having(*SIGNALS), 1):
        if column.name.lower() == "ehg_uv" and plan.having("rate"):
            column.role = "envelope"
        column.number = at


def find_tocogram(plan: Plan) -> None:
    """Where no heading names the uterus, one column that looks like a tocogram is taken as that."""
    if plan.having("toco", "envelope", "uterine", "abdominal") or plan.options.units:
        return
    unnamed = [column for column in plan.having(*LEADS) if not column.says("e[ckxe]g")]
    pressures = [column for column in plan.having("sensor") if column.says("press|druck")]
    alike = [c for c in unnamed + pressures if not voltage_unit(c.unit) and c.like_tocogram]
    others = [c for c in plan.having(*LEADS) if c not in alike and c.distinct > 1]
    if len(alike) == 1 and all(column.like_rates for column in others):
        alike[0].role = "toco"
        cure = "If it is an electrode, give its --units"
        plan.table.warn(f"is taken to hold a tocogram in {alike[0].label}, by its values. {cure}")


def _index_role(plan: Plan, column: Clues) -> str:
    """A DataFrame's index is no signal. Whole numbers count the rows that it once had."""
    if column.kind == "clock":
        return "time"
    if column.kind != "number":
        return "skip"
    if column.named_role == "time" or seconds_in(column.unit):
        return "time"
    if column.counts(is_named=True, is_first=True) and (np.diff(column.head) >= 0).all():
        return "counter"
    return "time" if column.rises and not column.is_whole else "skip"


def _word_role(plan: Plan, column: Clues) -> str:
    """Words say whose beat a row is only if that is their job, or all that they say."""
    words = column.column.words
    if column.says(headings.DATE) and len(words) > 1:
        raise plan.table.refusal(f"has dates like {words[0]}: write them as 2025-03-14")
    if column.says(headings.SEX):
        return "skip"
    hearts = list(map(headings.heart_in, words))
    if column.says("^(source|heart)$"):
        return "heart" if any(hearts) or len(words) > 1 or not column.column.rows else "skip"
    named = np.isin(column.head, np.flatnonzero(list(map(bool, hearts))))
    if 2 * named.sum() <= len(column.opening):
        return "skip"
    is_both, is_asked = len(set(hearts) - {""}) == 2, column.says(headings.WHOSE)
    is_plain = all(headings.says(word, headings.HEART_ALONE) and word[1:] for word in words)
    is_headed = any(c.heart for c in plan.columns if c.named_role in ("interval", "rate"))
    is_heart = (is_both and is_asked) or ((is_both or is_asked or is_plain) and not is_headed)
    return "heart" if is_heart else "skip"


def _number_role(plan: Plan, column: Clues, *, is_last: bool) -> str:
    role, unit = column.named_role, column.unit
    if column.name == "source" and not column.column.rows:  # as in a CSV of no beats
        return "heart"
    if column.kind != "number":
        return "time" if column.kind == "clock" else "date"
    if PER_MINUTE.fullmatch(unit) and role not in ("time", "other", "quality"):
        return "rate"
    if plan.table.is_timed:
        return "sensor" if role == "time" or column.says("counter|^seq") else role
    if role in ("interval", "rate", "toco") or (voltage_unit(unit) and role != "time"):
        return role
    if role == "time":
        return role if column.rises or len(plan.columns) > 1 else "unknown"
    if column.says(headings.DATE + "|^day$") and column.is_whole:
        return "date"
    follows_signal, is_named = bool(plan.having(*SIGNALS)), column.says(headings.COUNTER)
    is_first = not follows_signal and not is_last
    if not seconds_in(unit) and column.counts(is_named=is_named, is_first=is_first):
        return "counter"
    if not column.rises:
        return role
    if column.is_whole and not unit and column.says(headings.POSITION):
        column.unit = "samples"
        return "time"
    steps = np.diff(column.head)
    is_steady = np.ptp(steps) < 1e-4 * steps.mean() or (steps > 0).sum() > 200
    return "time" if not plan.having("time") and (is_steady or not follows_signal) else role


def _choose_time(plan: Plan) -> None:
    """Of several times, the finest that does not merely number the rows. The others check it."""
    times = plan.having("time")

    def numbers_rows(column: Clues) -> bool:
        if not column.is_numbering:
            return bool(SAMPLES.match(column.unit))
        others = [c for c in times if c.rises and not c.is_numbering and not SAMPLES.match(c.unit)]
        spans_s = [np.ptp(c.head) * (stated_unit(c) or 60 ** (c.kind == "clock")) for c in others]
        return bool(others) and not np.isclose(spans_s, np.ptp(column.head), 0.02, 60).any()

    for column in sorted(times, key=lambda c: (numbers_rows(c), -c.distinct))[1:]:
        column.role = "spare time"


def _set_motion_aside(plan: Plan) -> None:
    """Columns such as ax, ay and az beside other leads are the axes of a sensor."""
    axes = defaultdict(list)
    for column in plan.having("unknown"):
        stem, count = re.subn(headings.AXIS, "", headings.spellings(column.name)[1])
        if count and not voltage_unit(column.unit):
            axes[stem].append(column)
    moving = [column for group in axes.values() if len(group) == 3 for column in group]
    for column in moving if len(plan.having(*LEADS)) > len(moving) else ():
        column.role = "sensor"
