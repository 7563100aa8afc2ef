import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fetalbeat.api.reading import read_beats, read_beats_or_trace
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import Input
from fetalbeat.files.write import write_beats
from fetalbeat.model import Beats
from fetalbeat.simulator import simulate

TRUTH = simulate(duration_s=120).truth
RR = TRUTH.fetal.rr_ms[1:]
ENDS = np.cumsum(RR) / 1000
TIME = np.arange(400) / 4
BPM = np.where((TIME < 3) | (abs(TIME - 50) < 5), np.nan, np.round(560 + 40 * np.sin(TIME)) / 4)
ZEROED = np.nan_to_num(BPM)


def rows(form, *columns):
    return "".join(form.format(*row) + "\n" for row in zip(*columns, strict=True))


RR_FORMS = {
    "ms": rows("{}", RR),
    "seconds": rows("{:.4f}", RR / 1000),
    "decimal commas": rows("{}", RR).replace(".", ","),
    "seconds with decimal commas": rows("{:.4f}", RR / 1000).replace(".", ","),
    "commas only where needed": "RR-Intervall\n" + rows("{:g}", RR).replace(".", ","),
    "under titles": "Fetal heart rate study, 2024\nRecording time 10:30\n\n" + rows("{}", RR),
    "under a length": "RR list 5 min\n" + rows("{}", RR),
    "under a name": "Patient V\n" + rows("{}", RR),
    "under the mother's number": "Mother 12\n" + rows("{}", RR),
    "under a year": "2024\nRR\n" + rows("{}", RR),
    "under the ECG's rate": "Sampling rate: 1000 Hz\n" + rows("{}", RR),
    "under a comma": "Ward B, bed 3\n" + rows("{}", RR).replace(".", ","),
    "one line under a heading": "RR\n" + ",".join(map(str, RR)),
    "units row": "RR\n(-)\n" + rows("{}", RR),
    "units in cells": rows("{} ms", RR),
    "one line": ", ".join(map(str, RR)),
    "numbered": rows("{} {}", range(1, len(RR) + 1), RR),
    "numbered under one heading": "RR\n" + rows("{} {}", range(1, len(RR) + 1), RR),
    "with times": rows("{:.3f}\t{:.4f}", ENDS, RR / 1000),
    "with opening times in ms": rows("{:.0f},{}", 1000 * ENDS - RR, RR),
    "with rates": "Time;HR (bpm);RR (ms)\n" + rows("{:.0f};{:.0f};{}", ENDS, 60_000 / RR, RR),
    "with labels": rows("{},N", RR),
    "beat times": rows("{:.4f}", [0, *ENDS]),
    "beat times in ms": "R peaks\n" + rows("{:.1f}", [0, *(1000 * ENDS)]),
}


@pytest.mark.parametrize("form", RR_FORMS)
def test_an_rr_list_gives_the_same_beats_in_any_form(saved, form):
    beats = read_beats(saved(RR_FORMS[form]))
    assert_allclose(beats.fetal.rr_ms, [np.nan, *RR])
    assert_allclose(beats.fetal.time_s, [0, *ENDS])
    assert (len(beats.maternal), beats.duration_s) == (0, pytest.approx(ENDS[-1]))


@pytest.mark.parametrize(
    ("text", "expected"),
    [("400\n" * 5000, [400] * 5000), ("400\n410\n420", [400, 410, 420]), ("0.4", [400])],
    ids=["metronome", "three rising", "one"],
)
def test_plain_little_lists_are_intervals(saved, text, expected):
    assert read_beats(saved(text)).fetal.rr_ms[1:].tolist() == expected


def test_a_missing_interval_or_a_jump_in_time_is_a_gap(saved):
    beats = read_beats(saved("400\n410\nNaN\n390\n0\n400\n"))
    assert_array_equal(beats.fetal.rr_ms, [np.nan, 400, 410, np.nan, 390, np.nan, 400])
    kept = np.r_[:100, 120 : len(RR)]
    beats = read_beats(saved(rows("{:.4f},{}", ENDS[kept], RR[kept])))
    assert np.flatnonzero(np.isnan(beats.fetal.rr_ms)).tolist() == [0, 101]
    assert_allclose(beats.fetal.time_s[101:], ENDS[119:])


