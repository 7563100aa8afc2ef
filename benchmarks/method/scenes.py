"""What a worn monitor meets, composed at random of real parts, with each heart's true beats."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator
from scipy.interpolate import CubicSpline

from benchmarks.method.sources import COMPLEX_FRAMES, Record, Sources, mean_complex
from fetalbeat import simulate
from fetalbeat.model import Floats
from fetalbeat_core.units import COUNTS_PER_UV, MAX_LEADS, SAMPLE_RATE

SECONDS = 60
_STEP_FRAMES = SAMPLE_RATE // 3
TIME_S = np.arange(SECONDS * SAMPLE_RATE) / SAMPLE_RATE


@dataclass(frozen=True)
class Scene:
    """`records` names the hearts that it was made of. `maternal_s` is None where unknown."""

    records: tuple[str, ...]
    uv: Floats
    fetal_s: Floats = field(default_factory=lambda: np.empty(0))
    maternal_s: Floats | None = None

    def rr_ratio(self, times_s: Floats, rr_s: Floats) -> Floats:
        """Intervals that end at these times, over the true ones; 0 where there is no fetus."""
        truth_s = np.concatenate([[-np.inf], self.fetal_s, [np.inf]])
        return np.asarray(rr_s / np.diff(truth_s)[np.searchsorted(truth_s, times_s - rr_s / 2) - 1])


class Composer:
    """Each public method makes one kind of scene."""

    def __init__(self, sources: Sources, random: Generator) -> None:
        self._sources = sources
        self._random = random

    def recorded(self) -> Scene:
        return self._some_leads(self._pregnancy())

    def restless(self) -> Scene:
        return self._some_leads(self._noisy(self._pregnancy(), (5, 40), (3, 15)))

    def small_fetus(self) -> Scene:
        scene = self._pregnancy()
        mean = mean_complex(Record("", scene.uv, scene.fetal_s))
        less = self._random.uniform(0.2, 0.5) * _train(mean, scene.fetal_s)
        return self._some_leads(replace(scene, uv=scene.uv - less))

    def mains(self) -> Scene:
        scene, random = self._pregnancy(), self._random
        hz = random.choice([50, 60]) + random.uniform(-0.3, 0.3) + 0.05 * np.sin(TIME_S / 9)
        phase = 2 * np.pi * np.cumsum(hz)[:, None] / SAMPLE_RATE + random.uniform(0, 7, MAX_LEADS)
        size = self._between(20, 800) * random.uniform(0.3, 1, MAX_LEADS)
        size = size * (1 + 0.1 * np.sin(1.7 * TIME_S[:, None]))
        hum = sum(share * np.sin(n * phase) for n, share in ((1, 1), (2, 0.05), (3, 0.12)))
        return self._some_leads(replace(scene, uv=scene.uv + size * hum))

    def any_rate(self) -> Scene:
        """The fetus runs from one rate to another, and so crosses multiples of the mother's."""
        first = self._between(50, 300)
        bpm = first, float(np.clip(first * self._between(0.6, 1.6), 50, 300))
        return self._with_fetus(self._resting(), self._beats(bpm), self._between(10, 50))

    def fetal_arrhythmia(self) -> Scene:
        beats_s = self._beats((self._random.uniform(100, 170),) * 2)
        early = self._random.random(len(beats_s)) < self._random.uniform(0.03, 0.2)
        if self._random.random() < 0.3:
            early = np.arange(len(beats_s)) % self._random.integers(2, 5) == 1
        beats_s -= early * np.median(np.diff(beats_s)) * self._random.uniform(0.15, 0.4)
        return self._with_fetus(self._resting(), beats_s[beats_s > 0], self._between(15, 60))

    def alternating_fetus(self) -> Scene:
        """A tachycardia whose every other QRS is smaller, which invites half the rate."""
        beats_s, uv = (
            self._beats((self._random.uniform(210, 310),) * 2, breathing=False),
            self._between(15, 60),
        )
        sizes = np.where(np.arange(len(beats_s)) % 2, self._random.uniform(0.15, 0.7), 1)
        return self._with_fetus(self._resting(), beats_s, uv, sizes)

    def large_fetus(self) -> Scene:
        beats_s = self._beats((self._between(55, 200),) * 2)
        return self._with_fetus(self._resting(), beats_s, self._between(60, 300))

    def passing_fetus(self) -> Scene:
        """The fetus is there for a part of the time only."""
        beats_s = self._beats((self._random.uniform(100, 180),) * 2)
        start_s = self._random.uniform(-10, 30)
        beats_s = beats_s[(beats_s > start_s) & (beats_s < start_s + 35)]
        return self._with_fetus(self._resting(), beats_s, self._between(10, 40))

    def walking_with_fetus(self) -> Scene:
        beats_s = self._beats((self._random.uniform(110, 170),) * 2)
        return self._with_fetus(self._walking(), beats_s, self._between(15, 50))

    def simulated(self) -> Scene:
        return self._simulated(self._between(6, 120))

    def simulated_adult(self) -> Scene:
        return self._simulated(0)

    def adult(self) -> Scene:
        record = self._pick(self._sources.adults)
        uv, beats_s = self._excerpt(record)
        uv = uv * self._between(0.5, 5)
        return self._some_leads(Scene((record.name,), uv, maternal_s=beats_s))

    def adult_resting(self) -> Scene:
        return self._some_leads(self._resting())

    def chest(self) -> Scene:
        record = self._pick(self._sources.chests)
        uv = self._excerpt(record)[0] * self._between(0.2, 1)
        return self._some_leads(Scene((record.name,), uv))

    def adult_moving(self) -> Scene:
        mother = self._mother(self._random.uniform(70, 180))
        return self._some_leads(self._noisy(mother, (30, 250), (3, 25)))

    def adult_walking(self) -> Scene:
        return self._some_leads(self._walking())

    def second_adult(self) -> Scene:
        """Someone who touches the electrodes."""
        scene, other = self._resting(), self._mother(self._random.uniform(60, 150))
        share = self._between(0.05, 0.3) * np.abs(scene.uv).max() / np.abs(other.uv).max()
        return self._some_leads(Scene(scene.records + other.records, scene.uv + share * other.uv))

    def loose_electrode(self) -> Scene:
        """Sharp pops, all alike, at random times."""
        scene, random = self._resting(), self._random
        times_s = np.sort(random.uniform(0, SECONDS, round(SECONDS * self._between(0.5, 4))))
        after_s = np.arange(-COMPLEX_FRAMES, COMPLEX_FRAMES + 1) / SAMPLE_RATE
        rise_s, fall_s = self._between(0.001, 0.004), self._between(0.003, 0.03)
        pop = np.exp(-np.abs(after_s) / np.where(after_s < 0, rise_s, fall_s))
        shape = pop[:, None] * random.normal(0, self._between(10, 80), MAX_LEADS)
        pops = _train(shape, times_s, random.lognormal(0, random.uniform(0, 0.5), len(times_s)))
        return self._some_leads(replace(scene, uv=scene.uv + pops))

    def no_rhythm(self) -> Scene:
        """A fetal QRS at random times, as a twitching muscle fibre may give."""
        times_s = self._random.uniform(0, SECONDS, round(SECONDS * self._between(1, 5)))
        scene = self._with_fetus(self._resting(), np.sort(times_s), self._between(15, 80))
        return replace(scene, fetal_s=np.empty(0))

    def nobody(self) -> Scene:
        white = self._random.normal(0, self._between(1, 20), (len(TIME_S), MAX_LEADS))
        scene = Scene((), white, maternal_s=np.empty(0))
        return self._some_leads(self._noisy(scene, (1, 200), (1, 50)))

    def _between(self, low: float, high: float) -> float:
        return float(np.exp(self._random.uniform(np.log(low), np.log(high))))

    def _pick(self, records: list[Record]) -> Record:
        return records[self._random.integers(len(records))]

    def _excerpt(self, record: Record) -> tuple[Floats, Floats]:
        first = self._random.integers(max(0, len(record.uv) - len(TIME_S)) + 1)
        beats_s = record.beats_s - first / SAMPLE_RATE
        return record.uv[first : first + len(TIME_S)], beats_s[(beats_s > 0) & (beats_s < SECONDS)]

    def _pregnancy(self) -> Scene:
        record = self._pick(self._sources.pregnancies)
        return Scene((record.name,), *self._excerpt(record))

    def _simulated(self, fetal_uv: float) -> Scene:
        random = self._random
        simulation = simulate(
            duration_s=SECONDS,
            seed=int(random.integers(1 << 30)),
            fetal_bpm=self._between(60, 220),
            maternal_bpm=random.uniform(55, 150),
            fetal_uv=fetal_uv,
            fetal_ectopic_percent=random.choice([0, 10]),
        )
        uv = np.concatenate(list(simulation.recording.blocks())) / COUNTS_PER_UV
        truth = simulation.truth
        return self._some_leads(
            Scene(("simulated",), uv, truth.fetal.time_s, truth.maternal.time_s)
        )

    def _some_leads(self, scene: Scene) -> Scene:
        count = self._random.choice([1, 2, 3, 4], p=[0.25, 0.2, 0.05, 0.5])
        return replace(scene, uv=scene.uv[:, self._random.permutation(scene.uv.shape[1])[:count]])

    def _beats(self, bpm: tuple[float, float], *, breathing: bool = True) -> Floats:
        """Times at a rate that moves from the first to the second, and wanders a little."""
        times_s, wander, jitter = [self._random.uniform(0.1, 0.5)], 0.0, self._between(0.003, 0.02)
        sway = self._between(0.002, 0.08) if breathing else 0
        while (now_s := times_s[-1]) < SECONDS:
            wander = 0.85 * wander + self._random.normal(0, jitter)
            stretch = 1 + wander + sway * np.sin(4 * now_s)
            times_s.append(now_s + 60 * stretch / np.interp(now_s, [20, 40], bpm))
        return np.array(times_s[:-1])

    def _mother(self, bpm: float | None) -> Scene:
        """An adult on four leads. At another rate her QRS keeps its width, or nearly."""
        record, random = self._pick(self._sources.adults), self._random
        if bpm is None:
            uv, beats_s = self._excerpt(record)
        else:
            beats_s = self._beats((bpm, bpm), breathing=False)
            first = random.integers(1, len(record.beats_s) - len(beats_s) - 1)
            own_s = record.beats_s[first : first + len(beats_s)]
            edges_s = np.array([-0.07, 0.07])
            read_s = np.interp(
                TIME_S,
                np.add.outer(beats_s, edges_s).ravel(),
                np.add.outer(own_s, edges_s * random.uniform(0.95, 1.25)).ravel(),
            )
            span = np.arange(int(read_s.min() * SAMPLE_RATE), int(read_s.max() * SAMPLE_RATE) + 2)
            uv = CubicSpline(span / SAMPLE_RATE, record.uv[span])(read_s)
        uv = uv @ random.normal(size=(2, MAX_LEADS))
        uv *= self._between(70, 500) / np.percentile(np.abs(uv), 99.8, axis=0).max()
        return Scene((record.name,), uv + random.normal(0, 1.5, uv.shape), maternal_s=beats_s)

    def _noisy(
        self, scene: Scene, motion_uv: tuple[float, float], muscle_uv: tuple[float, float]
    ) -> Scene:
        uv = scene.uv
        for name, sizes_uv in (("em", motion_uv), ("ma", muscle_uv)):
            noise = self._sources.noises[name]
            starts = self._random.integers(len(noise) - len(uv), size=MAX_LEADS)
            leads = np.stack([noise[at : at + len(uv), n] for n, at in enumerate(starts)], axis=1)
            uv = uv + self._between(*sizes_uv) * (leads - leads.mean(axis=0)) / leads.std(axis=0)
        return replace(scene, uv=uv)

    def _resting(self) -> Scene:
        bpm = self._random.uniform(60, 130) if self._random.random() < 0.5 else None
        return self._noisy(self._mother(bpm), (3, 30), (3, 12))

    def _walking(self) -> Scene:
        """Each step swings the electrodes, and may tense the muscles beneath them."""
        random = self._random
        mother = self._mother(random.uniform(80, 170) if random.random() < 0.6 else None)
        scene = self._noisy(mother, (5, 60), (4, 20))
        steps_s = self._beats((random.uniform(80, 190),) * 2, breathing=False)
        after_s = np.arange(-_STEP_FRAMES, _STEP_FRAMES + 1).clip(0) / SAMPLE_RATE
        fading = after_s / self._between(0.02, 0.08)
        swing = fading * np.exp(1 - fading) * np.sin(2 * np.pi * random.uniform(3, 15) * after_s)
        shape = swing[:, None] * random.normal(0, self._between(15, 150), MAX_LEADS)
        uv = scene.uv + _train(shape, steps_s, random.normal(1, 0.2, len(steps_s)))
        tension = _train(fading[:, None] * np.exp(1 - fading[:, None]), steps_s)
        bursts = random.normal(0, random.choice([0, self._between(3, 30)]), uv.shape)
        return replace(scene, uv=uv + tension * bursts)

    def _with_fetus(
        self, scene: Scene, beats_s: Floats, uv: float, sizes: Floats | None = None
    ) -> Scene:
        """A real fetal complex, made up to a fifth narrower or broader."""
        record = self._pick(self._sources.complexes)
        around = np.arange(-COMPLEX_FRAMES, COMPLEX_FRAMES + 1)
        read = (around * self._between(0.8, 1.2)).clip(-COMPLEX_FRAMES, COMPLEX_FRAMES)
        fetus = _train(uv * CubicSpline(around, record.uv)(read), beats_s, sizes)
        records = (record.name, *scene.records)
        return self._some_leads(Scene(records, scene.uv + fetus, beats_s, scene.maternal_s))


