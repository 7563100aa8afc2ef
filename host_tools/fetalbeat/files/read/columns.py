"""What each column is, by its heading or else by its values, and so what the table holds."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np

from fetalbeat.files.read.likeness import like_intervals, like_rates
from fetalbeat.files.read.limits import SLOWEST_ECG_HZ
from fetalbeat.files.read.table import Column, Table
from fetalbeat.files.read.units import (
    OTHER,
    PER_MINUTE,
    SAMPLES,
    may_be_voltage,
    seconds_in,
    split_heading,
    voltage_unit,
)
from fetalbeat.model import Floats
from fetalbeat_core.units import MAX_LEADS

Content = Literal["recording", "beats", "RR list", "trace"]
Leads = str | int | Sequence[str | int]
"""Names, or numbers from 1 that count signals. A string may hold several, between commas."""

ROLES = {  # the first that fits a heading decides
    "time": r"time|^t$|^t [a-z]+$|elapsed|zeit|temps|tiempo|tijd|czas|heure|^(sec|ms$|millis)",
    "quality": r"quality|\bsqi\b",
    "other": r"resp|breath|\batem|hr baseline|^baseline|^hrv|butter|docfilt",
    "interval": r"\b[fm]?(r ?r|nn|ibi)i?s?(\b|\d|ms|int)|(?<!sample )interval",
    "rate": r"\b[fm]?(hr|hf)\d?(\b|bpm)|heart ?rate|herzfreq|^(bpm|fc[fm]|rc[fm])|\bpulse?\b|^pr$",
    "envelope": r"^ehg envelope$",
    "toco": r"to[ck]o|\b(uc|ua|iup)\d*\b|contraction|wehe|uterine (act|press)",
    "sensor": r"accel|gyro|marker|status|trigger|event|annot|sp ?o2|pleth|temp|batt|\bother|analog"
    r"|digital|not used|comment|label|\bpress|druck|finapres|imped"
    r"|\b(notes?|aux|acc[xyz]?|f?qrs|[ani]*bp|art|cvp|ppg|bvp|eda|gsr|eog|co2|sync|ttl)\d*\b",
    "abdominal": r"abd|\ba ?ecg|belly|bauch|ventre",
    "uterine": r"\behg",
    "elsewhere": r"direct|scalp|\bfse\b|\bd ?f?ecg|thora|chest|brust|precord|limb|\bm ?e[ck]g"
    r"|e[ck]g m$|matern|mother|mutter|\bm(at|[ou]m)\b",
    "lead": r"e[ckxe]g|^(lead|ch|channel|kanal|a) ?\d",
}
LEADS = ("abdominal", "uterine", "lead", "unknown")
SIGNALS = (*list(ROLES)[1:], "unknown")
COUNTER = r"index|sample|seq|packet|frame|number|^(#|n|nr|no|id|idx|row|beat|count(er)?|unnamed.*)$"
DATE = r"^(date|datum|fecha)$"
POSITION = r"sample|index|idx|\blocs?\b|location|\bpos|frame"
MATERNAL = r"matern|mother|mutter|\bm(at|[ou]m)\b|\bm ?(hr|hf|rr|qrs|$)|[fr]cm|puls|sp ?o2|^pr$"
FETAL = r"fo?et|baby|\bf ?(hr|hf|rr|qrs|$)|[fr]cf"


def says(name: str, pattern: str) -> bool:
    """Whether the words of a heading fit, be they joined as Fetal_HR or as FetalHR."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    spellings = (re.sub(r"[\s_.-]+", " ", each.lower()).strip() for each in (name, apart))
    return any(re.search(pattern, spelling) for spelling in spellings)


def heart_in(name: str) -> str:
    return "fetal" if says(name, FETAL) else "maternal" if says(name, MATERNAL) else ""