def test_a_heading_says_whose_intervals_they_are(saved, caplog):
    assert len(read_beats(saved("Maternal RR\n800\n790\n")).maternal) == 3
    assert len(read_beats(saved("800\n790\n")).fetal) == 3
    assert "slow for a fetus" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rr\n400\n410\n0.405\n400\n", "row 3 .* one unit"),
        ("rr\n400\n-410\n405\n", "row 2"),
        ("rr (s)\n400\n410\n405\n", "--units"),
        ("rr\nabout 400\n410\n405\n", "line 2"),
        ("rr1,rr a,rr b\n400,400,400\n410,410,410\n", "--leads"),
        ("140\n141\n139\n140\n", "trace"),
        ("time_s,source\n1,fetal\n1.4,cat\n", "row 2 .* no heart"),
        ("time_s,source\n1,fetal\n1,fetal\n", "two fetal beats"),
        ("time_s,rr_ms\n1,400\n1.1,800\n1.4,400\n1.8,400\n1.9,800\n", "source"),
    ],
)
def test_an_unclear_list_names_its_cause(saved, text, message):
    with pytest.raises(FetalbeatError, match=message):
        read_beats(saved(text))


def test_options_for_an_ecg_do_not_pass_in_silence(saved, caplog):
    path = saved("time_s,source\n1,fetal\n1.4,fetal\n")
    read_beats(path, leads="2", method="gaikwad")
    assert "--leads has no effect" in caplog.text and "--method has no effect" in caplog.text
    with pytest.raises(FetalbeatError, match="unknown method"):
        read_beats(path, method="guess")


def test_with_a_sampling_rate_beat_times_are_sample_numbers(saved):
    beats = read_beats(saved("100\n300\n505\n705\n900\n"), fs=500)
    assert_allclose(beats.fetal.time_s, [0.2, 0.6, 1.01, 1.41, 1.8])


def test_regular_artefacts_do_not_make_a_long_list_an_ecg(saved):
    rr_ms = simulate(duration_s=1800).truth.fetal.rr_ms[1:].copy()
    rr_ms[::100] *= 2
    assert_allclose(read_beats(saved(rows("{}", rr_ms))).fetal.rr_ms[1:], rr_ms)


def test_a_list_lengthened_by_repeating_it_is_no_ecg(saved):
    rr_ms = np.tile(np.r_[RR[:90], 500, 600, 700, 700, 600, 500], 30)
    assert_allclose(read_beats(saved(rows("{}", rr_ms))).fetal.rr_ms[1:], rr_ms)


@pytest.mark.parametrize("period", [4.3, 23, 200])
def test_a_regular_swing_does_not_make_a_long_list_an_ecg(saved, period):
    noise = np.random.default_rng(0).normal(0, 0.5, 5000)
    rr_ms = np.round(430 + 15 * np.sin(2 * np.pi * np.arange(5000) / period) + noise)
    assert_array_equal(read_beats(saved(rows("{}", rr_ms))).fetal.rr_ms[1:], rr_ms)


def test_units_settle_intervals_that_look_like_rates(saved):
    beats = read_beats(saved("230\n228\n231\n229\n"), units="ms")
    assert beats.fetal.rr_ms[1:].tolist() == [230, 228, 231, 229]


@pytest.mark.parametrize(
    "resave",
    [
        str,
        lambda text: text.upper().replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        lambda text: "\n".join(text.splitlines()[:1] + text.splitlines()[:0:-1]),
    ],
    ids=["as written", "by a spreadsheet", "sorted backwards"],
)
def test_a_beats_csv_comes_back_whole(tmp_path, saved, resave):
    write_beats(TRUTH, tmp_path / "beats.csv")
    path = saved(resave((tmp_path / "beats.csv").read_text()), encoding="utf-16")
    beats = read_beats(path)
    for heart, true in ((beats.fetal, TRUTH.fetal), (beats.maternal, TRUTH.maternal)):
        for field in ("time_s", "rr_ms", "quality"):
            assert_array_equal(getattr(heart, field), getattr(true, field))
    assert Input(path).content != "recording"


