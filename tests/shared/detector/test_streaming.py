import sys
from array import array

import numpy as np
import pytest

from fetalbeat_core.detector import band
from fetalbeat_core.detector.chain import Detector
from fetalbeat_core.stream import Method
from fetalbeat_core.units import FETAL, INVALID, TICKS_PER_FRAME, TICKS_PER_SECOND


def feed(detector, counts):
    return detector.feed(array("i", counts.astype(np.int32).tobytes()), len(counts))


def beats_of(counts, cuts=()):
    detector = Detector(counts.shape[1])
    beats = [beat for part in np.split(counts, cuts) for beat in feed(detector, part)]
    return beats + detector.flush()


@pytest.mark.parametrize("seed", range(3))
def test_results_do_not_depend_on_how_the_input_is_cut(scene, seed):
    counts = scene(duration_s=20).counts
    cuts = np.sort(np.random.default_rng(seed).integers(0, len(counts), 200))
    whole = beats_of(counts)

    assert len(whole) > 60
    assert whole == sorted(whole) == beats_of(counts, cuts)


def test_an_esp32s_next_detector_takes_over_the_windows_but_none_of_their_signal(
    scene, monkeypatch
):
    monkeypatch.setattr(sys, "platform", "esp32")
    monkeypatch.setattr(band, "_kept", {})
    first = Detector(4)
    feed(first, scene(duration_s=12).counts)
    old, new = first.conditioner, Detector(4).conditioner

    assert new.fetal.values is old.fetal.values and new.maternal.values is old.maternal.values
    assert set(new.fetal.values) == set(new.maternal.values) == {32768}


def test_a_beat_is_final_within_twelve_seconds(scene):
    detector = Detector(4)
    delays = []
    for part in np.split(scene(duration_s=40).counts, 2000):
        for tick, *_ in feed(detector, part):
            delays.append((detector.frames * TICKS_PER_FRAME - tick) / TICKS_PER_SECOND)

    assert len(delays) > 90
    assert max(delays) <= 12


def test_the_first_and_the_last_beats_are_found(scene):
    pregnancy = scene(duration_s=20)
    found, truth = pregnancy.found().fetal.time_s, pregnancy.truth.fetal.time_s

    assert found[0] < truth[1] + 0.05
    assert found[-1] > truth[-2] - 0.05
    assert pregnancy.found().maternal.time_s[-1] > pregnancy.truth.maternal.time_s[-2] + 0.05


@pytest.mark.parametrize("frames", [0, 1, 255, 1536])
def test_a_very_short_recording_ends_cleanly(scene, frames):
    beats = beats_of(scene(duration_s=4).counts[:frames])

    assert all(0 <= beat[0] < frames * TICKS_PER_FRAME for beat in beats)
    assert bool(beats) == (frames > 1000)


def test_lost_frames_keep_the_clock_true_and_break_the_intervals(scene):
    counts = scene(duration_s=40).counts
    detector = Detector(4)
    beats = feed(detector, counts[:10000]) + detector.skip(1000)
    beats += feed(detector, counts[11000:]) + detector.flush()
    counts[10000:11000] = INVALID

    assert beats == beats_of(counts)
    first = next(beat for beat in beats if beat[0] > 44000 and beat[1] == FETAL)
    assert not first[3]


def provisional_rates(counts):
    """Both rates after each tenth of a second."""
    detector = Detector(counts.shape[1])
    rates = []
    for part in np.split(counts, len(counts) // 50):
        feed(detector, part)
        rates.append(detector.provisional_bpm())
    return np.array(rates)


def test_a_provisional_rate_shows_a_change_within_two_seconds_of_its_first_interval(scene):
    pregnancy = scene(duration_s=40, fetal_bpm=lambda time_s: 140 if time_s < 25 else 105)
    beats = pregnancy.truth.fetal
    slow = round(10 * beats.time_s[np.argmax(beats.rr_ms > 540)])
    fetal, maternal = provisional_rates(pregnancy.counts).T

    assert fetal[100:slow] == pytest.approx(140, rel=0.08)
    assert np.all(fetal[slow + 20 :] < 130)
    assert fetal[slow + 40 :] == pytest.approx(105, rel=0.08)
    assert maternal[100:] == pytest.approx(80, rel=0.1)


@pytest.mark.parametrize("seed", range(4))
def test_the_fetal_rate_is_not_given_as_hers_before_she_is_found(scene, seed):
    maternal = provisional_rates(scene(duration_s=8, seed=seed, fetal_uv=60).counts)[:, 1]

    assert maternal[-1] and maternal[maternal > 0] == pytest.approx(80, rel=0.2)


def test_no_provisional_rate_outlasts_its_heart(scene):
    counts = scene(duration_s=50).counts
    counts[10000:] = scene(duration_s=50, fetal_uv=0).counts[10000:]
    counts[20000:] = scene(duration_s=50, fetal_uv=0, maternal_uv=0).counts[20000:]
    fetal, maternal = provisional_rates(counts).T

    assert fetal[199] and maternal[399]
    assert not fetal[230:].any()
    assert not maternal[430:].any()


def test_noise_gives_no_provisional_rate(scene):
    assert not provisional_rates(scene(fetal_uv=0, maternal_uv=0, noise_uv=20).counts).any()


@pytest.mark.parametrize("fetal_s", [0, 20])
def test_it_tracks_only_while_there_is_a_fetus(scene, fetal_s):
    counts = scene(duration_s=40, fetal_uv=0).counts
    counts[: 500 * fetal_s] = scene(duration_s=40).span(0, fetal_s)
    detector = Detector(4)
    tracking = []
    for second in np.split(counts, 40):
        feed(detector, second)
        tracking.append(detector.tracking)

    assert all(tracking[10:fetal_s])
    assert not any(tracking[fetal_s + 3 :])


def test_lead_quality_ranks_the_leads(scene, noise):
    counts = scene(duration_s=20).counts
    counts[:, 1] = counts[:, 0] + noise(counts[:, 0], 15)
    counts[:, 2] = 0
    detector = Detector(4)
    assert detector.lead_quality() == [0, 0, 0, 0]

    feed(detector, counts)
    clear, noisy, flat, _ = detector.lead_quality()
    assert detector.tracking
    assert clear > 2 * noisy > flat == 0


def test_a_beat_that_comes_too_late_leaves_no_interval_across_the_gap():
    class Late(Method):
        def _process(self, block):
            for tick in {256: [100], 512: [900, 1500, 1900]}[self.frames]:
                self._report(tick, FETAL, 100, True)
            return self.frames * TICKS_PER_FRAME

    assert [(beat[0], beat[3]) for beat in Late(1).skip(512)[1:]] == [(1500, False), (1900, True)]
