"""Rhythms that are no fetus, or not at that rate, and the features that give them away."""

from array import array
from dataclasses import replace

import numpy as np
import pytest

from fetalbeat.model import Heart
from fetalbeat_core.detector import decision
from fetalbeat_core.detector.weights import weights
from fetalbeat_core.kernels.scoring import doubt, percent

AFTER_S = np.arange(160) / 500
LEADS = np.array([1, -0.6, 0.8, 0.4])


def every(per_minute, jitter=0.01):
    intervals = 60 / per_minute * np.random.default_rng(1).normal(1, jitter, 3 * per_minute)
    return np.cumsum(intervals)


def step(hz, uv):
    swing = AFTER_S * np.exp(-AFTER_S / 0.04) * np.sin(2 * np.pi * hz * AFTER_S)
    return uv * np.outer(swing / np.abs(swing).max(), LEADS)


def spike(uv, width_s=0.004):
    return uv * np.outer(np.exp(-0.5 * ((AFTER_S[:40] - 0.04) / width_s) ** 2), LEADS)


def footsteps(scene, hz=10, uv=60):
    return scene(fetal_uv=0).add(step(hz, uv), every(130))


def tensed_muscles(scene):
    woman, random = scene(fetal_uv=0), np.random.default_rng(0)
    for time_s in every(140, 0.003):
        woman.add(np.hanning(30)[:, None] * random.normal(0, 25, (30, 4)), [time_s])
    return woman


def sharp_p_waves(scene):
    woman = scene(fetal_uv=0)
    beats_s = woman.truth.maternal.time_s
    return woman.add(spike(20), beats_s - 0.19 + 0.03 * np.sin(np.arange(len(beats_s)) * 1.3))


def loose_electrode(scene):
    return scene(fetal_uv=0).add(spike(40), np.random.default_rng(0).uniform(0, 60, 130))


def second_adult(scene):
    woman = scene(fetal_uv=0)
    woman.counts += scene(fetal_uv=0, maternal_uv=50, maternal_bpm=135, seed=1).counts
    return woman


def alternating(scene, size=0.25):
    """A fetus at 280 bpm, every other beat of which is small."""
    pregnancy, beats_s = scene(fetal_uv=0), every(280, 0.005)
    beats_s = beats_s[beats_s < 60]
    rr_ms = 1000 * np.diff(beats_s, prepend=np.nan)
    fetal = Heart(time_s=beats_s, rr_ms=rr_ms, quality=np.full(len(beats_s), 100))
    pregnancy.truth = replace(pregnancy.truth, fetal=fetal)
    return pregnancy.add(spike(30), beats_s - 0.04, np.resize([1, size], len(beats_s)))


def hidden_mother(scene):
    return scene(leads=1, fetal_uv=500, maternal_uv=100)


# Each with the most of the time, in percent, that it may give a wrong rate. Those over 1 come close
# to a fetus and still get through for some seconds, as the manual says.
IMPOSTORS = {
    "slow footsteps": (lambda scene: footsteps(scene, 5), 1),
    "heavy footsteps": (lambda scene: footsteps(scene, 10, 600), 1),
    "muscles that tense at each step": (tensed_muscles, 1),
    "sharp P waves": (sharp_p_waves, 1),
    "the mother beneath a far larger fetus": (hidden_mother, 1),
    "sharp footsteps": (lambda scene: footsteps(scene, 14), 5),
    "half the rate of a tachyarrhythmia": (alternating, 5),
    "half the rate, with faint beats between": (lambda scene: alternating(scene, 0.15), 5),
    "a loose electrode": (loose_electrode, 10),
    "a second adult": (second_adult, 15),
}


@pytest.mark.parametrize("name", IMPOSTORS)
def test_it_gives_next_to_no_fetal_rate(scene, name):
    impostor, most_percent = IMPOSTORS[name]

    assert impostor(scene).wrong_percent() < most_percent


@pytest.mark.parametrize("impostor", [loose_electrode, second_adult])
def test_what_gets_through_is_not_of_high_quality(scene, impostor):
    assert np.all(impostor(scene).found().fetal.quality < 90)


def features_of(scene):
    return np.median([values[2:] for _, values in scene.taps()["decision"][-40:]], axis=0)


