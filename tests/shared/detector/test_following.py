import numpy as np
import pytest


def course(*points):
    return lambda time_s: np.interp(time_s, points[::2], points[1::2])


RHYTHMS = {
    "deceleration through the mother's rate to 60": {
        "fetal_bpm": course(15, 140, 35, 60, 60, 60, 80, 140)
    },
    "abrupt deceleration": {"fetal_bpm": course(20, 140, 25, 60, 50, 60, 55, 140)},
    "tachycardia to 220": {"fetal_bpm": course(15, 140, 35, 220)},
    "fetus at 50 from the start": {"fetal_bpm": course(0, 50)},
    "fetus at 300 from the start": {"fetal_bpm": course(0, 300)},
    "sudden tachyarrhythmia at twice the rate": {"fetal_bpm": course(30, 140, 30.1, 280)},
    "slow fetus larger than the mother": {
        "fetal_bpm": course(0, 65),
        "fetal_uv": 130,
        "maternal_uv": 100,
    },
    "fetus at twice the mother's rate": {"fetal_bpm": course(0, 150), "maternal_bpm": 75},
    "mother at 40": {"maternal_bpm": 40},
    "mother at 200": {"maternal_bpm": 200},
    "fetal ectopic beats": {"fetal_ectopic_percent": 10},
    "maternal ectopic beats": {"maternal_ectopic_percent": 10},
    "fetus larger than the mother": {"fetal_uv": 130, "maternal_uv": 100},
    "weak fetus": {"fetal_uv": 12},
    "mains at 50 Hz": {"mains_uv": 500, "mains_hz": 49.9},
    "mains at 60 Hz": {"mains_uv": 500, "mains_hz": 60.1},
}


@pytest.mark.parametrize("leads", [1, 4])
@pytest.mark.parametrize("name", RHYTHMS)
def test_both_hearts_are_followed(scene, name, leads):
    pregnancy = scene(duration_s=90, leads=leads, **RHYTHMS[name])

    assert pregnancy.score().f1 >= 97
    mother = pregnancy.score("maternal")
    assert mother.ppv >= 95
    assert mother.sensitivity >= 95


def test_a_deceleration_is_not_swapped_with_a_mother_whose_rate_is_then_higher(scene):
    found = scene(duration_s=90, fetal_bpm=course(15, 140, 30, 60), maternal_bpm=120).found()

    assert np.nanmedian(found.fetal.rr_ms[-30:]) == pytest.approx(1000, rel=0.05)
    assert np.nanmedian(found.maternal.rr_ms[-30:]) == pytest.approx(500, rel=0.05)


def test_beats_lie_on_the_r_wave_and_between_samples(scene):
    pregnancy = scene()
    found = pregnancy.found()

    assert pregnancy.score().rr_error_ms < 0.6
    for heart, truth in (
        (found.fetal, pregnancy.truth.fetal),
        (found.maternal, pregnancy.truth.maternal),
    ):
        nearest = np.abs(heart.time_s[:, None] - truth.time_s).min(axis=1)
        assert np.median(nearest) < 0.01


def test_variability_is_not_ironed_out(scene):
    scores = scene(duration_s=180, variability=3).score()

    assert scores.rmssd_error_percent < 3
    assert scores.sdnn_error_percent < 1


def test_a_beat_inside_the_maternal_qrs_is_found(scene):
    scores = scene(duration_s=180).score()

    assert scores.sensitivity_overlapping >= scores.sensitivity_clear - 2 >= 97


def test_the_pause_after_an_ectopic_beat_is_an_interval(scene):
    pregnancy = scene(duration_s=120, fetal_ectopic_percent=10)
    longest = 1.1 * np.nanmedian(pregnancy.truth.fetal.rr_ms)
    pauses = np.sum(pregnancy.truth.fetal.rr_ms > longest)

    assert pauses > 10
    assert np.sum(pregnancy.found().fetal.rr_ms > longest) >= 0.9 * pauses


def test_around_ectopic_beats_no_beat_is_added_or_lost_and_intervals_are_kept(scene):
    pregnancy = scene(duration_s=90, fetal_ectopic_percent=15, seed=1)

    assert pregnancy.score().false_positives <= 1
    assert pregnancy.score().sensitivity >= 99.5
    assert np.isnan(pregnancy.found().fetal.rr_ms).sum() <= 5


