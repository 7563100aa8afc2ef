"""What a worn monitor meets, composed at random of real and synthetic parts, with true beats."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from benchmarks.method.parts import AROUND_S, SECONDS, TIME_S, Parts, Scene, train
from benchmarks.method.sources import Record, Sources, mean_complex
from fetalbeat import simulate
from fetalbeat_core.stream import BLOCK_FRAMES
from fetalbeat_core.units import COUNTS_PER_UV, MAX_LEADS, SAMPLE_RATE

BLOCK_S = BLOCK_FRAMES / SAMPLE_RATE

Kind = Callable[[Parts], Scene]
KINDS: dict[str, tuple[Kind, int]] = {}


def kind(title: str, count: int) -> Callable[[Kind], Kind]:
    """Enter a kind of scene, with how many of it a set holds."""

    def enter(compose: Kind) -> Kind:
        KINDS[title] = compose, count
        return compose

    return enter


def scenes(sources: Sources, seed: int) -> Iterator[tuple[str, Scene]]:
    """A set of scenes, each with the title of its kind."""
    for title, (compose, count) in KINDS.items():
        for number in range(count):
            parts = Parts(sources, np.random.default_rng([seed, number, *title.encode()]))
            yield title, parts.recorder(compose(parts))


@kind("Recorded", 130)
def recorded(parts: Parts) -> Scene:
    return parts.pregnancy()


@kind("Restless mother", 70)
def restless(parts: Parts) -> Scene:
    return parts.pregnancy().plus(parts.noise("em", 5, 40) + parts.noise("ma", 3, 15))


@kind("Mother in motion", 40)
def in_motion(parts: Parts) -> Scene:
    """The fetus is mostly drowned, and a narrow QRS of hers may pass for it."""
    return parts.pregnancy().plus(parts.noise("em", 50, 250))


@kind("Small fetus", 100)
def small_fetus(parts: Parts) -> Scene:
    scene = parts.pregnancy()
    mean = mean_complex(Record("", scene.uv, scene.fetal_s))
    return scene.plus(-parts.random.uniform(0.2, 0.5) * train(mean, scene.fetal_s))


@kind("Mains hum", 15)
def mains(parts: Parts) -> Scene:
    random = parts.random
    hz = random.choice([50, 60]) + random.uniform(-0.3, 0.3) + 0.05 * np.sin(TIME_S / 9)
    phase = 2 * np.pi * np.cumsum(hz)[:, None] / SAMPLE_RATE + random.uniform(0, 7, MAX_LEADS)
    size = parts.between(20, 800) * random.uniform(0.3, 1, MAX_LEADS)
    size = size * (1 + 0.1 * np.sin(1.7 * TIME_S[:, None]))
    hum = sum(share * np.sin(n * phase) for n, share in ((1, 1), (2, 0.05), (3, 0.12)))
    return parts.pregnancy().plus(size * hum)


@kind("A lead turns bad", 20)
def bad_lead(parts: Parts) -> Scene:
    loose = parts.noise("em", 100, 4000) + parts.noise("ma", 10, 300)
    start_s = parts.random.uniform(-10, 40)
    loose[: max(0, int(np.ceil(start_s * SAMPLE_RATE)))] = loose[:, 1:] = 0
    return parts.pregnancy().plus(loose)


@kind("Any shape", 150)
def any_shape(parts: Parts) -> Scene:
    beats_s = parts.beats(parts.random.uniform(110, 170))
    return parts.with_fetus(parts.resting(), beats_s, parts.between(6, 60))


@kind("Any rate", 90)
def any_rate(parts: Parts) -> Scene:
    """The fetus runs from one rate to another, and so crosses multiples of the mother's."""
    first = parts.between(50, 300)
    beats_s = parts.beats(first, float(np.clip(first * parts.between(0.6, 1.6), 50, 300)))
    return parts.with_fetus(parts.resting(), beats_s, parts.between(10, 50))