# Each kind, and how many of it a set holds.
KINDS: dict[Callable[[Composer], Scene], int] = {
    Composer.recorded: 80,
    Composer.restless: 80,
    Composer.small_fetus: 50,
    Composer.mains: 20,
    Composer.any_rate: 80,
    Composer.fetal_arrhythmia: 40,
    Composer.alternating_fetus: 60,
    Composer.large_fetus: 60,
    Composer.passing_fetus: 30,
    Composer.walking_with_fetus: 30,
    Composer.simulated: 30,
    Composer.adult: 160,
    Composer.simulated_adult: 40,
    Composer.adult_resting: 40,
    Composer.chest: 40,
    Composer.adult_moving: 160,
    Composer.adult_walking: 120,
    Composer.second_adult: 30,
    Composer.loose_electrode: 30,
    Composer.no_rhythm: 30,
    Composer.nobody: 20,
}


def scenes(sources: Sources, seed: int) -> Iterator[tuple[str, Scene]]:
    """A set of scenes, each with the name of its kind."""
    for kind, count in KINDS.items():
        for number in range(count):
            random = np.random.default_rng([seed, number, *kind.__name__.encode()])
            yield kind.__name__, kind(Composer(sources, random))


def _train(shape: Floats, times_s: Floats, sizes: Floats | None = None) -> Floats:
    """The shape, centred on each of the times."""
    half = len(shape) // 2
    around = np.arange(-half, half + 1)
    spline = CubicSpline(around, shape)
    uv = np.zeros((len(TIME_S) + 2 * half + 1, shape.shape[1]))
    for index, place in enumerate(times_s * SAMPLE_RATE):
        frame = round(place)
        size = 1 if sizes is None else sizes[index]
        uv[frame : frame + len(around)] += size * spline(around + frame - place)
    return uv[half : half + len(TIME_S)]
