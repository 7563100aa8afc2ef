"""Rhythms that are no fetus, or not at that rate, and the features that give them away."""

from array import array
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, lfilter, sosfiltfilt

from fetalbeat.model import Heart
from fetalbeat_core.detector import decision
from fetalbeat_core.detector.weights import WEIGHTS
from fetalbeat_core.kernels.scoring import doubt, percent

AFTER_S = np.arange(160) / 500
BROAD_QRS = {"QRS_SHARPNESS": 95, "LOG_BREADTH": 200, "NARROWNESS": 0}  # or a narrow adult one
ADULT_QRS = BROAD_QRS | {"LOG_HEIGHT": 240, "T_WAVE": 130}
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


def second_adult(scene, bpm=110):
    woman = scene(fetal_uv=0)
    woman.counts += scene(fetal_uv=0, maternal_uv=50, maternal_bpm=bpm, seed=1).counts
    return woman


def with_beats(scene, beats_s, *, uv=30, width_s=0.004, sizes=(1,)):
    pregnancy, beats_s = scene(fetal_uv=0), beats_s[beats_s < 60]
    rr_ms = 1000 * np.diff(beats_s, prepend=np.nan)
    fetal = Heart(time_s=beats_s, rr_ms=rr_ms, quality=np.full(len(beats_s), 100))
    pregnancy.truth = replace(pregnancy.truth, fetal=fetal)
    return pregnancy.add(spike(uv, width_s), beats_s - 0.04, np.resize(sizes, len(beats_s)))


def alternating(scene, size=0.25):
    """A fetus at 280 bpm, every other beat of which is small."""
    return with_beats(scene, every(280, 0.005), sizes=(1, size))


def machine(scene, period_s=0.45, uv=40):
    """A pulse, and the same turned over 20 ms later."""
    times_s = np.arange(0.2, 60, period_s)
    return scene(fetal_uv=0).add(spike(uv, 0.002), times_s).add(spike(-uv, 0.002), times_s + 0.02)


def own_supply(scene):
    """The work on each block takes one of three times, so the beats do not stray as a machine's."""
    times_s = np.arange(0.2, 60, 0.512)
    late_s = 0.004 * (np.arange(len(times_s)) // 13 % 3)
    return scene(fetal_uv=0).add(spike(30), times_s + late_s)


def dull_recorder(scene):
    pregnancy = scene()
    pregnancy.counts = sosfiltfilt(butter(2, 30, fs=500, output="sos"), pregnancy.counts, axis=0)
    return pregnancy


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
    "a stimulator": (machine, 1),
    "the board's own supply": (own_supply, 1),
    "sharp footsteps": (lambda scene: footsteps(scene, 14), 5),
    "half the rate of a tachyarrhythmia": (alternating, 5),
    "half the rate, with faint beats between": (lambda scene: alternating(scene, 0.15), 5),
    "a loose electrode": (loose_electrode, 10),
    "a second adult": (second_adult, 1),
    "a second adult at a fetal rate": (lambda scene: second_adult(scene, 135), 1),
}


@pytest.mark.parametrize("name", IMPOSTORS)
def test_it_gives_next_to_no_fetal_rate(scene, name):
    impostor, most_percent = IMPOSTORS[name]

    assert impostor(scene).wrong_percent() < most_percent


@pytest.mark.parametrize(
    ("ahead_s", "jitter_s"),
    [
        (0.3, 0.005),
        (0.17, 0.025),
        pytest.param(
            0.3,
            0.025,
            marks=pytest.mark.xfail(strict=True, reason="it passes for a fetus at her rate"),
        ),
    ],
)
def test_a_sharp_wave_that_comes_with_each_of_her_beats_is_no_fetus(scene, ahead_s, jitter_s):
    woman = scene(fetal_uv=0, maternal_bpm=125)
    beats_s = woman.truth.maternal.time_s
    times_s = beats_s - 0.04 - np.random.default_rng(0).normal(ahead_s, jitter_s, len(beats_s))

    assert woman.add(spike(30), times_s).wrong_percent() < 1


