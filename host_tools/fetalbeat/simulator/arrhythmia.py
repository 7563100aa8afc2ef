"""Spells of another rhythm, laid over a sinus one."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from fetalbeat.errors import FetalbeatError
from fetalbeat.model import Floats, Mark
from fetalbeat.simulator.rhythm import PREMATURITY, Rhythm

SPELL_S = 30
FAST_BPM = (220, 280)
FAST_JITTER_S = 0.001
BLOCKED_ONE_IN = 6
IRREGULAR_SHARE = 0.3


def _fast_run(time_s: Floats, random: Generator) -> Floats:
    step_s = 60 / random.uniform(*FAST_BPM)
    beats_s = np.arange(time_s[0], time_s[-1] - 0.6 * step_s, step_s)
    return np.append(beats_s + random.normal(0, FAST_JITTER_S, len(beats_s)), time_s[-1])


def _halved(time_s: Floats, random: Generator) -> Floats:
    return time_s[::2]


def _pauses(time_s: Floats, random: Generator) -> Floats:
    return np.delete(time_s, slice(BLOCKED_ONE_IN - 1, -1, BLOCKED_ONE_IN))


def _bigeminy(time_s: Floats, random: Generator) -> Floats:
    early = np.arange(1, len(time_s)) % 2
    return np.append(time_s[0], time_s[1:] - PREMATURITY * np.diff(time_s) * early)


def _irregular(time_s: Floats, random: Generator) -> Floats:
    steps_s = np.diff(time_s) * (1 + IRREGULAR_SHARE * random.uniform(-1, 1, len(time_s) - 1))
    elapsed_s = np.append(0, np.cumsum(steps_s))
    beats_s: Floats = time_s[0] + elapsed_s * np.ptp(time_s) / elapsed_s[-1]
    return beats_s


# Each takes the sinus beats of a spell, and gives the beats in their place.
ARRHYTHMIAS: dict[str, Callable[[Floats, Generator], Floats]] = {
    "fast_run": _fast_run,
    "halved": _halved,
    "pauses": _pauses,
    "bigeminy": _bigeminy,
    "irregular": _irregular,
}


def with_spells(
    sinus: Rhythm, name: str, share: float, duration_s: float, random: Generator
) -> tuple[Rhythm, list[Mark]]:
    """The rhythm with spells of about 30 s that fill `share` of the time, and their marks."""
    if name not in ARRHYTHMIAS:
        raise FetalbeatError(f"there is no arrhythmia {name!r}: choose {', '.join(ARRHYTHMIAS)}")
    count = 1 if share == 1 else max(1, round(share * duration_s / SPELL_S))
    slot_s = duration_s / count
    starts_s = slot_s * (np.arange(count) + (1 - share) * random.uniform(0.25, 0.75, count))
    spans = np.searchsorted(sinus.time_s, np.column_stack([starts_s, starts_s + share * slot_s]))
    pieces, marks, done = [], [], 0
    for first, stop in spans[spans[:, 1] - spans[:, 0] > 2].tolist():
        spell_s = ARRHYTHMIAS[name](sinus.time_s[first:stop], random)
        pieces += [sinus.time_s[done:first], spell_s.clip(0)]
        marks.append(Mark(kind=name, time_s=pieces[-1][0], duration_s=float(np.ptp(pieces[-1]))))
        done = stop
    time_s = np.concatenate([*pieces, sinus.time_s[done:]])
    return Rhythm(time_s, np.isin(time_s, sinus.time_s[sinus.ectopic])), marks