def test_quality_falls_with_the_signal(scene):
    clear, faint = (scene(leads=1, fetal_uv=uv).found().fetal.quality for uv in (30, 5))

    assert np.median(clear) == 100
    assert len(faint) > 20
    assert np.median(faint) < 100


HIDDEN_MOTHER = pytest.mark.xfail(
    strict=True, reason="in one lead her template fits the far larger fetus better than her"
)


@pytest.mark.parametrize("leads", [pytest.param(1, marks=HIDDEN_MOTHER), 4])
def test_a_fetus_of_three_times_her_size_keeps_its_name(scene, leads):
    pregnancy = scene(leads=leads, fetal_uv=300, maternal_uv=100)

    assert pregnancy.score().f1 >= 97
    assert pregnancy.score("maternal").f1 >= 95


@pytest.mark.parametrize("percent", [10, 40])
def test_her_ectopic_beats_are_found_whatever_their_shape(scene, percent):
    mother = scene(duration_s=120, maternal_ectopic_percent=percent).score("maternal")

    assert mother.sensitivity >= 98
    assert mother.ppv >= 98


@pytest.mark.parametrize("noise_uv", [3, 40])
def test_a_true_pause_of_hers_is_not_filled_with_a_beat(scene, noise_uv):
    pregnancy = scene(maternal_bpm=45, maternal_uv=150, noise_uv=noise_uv)

    assert pregnancy.score("maternal").ppv >= 98


def test_a_beat_of_hers_that_is_lost_leaves_no_interval_across_it(scene):
    pregnancy = scene(duration_s=40)
    frame = round(pregnancy.truth.maternal.time_s[25] * 500)
    pregnancy.counts[frame - 100 : frame + 200] = np.nan
    mother = pregnancy.found().maternal

    assert np.diff(mother.time_s).max() > 1.3
    assert np.nanmax(mother.rr_ms) < 1000


def without(pregnancy, scene, beats_s, **options):
    """The pregnancy with these fetal beats taken out."""
    alone = scene(fetal_uv=0, **options).counts
    for frame in np.rint(beats_s * 500).astype(int):
        pregnancy.counts[frame - 20 : frame + 20] = alone[frame - 20 : frame + 20]
    return pregnancy.found().fetal


@pytest.mark.parametrize(
    ("fetal_uv", "in_her_qrs", "pauses"), [(40, False, True), (40, True, False), (7, False, False)]
)
def test_a_long_interval_counts_only_if_a_beat_in_it_would_have_been_seen(
    scene, fetal_uv, in_her_qrs, pauses
):
    pregnancy = scene(leads=1, fetal_uv=fetal_uv)
    beats_s = pregnancy.truth.fetal.time_s[25:-5]
    apart_s = np.abs(beats_s[:, None] - pregnancy.truth.maternal.time_s).min(axis=1)
    gone_s = beats_s[apart_s < 0.03 if in_her_qrs else apart_s > 0.3][::3]
    found = without(pregnancy, scene, gone_s, leads=1)

    assert len(gone_s) >= 3
    assert len(found) > 100
    assert np.any(found.rr_ms > 700) == pauses


@pytest.mark.parametrize(("noise_uv", "pauses"), [(0, True), (40, False)])
def test_a_pause_with_noise_in_it_is_not_offered_as_an_interval(scene, noise, noise_uv, pauses):
    pregnancy = scene(leads=1, fetal_uv=40)
    beats_s = pregnancy.truth.fetal.time_s[25:-5]
    apart_s = np.abs(beats_s[:, None] - pregnancy.truth.maternal.time_s).min(axis=1)
    gone_s = beats_s[apart_s > 0.3][::3]
    for frame in np.rint(gone_s * 500).astype(int):
        aside = pregnancy.counts[frame + 40 : frame + 160]  # the pause's middle stays quiet
        aside += noise(aside, noise_uv)
    found = without(pregnancy, scene, gone_s, leads=1)

    assert np.any(found.rr_ms > 700) == pauses


def test_a_beat_in_lost_samples_is_no_pause(scene):
    pregnancy = scene(duration_s=40)
    for frame in np.rint(pregnancy.truth.fetal.time_s[30::12] * 500).astype(int):
        pregnancy.counts[frame - 15 : frame + 15] = np.nan
    found = pregnancy.found().fetal

    assert np.sum(np.diff(found.time_s) > 0.7) >= 4
    assert np.nanmax(found.rr_ms) < 700
