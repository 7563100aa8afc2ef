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
    "fetus at 240 from the start": {"fetal_bpm": course(0, 240)},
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
    # One lead may not show her ectopic beats.
    assert mother.sensitivity >= 95 - (leads == 1) * RHYTHMS[name].get(
        "maternal_ectopic_percent", 0
    )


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


def test_quality_falls_with_the_signal(scene):
    clear, faint = (scene(leads=1, fetal_uv=uv).found().fetal.quality for uv in (30, 5))

    assert np.median(clear) == 100
    assert len(faint) > 20
    assert np.median(faint) < 100
