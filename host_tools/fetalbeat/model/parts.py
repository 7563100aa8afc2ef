"""Where a part of a recording starts and ends, from what people type."""

import re
from dataclasses import replace
from datetime import datetime, timedelta

from fetalbeat.errors import FetalbeatError
from fetalbeat.model.activity import Activity
from fetalbeat.model.checks import conform
from fetalbeat.model.clock import DAY_S, WEEKDAYS, Clock, length

Moment = float | str | datetime | None
"""Seconds from the start, a date and time, or text such as "14:30", "Sun 02:00", "90m" or "-1h"."""

_NUMBER = r"(\d+(?:\.\d+)?)"
LENGTH = re.compile(rf"([+-]?)(?:{_NUMBER} ?h ?)?(?:{_NUMBER} ?m(?:in)? ?)?(?:{_NUMBER} ?s?)?")
ON_THE_CLOCK = re.compile(r"(\+|(?:mon|tue|wed|thu|fri|sat|sun) )?(\d+):([0-5]\d)(?::([0-5]\d))?")
FORMS = (
    'give a time as the report shows it (14:30 or "Sun 02:00"), a date and time '
    '("2026-03-01 14:30"), or a length from the start (90m, 2h) or before the end (-1h)'
)


def span(clock: Clock, start: Moment, end: Moment) -> tuple[float, float]:
    """In seconds. A time of day means its first occurrence; for `end`, the first after `start`."""
    start_s = 0.0 if start is None else _seconds(clock, start, 0)
    end_s = clock.duration_s if end is None else _seconds(clock, end, start_s + 1)
    if not 0 <= start_s < clock.duration_s:
        began = f" from {clock.minute(0)}" if clock.start else ""
        raise FetalbeatError(
            f"the part cannot start at {start or 0}: the recording lasts "
            f"{length(clock.duration_s)}{began}, so choose a time within it"
        )
    if end_s <= start_s:
        raise FetalbeatError(f"the part cannot end at {end}: choose a time after its start")
    return start_s, min(end_s, clock.duration_s)


def later(start: datetime | None, seconds: float) -> datetime | None:
    try:
        return start and start + timedelta(seconds=seconds)
    except OverflowError:
        return None


def activity_between(activity: Activity, start_s: float, end_s: float) -> Activity:
    part = slice(round(start_s / activity.step_s), round(end_s / activity.step_s))
    first_s, last_s = part.start * activity.step_s, part.stop * activity.step_s
    motion = tuple(
        (max(begin, first_s) - first_s, min(end, last_s) - first_s)
        for begin, end in activity.motion_spans_s
        if begin < last_s and end > first_s
    )
    return replace(activity, values=activity.values[part], motion_spans_s=motion)


def _seconds(clock: Clock, moment: Moment, earliest_s: float) -> float:
    moment = conform("a part's start or end", moment, Moment)
    if isinstance(moment, datetime):
        return _since_start(clock, moment)
    if not isinstance(moment, str):
        return float(moment or 0)
    text = moment.strip().lower()
    if (found := LENGTH.fullmatch(text)) and any(found.groups()[1:]):
        sign, hours, minutes, rest = found.groups()
        # "1h30" would be read as 30 s by this rule, and as 30 min by people.
        if not (rest and (hours or minutes) and not text.endswith("s")):
            seconds = 3600 * float(hours or 0) + 60 * float(minutes or 0) + float(rest or 0)
            return max(0, clock.duration_s - seconds) if sign == "-" else seconds
    if found := ON_THE_CLOCK.fullmatch(text):
        day, hours, minutes, rest = found.groups()
        seconds = 3600 * float(hours) + 60 * int(minutes) + int(rest or 0)
        if day == "+" or not (day or clock.start):
            return seconds
        if seconds <= DAY_S:
            return _time_of_day(clock, seconds, day, earliest_s)
    try:
        return _since_start(clock, datetime.fromisoformat(moment.strip()))
    except ValueError:
        raise FetalbeatError(f"cannot read {moment!r} as a time: {FORMS}") from None


def _time_of_day(clock: Clock, seconds: float, day: str | None, earliest_s: float) -> float:
    start, period = _dated(clock), DAY_S
    if day:
        seconds += DAY_S * (WEEKDAYS.index(day.strip().title()) - start.weekday())
        period *= 7
    # The minute in which the recording began means its start, and not the next day.
    slack_s = 0 if earliest_s else clock.since_midnight_s % 60
    since_s = (seconds - clock.since_midnight_s - earliest_s + slack_s) % period
    return max(0, earliest_s + since_s - slack_s)


def _since_start(clock: Clock, moment: datetime) -> float:
    start = _dated(clock)
    if not (start.tzinfo and moment.tzinfo):
        start, moment = start.replace(tzinfo=None), moment.replace(tzinfo=None)
    return (moment - start).total_seconds()


def _dated(clock: Clock) -> datetime:
    if clock.start is None:
        raise FetalbeatError(
            "the recording has no date or time of day: give a length from its start, such as 90m"
        )
    return clock.start