@kind("Deceleration", 60)
def deceleration(parts: Parts) -> Scene:
    beats_s = parts.beats(parts.random.uniform(120, 160), parts.random.uniform(55, 105))
    return parts.with_fetus(parts.resting(), beats_s, parts.between(12, 60))


@kind("Slow fetus", 70)
def slow_fetus(parts: Parts) -> Scene:
    beats_s = parts.beats(parts.random.uniform(50, 85))
    return parts.with_fetus(parts.resting(), beats_s, parts.between(12, 100))


@kind("Next to no variability", 60)
def flat_fetus(parts: Parts) -> Scene:
    bpm = parts.random.choice([parts.random.uniform(110, 180), parts.between(55, 280)])
    beats_s = parts.beats(bpm, jitter=parts.between(0.0008, 0.003), breathing=False)
    return parts.with_fetus(parts.resting(), beats_s, parts.between(15, 60))


@kind("Steady tachycardia", 40)
def tachycardia(parts: Parts) -> Scene:
    bpm = parts.random.uniform(200, 300)
    beats_s = parts.beats(bpm, jitter=parts.between(0.0005, 0.003), breathing=False)
    return parts.with_fetus(parts.resting(), beats_s, parts.between(15, 60))


@kind("Much variability", 60)
def lively_fetus(parts: Parts) -> Scene:
    beats_s = parts.beats(parts.random.uniform(115, 175), jitter=parts.between(0.015, 0.04))
    return parts.with_fetus(parts.resting(), beats_s, parts.between(8, 30))


@kind("At her rate", 80)
def at_her_rate(parts: Parts) -> Scene:
    bpm = parts.random.uniform(100, 160)
    beats_s = parts.beats(bpm * parts.random.uniform(0.94, 1.06))
    return parts.with_fetus(parts.resting(bpm), beats_s, parts.between(12, 60))


@kind("Twice her rate", 40)
def twice_her_rate(parts: Parts) -> Scene:
    bpm = parts.random.uniform(58, 88)
    beats_s = parts.beats(2 * bpm * parts.random.uniform(0.98, 1.02), jitter=0.004)
    return parts.with_fetus(parts.resting(bpm), beats_s, parts.between(5, 20))


@kind("Early or blocked beats", 100)
def ectopic_beats(parts: Parts) -> Scene:
    """After an early beat the rhythm keeps its phase, or starts anew."""
    random = parts.random
    beats_s = parts.beats(random.uniform(105, 170))
    early = random.random(len(beats_s)) < parts.between(0.02, 0.3)
    if random.random() < 0.15:
        early = np.arange(len(beats_s)) % random.integers(3, 5) == 1
    early[1:] &= ~early[:-1]
    ahead_s = early * np.median(np.diff(beats_s)) * random.uniform(0.15, 0.45)
    beats_s -= ahead_s + random.choice([0, random.random()]) * (np.cumsum(ahead_s) - ahead_s)
    conducted = (beats_s > 0) & ~(early & (random.random() < 0.5))
    return parts.with_fetus(parts.resting(), beats_s[conducted], parts.between(15, 60))


@kind("Bigeminy", 70)
def bigeminy(parts: Parts) -> Scene:
    """In half of them the mother keeps nearly the pace of the pairs, and so can hide one beat."""
    random = parts.random
    bpm = random.uniform(58, 85)
    pairs_s = parts.beats(bpm * random.uniform(0.99, 1.01), jitter=0.004, breathing=False)
    coupling_s = 60 / bpm * random.normal(random.uniform(0.3, 0.45), 0.008, len(pairs_s))
    beats_s = np.column_stack([pairs_s, pairs_s + coupling_s]).ravel()
    woman = parts.resting(bpm if random.random() < 0.5 else None)
    return parts.with_fetus(woman, beats_s[beats_s < SECONDS], parts.between(8, 40))


