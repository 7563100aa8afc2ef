"""When each heart beats."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from fetalbeat.model import TRACE_RATE, Flags, Floats, Mark

Rate = float | Callable[[float], float]
"""Beats a minute: a number, or a function of the time in seconds."""

EVENT_SLOT_S = 120
PREMATURITY = 0.35  # of an interval


@dataclass(frozen=True)
class Event:
    kind: str
    bpm: tuple[float, float]
    seconds: tuple[float, float]


@dataclass(frozen=True)
class Rhythm:
    time_s: Floats
    ectopic: Flags


ACCELERATION = Event("acceleration", (20, 30), (35, 60))
DECELERATION = Event("deceleration", (-45, -25), (45, 90))


def events(
    time_s: Floats, per_hour: dict[Event, float], random: Generator, busy: Sequence[Mark] = ()
) -> tuple[Floats, list[Mark]]:
    """Rises and falls in bpm, and their marks. Each has a slot of its own, clear of the `busy`."""
    bpm = np.zeros_like(time_s)
    marks = []
    hours = time_s[-1] / 3600
    wanted = [event for event, often in per_hour.items() for _ in range(round(often * hours))]
    slots = random.permutation(int(time_s[-1] / EVENT_SLOT_S))
    for mark in busy:
        first, last = np.array([mark.time_s, mark.time_s + mark.duration_s]) // EVENT_SLOT_S
        slots = slots[(slots < first) | (slots > last)]
    for slot, at in zip(slots.tolist(), random.permutation(len(wanted)), strict=False):
        event = wanted[at]
        length_s = random.uniform(*event.seconds)
        start_s = slot * EVENT_SLOT_S + random.uniform(15, EVENT_SLOT_S - length_s - 5)
        marks.append(Mark(kind=event.kind, time_s=start_s, duration_s=length_s))
        span, shape = arch(time_s, marks[-1])
        bpm[span] += random.uniform(*event.bpm) * np.sin(np.pi / 2 * shape) ** 2
    return bpm, marks


def arch(time_s: Floats, mark: Mark) -> tuple[slice, Floats]:
    """The mark's place in a series, and half a sine wave that spans it."""
    span = slice(*np.searchsorted(time_s, [mark.time_s, mark.time_s + mark.duration_s]))
    return span, np.sin(np.pi * (time_s[span] - mark.time_s) / mark.duration_s)


def beat(time_s: Floats, bpm: Floats, ectopic_share: float, random: Generator) -> Rhythm:
    """A beat for each whole turn of the rate's integral. An ectopic one comes early, alone."""
    turns = np.cumsum(bpm) / (60 * TRACE_RATE)
    turns -= turns[0]
    beats = np.arange(random.uniform(0.3, 0.9), turns[-1])
    ectopic = random.random(len(beats)) < ectopic_share
    ectopic[:1] = False
    ectopic[1:] &= ~ectopic[:-1]
    return Rhythm(np.interp(beats - PREMATURITY * ectopic, turns, time_s), ectopic)