@pytest.mark.parametrize("impostor", [loose_electrode, second_adult])
def test_what_gets_through_is_not_of_high_quality(scene, impostor):
    assert np.all(impostor(scene).found().fetal.quality < 90)


def features_of(scene):
    return np.median([values[3:] for _, values in scene.taps()["decision"][-40:]], axis=0)


@pytest.mark.parametrize(
    ("impostor", "feature", "more"),
    [
        (second_adult, "QRS_SHARPNESS", -40),
        (second_adult, "LOG_BREADTH", 10),
        (lambda scene: second_adult(scene, 125), "T_WAVE", 10),
        (dull_recorder, "NOISE_SHARPNESS", -12),
        (tensed_muscles, "MISFIT", 5),
        (sharp_p_waves, "OVERLAP", 64),
        (sharp_p_waves, "LOCKING", 64),
        (loose_electrode, "LOG_CHANGE", 20),
        (loose_electrode, "IRREGULARITY", 30),
        (lambda scene: alternating(scene, 0.15), "HALFWAY", 8),
        (hidden_mother, "MATERNAL_ODDNESS", 60),
        (machine, "WANDER", -30),
        (own_supply, "OWN_CLOCK", 16),
    ],
)
def test_a_feature_tells_it_from_a_fetus(scene, impostor, feature, more):
    index = getattr(decision, feature)

    assert (features_of(impostor(scene))[index] - features_of(scene())[index]) / more >= 1


def likelihood(features):
    terms = sum(WEIGHTS, array("i"))
    return percent(doubt(array("i", features.astype(int)), terms, len(terms)))


@pytest.mark.parametrize(
    "failing",
    [
        {"LOG_EVIDENCE": 24, "LOG_MEMORY": 10, "LOG_RR": 165},
        {"LOG_MATERNAL_MEMORY": 0} | ADULT_QRS,
        {"MATERNAL_ODDNESS": 80, "LOG_MATERNAL_MEMORY": 30} | ADULT_QRS,
        {"LOG_BREADTH": 230, "NARROWNESS": 0, "QRS_SHARPNESS": 60},
        {"BRADYCARDIA": 140, "SLOWNESS": 116} | BROAD_QRS,
        {"T_WAVE": 136, "SLOWNESS": 116} | BROAD_QRS,
        {"OVERLAP": 128, "LOCKING": 256, "LOG_MEMORY": 50},
        {"MISFIT": 30, "CLARITY": 18},
        {"IRREGULARITY": 70, "LOG_CHANGE": 90},
        {"WANDER": 20, "JITTER": 20},
        {"OWN_CLOCK": 48},
        {"PEAK_GAIN": -16, "MISTIMING": 128},
        {"SURPRISE": 48, "JUMP": 48, "WEAKER_GAIN": 0},
        {"PAUSE_HEIGHT": 100, "PAUSE_NOISE": 48},
        {"HALFWAY": 40},
        {"HIDDEN": 128, "LOCKING": 200, "LOG_RR": 170, "CLARITY": 18},
    ],
    ids=lambda failing: next(iter(failing)),
)
def test_one_failing_is_not_made_up_for_by_the_other_features(scene, failing):
    features = features_of(scene(duration_s=30))
    assert likelihood(features) >= 95

    for name, value in failing.items():
        index = getattr(decision, name)
        features[index] = value
        if index < decision.LASTING:
            features[index + decision.LASTING] = 64 * value
    assert likelihood(features) < 50


@pytest.mark.parametrize("odds", np.linspace(-6, 6, 25))
def test_the_integer_logistic_function_is_within_three_percent(odds):
    found = percent(doubt(array("i", [0]), array("i", [-1, round(65536 * odds)]), 2))

    assert found == pytest.approx(100 / (1 + np.exp(-odds)), abs=3)


def test_a_fetus_at_280_bpm_is_followed(scene):
    assert alternating(scene, 1).score().f1 >= 98