@kind("Rare pauses", 40)
def rare_pauses(parts: Parts) -> Scene:
    beats_s = parts.beats(parts.random.uniform(110, 170))
    conducted = parts.random.random(len(beats_s)) > 0.03
    return parts.with_fetus(parts.resting(), beats_s[conducted], parts.between(25, 80))


@kind("Sudden halving or racing", 50)
def sudden_change(parts: Parts) -> Scene:
    random = parts.random
    usual_s, fast_s = parts.beats(random.uniform(115, 160)), parts.beats(random.uniform(200, 290))
    other_s = usual_s[::2] if random.random() < 0.5 else fast_s
    first = random.integers(20, len(usual_s) // 2)
    spell_s = np.diff(other_s)[: random.integers(5, len(other_s) // 2)]
    beats_s = np.cumsum(np.insert(np.diff(usual_s, prepend=0), first, spell_s))
    return parts.with_fetus(parts.resting(), beats_s[beats_s < SECONDS], parts.between(15, 60))


@kind("Fast fetus, uneven beats", 40)
def alternating_fetus(parts: Parts) -> Scene:
    """A tachycardia whose every other QRS is smaller, which invites half the rate."""
    beats_s = parts.beats(parts.random.uniform(210, 310), breathing=False)
    sizes = np.where(np.arange(len(beats_s)) % 2, parts.random.uniform(0.15, 0.7), 1)
    return parts.with_fetus(parts.resting(), beats_s, parts.between(15, 60), sizes)


@kind("Large fetus", 60)
def large_fetus(parts: Parts) -> Scene:
    beats_s = parts.beats(parts.between(55, 200))
    return parts.with_fetus(parts.resting(), beats_s, parts.between(60, 300))


@kind("Intermittent fetus", 30)
def passing_fetus(parts: Parts) -> Scene:
    beats_s, start_s = parts.beats(parts.random.uniform(100, 180)), parts.random.uniform(-10, 30)
    beats_s = beats_s[(beats_s > start_s) & (beats_s < start_s + 35)]
    return parts.with_fetus(parts.resting(), beats_s, parts.between(10, 40))


@kind("Walking with fetus", 30)
def walking_with_fetus(parts: Parts) -> Scene:
    beats_s = parts.beats(parts.random.uniform(110, 170))
    return parts.with_fetus(parts.walking(), beats_s, parts.between(15, 50))


@kind("Exercising with fetus", 15)
def exercising_with_fetus(parts: Parts) -> Scene:
    beats_s = parts.beats(parts.random.uniform(110, 170))
    return parts.with_fetus(parts.exercising(), beats_s, parts.between(20, 60))


@kind("Machine with fetus", 20)
def machine_with_fetus(parts: Parts) -> Scene:
    return any_shape(parts).plus(parts.machine())


@kind("Simulated", 40)
def simulated(parts: Parts) -> Scene:
    return _simulated(parts, parts.between(6, 300))


@kind("Simulated adult", 30)
def simulated_adult(parts: Parts) -> Scene:
    return _simulated(parts, 0)


@kind("Adult", 110)
def adult(parts: Parts) -> Scene:
    scene = parts.excerpt(parts.pick(parts.sources.adults))
    return replace(scene, uv=scene.uv * parts.between(0.5, 5))


@kind("Adult resting", 20)
def adult_resting(parts: Parts) -> Scene:
    return parts.resting()


@kind("Chest leads", 30)
def chest(parts: Parts) -> Scene:
    scene = parts.excerpt(parts.pick(parts.sources.chests))
    return replace(scene, uv=scene.uv * parts.between(0.2, 1))


@kind("Sharp P waves", 40)
def sharp_p_waves(parts: Parts) -> Scene:
    """Their interval varies, so they are not cancelled with the rest of her beat."""
    random = parts.random
    beats_s = parts.beats(random.uniform(55, 130))
    early_s = random.uniform(0.12, 0.2) + random.normal(
        0, parts.between(0.004, 0.025), len(beats_s)
    )
    wave = np.exp(-((AROUND_S / parts.between(0.004, 0.015)) ** 2))
    shape = wave[:, None] * random.normal(0, parts.between(8, 50), MAX_LEADS)
    return parts.adult(None, beats_s).plus(
        train(shape, beats_s - early_s) + parts.noise("ma", 1, 8)
    )


@kind("Adult moving", 190)
def adult_moving(parts: Parts) -> Scene:
    woman = parts.adult(parts.random.uniform(90, 170))
    return woman.plus(parts.noise("em", 30, 250) + parts.noise("ma", 3, 25))


@kind("Adult walking", 100)
def adult_walking(parts: Parts) -> Scene:
    return parts.walking()


@kind("Adult exercising", 130)
def adult_exercising(parts: Parts) -> Scene:
    return parts.exercising()


@kind("Second adult", 370)
def second_adult(parts: Parts) -> Scene:
    """Someone who touches the electrodes."""
    scene, other = parts.resting(), parts.adult(parts.random.uniform(70, 130))
    share = parts.between(0.04, 0.3) * np.abs(scene.uv).max() / np.abs(other.uv).max()
    return Scene(scene.records + other.records, scene.uv + share * other.uv)


@kind("Machine", 120)
def machine(parts: Parts) -> Scene:
    return parts.resting().plus(parts.machine())


@kind("The board's own supply", 40)
def own_supply(parts: Parts) -> Scene:
    """Now and then the work on a block comes to take longer, or less long."""
    blocks = int(SECONDS / BLOCK_S)
    spells = np.cumsum(parts.random.random(blocks) < parts.between(0.03, 0.15))
    late_s = parts.random.uniform(0, parts.between(0.003, 0.02), blocks + 1)[spells]
    return parts.resting().plus(parts.machine(BLOCK_S * np.arange(blocks) + late_s))


@kind("Loose electrode", 25)
def loose_electrode(parts: Parts) -> Scene:
    """Sharp pops, all alike, at random times."""
    random = parts.random
    times_s = random.uniform(0, SECONDS, round(SECONDS * parts.between(0.5, 4)))
    rise_s, fall_s = parts.between(0.001, 0.004), parts.between(0.003, 0.03)
    pop = np.exp(-np.abs(AROUND_S) / np.where(AROUND_S < 0, rise_s, fall_s))
    shape = pop[:, None] * random.normal(0, parts.between(10, 80), MAX_LEADS)
    sizes = random.lognormal(0, random.uniform(0, 0.5), len(times_s))
    return parts.resting().plus(train(shape, times_s, sizes))


@kind("Random spikes", 25)
def no_rhythm(parts: Parts) -> Scene:
    """A fetal QRS at random times, as a twitching muscle fibre may give."""
    times_s = np.sort(parts.random.uniform(0, SECONDS, round(SECONDS * parts.between(1, 5))))
    scene = parts.with_fetus(parts.resting(), times_s, parts.between(15, 80))
    return replace(scene, fetal_s=np.empty(0))


@kind("Noise alone", 20)
def nobody(parts: Parts) -> Scene:
    white = parts.random.normal(0, parts.between(1, 20), (len(TIME_S), MAX_LEADS))
    return Scene((), white + parts.noise("em", 1, 200) + parts.noise("ma", 1, 50))


def _simulated(parts: Parts, fetal_uv: float) -> Scene:
    random = parts.random
    simulation = simulate(
        duration_s=SECONDS,
        seed=int(random.integers(1 << 30)),
        fetal_bpm=parts.between(60, 220),
        maternal_bpm=random.uniform(55, 150),
        fetal_uv=fetal_uv,
        fetal_ectopic_percent=random.choice([0, 10]),
    )
    uv = np.concatenate(list(simulation.recording.blocks())) / COUNTS_PER_UV
    return Scene((), uv, simulation.truth.fetal.time_s)
