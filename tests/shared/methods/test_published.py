from array import array

import numpy as np
import pytest
from scipy.signal import butter, sosfreqz

from fetalbeat.board.emulators.programs import has_micropython
from fetalbeat.board.emulators.rp2040.pico import firmware_images
from fetalbeat.board.emulators.runtimes import run_method
from fetalbeat.detection.beats import detect
from fetalbeat.model import Recording
from fetalbeat.simulator import simulate
from fetalbeat.validation.coincidence import covered_percent
from fetalbeat.validation.matching import match_beats
from fetalbeat.validation.run import score, validate
from fetalbeat_core.methods import DEFAULT_METHOD, METHODS, create_method
from fetalbeat_core.methods.stages.bands import SECTIONS, BandPass
from fetalbeat_core.stream import BLOCK_FRAMES
from fetalbeat_core.units import FULL_SCALE, INVALID, SAMPLE_RATE, TICKS_PER_FRAME

PUBLISHED = [name for name in METHODS if name != DEFAULT_METHOD]
WITH_MOTHER = [name for name in PUBLISHED if name != "shwetar"]


def recording_of(frames):
    leads = tuple("abcd"[: frames.shape[1]])
    return Recording(name="x", leads=leads, frames=len(frames), blocks=lambda: iter([frames]))


def frames_of(simulation):
    return np.concatenate(list(simulation.recording.blocks()))


def beats_of(name, frames, cuts=()):
    method = create_method(name, frames.shape[1])
    beats = []
    for part in np.split(frames, cuts):
        beats += method.feed(array("i", part.tobytes()), len(part))
    return beats + method.flush()


@pytest.fixture(scope="module")
def clear():
    return simulate(duration_s=60, seed=1, leads=1, fetal_uv=60, noise_uv=2, mains_uv=0)


@pytest.fixture(scope="module")
def harsh():
    """Beats, then the largest steps, ringing at full scale, a lead off, and beats again."""
    frames = frames_of(simulate(duration_s=9, seed=2, fetal_uv=60))
    frames[2000:2300] = np.random.default_rng(0).choice([-FULL_SCALE, FULL_SCALE], (300, 4))
    frames[2300:2600] = FULL_SCALE * np.sign(np.sin(0.42 * np.arange(300)))[:, None]
    frames[2600:2700] = INVALID
    return frames


@pytest.mark.parametrize("band", SECTIONS)
@pytest.mark.parametrize("hz", [5, 15, 30, 35, 45, 75, 120])
def test_each_band_has_the_gain_of_a_butterworth(band, hz):
    tone = np.rint(5000 * np.sin(2 * np.pi * hz * np.arange(8 * BLOCK_FRAMES) / SAMPLE_RATE))
    bandpass = BandPass(band)
    blocks = (array("i", block.astype("i").tobytes()) for block in tone.reshape(8, -1))
    output = np.concatenate([np.array(bandpass.filter(block)) for block in blocks])
    design = butter(len(SECTIONS[band]), band, "bandpass", fs=SAMPLE_RATE, output="sos")
    gain = abs(sosfreqz(design, [hz], fs=SAMPLE_RATE)[1][0])
    assert output[-1000:].std() / tone[-1000:].std() == pytest.approx(gain, abs=0.01)


@pytest.mark.parametrize("name", WITH_MOTHER)
def test_both_hearts_are_found_in_a_clear_signal(name, clear):
    scores = score(detect(clear.recording, method=name), clear.truth)
    assert scores.overall(heart="maternal").f1 > 98
    assert scores.overall().ppv > 95
    assert scores.overall().sensitivity_clear > 90


def test_shwetar_follows_whichever_heart_is_larger():
    for fetal_uv, larger in ((400, "fetal"), (20, "maternal")):
        simulation = simulate(duration_s=30, seed=1, leads=1, fetal_uv=fetal_uv)
        found = detect(simulation.recording, method="shwetar").fetal
        truth = getattr(simulation.truth, larger)
        assert len(match_beats(truth.time_s, found.time_s)[0]) > 0.9 * max(len(truth), len(found))


def test_blanking_loses_covered_beats_and_gives_no_interval_across_them(clear):
    found, truth = detect(clear.recording, method="blanking").fetal, clear.truth
    covered = truth.fetal.time_s[covered_percent(truth.fetal.time_s, truth.maternal.time_s) == 100]
    assert len(covered) > 5
    assert not len(match_beats(covered, found.time_s)[0])
    assert np.nanmax(found.rr_ms) < 1.1 * np.nanmax(truth.fetal.rr_ms)


@pytest.mark.parametrize(
    ("name", "after_s"),
    [("ibrahimy", 10), ("gaikwad", 20), ("blanking", 10), ("shwetar-subtracted", 30)],
)
def test_beats_come_back_after_a_burst_of_noise(name, after_s, clear):
    frames = frames_of(clear)
    frames[5000:7500] += np.random.default_rng(0).normal(0, 20_000, (2500, 1)).astype(np.int32)
    found = detect(recording_of(frames), method=name).fetal.time_s
    late = clear.truth.fetal.time_s[clear.truth.fetal.time_s > 15 + after_s][:20]
    assert len(match_beats(late, found)[0]) > 0.75 * len(late)


@pytest.mark.parametrize("name", PUBLISHED)
def test_results_do_not_depend_on_how_the_input_is_cut(name, harsh):
    whole = beats_of(name, harsh)
    assert whole == sorted(whole) != []
    assert beats_of(name, harsh, [0, 1, 255, 256, 257, 1000, 1000, 3333]) == whole


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_beat_is_final_within_five_seconds(name, clear):
    method = create_method(name, 1)
    for part in frames_of(clear).reshape(-1, 10):
        method.feed(array("i", part.tobytes()), len(part))
        assert method.frames - method.settled // TICKS_PER_FRAME <= 5 * SAMPLE_RATE


@pytest.mark.parametrize("name", PUBLISHED)
@pytest.mark.parametrize("level", [0, FULL_SCALE, INVALID])
def test_a_flat_line_has_no_beats(name, level):
    assert beats_of(name, np.full((5000, 4), level, np.int32)) == []


@pytest.mark.parametrize("name", PUBLISHED)
def test_an_offset_changes_nothing(name, clear):
    frames = frames_of(clear)
    assert beats_of(name, frames + 3_000_000) == beats_of(name, frames)


@pytest.mark.parametrize("name", PUBLISHED)
@pytest.mark.parametrize("runtime", ["micropython", "ulab", "rp2040"])
def test_every_runtime_gives_the_same_bits(name, runtime, harsh):
    if runtime == "micropython" and not has_micropython():
        pytest.skip("needs MicroPython: install fetalbeat[emulate]")
    if runtime == "rp2040" and not firmware_images():
        pytest.skip("needs a UF2 image: set FETALBEAT_UF2")
    assert run_method(runtime, name, recording_of(harsh)) == beats_of(name, harsh)


def test_the_counts_on_a_real_record_stay_as_they_are(data):
    validation = validate(data / "adfecgdb" / "r01.edf", methods=PUBLISHED)
    scores = {name: validation.overall(name) for name in PUBLISHED}
    assert {name: (one.true_positives, one.false_positives) for name, one in scores.items()} == {
        "shwetar": (621, 14),
        "shwetar-subtracted": (605, 0),
        "gaikwad": (612, 5),
        "ibrahimy": (641, 3),
        "blanking": (543, 4),
    }
