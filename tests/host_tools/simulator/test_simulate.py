import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fetalbeat.analysis.hrv import hrv
from fetalbeat.api.reading import read_beats
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import read_recording
from fetalbeat.simulator import simulate

QUIET = {"noise_uv": 0, "wander_uv": 0}


def microvolts(recording):
    return np.concatenate(list(recording.blocks())) / 10


def test_a_seed_gives_the_same_samples_each_time_and_for_any_number_of_leads():
    recording = simulate(duration_s=20).recording
    samples = microvolts(recording)
    assert_array_equal(microvolts(recording), samples)
    assert_array_equal(microvolts(simulate(duration_s=20, leads=2).recording), samples[:, :2])
    assert not np.array_equal(microvolts(simulate(duration_s=20, seed=1).recording), samples)


@pytest.mark.parametrize(("heart", "other"), [("fetal", "maternal"), ("maternal", "fetal")])
def test_the_true_beats_are_the_r_peaks_and_there_are_no_others(heart, other):
    simulation = simulate(duration_s=60, **QUIET, **{f"{heart}_uv": 100, f"{other}_uv": 0})
    lead = abs(microvolts(simulation.recording)[:, 0])
    peaks = 1 + np.flatnonzero((lead[1:-1] > lead[:-2]) & (lead[1:-1] >= lead[2:]))
    peaks = peaks[lead[peaks] > 70]
    assert_allclose(peaks / 500, getattr(simulation.truth, heart).time_s, atol=0.0016)
    assert_allclose(lead[peaks], 100, rtol=0.12)
    assert len(getattr(simulation.truth, other)) == 0


def test_the_leads_see_a_heart_from_three_sides():
    samples = microvolts(simulate(duration_s=20, fetal_uv=0, **QUIET).recording)
    strengths = np.linalg.svd(samples, compute_uv=False)
    assert strengths[2] > 0.02 * strengths[0] and strengths[3] < 1e-3 * strengths[0]


@pytest.mark.parametrize(("fetal", "maternal"), [(50, 200), (300, 40)])
def test_the_hearts_keep_their_rates(fetal, maternal):
    truth = simulate(duration_s=100, fetal_bpm=fetal, maternal_bpm=maternal, variability=0).truth
    assert_allclose(truth.fetal.rr_ms[1:], 60_000 / fetal, atol=0.5)
    assert_allclose(truth.maternal.rr_ms[1:], 60_000 / maternal, atol=0.5)


def test_a_rate_may_be_a_function_of_time():
    fetal = simulate(fetal_bpm=lambda s: 140 if s < 300 else 60).truth.fetal
    bpm = 60_000 / fetal.rr_ms
    assert_allclose(bpm[1:][fetal.time_s[1:] < 299], 140, rtol=0.1)
    assert_allclose(bpm[fetal.time_s > 302], 60, rtol=0.1)


def test_the_marks_are_where_the_rate_rises_and_falls():
    truth = simulate(duration_s=3600).truth
    assert sorted(mark.kind[0] for mark in truth.marks) == ["a"] * 12 + ["d"] * 3
    for mark in truth.marks:
        middle = np.searchsorted(truth.fetal.time_s, mark.time_s + mark.duration_s / 2)
        change = 60_000 / truth.fetal.rr_ms[middle] - 140
        assert change > 12 if mark.kind == "acceleration" else change < -15


@pytest.mark.parametrize("heart", ["fetal", "maternal"])
def test_an_ectopic_beat_comes_early_and_is_followed_by_a_pause(heart):
    simulation = simulate(fetal_bpm=lambda _: 140, **{f"{heart}_ectopic_percent": 5})
    rr_ms = getattr(simulation.truth, heart).rr_ms[1:]
    early = np.flatnonzero(rr_ms[:-1] < 0.8 * np.median(rr_ms))
    assert 0.03 < len(early) / len(rr_ms) < 0.07
    assert (rr_ms[early + 1] > 1.2 * np.median(rr_ms)).all()


def test_the_fetal_spectrum_falls_smoothly_and_is_no_comb():
    spectrum = hrv(simulate(duration_s=3600, fetal_bpm=lambda _: 140).truth).fetal.spectrum
    band = (spectrum.frequency_hz > 0.06) & (spectrum.frequency_hz < 0.45)
    x, y = np.log10(spectrum.frequency_hz[band]), np.log10(spectrum.density[band])
    line = np.polyfit(x, y, 1)
    assert -2.8 < line[0] < -1.5
    assert np.abs(y - np.polyval(line, x)).max() < 0.3


def test_contractions_change_nothing_in_the_band_of_the_ecg():
    calm = {"duration_s": 200, "decelerations_per_hour": 0}
    added = microvolts(simulate(contractions_per_hour=18, **calm).recording)
    added -= microvolts(simulate(**calm).recording)
    power = abs(np.fft.rfft(added[:, 0])) ** 2
    hz = np.fft.rfftfreq(len(added), 1 / 500)
    assert power[(hz > 0.2) & (hz < 1)].sum() > 0.97 * power.sum()
    assert power[hz > 6].sum() < 0.001 * power.sum()


def test_noise_and_hum_have_the_size_and_pitch_asked_for():
    silent = {"duration_s": 20, "fetal_uv": 0, "maternal_uv": 0, "wander_uv": 0}
    assert_allclose(microvolts(simulate(noise_uv=7, **silent).recording).std(0), 7, rtol=0.03)
    hum = microvolts(simulate(mains_uv=50, mains_hz=60, **silent).recording)
    assert abs(np.fft.rfft(hum[:, 0])).argmax() / 20 == 60


@pytest.mark.parametrize(
    "options",
    [
        {"duration_s": 0},
        {"duration_s": 1e9},
        {"leads": 5},
        {"seed": -1},
        {"fetal_bpm": 301},
        {"maternal_bpm": lambda s: 80 - s},
        {"noise_uv": float("nan")},
        {"accelerations_per_hour": 29},
        {"contractions_per_hour": 41},
        {"deceleration_timing": "soon"},
    ],
)
def test_impossible_options_are_refused(options):
    with pytest.raises(FetalbeatError, match="cannot be"):
        simulate(**options)


def test_the_command_keeps_the_samples_and_the_truth(cli, tmp_path):
    cli("simulate", "-o", tmp_path / "a.edf", "--duration", 20, "--seed", 3)
    simulation = simulate(duration_s=20, seed=3)
    true_s = simulation.truth.fetal.time_s
    assert_array_equal(
        microvolts(read_recording(tmp_path / "a.edf")), microvolts(simulation.recording)
    )
    assert_array_equal(read_beats(tmp_path / "a.beats.csv").fetal.time_s, true_s)
    notes = edfio.read_edf(tmp_path / "a.edf").annotations
    assert_allclose([note.onset for note in notes if note.text == "fetal"], true_s)