def rename(table: Table, headings: str) -> None:
    """Apply --columns: OLD=NEW, where OLD is a name or a number, or new headings in order."""
    for at, entry in enumerate(headings.split(","), 1):
        old, _, new = (part.strip() for part in entry.rpartition("="))
        column = _find(table, table.columns, old or str(at), "column")
        if new == "skip":
            column.role = "skip"
        elif new:
            column.name, unit = split_heading(new)
            column.role, column.unit = "", unit or column.unit


def assign_roles(table: Table) -> None:
    """Give each column its role, and leave at most one time."""
    numeric = [column for column in table.columns if column.kind in ("number", "clock")]
    for column in table.columns:
        column.role = column.role or _role(table, column, is_last=[column] == numeric[-1:])
    # Of a time of day and an elapsed time, the one with more different values is the finer.
    times = table.having("time")
    times.sort(key=lambda c: (bool(SAMPLES.match(c.unit)), -len(np.unique(table.head(c)))))
    for column in times[1:]:
        column.role = "skip"
    for at, column in enumerate(table.having(*SIGNALS), 1):
        if column.name.lower() == "ehg_uv" and table.having("rate"):
            column.role = "envelope"
        column.number = at


def _role(table: Table, column: Column, *, is_last: bool) -> str:
    name, unit = column.name, column.unit
    if column.kind in ("word", "blank") or (name == "source" and not column.rows):
        if says(name, DATE) and len(column.words) > 1:
            raise table.refusal(f"has dates like {column.words[0]}: write them as 2025-03-14")
        return "heart" if any(map(heart_in, column.words)) or name == "source" else "skip"
    if column.kind != "number":
        return "time" if column.kind == "clock" else "date"
    role = next((role for role, pattern in ROLES.items() if says(name, pattern)), "unknown")
    if PER_MINUTE.fullmatch(unit) and role not in ("time", "other", "quality"):
        return "rate"
    if table.is_timed:
        return "sensor" if role == "time" or says(name, "counter|^seq") else role
    if role in ("interval", "rate", "toco") or (voltage_unit(unit) and role != "time"):
        return role
    cells = table.head(column)
    steps = np.diff(cells)
    rises = (steps > 0).sum() > 2 and (steps >= 0).mean() > 0.98 and not OTHER.fullmatch(unit)
    is_whole, is_first = not (cells % 1).any(), not table.having(*SIGNALS) and not is_last
    if role == "time":
        return role if rises or len(table.columns) > 1 else "unknown"
    if says(name, DATE + "|^day$") and is_whole:
        return "date"
    if is_whole and not seconds_in(unit) and _counts(cells, name, is_first=is_first):
        return "counter"
    if rises and is_whole and not unit and says(name, POSITION):
        column.unit = "samples"
        return "time"
    is_steady = rises and (np.ptp(steps) < 1e-4 * steps.mean() or (steps > 0).sum() > 200)
    if rises and not table.having("time") and (is_steady or not table.having(*SIGNALS)):
        return "time"
    return role


def _counts(cells: Floats, name: str, *, is_first: bool) -> bool:
    """Whether whole numbers go up by one small step, perhaps with each held for some rows."""
    changes = np.flatnonzero(np.diff(cells))
    if not len(changes) or cells[0] > 1e11:
        return False
    steps, stays = np.diff(cells)[changes], np.diff(changes, prepend=-1)
    step, stay, is_named = np.median(steps), np.median(stays), says(name, COUNTER)
    is_regular = ((steps == step) & (stays == stay)).mean() > (0.6 if is_named else 0.85)
    wraps = len(np.unique(cells)) >= 16 and (steps < -8 * step).any()
    is_plain = step == stay == 1 and (is_first or len(cells) > 20_000)
    return bool(is_regular and 1 <= step <= 16 * stay and (is_named or wraps or is_plain))


