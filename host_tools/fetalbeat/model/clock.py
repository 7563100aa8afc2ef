"""A recording's moments and lengths, as people read them."""

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from fetalbeat.model.series import Floats

DAY_S = 86400
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


@dataclass(frozen=True)
class Clock:
    start: datetime | None
    duration_s: float

    @property
    def name(self) -> str:
        if self.start is None:
            return "hours and minutes from the start"
        return f"time of day ({zone})" if (zone := self.start.tzname()) else "time of day"

    def ticks(self, start_s: float, end_s: float, step_s: float) -> Floats:
        """The round times from `start_s` to `end_s`, both included."""
        offset = self.since_midnight_s
        first, last = math.ceil((start_s + offset) / step_s), math.floor((end_s + offset) / step_s)
        return np.arange(first, last + 1, dtype=float) * step_s - offset

    def minute(self, time_s: float) -> str:
        return self.second(time_s)[:-3]

    def second(self, time_s: float) -> str:
        minutes, seconds = divmod(round(self.since_midnight_s + time_s), 60)
        hours, minutes = divmod(minutes, 60)
        if self.start is None:
            return f"{hours}:{minutes:02}:{seconds:02}"
        days, hours = divmod(hours, 24)
        overnight = self.since_midnight_s + self.duration_s > DAY_S
        day = f"{WEEKDAYS[(self.start.weekday() + days) % 7]} " if overnight else ""
        return f"{day}{hours:02}:{minutes:02}:{seconds:02}"

    @property
    def since_midnight_s(self) -> float:
        if self.start is None:
            return 0
        midnight = self.start.replace(hour=0, minute=0, second=0, microsecond=0)
        return (self.start - midnight).total_seconds()


def length(seconds: float) -> str:
    """A length of time in its two largest units."""
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        parts = (minutes, "min"), (rest, "s")
    else:
        hours, minutes = divmod(round(seconds / 60), 60)
        parts = (hours, "h"), (minutes, "min")
    return " ".join(f"{count} {unit}" for count, unit in parts if count) or "0 s"
