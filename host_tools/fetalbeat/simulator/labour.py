"""Contractions, and the three kinds of deceleration that come with them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np
from numpy.random import Generator

from fetalbeat.errors import FetalbeatError
from fetalbeat.model import Floats, Mark
from fetalbeat.simulator import spectra
from fetalbeat.simulator.rhythm import arch
from fetalbeat_core.units import MAX_LEADS

CONTRACTION_S = (65, 90)
MOST_OF_THE_TIME = 0.7
JITTER = 0.12  # of the time between two contractions
RESTING_SHARE = 0.05


@dataclass(frozen=True)
class Fall:
    """`lag_s` runs from the contraction's peak to the nadir. A `steepness` over 1 flattens that."""

    bpm: tuple[float, float]
    seconds: tuple[float, float]
    lag_s: tuple[float, float]
    steepness: float = 1


FALLS = {
    "variable": Fall((38, 55), (40, 55), (-10, 10), steepness=1.6),
    "early": Fall((24, 30), (110, 120), (-3, 3)),
    "late": Fall((24, 32), (110, 120), (32, 42)),
}


def timings(name: str) -> list[str]:
    if name not in (*FALLS, "mixed"):
        raise FetalbeatError(f"the timing cannot be {name}: choose {', '.join(FALLS)} or mixed")
    return list(FALLS) if name == "mixed" else [name]


def contractions(duration_s: float, per_hour: float, random: Generator) -> list[Mark]:
    """Nearly regular, as in labour."""
    marks = []
    for number in range(round(per_hour * duration_s / 3600)):
        period_s = min(3600 / per_hour, duration_s)
        length_s = min(random.uniform(*CONTRACTION_S), MOST_OF_THE_TIME * period_s)
        peak_s = (number + 0.5 + random.uniform(-JITTER, JITTER)) * period_s
        if peak_s + length_s / 2 < duration_s:
            marks.append(
                Mark(kind="contraction", time_s=peak_s - length_s / 2, duration_s=length_s)
            )
    return marks


def decelerations(
    time_s: Floats, causes: Sequence[Mark], count: int, names: list[str], random: Generator
) -> tuple[Floats, list[Mark]]:
    """A fall in bpm for `count` of the contractions, with the timings in turn, and their marks."""
    bpm = np.zeros_like(time_s)
    marks = []
    for at, name in zip(sorted(random.permutation(len(causes))[:count]), cycle(names)):
        fall, peak_s = FALLS[name], causes[at].time_s + causes[at].duration_s / 2
        length_s = random.uniform(*fall.seconds)
        start_s = max(0, peak_s + random.uniform(*fall.lag_s) - length_s / 2)
        marks.append(Mark(kind="deceleration", time_s=start_s, duration_s=length_s, text=name))
        span, shape = arch(time_s, marks[-1])
        bpm[span] -= random.uniform(*fall.bpm) * np.minimum(fall.steepness * shape, 1) ** 2
    return bpm, marks


def strength(time_s: Floats, marks: Sequence[Mark]) -> Floats:
    """The size of the uterine band, as a share of that at a contraction's peak."""
    share = np.full_like(time_s, RESTING_SHARE)
    for mark in marks:
        span, shape = arch(time_s, mark)
        share[span] += (1 - RESTING_SHARE) * shape**2
    return share


def bursts(rms_uv: Floats, random: Generator) -> Floats:
    """Microvolts in each lead. Each sees its own part of the muscle."""
    leads = [spectra.noise(len(rms_uv), spectra.UTERINE_BAND, random) for _ in range(MAX_LEADS)]
    return rms_uv[:, None] * np.transpose(leads)
