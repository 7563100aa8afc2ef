"""Arrays in, tables out."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy.signal import resample_poly

import fetalbeat
from fetalbeat import Beats, Detector, FetalbeatError, Heart, Recording, Trace, detect
from fetalbeat.model.recording import microvolts

SIMULATION = fetalbeat.simulate(duration_s=40)
UV = microvolts(SIMULATION.recording)


@pytest.fixture(scope="module")
def beats():
    return detect(SIMULATION.recording)


def table():
    columns = {f"belly {lead}": samples for lead, samples in enumerate(UV.T)}
    return pd.DataFrame({"t": np.arange(len(UV)) / 500} | columns)


@pytest.mark.parametrize(
    ("make", "units"),
    [
        (lambda: UV, "uV"),
        (lambda: UV.T, "µV"),
        (lambda: UV / 1000, "mV"),
        (lambda: (UV / 1e6 + 1.65).T.tolist(), "V"),
        (table, "uV"),
        (lambda: table().convert_dtypes(), "uV"),
    ],
)
def test_every_form_of_the_samples_gives_the_same_beats(beats, make, units):
    found = detect(make(), fs=500, units=units)
    assert len(found.fetal) == len(beats.fetal) > 80
    assert_allclose(found.fetal.time_s, beats.fetal.time_s, atol=0.001)


def test_leads_are_chosen_by_name_or_number():
    chosen = detect(table(), fs=500, units="uV", leads=["belly 2", 1])
    assert chosen.details["Leads"] == "belly 2, belly 0"
    assert_frame_equal(chosen.to_frame(), detect(UV[:, [2, 0]], fs=500, units="uV").to_frame())


@pytest.mark.parametrize("missing", [np.nan, np.inf])
def test_a_gap_holds_no_beat_and_keeps_the_clock(beats, missing):
    holed = UV.copy()
    holed[15 * 500 : 20 * 500] = missing
    time_s = detect(holed, fs=500, units="uV").fetal.time_s
    assert not ((time_s > 15.1) & (time_s < 19.9)).any()
    assert_allclose(time_s[-10:], beats.fetal.time_s[-10:], atol=0.005)


def test_a_wrong_unit_gets_a_warning(caplog):
    detect(UV[:1000] / 1e6, fs=500, units="uV")
    assert "check units" in caplog.text


@pytest.mark.parametrize(("fs", "turned"), [(500, False), (1000, True), (256, False)])
def test_chunks_of_any_size_give_the_same_beats_as_the_whole(fs, turned):
    samples = resample_poly(UV, fs, 500)
    samples[9 * fs : 10 * fs, 1] = np.nan
    sizes = np.random.default_rng(0).choice([0, 1, 2, 4, 37, 1500], 2000)
    cuts = np.cumsum([7, *sizes])
    detector = Detector(fs=fs, leads=4, units="uV")
    chunks = np.split(samples, cuts[cuts < len(samples)])
    parts = [detector.push(chunk.T if turned else chunk) for chunk in chunks]
    assert sum(len(part.fetal) for part in parts) > 40  # so they do not all wait for the end
    joined = pd.concat([p.to_frame() for p in (*parts, detector.finish()) if p.fetal or p.maternal])
    whole = detect(samples, fs=fs, units="uV")
    assert_frame_equal(joined.reset_index(drop=True), whole.to_frame(), check_exact=True)
    assert_frame_equal(detector.beats.to_frame(), whole.to_frame(), check_exact=True)
    assert_array_equal(detector.beats.activity.values, whole.activity.values)
    assert not detector.finish().fetal
    with pytest.raises(FetalbeatError, match="has finished"):
        detector.push(chunks[0])


def test_chunks_that_turn_round_are_refused():
    detector = Detector(fs=500, leads=4, units="uV")
    detector.push(UV[:5])
    with pytest.raises(FetalbeatError, match=r"shape \(samples, 4\)"):
        detector.push(UV[4:20].T)


@pytest.mark.parametrize("turned", [False, True])
def test_square_chunks_are_taken_the_right_way_round(turned):
    detector, buffer = Detector(fs=500, leads=4, units="uV"), np.empty((4, 4))
    for chunk in UV[:4000].reshape(-1, 4, 4):
        buffer[:] = chunk.T if turned else chunk
        detector.push(buffer)
    detector.finish()
    whole = detect(UV[:4000], fs=500, units="uV")
    assert detector.beats.maternal == whole.maternal and len(whole.maternal) > 5


def test_chunks_that_leave_a_doubt_are_warned_of(caplog):
    detector = Detector(fs=500, leads=2, units="uV")
    for chunk in np.random.default_rng(0).normal(0, 9, (500, 2, 2)):
        detector.push(chunk)
    assert "Square chunks are taken as samples by leads" in caplog.text
    timed = pd.DataFrame(UV[:2000, :2], index=pd.to_timedelta(np.arange(2000) * 2, "ms"))
    detector.push(timed[:500])
    detector.push(timed[1500:])
    assert "span 4.0 s, but at fs=500 their rows last 2.0 s" in caplog.text


def test_the_table_of_beats_is_the_csv(beats, tmp_path):
    fetalbeat.write_beats(beats, tmp_path / "a.csv")
    assert_frame_equal(beats.to_frame(), pd.read_csv(tmp_path / "a.csv"))


def test_no_measure_reaches_across_a_gap_in_intervals_or_times():
    from_rr = Beats.from_rr([400] * 50 + [np.nan] + [440] * 50)
    time_s = np.r_[np.arange(51) * 0.4, np.nan, 21 + np.arange(51) * 0.44]
    for made in (from_rr, Beats.from_times(time_s)):
        result = fetalbeat.hrv(made).fetal
        assert (result.intervals, result.mean_rr_ms) == (100, pytest.approx(420))
        assert result.rmssd_ms == pytest.approx(0, abs=1e-6)
    assert len(Beats.from_rr([800, 810], heart="maternal").maternal) == 3


def recording(*blocks, leads=("a", "b"), frames=1000):
    return Recording(name="", leads=leads, frames=frames, blocks=lambda: (b for b in blocks))


@pytest.mark.parametrize(
    ("attempt", "wanted"),
    [
        (lambda: fetalbeat.read_beats([400, 410]), "a path or DataFrame"),
        (lambda: detect(UV), "fs=1000"),
        (lambda: detect(UV, fs=500), 'units="uV"'),
        (lambda: detect(np.zeros((5, 999)), fs=500, units="uV"), "1 to 4 leads, not 5"),
        (lambda: detect(np.zeros((9, 9, 9)), fs=500, units="uV"), "samples by leads"),
        (lambda: detect(UV, fs="500", units="uV"), "fs of detect must be a number"),
        (lambda: detect(recording(np.zeros((1000, 1), np.int32))), r"shape \(frames, 2\)"),
        (lambda: detect(recording(np.zeros((2, 1000), np.int32))), r"shape \(frames, 2\)"),
        (lambda: detect(recording(np.zeros((999, 2), np.int32))), "hold 999"),
        (lambda: detect(recording(np.zeros((1001, 2), np.int32))), "hold more"),
        (lambda: Recording(name="", leads=["a"], frames=9, blocks=lambda: [UV]), "shape"),
        (lambda: recording(leads=tuple("abcde")), "from 1 to 4"),
        (lambda: Heart(time_s=[2, 1]), "in order"),
        (lambda: Heart(time_s=[1, np.nan]), "nan at index 1"),
        (lambda: Heart(time_s=[1, 2], rr_ms=[400]), "one length"),
        (lambda: Trace(fetal_bpm=UV), "one dimension"),
        (lambda: Beats(fetal=[1, 2], duration_s=2), "must be Heart"),
        (lambda: Beats.from_rr([0.4, 0.41]), "give milliseconds"),
        (lambda: Beats.from_times([400, 800, 1200]), "give seconds"),
        (lambda: fetalbeat.hrv([400, 410]), "must be Beats"),
    ],
)
def test_a_wrong_input_is_told_what_was_wanted(attempt, wanted):
    with pytest.raises(FetalbeatError, match=wanted):
        attempt()


def test_samples_beyond_the_converter_are_clipped_before_the_kernels():
    block = np.array([[2**31 - 1, -(2**23)], [-(2**31), 5]], np.int32)
    (checked,) = recording(block, frames=2).blocks()
    assert checked.tolist() == [[2**23 - 1, -(2**23)], [1 - 2**23, 5]]


@pytest.mark.parametrize("is_empty", [False, True])
def test_every_result_has_a_table_a_plot_and_a_short_display(is_empty):
    simulation = fetalbeat.simulate(duration_s=900, contractions_per_hour=20)
    signal, truth = SIMULATION.recording, simulation.truth
    if is_empty:
        signal = recording(np.full((1000, 2), np.nan))
        truth = detect(signal)
    waveform, hrv = fetalbeat.extract(signal), fetalbeat.hrv(truth, window_s=300)
    results = [
        signal,
        truth,
        truth.fetal,
        truth.activity,
        fetalbeat.to_trace(truth),
        hrv,
        hrv.fetal,
    ]
    results += [fetalbeat.ctg(truth), fetalbeat.contractions(truth), fetalbeat.score(truth, truth)]
    for result in (*results, waveform, *waveform.complexes):
        ax = Figure().subplots()
        assert result.plot(ax) is ax and ax.lines and ax.get_xlabel()
        assert len(result.to_frame().columns) > 1 and (is_empty or len(result.to_frame()))
        assert len(repr(result)) < 400 and "array" not in repr(result)


def test_a_public_function_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(fetalbeat.hrv)) is fetalbeat.hrv


def test_results_are_equal_by_their_values(beats):
    def made(seed):
        simulation = fetalbeat.simulate(duration_s=3, seed=seed)
        truth, waveform = simulation.truth, fetalbeat.extract(simulation.recording)
        trace = fetalbeat.to_trace(truth)
        return simulation, simulation.recording, truth, truth.fetal, trace, waveform

    for one, twin, other in zip(made(1), made(1), made(2), strict=True):
        assert one == twin and one != other and one != "text"
    assert beats == pickle.loads(pickle.dumps(beats)) != Beats(duration_s=40)
    for analyse in fetalbeat.hrv, fetalbeat.ctg, fetalbeat.rhythm, partial(fetalbeat.score, beats):
        assert analyse(beats) == analyse(beats) != analyse(beats.between(0, 20))
    assert Trace(fetal_bpm=[140]) != Trace(fetal_bpm=[140], maternal_bpm=[80])
    assert recording(UV[:1000, :2]) == recording(UV[:7, :2], UV[7:1000, :2])
    assert len({fetalbeat.Mark(kind="gap", time_s=1), fetalbeat.Mark(kind="gap", time_s=1)}) == 1
