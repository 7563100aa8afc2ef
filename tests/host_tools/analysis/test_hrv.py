import warnings

import numpy as np
import pytest
from pytest import approx

from fetalbeat.analysis.hrv import hrv, measures
from fetalbeat.errors import FetalbeatError
from fetalbeat.model import Beats, Heart
from fetalbeat.simulator import simulate

GAP = [np.nan]


def wandering(count, mean_ms=430, step_ms=6, seed=0):
    steps = np.random.default_rng(seed).normal(0, step_ms, count)
    return mean_ms + np.convolve(steps, 0.9 ** np.arange(40))[:count]


def sinusoids(mean_ms, amplitudes_ms, seconds=600):
    """Each interval is the sum of the sinusoids, given by frequency, at the time when it ends."""
    rr_ms, time_s = [], 0
    while time_s < seconds:
        interval = mean_ms
        for _ in range(4):
            phase = 2 * np.pi * (time_s + interval / 1000)
            interval = mean_ms + sum(a * np.sin(hz * phase) for hz, a in amplitudes_ms.items())
        rr_ms.append(interval)
        time_s += interval / 1000
    return np.array(rr_ms)


@pytest.fixture(scope="module")
def neurokit():
    with warnings.catch_warnings(action="ignore"):
        import neurokit2
    return neurokit2


def for_neurokit(rr_ms):
    return {"RRI": rr_ms, "RRI_Time": rr_ms.cumsum() / 1000}


@pytest.mark.parametrize(
    ("heart", "mean_ms", "step_ms"), [("fetal", 430, 9), ("maternal", 800, 25)]
)
def test_time_domain_and_nonlinear_measures_agree_with_neurokit(
    neurokit, beats_of, heart, mean_ms, step_ms
):
    rr_ms = wandering(700, mean_ms, step_ms)
    ours = getattr(hrv(beats_of(rr_ms), pnn_ms=20), heart)
    with warnings.catch_warnings(action="ignore"):
        time = neurokit.hrv_time(for_neurokit(rr_ms)).iloc[0]
        shape = neurokit.hrv_nonlinear(for_neurokit(rr_ms)).iloc[0]
        alpha2, _ = neurokit.fractal_dfa(rr_ms, scale=np.arange(12, 65))
    theirs = {
        "mean_rr_ms": time.HRV_MeanNN,
        "min_hr_bpm": 60_000 / time.HRV_MaxNN,
        "max_hr_bpm": 60_000 / time.HRV_MinNN,
        "sdnn_ms": time.HRV_SDNN,
        "rmssd_ms": time.HRV_RMSSD,
        "pnn50_percent": time.HRV_pNN50,
        "pnnx_percent": time.HRV_pNN20,
        "sd1_ms": shape.HRV_SD1,
        "sd2_ms": shape.HRV_SD2,
        "sample_entropy": shape.HRV_SampEn,
    }
    assert {key: getattr(ours, key) for key in theirs} == approx(theirs, rel=1e-6)
    assert ours.pnnx_percent > 0
    assert (ours.dfa_alpha1, ours.dfa_alpha2) == approx((shape.HRV_DFA_alpha1, alpha2), rel=0.01)


def test_adult_band_powers_of_a_steady_rhythm_agree_with_neurokit(neurokit, beats_of):
    rr_ms = sinusoids(800, {0.09: 30, 0.22: 20})
    ours = hrv(beats_of(rr_ms)).maternal
    with warnings.catch_warnings(action="ignore"):
        theirs = neurokit.hrv_frequency(for_neurokit(rr_ms), normalize=False).iloc[0]
    assert (ours.lf_ms2, ours.hf_ms2) == approx((theirs.HRV_LF, theirs.HRV_HF), rel=0.02)


@pytest.mark.parametrize(("breathing_hz", "error"), [(0.6, 0.01), (0.75, 0.01), (0.9, 0.055)])
def test_fetal_bands_recover_sinusoids_of_known_power(beats_of, breathing_hz, error):
    found = hrv(beats_of(sinusoids(430, {0.08: 10, 0.3: 6, breathing_hz: 4}))).fetal
    assert (found.lf_ms2, found.mf_ms2, found.hf_ms2) == approx((50, 18, 8), rel=error)
    assert found.lf_hf_ratio == approx(50 / 8, rel=error)


def test_the_mother_has_adult_bands(beats_of):
    found = hrv(beats_of(sinusoids(800, {0.1: 40, 0.3: 20}))).maternal
    assert (found.lf_ms2, found.hf_ms2) == approx((800, 200), rel=0.01)
    assert (found.mf_ms2, found.missing) == (None, {"mf_ms2": "fetal only"})