@pytest.mark.parametrize(
    ("impostor", "feature", "more"),
    [
        (second_adult, "QRS_SHARPNESS", -40),
        (second_adult, "LOG_BREADTH", 10),
        (tensed_muscles, "MISFIT", 5),
        (sharp_p_waves, "OVERLAP", 64),
        (sharp_p_waves, "LOCKING", 64),
        (loose_electrode, "LOG_CHANGE", 20),
        (loose_electrode, "IRREGULARITY", 30),
        (lambda scene: alternating(scene, 0.15), "HALFWAY", 8),
        (hidden_mother, "MATERNAL_ODDNESS", 60),
    ],
)
def test_a_feature_tells_it_from_a_fetus(scene, impostor, feature, more):
    index = getattr(decision, feature)

    assert (features_of(impostor(scene))[index] - features_of(scene())[index]) / more >= 1


def likelihood(features):
    rows = array("i", weights())
    factors = len(rows) // (decision.FEATURES + 1)
    return percent(doubt(array("i", features.astype(int)), decision.FEATURES, rows, factors))


@pytest.mark.parametrize(
    "failing",
    [
        {"LOG_EVIDENCE": 24, "LOG_RR": 165},
        {"LOG_MATERNAL_MEMORY": 0, "QRS_SHARPNESS": 130, "LOG_SIZE": -8},
        {"MATERNAL_ODDNESS": 80, "QRS_SHARPNESS": 100, "LOG_SIZE": 16},
        {"LOG_BREADTH": 120},
        {"OVERLAP": 128, "LOCKING": 200, "LOG_SIZE": -48},
        {"MISFIT": 36},
        {"IRREGULARITY": 70, "LOG_CHANGE": 97},
        {"HALFWAY": 32},
        {"SURPRISE": 100},
        {"DIP": 200, "LOG_SUPPORT": 10},
    ],
    ids=lambda failing: next(iter(failing)),
)
def test_one_failing_is_not_made_up_for_by_the_other_features(scene, failing):
    features = features_of(scene(duration_s=30))
    assert likelihood(features) >= 95

    for name, value in failing.items():
        features[getattr(decision, name)] = value
    assert likelihood(features) < 50


@pytest.mark.parametrize("odds", np.linspace(-6, 6, 25))
def test_the_integer_logistic_function_is_within_three_percent(odds):
    found = percent(doubt(array("i", [0]), 1, array("i", [0, round(4096 * odds)]), 1))

    assert found == pytest.approx(100 / (1 + np.exp(-odds)), abs=3)


def test_a_fetus_at_280_bpm_is_followed(scene):
    assert alternating(scene, 1).score().f1 >= 98


def test_a_fetus_is_followed_while_she_walks(scene):
    walking = scene().add(step(10, 100), every(115))

    assert walking.score().f1 >= 97
    assert walking.score("maternal").f1 >= 97


def test_footsteps_somewhat_larger_than_her_qrs_are_not_taken_for_her(scene):
    walking = scene(maternal_uv=100).add(step(7, 330), every(115))

    assert walking.score("maternal").f1 >= 90


def test_artefacts_far_larger_than_her_qrs_are_not_taken_for_her(scene):
    jolted = scene().add(spike(5000, 0.01), np.arange(1, 60, 3.7))

    assert jolted.score("maternal").sensitivity >= 75


def test_her_t_wave_is_not_taken_for_her_qrs_for_being_blunter(scene):
    beats_s = np.arange(0.54, 39, 0.75)
    woman = scene(duration_s=40, leads=1, maternal_uv=0)
    woman.add(spike(300, 0.005)[:, 0], beats_s - 0.04).add(spike(40, 0.011)[:, 0], beats_s + 0.16)
    found_s = woman.found().maternal.time_s

    assert len(found_s) > 45
    assert np.abs(found_s[:, None] - beats_s).min(axis=1).max() < 0.05


def test_a_peak_that_towers_over_the_fetal_qrs_is_no_beat(scene):
    pregnancy = scene(leads=1)
    between_s = pregnancy.truth.fetal.time_s[20::15] + 0.2
    found = pregnancy.add(spike(250)[:, 0], between_s - 0.04).found().fetal

    assert np.abs(found.time_s[:, None] - between_s).min() > 0.05


@pytest.mark.parametrize("seed", range(3))
def test_noise_does_not_double_a_slow_fetus(scene, seed):
    slow = scene(duration_s=120, leads=1, fetal_bpm=lambda _: 55, fetal_uv=13, seed=seed)

    assert slow.wrong_percent() == 0
    assert slow.score().f1 >= 90
