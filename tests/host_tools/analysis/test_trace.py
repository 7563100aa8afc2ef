import numpy as np
from numpy.testing import assert_array_equal
from pytest import approx

from fetalbeat.analysis.ctg import ctg
from fetalbeat.analysis.ctg.cleaning import averaged
from fetalbeat.model import Heart
from fetalbeat.model.trace import to_trace

NAN = np.nan


def test_each_sample_has_the_rate_of_the_interval_that_it_falls_in(beats_of):
    trace = to_trace(beats_of([500, 400, 600], duration_s=2, maternal=Heart()))
    assert_array_equal(trace.fetal_bpm, [120, 120, 150, 150, 100, 100, NAN, NAN])
    assert trace.maternal_bpm is None


def test_gaps_stay_gaps_unless_they_are_short_enough_to_bridge(beats_of):
    beats = beats_of([500, NAN, 400, 400])
    assert np.isnan(to_trace(beats).fetal_bpm).sum() == 12
    assert not to_trace(beats, bridge_s=2).interpolated.any()
    trace = to_trace(beats, bridge_s=3)
    assert trace.fetal_bpm[1:15] == approx(np.linspace(120, 150, 14))
    assert_array_equal(np.flatnonzero(trace.interpolated), np.arange(2, 14))


def test_blanking_is_bridged_in_the_trace_but_not_in_the_variation(beats_of):
    beats = beats_of(430 + np.random.default_rng(0).normal(0, 8, 420), method="blanking")
    beats.fetal.rr_ms[5::5] = NAN
    found, unbridged = ctg(beats), ctg(to_trace(beats, bridge_s=0))
    assert found.interpolated_percent == approx(20, abs=1)
    assert found.signal_loss_percent < 1
    assert found.stv_ms == unbridged.stv_ms


def test_the_average_needs_half_of_its_samples():
    bpm = np.array([120] * 5 + [140] * 5 + [150] * 5 + [NAN] * 11 + [150] * 4)
    assert_array_equal(averaged(bpm), [130, 150, NAN])
