from dataclasses import replace

import edfio
import numpy as np
import pytest
from scipy import signal

import fetalbeat
from fetalbeat.detection.extraction import _qrs_ms
from fetalbeat.model.recording import microvolts

OPTIONS = {"duration_s": 70, "seed": 3}
SIMULATION = fetalbeat.simulate(**OPTIONS, mains_uv=30)
ALONE = fetalbeat.simulate(**OPTIONS, maternal_uv=0, noise_uv=0, wander_uv=0).recording


@pytest.fixture(scope="module")
def waveform():
    return fetalbeat.extract(SIMULATION.recording)


def mean_at(uv, time_s, reach=30):
    at = np.rint(time_s[(time_s > 1) & (time_s < 69)] * 500).astype(int)
    return uv[at[:, None] + np.arange(-reach, reach + 1)].mean(axis=0)


def test_the_complex_has_the_true_shape_size_and_time(waveform):
    true_uv = signal.sosfiltfilt(
        signal.butter(2, 3, "hp", fs=500, output="sos"), microvolts(ALONE), 0
    )
    time_s = SIMULATION.truth.fetal.time_s
    true = mean_at(true_uv, time_s)
    early, found, late = (mean_at(waveform.fetal_uv, time_s + s) for s in (-0.002, 0, 0.002))
    fits = [np.corrcoef(each.ravel(), true.ravel())[0, 1] for each in (early, found, late)]
    assert waveform.fetal_uv.shape == true_uv.shape
    assert fits[1] == max(fits) > 0.97
    assert np.ptp(found) / np.ptp(true) == pytest.approx(0.95, abs=0.1)
    assert np.ptp(waveform.fetal_uv[-500:, 0]) > 0.8 * np.ptp(true[:, 0])  # to the very end


def test_the_mother_is_taken_out(waveform):
    time_s = SIMULATION.truth.maternal.time_s
    before = mean_at(microvolts(SIMULATION.recording), time_s)
    assert np.ptp(mean_at(waveform.fetal_uv, time_s)) < 0.03 * np.ptp(before, axis=0).max()


def test_the_beats_are_those_of_detect(waveform):
    assert waveform.beats.to_frame().equals(fetalbeat.detect(SIMULATION.recording).to_frame())


def test_the_noise_band_covers_the_difference_between_two_halves(waveform):
    first, second = waveform.average(0, 35), waveform.average(35, 70)
    inside = abs(first.mean_uv - second.mean_uv) < np.hypot(first.noise_uv, second.noise_uv)
    assert 0.8 < inside.mean() < 1
    assert [(each.start_s, each.end_s) for each in waveform.complexes] == [(0, 60), (60, 70)]
    assert waveform.average(0, 5) is None


def test_the_qrs_width_follows_the_width_and_is_withheld_in_noise():
    time_ms, noise = np.arange(-100, 101, 2), np.random.default_rng(0).normal(size=(100, 101, 1))

    def width(base_ms, uv):
        spike = np.cos(np.pi * (time_ms / base_ms).clip(-0.5, 0.5)) ** 2
        return _qrs_ms(uv * spike[:, None] + noise)

    assert width(30, 40) == pytest.approx(30, abs=6) and width(60, 40) == pytest.approx(60, abs=10)
    assert width(30, 3) is None


def test_a_gap_stays_one_and_a_dead_lead_costs_only_itself():
    samples = microvolts(SIMULATION.recording, 0, 15000)
    samples[5000:6000] = samples[:, 3] = np.nan
    found = fetalbeat.extract(samples, fs=500, units="uV")
    assert (np.isnan(found.fetal_uv) == np.isnan(samples)).all()
    assert np.isnan(found.average().mean_uv).any(axis=0).tolist() == [False, False, False, True]


def test_no_fetus_gives_no_complex():
    found = fetalbeat.extract(fetalbeat.simulate(duration_s=40, fetal_uv=0).recording)
    assert found.complexes == found.beats.complexes == ()


def test_the_command_writes_the_leads_and_the_beats(cli, tmp_path):
    fetalbeat.simulate(duration_s=20).save(tmp_path / "a.edf")
    cli("extract", tmp_path / "a.edf", "-o", tmp_path / "b.edf")
    written, expected = edfio.read_edf(tmp_path / "b.edf"), fetalbeat.extract(tmp_path / "a.edf")
    assert written.signals[1].prefiltering == "HP:3Hz LP:90Hz"
    assert abs(written.signals[1].data - expected.fetal_uv[:, 1]).max() < 0.06
    onsets = [each.onset for each in written.annotations if each.text == "fetal"]
    assert onsets == pytest.approx(expected.beats.fetal.time_s) and len(onsets) > 40


def test_a_log_keeps_the_complexes_in_under_a_kib_an_hour_and_the_report_shows_them(tmp_path):
    beats = fetalbeat.detect(fetalbeat.simulate(duration_s=240).recording)
    assert [round(each.time_s / 30) for each in beats.complexes] == [1, 7]
    fetalbeat.write_beats(beats, tmp_path / "a.fbl")
    fetalbeat.write_beats(replace(beats, complexes=()), tmp_path / "b.fbl")
    cost = (tmp_path / "a.fbl").stat().st_size - (tmp_path / "b.fbl").stat().st_size
    assert 0 < cost / 2 * 3600 / 180 < 1024
    read = fetalbeat.read_beats(tmp_path / "a.fbl")
    for logged, found in zip(read.complexes, beats.complexes, strict=True):
        assert (logged.time_s, logged.lead) == (found.time_s, found.lead)
        assert abs(logged.uv - found.uv).max() < 0.3 and 10 < np.ptp(logged.uv) < 50
    fetalbeat.write_report(read, tmp_path / "a.html")
    assert (tmp_path / "a.html").read_text("utf-8").count("Averaged fetal complex at") == 2
