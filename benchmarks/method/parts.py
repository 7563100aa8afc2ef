"""Hearts, noise and recorders, drawn at random from ranges far wider than any recording shows."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator
from scipy import signal
from scipy.interpolate import CubicSpline

from benchmarks.method.sources import COMPLEX_FRAMES, Record, Sources
from fetalbeat.model import Floats
from fetalbeat_core.units import MAX_LEADS, SAMPLE_RATE

SECONDS = 60
TIME_S = np.arange(SECONDS * SAMPLE_RATE) / SAMPLE_RATE
AROUND_S = np.arange(-2 * COMPLEX_FRAMES, 2 * COMPLEX_FRAMES + 1) / SAMPLE_RATE
_STEP_FRAMES = SAMPLE_RATE // 3


@dataclass(frozen=True)
class Scene:
    """`records` names the real hearts that it was made of."""

    records: tuple[str, ...]
    uv: Floats
    fetal_s: Floats = field(default_factory=lambda: np.empty(0))

    def plus(self, uv: Floats) -> "Scene":
        return replace(self, uv=self.uv + uv)

    def rr_ratio(self, times_s: Floats, rr_s: Floats) -> Floats:
        """Intervals that end at these times, over the true ones; 0 where there is no fetus."""
        truth_s = np.concatenate([[-np.inf], self.fetal_s, [np.inf]])
        return np.asarray(rr_s / np.diff(truth_s)[np.searchsorted(truth_s, times_s - rr_s / 2) - 1])


class Parts:
    def __init__(self, sources: Sources, random: Generator) -> None:
        self.sources = sources
        self.random = random

    def between(self, low: float, high: float) -> float:
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def pick(self, records: list[Record]) -> Record:
        return records[self.random.integers(len(records))]

    def excerpt(self, record: Record) -> Scene:
        first = self.random.integers(max(0, len(record.uv) - len(TIME_S)) + 1)
        return Scene((record.name,), record.uv[first : first + len(TIME_S)])

    def pregnancy(self) -> Scene:
        """A real one. Half are played slower, which broadens both hearts."""
        record = self.pick(self.sources.pregnancies)
        slower = self.random.choice([1, self.between(1, 1.3)])
        first = self.random.integers(max(0, len(record.uv) - len(TIME_S)) + 1)
        uv = CubicSpline(TIME_S, record.uv[first : first + len(TIME_S)])(TIME_S / slower)
        beats_s = (record.beats_s - first / SAMPLE_RATE) * slower
        return Scene((record.name,), uv, beats_s[(beats_s > 0) & (beats_s < SECONDS)])

    def beats(
        self, bpm: float, to_bpm: float = 0, *, jitter: float = 0, breathing: bool = True
    ) -> Floats:
        """Times at a rate that may move to another, and that wanders by `jitter` a beat."""
        times_s, wander = [self.random.uniform(0.1, 0.5)], 0.0
        jitter, keeps = jitter or self.between(0.003, 0.02), self.random.uniform(0.75, 0.95)
        sway, pace = self.between(0.001, 0.06) * breathing, self.random.uniform(1.5, 6)
        while (now_s := times_s[-1]) < SECONDS:
            wander = keeps * wander + self.random.normal(0, jitter)
            stretch = 1 + wander + sway * np.sin(pace * now_s)
            times_s.append(now_s + 60 * stretch / np.interp(now_s, [20, 40], [bpm, to_bpm or bpm]))
        return np.array(times_s[:-1])

    def adult(self, bpm: float | None, beats_s: Floats | None = None) -> Scene:
        """On four leads. At another rate, or at given times, the QRS keeps its width, or nearly."""
        record, random = self.pick(self.sources.adults), self.random
        if bpm:
            beats_s = self.beats(bpm, jitter=self.between(0.003, 0.012), breathing=False)
        if beats_s is None:
            uv = self.excerpt(record).uv
        else:
            first = random.integers(1, len(record.beats_s) - len(beats_s) - 1)
            own_s = record.beats_s[first : first + len(beats_s)]
            edges_s = np.array([-0.07, 0.07])
            read_s = np.interp(
                TIME_S,
                np.add.outer(beats_s, edges_s).ravel(),
                np.add.outer(own_s, edges_s * random.uniform(0.9, 1.2)).ravel(),
            )
            span = np.arange(int(read_s.min() * SAMPLE_RATE), int(read_s.max() * SAMPLE_RATE) + 2)
            uv = CubicSpline(span / SAMPLE_RATE, record.uv[span])(read_s)
        uv = uv @ random.normal(size=(2, MAX_LEADS))
        uv *= self.between(60, 500) / np.percentile(np.abs(uv), 99.8, axis=0).max()
        return Scene((record.name,), uv + random.normal(0, self.between(0.5, 3), uv.shape))

    def noise(self, name: str, low_uv: float, high_uv: float) -> Floats:
        noise, frames = self.sources.noises[name], len(TIME_S)
        starts = self.random.integers(len(noise) - frames, size=MAX_LEADS)
        leads = np.stack([noise[at : at + frames, n] for n, at in enumerate(starts)], axis=1)
        return np.asarray(self.between(low_uv, high_uv) * (leads - leads.mean(0)) / leads.std(0))

    def resting(self, bpm: float | None = None) -> Scene:
        if bpm is None and self.random.random() < 0.5:
            bpm = self.random.uniform(60, 130)
        return self.adult(bpm).plus(self.noise("em", 3, 30) + self.noise("ma", 3, 12))

    def walking(self) -> Scene:
        """Each step swings the electrodes, and may tense the muscles beneath them."""
        random = self.random
        woman = self.adult(random.uniform(80, 170) if random.random() < 0.6 else None)
        steps_s = self.beats(random.uniform(80, 190), breathing=False)
        after_s = np.arange(-_STEP_FRAMES, _STEP_FRAMES + 1).clip(0) / SAMPLE_RATE
        fading = after_s / self.between(0.02, 0.08)
        swing = fading * np.exp(1 - fading) * np.sin(2 * np.pi * random.uniform(3, 15) * after_s)
        shape = swing[:, None] * random.normal(0, self.between(15, 150), MAX_LEADS)
        steps = train(shape, steps_s, random.normal(1, 0.2, len(steps_s)))
        tension = train(fading[:, None] * np.exp(1 - fading[:, None]), steps_s)
        bursts = random.normal(0, random.choice([0, self.between(3, 30)]), steps.shape)
        noise = self.noise("em", 5, 60) + self.noise("ma", 4, 20)
        return woman.plus(noise + steps + tension * bursts)

    def exercising(self) -> Scene:
        """A real adult, played at another speed and size. The end leads back to the start."""
        record = self.pick(self.sources.exercises[self.random.random() < 0.6])
        own_s = np.arange(len(record.uv)) / SAMPLE_RATE
        uv = CubicSpline(own_s, record.uv)(TIME_S * self.between(0.85, 1.2) % own_s[-1])
        return Scene((record.name,), uv * self.between(0.5, 2))

    def fetal_complex(self, broadest: float) -> Record:
        """A real one made narrower or broader, or three waves in any direction. Its peak is 1."""
        stretch, random = self.between(0.75, broadest), self.random
        if random.random() < 0.75:
            name, real = (record := self.pick(self.sources.complexes)).name, record.uv
            own_s = AROUND_S[COMPLEX_FRAMES:-COMPLEX_FRAMES]
            shape = CubicSpline(own_s, real)((AROUND_S / stretch).clip(own_s[0], own_s[-1]))
        else:
            name, peaks_s = "", random.uniform(0.007, 0.012, 3) * [-1, 0, 1]
            waves = (AROUND_S[:, None] / stretch - peaks_s) / random.uniform(0.0035, 0.0055, 3)
            sizes = random.normal(0, 0.25, (3, MAX_LEADS)) + np.outer(
                random.uniform([-0.4, 1, -0.8], [0, 1, 0]), random.normal(size=MAX_LEADS)
            )
            shape = np.exp(-(waves**2) / 2) @ sizes
        return Record(name, shape / np.abs(shape).max(), np.empty(0))

    def with_fetus(
        self, scene: Scene, beats_s: Floats, uv: float, sizes: Floats | None = None
    ) -> Scene:
        """The broadest complexes go with the usual rates: a slow one is a second adult's."""
        shape = self.fetal_complex(1.7 if np.diff(beats_s[:20]).mean() < 0.55 else 1.2)
        sway = 1 + self.random.uniform(0, 0.2) * np.sin(1.6 * beats_s)
        fetus = train(
            uv * shape.uv[:, : scene.uv.shape[1]], beats_s, sway if sizes is None else sway * sizes
        )
        # A T wave, lest the fit learn that only adults have one.
        wave = np.exp(-((AROUND_S / self.random.uniform(0.025, 0.05)) ** 2))[:, None]
        wave = wave * shape.uv[np.abs(shape.uv).sum(axis=1).argmax(), : scene.uv.shape[1]]
        size = uv * self.between(0.02, 0.15) * self.random.choice([-1, 1])
        fetus += train(size * wave, beats_s + self.random.uniform(0.09, 0.19))
        return Scene((shape.name, *scene.records), scene.uv + fetus, beats_s)

    def machine(self, times_s: Floats | None = None) -> Floats:
        """Pulses, bursts or steps of current, at given times or by a crystal."""
        random = self.random
        if times_s is None:
            period_s = random.choice([0.5, 0.512, self.between(0.25, 1.2)], p=[0.1, 0.2, 0.7])
            times_s = np.arange(random.uniform(0, period_s), SECONDS, period_s)
        times_s = times_s + random.normal(0, self.between(1e-5, 3e-4), len(times_s))
        fine_s = np.arange(8 * len(AROUND_S)) / 8 / SAMPLE_RATE + AROUND_S[0]
        edges, apart_s = random.integers(1, 6), self.between(0.004, 0.03)
        signs = np.ones(edges) if random.random() < 0.5 else np.array([1, -1])
        apart_s *= 1 + (signs[-1] < 0) * random.random()
        since_s = fine_s[:, None] - apart_s * (np.arange(len(signs)) - len(signs) / 2)
        wave = ((since_s > 0) * np.exp(-np.abs(since_s) / self.between(0.001, 0.025))) @ signs
        shape = np.outer(signal.resample_poly(wave, 1, 8), random.normal(size=MAX_LEADS))
        return train(self.between(6, 250) * shape / np.abs(shape).max(), times_s)

    def recorder(self, scene: Scene) -> Scene:
        """Any one to four of the leads. Three recorders in ten cut off the higher frequencies."""
        random = self.random
        count = random.choice([1, 2, 3, 4], p=[0.2, 0.15, 0.05, 0.6])
        uv = scene.uv[:, random.permutation(scene.uv.shape[1])[:count]]
        if random.random() < 0.3:
            design = signal.butter(2, self.between(25, 80), fs=SAMPLE_RATE, output="sos")
            uv = signal.sosfiltfilt(design, uv, axis=0)
        return replace(scene, uv=uv)


def train(shape: Floats, times_s: Floats, sizes: Floats | None = None) -> Floats:
    """The shape, centred on each of the times."""
    half = len(shape) // 2
    around = np.arange(-half, half + 1)
    spline = CubicSpline(around, shape)
    uv = np.zeros((len(TIME_S) + 2 * half + 2, shape.shape[1]))
    for index, place in enumerate(times_s.clip(0, SECONDS) * SAMPLE_RATE):
        frame = round(place)
        size = 1 if sizes is None else sizes[index]
        uv[frame : frame + len(around)] += size * spline(around + frame - place)
    return uv[half : half + len(TIME_S)]
