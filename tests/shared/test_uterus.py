from array import array

import numpy as np
import pytest

from fetalbeat import simulate
from fetalbeat.board.emulators.programs import has_micropython
from fetalbeat.board.emulators.runtimes import run_script
from fetalbeat.board.emulators.staging import stage_sources
from fetalbeat.model.activity import activity_from_levels, levels_from_activity
from fetalbeat_core import uterus
from fetalbeat_core.levels import LEVEL_FRAMES, MOTION
from fetalbeat_core.units import FULL_SCALE, INVALID
from fetalbeat_core.uterus import UterineEnvelope
from tests.shared.test_kernels import strict

TIME_S = np.arange(20 * LEVEL_FRAMES)[:, None] / 500


def buffer(counts):
    return array("i", np.asarray(counts, np.int32).tobytes())


def levels_of(counts):
    return UterineEnvelope(counts.shape[1]).feed(buffer(counts), len(counts))


def microvolts(counts):
    return activity_from_levels(levels_of(counts)).values


def tone(hz, mean_size_uv):
    return 10 * mean_size_uv * np.pi / 2 * np.sin(2 * np.pi * hz * TIME_S)


def harsh():
    """The band at full scale, then rails and gaps at random, a small signal, and motion."""
    counts = np.sign(tone(0.45, 1) + np.array([0, 0.1])) * FULL_SCALE
    counts[8000:10000] = np.random.default_rng(0).choice(
        [-FULL_SCALE, FULL_SCALE, INVALID], (2000, 2)
    )
    counts[10000:10500] = INVALID
    counts[10500:] = tone(0.5, 20)[10500:] - 5e6
    counts[18000:] += tone(3, 9000)[18000:]
    return counts[:20000]


@pytest.mark.parametrize("size_uv", [1, 30, 500])
def test_a_level_is_the_size_of_the_band_whatever_the_offset(size_uv):
    found = microvolts(tone(0.5, size_uv) + np.array([3e6, -7e6]))

    assert found[3:] == pytest.approx(size_uv, rel=0.08)
    assert found[0] < size_uv


@pytest.mark.parametrize(("hz", "most"), [(0.1, 0.005), (0.25, 0.16), (1.3, 0.05), (50, 0.002)])
def test_drift_breathing_her_pulse_and_mains_are_held_back(hz, most):
    assert microvolts(tone(hz, 300))[6:].max() < most * 300


def test_two_hearts_stay_under_a_weak_contraction():
    recording = simulate(duration_s=60, wander_uv=0).recording

    assert np.median(microvolts(np.concatenate(list(recording.blocks())))) < 1


def test_levels_do_not_depend_on_the_chunks_and_a_skip_is_a_gap():
    counts = harsh()
    envelope, levels = UterineEnvelope(2), []
    cuts = np.unique([0, 10000, 10500, 20000, *np.random.default_rng(1).integers(0, 20000, 200)])
    for start, end in zip(cuts[:-1].tolist(), cuts[1:].tolist(), strict=True):
        if 10000 <= start < 10500:
            levels += envelope.skip(end - start)
        else:
            levels += envelope.feed(buffer(counts[start:end]), end - start)

    assert levels == levels_of(counts)
    assert len(levels) == 10 and MOTION in levels and set(levels) != {MOTION}


def test_a_lead_that_is_off_or_dead_is_left_out_and_none_is_a_gap():
    counts = tone(0.5, 20) * [1, 0, 1]
    counts[:, 2] = INVALID
    counts[20000:26000] = INVALID
    counts[26000:, 0] += 2e6  # the electrode comes back with another offset
    found = microvolts(counts)

    assert np.flatnonzero(np.isnan(found)).tolist() == [10, 11, 12]
    assert found[3:10] == pytest.approx(20, rel=0.08)
    assert np.nanmax(found) < 25


@pytest.fixture(scope="module")
def hearts():
    return np.concatenate(list(simulate(duration_s=80, leads=3).recording.blocks()))


def moved(counts):
    return [index for index, level in enumerate(levels_of(counts)) if level == MOTION]


BOUT = (TIME_S >= 32) & (TIME_S < 52)


@pytest.mark.parametrize("leads", [[1, 1, 1], [0, 3, 0]])
def test_motion_and_the_ringing_after_it_have_no_level(hearts, leads):
    assert moved(hearts + BOUT * (tone(0.5, 15) + tone(2.5, 20)) * leads) == [*range(8, 14)]


def test_a_strong_contraction_mains_and_short_gaps_are_no_motion(hearts):
    swell = np.sin(np.pi * TIME_S / 80) ** 4
    assert not moved(hearts + swell * (tone(0.5, 200) + tone(1.5, 50)))
    assert not moved(hearts + swell * tone(50, 1000))
    assert not moved(np.where(BOUT & (TIME_S % 0.2 < 0.004), INVALID, hearts))


def test_a_long_walk_stays_unseen_but_a_heart_that_shows_more_does_not(hearts):
    def after(counts):
        envelope = UterineEnvelope(3)
        envelope.feed(buffer(hearts), len(hearts))
        samples = buffer(counts)
        return [level for _ in range(45) for level in envelope.feed(samples, len(counts))]

    assert set(after(hearts + tone(2, 50))) == {MOTION}
    turned = after(1.5 * hearts)
    assert MOTION in turned[:20] and MOTION not in turned[300:]


def test_the_kernels_stay_in_32_bits_at_full_scale(monkeypatch):
    compiled = levels_of(harsh())
    for name in ("decimate", "rectified_band"):
        monkeypatch.setattr(uterus, name, strict(getattr(uterus, name)))

    assert levels_of(harsh()) == compiled


@pytest.mark.skipif(not has_micropython(), reason="needs the extra 'emulate'")
@pytest.mark.parametrize("runtime", ["micropython", "ulab"])
def test_every_runtime_gives_the_same_levels(runtime, tmp_path):
    (stage_sources(tmp_path) / "samples.bin").write_bytes(buffer(harsh()))
    (tmp_path / "main.py").write_text(
        "from array import array\n"
        "from fetalbeat_core.uterus import UterineEnvelope\n"
        "samples = array('i', open('samples.bin', 'rb').read())\n"
        "steps = map(print, UterineEnvelope(2).feed(samples, 20000))"
    )

    assert list(map(int, run_script(runtime, tmp_path))) == levels_of(harsh())


def test_every_level_survives_the_way_through_microvolts():
    levels = list(range(MOTION + 1))
    assert levels_from_activity(activity_from_levels(levels)) == levels
