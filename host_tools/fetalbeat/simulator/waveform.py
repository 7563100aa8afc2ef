"""What a heart and its surroundings add to each lead.

A heart is a dipole. Each of its waves is a bell curve with a direction of its own, so that the
leads see different shapes, and breathing turns the dipole a little.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from fetalbeat.model import TRACE_RATE, Floats
from fetalbeat.simulator.rhythm import Rhythm
from fetalbeat_core.units import MAX_LEADS, SAMPLE_RATE

BREATHS_HZ = 0.26
BREATH_TURN = 0.08  # radians
BELL_REACH = 4  # widths


@dataclass(frozen=True)
class Wave:
    """Times are at the heart's usual rate; `stretches` lets them follow the interval."""

    at_ms: float
    width_ms: float
    direction: tuple[float, float, float]
    stretches: bool = False


@dataclass(frozen=True)
class Shape:
    usual_rr_s: float
    normal: tuple[Wave, ...]
    ectopic: tuple[Wave, ...]


MATERNAL_SHAPE = Shape(
    0.75,
    (
        Wave(-160, 22, (0.08, 0.04, 0.0), stretches=True),
        Wave(-24, 7, (-0.12, 0.1, 0.1)),
        Wave(0, 9, (1.0, 0.0, 0.0)),
        Wave(25, 9, (-0.25, -0.3, 0.12)),
        Wave(250, 45, (0.2, 0.05, -0.08), stretches=True),
    ),
    (
        Wave(0, 20, (0.9, 0.8, -0.5)),
        Wave(55, 22, (-0.4, -0.1, 0.4)),
        Wave(270, 55, (-0.25, -0.2, 0.1), stretches=True),
    ),
)
_FETAL_COMPLEX = (
    Wave(-12, 4, (-0.18, 0.12, 0.1)),
    Wave(0, 4.5, (1.0, 0.0, 0.0)),
    Wave(13, 4.5, (-0.35, -0.25, 0.15)),
    Wave(160, 28, (0.1, 0.04, -0.04), stretches=True),
)
# Most fetal ectopic beats are atrial: the usual complex after another P wave.
FETAL_SHAPE = Shape(
    0.43,
    (Wave(-90, 12, (0.07, 0.03, 0.0), stretches=True), *_FETAL_COMPLEX),
    (Wave(-75, 12, (-0.05, 0.04, 0.03), stretches=True), *_FETAL_COMPLEX),
)


class Dipole:
    """One heart, whose R wave is `height_uv` high in the lead that sees it best."""

    def __init__(self, shape: Shape, rhythm: Rhythm, height_uv: float, random: Generator) -> None:
        self._shape, self._rhythm = shape, rhythm
        rr_s = np.diff(rhythm.time_s, prepend=rhythm.time_s[:1] - shape.usual_rr_s)
        self._stretch = np.sqrt(rr_s / shape.usual_rr_s).clip(0.5, 1.4)
        sizes = np.append(1, random.uniform(0.45, 0.95, MAX_LEADS - 1))
        along = sizes * random.choice([-1, 1], MAX_LEADS)
        across = random.uniform(-0.7, 0.7, (2, MAX_LEADS))
        self._view = height_uv * np.vstack([along, across])
        self._turned = BREATH_TURN * self._view[[1, 2, 0]] * [[1], [-1], [1]]

    def render(self, first: int, frames: int) -> Floats:
        """Microvolts in each lead, from the frame `first` on."""
        rhythm = self._rhythm
        span_s = np.array([first, first + frames]) / SAMPLE_RATE
        near = np.arange(*np.searchsorted(rhythm.time_s, span_s + np.array([-1, 1])))
        ectopic = rhythm.ectopic[near]
        waves = [(wave, near[~ectopic]) for wave in self._shape.normal]
        waves += [(wave, near[ectopic]) for wave in self._shape.ectopic if ectopic.any()]
        bells = np.stack([self._bells(wave, beats, first, frames) for wave, beats in waves], axis=1)
        dipole = bells @ np.array([wave.direction for wave, _ in waves])
        breath = np.sin(2 * np.pi * BREATHS_HZ * _seconds(first, frames))
        result: Floats = dipole @ self._view + (breath * dipole) @ self._turned
        return result

    def _bells(self, wave: Wave, beats: np.ndarray, first: int, frames: int) -> Floats:
        stretch = self._stretch[beats, None] if wave.stretches else 1.0
        centre = (self._rhythm.time_s[beats, None] + stretch * wave.at_ms / 1000) * SAMPLE_RATE
        width = wave.width_ms / 1000 * SAMPLE_RATE
        reach = math.ceil(BELL_REACH * width * (1.4 if wave.stretches else 1))
        frame = np.rint(centre).astype(np.int64) + np.arange(-reach, reach + 1)
        heights = np.exp(-0.5 * ((frame - centre) / (width * stretch)) ** 2)
        inside = (frame >= first) & (frame < first + frames)
        return np.bincount(frame[inside] - first, heights[inside], frames).astype(float)


class Surroundings:
    """Noise of muscles and amplifiers, a baseline that wanders with the breath, and mains hum."""

    def __init__(
        self, noise_uv: float, wander_uv: float, mains_uv: float, mains_hz: float, random: Generator
    ) -> None:
        self._noise_uv = noise_uv
        self._seed = int(random.integers(1 << 62))
        self._hz = np.array([0.043, 0.11, BREATHS_HZ, mains_hz, 3 * mains_hz])
        heights = np.array([wander_uv / 3, wander_uv / 6, wander_uv / 2, mains_uv, mains_uv / 10])
        self._phase = random.uniform(0, 2 * np.pi, len(heights))
        self._heights = heights[:, None] * random.uniform(0.5, 1, (len(heights), MAX_LEADS))

    def render(self, first: int, frames: int) -> Floats:
        noise = np.random.default_rng([self._seed, first]).standard_normal((frames, MAX_LEADS))
        tones = np.sin(2 * np.pi * self._hz * _seconds(first, frames) + self._phase)
        result: Floats = self._noise_uv * noise + tones @ self._heights
        return result


class Uterus:
    """Its electrical activity, given in microvolts at 4 Hz for each lead."""

    def __init__(self, microvolts: Floats) -> None:
        self._microvolts = microvolts

    def render(self, first: int, frames: int) -> Floats:
        whole, part = np.divmod(_seconds(first, frames) * TRACE_RATE, 1)
        before = whole[:, 0].astype(int)
        result: Floats = (1 - part) * self._microvolts[before] + part * self._microvolts[before + 1]
        return result


def _seconds(first: int, frames: int) -> Floats:
    return np.arange(first, first + frames)[:, None] / SAMPLE_RATE