@pytest.mark.parametrize("name", ["none.csv", "none.fbl"])
def test_a_file_of_no_beats_is_no_error(tmp_path, name):
    write_beats(Beats(duration_s=10), tmp_path / name)
    assert len(read_beats(tmp_path / name).fetal) == 0


def clock(seconds):
    return f"{(23 + (3570 + seconds) // 3600) % 24:02.0f}:" + "{:02.0f}:{:02.0f}".format(
        *divmod((3570 + seconds) % 3600, 60)
    )


TRACE_FORMS = {
    "zero for loss": "time_s,fhr_bpm,toco\n" + rows("{},{},12", TIME, ZEROED),
    "empty for loss": "time_s,fhr_bpm,mhr_bpm\n" + rows("{},{},", TIME, BPM).replace("nan", ""),
    "German": "CTG;\nZeit [s];FHF [1/min]\n" + rows("{};{}", TIME, ZEROED).replace(".", ","),
    "with the heart named": "time_s,fhr_bpm,source\n" + rows("{},{},fetal", TIME, ZEROED),
    "bare": rows("{} {}", TIME, ZEROED),
    "bare with contractions first": rows("{} 12 {}", TIME, ZEROED),
    "ms": "UC,Fetal Heart Rate,Time\n" + rows("12,{},{:.0f}", ZEROED, TIME * 1000),
    "minutes": "time (min),FHR\n" + rows("{:.5f},{}", TIME / 60, ZEROED),
    "rounded times": "time,FHR\n" + rows("{:.1f},{}", TIME, ZEROED),
    "whole seconds past midnight": "Time,FHR\n" + rows("{},{}", map(clock, TIME // 1), ZEROED),
    "rows left out": "time_s,fhr_bpm\n0,0\n" + rows("{},{}", TIME[BPM > 0], BPM[BPM > 0]),
    "dashes for units": "# fs = 4\nFHR,UC\n-,-\n" + rows("{},1", ZEROED),
    "days, as Excel counts": "Time,FHR\n" + rows("{:.9f},{}", 45720.4 + TIME / 86400, ZEROED),
    "a remark of two lines": 'time_s,fhr,note\n0,0,"on her\nside"\n'
    + rows("{},{},", TIME[1:], ZEROED[1:]),
    "stated rate": "# Sampling frequency: 4 Hz\nFHR\n" + rows("{}", ZEROED),
}


@pytest.mark.parametrize("form", TRACE_FORMS)
def test_a_trace_gives_the_same_rates_in_any_form(saved, form):
    trace = read_beats_or_trace(saved(TRACE_FORMS[form]))
    assert_array_equal(trace.fetal_bpm, BPM)
    assert trace.maternal_bpm is None


def test_a_slower_trace_is_held_and_the_mother_is_told_apart(saved):
    trace = read_beats_or_trace(saved("t,MHR,FHR\n0,80,140\n1,81,0\n2,82,142\n4,83,143\n"))
    assert_array_equal(trace.fetal_bpm, np.repeat([140, np.nan, 142, np.nan, 143], 4))
    assert_array_equal(trace.maternal_bpm, np.repeat([80, 81, 82, np.nan, 83], 4))


def test_leads_chooses_a_twin(saved):
    path = saved("time_s,FHR1,FHR2\n" + rows("{},140,150", TIME))
    assert set(read_beats_or_trace(path).fetal_bpm) == {140}
    assert set(read_beats_or_trace(path, leads="fhr2").fetal_bpm) == {150}


def test_rates_without_times_ask_for_their_sampling_rate(saved):
    path = saved(rows("{}", ZEROED))
    with pytest.raises(FetalbeatError, match="--fs"):
        read_beats_or_trace(path)
    assert_array_equal(read_beats_or_trace(path, fs=4).fetal_bpm, BPM)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,140\n1,140\n0.5,140\n", "backwards in data row 3"),
        ("0,140\n1,140\n1e7,140\n", "limit is 7"),
        ("0,560\n1,562\n", "in bpm"),
    ],
)
def test_an_impossible_trace_is_refused(saved, text, message):
    with pytest.raises(FetalbeatError, match=message):
        read_beats_or_trace(saved("time_s,fhr_bpm\n" + text))
