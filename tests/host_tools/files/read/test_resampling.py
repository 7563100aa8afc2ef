import numpy as np
import pytest
from numpy.testing import assert_array_equal

from fetalbeat.files.read.resampling import resample


def run(samples, rate, pieces=1):
    blocks = np.array_split(samples[:, None], pieces)
    return np.concatenate(list(resample(blocks, rate, int(len(samples) / rate * 500))))[:, 0]


def tone(hz, rate):
    return np.sin(2 * np.pi * hz * np.arange(int(20 * rate)) / rate)


@pytest.mark.parametrize("rate", [250, 256, 360, 500, 512, 999.7, 1000, 2048])
def test_a_tone_on_a_large_offset_keeps_its_height_and_time(rate):
    result = run(3e4 + tone(60, rate), rate) - 3e4
    assert abs(result - tone(60, 500)[: len(result)])[30:-30].max() < 2e-3
    assert abs(result).max() < 1.3


def test_what_would_fold_into_the_ecg_is_removed():
    assert abs(run(tone(460, 2048), 2048)[30:-30]).max() < 1e-3


@pytest.mark.parametrize("rate", [250, 500, 2048])
def test_the_result_does_not_depend_on_the_blocks(rate):
    samples = np.random.default_rng(0).normal(size=20 * rate)
    assert_array_equal(run(samples, rate, pieces=977), run(samples, rate))


def test_invalid_samples_neither_spread_nor_ring():
    samples = np.full(4000, 3e5)
    samples[1000:1100] = np.nan
    result = run(samples, 1000)
    assert np.flatnonzero(np.isnan(result)).tolist() == list(range(500, 550))
    assert np.nanmax(abs(result - 3e5)) < 1e-6