def test_capacities_of_a_triangle_wave_are_those_worked_out_by_hand(beats_of):
    found = hrv(beats_of([400, 404, 408, 412, 408, 404] * 100)).fetal
    # The three rising anchors give (8 + 16 + 8) / 4 between them.
    assert found.deceleration_capacity_ms == approx(8 / 3, rel=0.01)
    assert found.acceleration_capacity_ms == approx(-8 / 3, rel=0.01)


def test_dfa_tells_white_noise_from_a_random_walk(beats_of):
    noise = np.random.default_rng(1).normal(0, 1, 5000)
    assert hrv(beats_of(430 + 5 * noise)).fetal.dfa_alpha2 == approx(0.5, abs=0.06)
    assert hrv(beats_of(430 + noise.cumsum() / 2)).fetal.dfa_alpha2 == approx(1.5, abs=0.06)


def test_sample_entropy_of_a_long_log_is_close_to_that_of_all_pairs(monkeypatch):
    rr_ms = wandering(2 * measures.MOST_TEMPLATES)
    sampled = measures.sample_entropy(rr_ms)
    monkeypatch.setattr(measures, "MOST_TEMPLATES", len(rr_ms))
    assert sampled == approx(measures.sample_entropy(rr_ms), rel=0.01)


def test_no_measure_of_sequence_sees_a_step_across_a_gap(beats_of):
    part = wandering(400)
    level, far = (hrv(beats_of([*part, *GAP, *(part + step)])).fetal for step in (0, 60))
    for key in "rmssd_ms", "pnn50_percent", "sd1_ms", "dfa_alpha1", "dfa_alpha2":
        assert getattr(far, key) == approx(getattr(level, key)), key
    assert far.deceleration_capacity_ms == approx(level.deceleration_capacity_ms)
    assert far.sdnn_ms > 2 * level.sdnn_ms


def test_the_spectrum_does_not_join_stretches(beats_of):
    found = hrv(beats_of([400] * 200 + GAP + [460] * 200 + GAP + [430] * 100)).fetal
    assert found.spectrum_s == approx(80 + 92)
    assert found.lf_ms2 == approx(0, abs=1e-9)
    assert found.missing["lf_hf_ratio"] == "not enough data: needs intervals that vary"


def test_beats_deleted_from_a_list_leave_a_gap(beats_of):
    whole = beats_of([400] * 50 + [450] * 50).fetal
    kept = np.r_[:45, 56:101]
    heart = Heart(time_s=whole.time_s[kept], rr_ms=whole.rr_ms[kept], quality=whole.quality[kept])
    assert hrv(Beats(fetal=heart, duration_s=43)).fetal.rmssd_ms == 0


@pytest.mark.parametrize("fault", [[860], [200, 230], [300, 560]], ids=["missed", "extra", "early"])
def test_a_false_or_ectopic_beat_is_rejected_with_its_neighbours(beats_of, fault):
    beats = beats_of([430] * 50 + fault + [430] * 50)
    found = hrv(beats).fetal
    assert (found.sdnn_ms, found.rmssd_ms, found.rejected_intervals) == (0, 0, len(fault) + 2)
    assert hrv(beats, artefact_percent=0).fetal.rmssd_ms > 20
    assert hrv(beats, artefact_percent=150).fetal.rejected_intervals == 0


def test_the_artefact_rule_leaves_clean_data_alone(beats_of):
    found = hrv(simulate(duration_s=1800, seed=3, decelerations_per_hour=12).truth)
    assert (found.fetal.rejected_intervals, found.maternal.rejected_intervals) == (0, 0)
    plunge = np.interp(range(200), [50, 58, 120, 130], [400, 1000, 1000, 400])
    assert hrv(beats_of(plunge)).fetal.rejected_intervals == 0


def test_windows_share_out_the_beats_and_measure_their_own(beats_of):
    shares = []
    found = hrv(beats_of([400] * 150 + [460] * 140), window_s=60.1, progress=shares.append)
    assert [window.fetal.mean_rr_ms for window in found.windows] == [400, 460, 460]
    assert sum(window.fetal.beats for window in found.windows) == found.fetal.beats
    assert (found.windows[-1].end_s, shares[-1]) == (found.duration_s, 1)


@pytest.mark.parametrize("intervals", [0, 1, 2, 9])
def test_too_little_data_gives_a_reason_and_never_a_number(beats_of, intervals):
    found = hrv(beats_of(wandering(10)[:intervals])).fetal
    numbers = {row.key for row in found.rows() if row.text != "not enough data"}
    assert numbers == {"beats", "intervals", "rejected_intervals", "analysed_s", "spectrum_s"}
    assert found.missing["sdnn_ms"].endswith(f"needs 20 normal intervals, has {intervals}")


@pytest.mark.parametrize(
    "option", [{"window_s": 0}, {"window_s": np.nan}, {"artefact_percent": -1}, {"pnn_ms": np.inf}]
)
def test_a_senseless_option_is_refused(option):
    with pytest.raises(FetalbeatError, match="give a number from"):
        hrv(Beats(duration_s=0), **option)
