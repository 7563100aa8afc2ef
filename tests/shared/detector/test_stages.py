"""What each stage hands on, read from its tap."""

import numpy as np
import pytest

from fetalbeat_core.detector.decision import log_nats
from fetalbeat_core.detector.matched_filter import NAT
from fetalbeat_core.detector.tracker import Tracker
from fetalbeat_core.kernels.rhythm import BEAT, GAIN

UNITS_PER_UV = 20


def band_uv(scene, stage):
    blocks = [values for _, values in scene.taps()[stage]]
    return np.reshape(blocks, (-1, scene.counts.shape[1])) / UNITS_PER_UV


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def humming(scene, hz, uv=400):
    quiet = scene(duration_s=30, leads=1, fetal_uv=0, maternal_uv=0, noise_uv=0.3, wander_uv=0)
    time_s = np.arange(len(quiet.counts)) / 500
    phase = 2 * np.pi * hz * time_s
    swell = uv * (1 + 0.1 * np.sin(2 * np.pi * 0.25 * time_s))
    return quiet.add(
        swell * (np.sin(phase) + 0.05 * np.sin(2 * phase) + np.sin(3 * phase) / 8), [0]
    )


@pytest.mark.parametrize("hz", [49.5, 50, 60, 60.5])
def test_mains_that_drifts_and_swells_is_taken_out_with_its_harmonics(scene, hz):
    assert rms(band_uv(humming(scene, hz), "fetal_band")[2500:]) < 0.35


def test_mains_is_taken_out_of_the_first_block_too(scene):
    assert rms(band_uv(humming(scene, 50), "fetal_band")[32:128]) < 5


def test_loud_mains_at_the_start_is_not_learnt_as_a_beat(scene):
    pregnancy = scene(duration_s=20, leads=1, mains_uv=500, mains_hz=49.7)

    assert np.abs(band_uv(pregnancy, "fetal_band")[:64]).max() < 5
    assert pregnancy.score().f1 >= 96


def test_the_mains_canceller_does_not_ring_after_a_qrs(scene):
    quiet = humming(scene, 50, 0).add(1000 * np.hanning(9), [10])

    assert np.abs(band_uv(quiet, "fetal_band")[2525:2575]).max() < 2


def test_a_large_mother_is_cancelled_down_to_near_the_noise_from_her_first_beat(scene):
    residual = band_uv(scene(duration_s=40, fetal_uv=0, maternal_uv=2000), "residual")
    noise = band_uv(scene(duration_s=40, fetal_uv=0, maternal_uv=0), "residual")

    assert rms(residual[1500:]) < 2.2 * rms(noise)
    assert rms(residual[100:750]) < 2.6 * rms(noise)


def test_a_beat_that_keeps_step_with_her_t_wave_is_not_cancelled_with_it(scene):
    woman = scene(duration_s=30, fetal_uv=0)
    beats_s = woman.truth.maternal.time_s[:-1] + 0.25
    woman.add(60 * np.hanning(7), beats_s)
    frames = np.rint(beats_s[15:22] * 250).astype(int)[:, None] + np.arange(6)

    assert rms(band_uv(woman, "residual")[frames]) > 0.7 * rms(band_uv(woman, "fetal_band")[frames])


def test_a_weak_maternal_beat_is_not_turned_upside_down(scene):
    woman = scene(duration_s=40, fetal_uv=0, wander_uv=0)
    frame = round(woman.truth.maternal.time_s[20] * 500)
    woman.counts[frame - 60 : frame + 60] *= 0.6

    assert np.abs(band_uv(woman, "residual")[frame // 2 - 15 : frame // 2 + 20]).max() < 8


def test_a_template_that_no_longer_fits_her_is_learnt_anew(scene):
    woman = scene(duration_s=40, fetal_uv=0, maternal_uv=2000)
    woman.span(20, 40)[:] *= 0.65
    residual = band_uv(woman, "residual")

    assert rms(residual[24 * 250 : 29 * 250]) < rms(residual[10 * 250 : 20 * 250])


def test_nothing_is_subtracted_from_a_flat_lead(scene):
    pregnancy = scene(duration_s=40)
    pregnancy.span(15, 25)[:, 1] = 0
    residual = band_uv(pregnancy, "residual")[:, 1]

    assert not residual[16 * 250 : 24 * 250].any()
    assert np.abs(residual[26 * 250 :]).max() < 1.5 * np.abs(residual[5 * 250 : 15 * 250]).max()


@pytest.mark.parametrize(("maternal_uv", "least", "most"), [(1000, 0, 0.7), (100, 0.75, 1.1)])
def test_a_peak_in_her_qrs_counts_for_less_where_she_leaves_more(scene, maternal_uv, least, most):
    pregnancy = scene(maternal_uv=maternal_uv, fetal_uv=15)
    beats = {
        (path[beat], path[beat + GAIN])
        for _, path in pregnancy.taps()["fetal_path"][20::10]
        for beat in range(0, len(path), BEAT)
    }
    ticks, gains = np.transpose(sorted(beats))
    apart_s = np.abs(ticks[:, None] / 2000 - pregnancy.truth.maternal.time_s).min(axis=1)

    assert least < np.median(gains[apart_s < 0.03]) / np.median(gains[apart_s > 0.1]) < most


def test_a_burst_of_noise_does_not_stay_in_the_template(scene, noise):
    pregnancy = scene(duration_s=40)
    clean = np.array(pregnancy.taps()["fetal_template"][-1][1])
    lead = pregnancy.span(30, 35)[:, 1]
    lead += noise(lead, 300)

    assert rms(pregnancy.taps()["fetal_template"][-1][1] - clean) < 0.3 * rms(clean)


def test_noise_is_no_evidence_for_the_template_that_was_made_of_it(scene):
    decisions = scene(fetal_uv=0, maternal_uv=0, noise_uv=20).taps()["decision"]

    assert np.median([values[3] for _, values in decisions]) < log_nats(25 * NAT)


@pytest.mark.parametrize(("fetal_uv", "first", "last"), [(30, 20, 0), (0, 100, 30)])
def test_the_search_ends_with_a_lock_and_slackens_without(
    scene, monkeypatch, fetal_uv, first, last
):
    passes = []
    try_template = Tracker._try

    def counted(tracker, *arguments):
        if type(tracker).__name__ == "Fetus":
            passes.append(tracker.matcher.band.end / 250)
        return try_template(tracker, *arguments)

    monkeypatch.setattr(Tracker, "_try", counted)
    scene(duration_s=120, fetal_uv=fetal_uv).taps()

    assert 0 < np.sum(np.less(passes, 20)) <= 2 * first
    assert last / 2 <= np.sum(np.greater(passes, 100)) <= last