def find_content(table: Table, *, fs: float | None, units: str | None) -> Content:
    """Options and units count first, then headings, and last the values."""
    signals, times, rates = table.having(*SIGNALS), table.having("time"), table.having("rate")
    leads = table.having(*LEADS, "elsewhere")
    if table.is_timed:
        is_slow = all(c.rate * (fs or table.rate) < SLOWEST_ECG_HZ * table.rate for c in leads)
        return "trace" if is_slow and (rates or not leads) and table.rate else "recording"
    time = table.head(times[0]) if times else np.empty(0)
    steps = np.diff(time)
    # Time runs on at one pace while the values vary, as no RR list's does.
    is_even = bool(signals) and len(steps) > 2 and len(set(table.head(signals[0]))) > 1
    is_even = is_even and bool(np.ptp(np.percentile(steps, [10, 90])) < 1e-4 * np.median(steps))
    if table.having("heart") and times and not (rates and is_even):
        return "beats"
    if not table.columns[0].rows:
        raise table.refusal("holds no rows of numbers: check the name")
    if not signals:
        return "beats"
    if seconds_in(units or ""):
        return "RR list"
    step_s = np.mean(steps) * (seconds_in(times[0].unit) or 1) if len(steps) else np.inf
    is_fast = abs(step_s) <= 1.01 / SLOWEST_ECG_HZ or (fs or table.rate) >= SLOWEST_ECG_HZ
    is_voltage = any(voltage_unit(column.unit) for column in leads) and not rates
    if voltage_unit(units or "") or is_voltage:
        return "recording"
    if (table.having("interval") or seconds_in(signals[0].unit)) and not (rates and is_even):
        return "recording" if leads and is_fast and is_even else "RR list"
    # A lone column may stand under any title, such as "Heart rate study" or "Sampled at 1 kHz".
    is_like_list = len(signals) == 1 and not fs and like_intervals(table.head(signals[0]))
    if is_like_list and len(table.columns) == 1 and not table.having("toco"):
        return "RR list"
    if leads and is_fast:
        return "recording"
    if rates or (not leads and table.having("toco", "envelope")):
        return "trace"
    if is_like_list and not is_even:
        return "RR list"
    unnamed = table.having("unknown", "lead", "elsewhere")
    is_like_trace = len(signals) <= 3 and any(like_rates(table.head(each)) for each in unnamed)
    return "trace" if is_like_trace else "recording"


def likely_leads(table: Table, slowest_hz: float, *named: str) -> list[Column]:
    """Those of the first of the `named` roles that there is, or else all that could be leads."""
    fast = [column for column in table.having(*LEADS) if column.rate >= slowest_hz]
    for role in named:
        if found := [c for c in fast if c.role == role and not OTHER.fullmatch(c.unit)]:
            return found
    possible = [column for column in fast if may_be_voltage(column.unit)]
    likelier = [c for c in possible if c.role != "unknown" or voltage_unit(c.unit)]
    return likelier if len(likelier) >= MAX_LEADS else possible


def chosen_signals(table: Table, leads: Leads) -> list[Column]:
    signals = table.having(*SIGNALS)
    names = [column.label.casefold() for column in signals]
    words = [
        word.strip()
        for lead in map(str, [leads] if isinstance(leads, str | int) else leads)
        for word in ([lead] if lead.casefold() in names else lead.split(","))
    ]
    found = [_find(table, signals, word, "lead") for word in words if word]
    if not 1 <= len(set(found)) == len(found) <= MAX_LEADS:
        raise table.refusal(f"cannot be read so: give --leads 1 to {MAX_LEADS} different ones")
    return found


def _find(table: Table, columns: Sequence[Column], word: str, noun: str) -> Column:
    if word.isdecimal() and len(word) < 9 and 1 <= int(word) <= len(columns):
        return columns[int(word) - 1]
    found = [column for column in columns if column.label.casefold() == word.casefold()]
    if len(found) != 1:
        problem = f"several {noun}s named" if found else f"no {noun}"
        raise table.refusal(f"has {problem} {word}: give --{noun}s from {listed(columns)}")
    return found[0]


def listed(columns: Sequence[Column], most: int = 24) -> str:
    names = [f"{at} ({c.name})" if c.name else str(at) for at, c in enumerate(columns, 1)]
    return ", ".join(names[:most]) + (f" ... {len(names)}" if names[most:] else "")