ON_OUR_CLOCK = pytest.mark.xfail(strict=True, reason="a few beats pass for the board's own current")


@pytest.mark.parametrize("bpm", [pytest.param(117.2, marks=ON_OUR_CLOCK), 131.8, 170])
def test_a_fetus_that_varies_by_a_millisecond_is_no_machine(scene, bpm):
    """The first rate is that of the board's blocks, and nine beats of the second fill eight."""
    sway = lfilter([1], [1, -0.9], np.random.default_rng(0).normal(0, 0.002, 200))
    beats_s = np.cumsum(60 / bpm * (1 + sway))

    assert with_beats(scene, beats_s).score().f1 >= 98


def test_a_fetus_is_followed_beside_a_larger_machine(scene):
    assert scene().add(spike(60, 0.002), np.arange(0.2, 60, 0.6)).score(from_s=10).f1 >= 95


@pytest.mark.parametrize("width_s", [0.003, 0.0075])
def test_a_fetus_is_followed_however_broad_its_qrs(scene, width_s):
    assert with_beats(scene, every(140), width_s=width_s).score().f1 >= 98


def test_a_fetus_is_followed_through_a_recorder_that_stops_at_30_hz(scene):
    assert dull_recorder(scene).score().f1 >= 98


def test_a_broad_fetus_is_not_taken_for_an_adult_when_it_slows_down(scene):
    bpm = np.interp(np.arange(105), [40, 55], [150, 95])
    beats_s = np.cumsum(60 / bpm * np.random.default_rng(0).normal(1, 0.01, len(bpm)))
    beats_s = np.r_[beats_s, beats_s[-1] + every(95)]

    assert with_beats(scene, beats_s, width_s=0.011).score(from_s=40).f1 >= 98


def test_a_stimulator_larger_than_her_qrs_is_not_taken_for_her(scene):
    woman = scene(fetal_uv=0, maternal_uv=100).add(spike(200, 0.009), np.arange(0.2, 60, 0.45))

    assert woman.score("maternal").f1 >= 90
    assert woman.wrong_percent() < 1


def test_a_weak_bigeminy_is_followed_beat_by_beat(scene):
    pairs_s = every(68, 0.004)
    pregnancy = with_beats(scene, np.sort(np.r_[pairs_s, pairs_s + 0.33]), uv=11)

    assert pregnancy.score().f1 >= 97
    assert pregnancy.score().success_rate >= 90
    assert pregnancy.wrong_percent() < 1


def test_a_fetus_that_hides_every_other_beat_in_hers_is_not_shown_at_half_its_rate(scene):
    hers_s = scene(fetal_uv=0).truth.maternal.time_s
    beats_s = np.sort(np.r_[hers_s, hers_s[:-1] + np.diff(hers_s) * 0.55])

    assert with_beats(scene, beats_s, uv=15).wrong_percent() < 1


def with_odd_beats(scene, blocked):
    """Of its beats, 18 come early or are blocked."""
    beats_s = every(135)[:130]
    odd = np.arange(len(beats_s)) % 7 == 5
    return with_beats(scene, beats_s[~odd] if blocked else beats_s - 0.15 * odd, uv=20)


@pytest.mark.parametrize("blocked", [False, True])
def test_the_intervals_of_early_and_blocked_beats_are_kept(scene, blocked):
    found = with_odd_beats(scene, blocked).found().fetal
    uneven = found.rr_ms > 800 if blocked else found.rr_ms < 340

    assert uneven.sum() >= 15
    assert np.median(found.quality[uneven]) >= 70


STAND_IN = pytest.mark.xfail(strict=True, reason="noise fills one pause of the 18")


@pytest.mark.parametrize("blocked", [False, pytest.param(True, marks=STAND_IN)])
def test_noise_does_not_stand_in_for_an_early_or_a_blocked_beat(scene, blocked):
    assert with_odd_beats(scene, blocked).score().false_positives == 0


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
