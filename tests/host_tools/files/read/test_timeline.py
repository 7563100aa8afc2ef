from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fetalbeat.api.reading import read_beats, read_beats_or_trace
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import read_recording
from fetalbeat.files.read.evidence import pace

ROW = np.arange(5000)
KEPT = (ROW < 2000) | (ROW >= 2700)


def table(heading, *columns, kept=slice(None)):
    cells = [c if c.dtype.kind == "U" else np.char.mod("%.13g", c) for c in map(np.array, columns)]
    return "\n".join([heading, *map(",".join, np.column_stack(cells)[kept])]) + "\n"


def clock(form, start, seconds):
    return [
        format(datetime.fromisoformat(start) + timedelta(seconds=float(s)), form) for s in seconds
    ]


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("seq", (63200 + ROW) % 65536),  # wraps within the gap
        ("packet", (7800 + ROW) % 10000),
        ("n", (30500 + ROW + 32768) % 65536 - 32768),
        ("x", ROW % 1000 + 1),
        ("frame", ROW // 10),
        ("Sample Index", 2 * ROW),
    ],
)
def test_a_counter_that_jumps_leaves_a_gap(saved, read, ecg, name, count):
    samples = read(saved(table(f"a,b,c,d,{name}", ecg, count, kept=KEPT)), fs=500)
    assert_array_equal(samples, np.where(KEPT[:, None], ecg, np.nan))


def test_a_counter_that_restarts_is_no_gap_of_a_guessed_length(saved, read, ecg, caplog):
    assert_array_equal(read(saved(table("n,a,b,c,d", ROW % 3333, ecg)), fs=500), ecg)
    assert "row 3333 runs backwards, so n is not used" in caplog.text
    assert_array_equal(read(saved(table("n,time,a,b,c,d", ROW % 3333, ROW / 500, ecg))), ecg)


@pytest.mark.parametrize(
    ("rate", "form"), [(300, "%.3f"), (960, "%.3f"), (420, "%.3f"), (256, "%.5g"), (250, "%d")]
)
def test_coarse_times_give_the_true_rate(saved, rate, form):
    time = 90 + np.arange(20 * rate) / rate
    path = saved(table("", np.char.mod(form, time), np.c_[np.sin(time), np.cos(time)]))
    assert read_recording(path).frames == 10_000


def test_many_lost_samples_are_no_slower_rate(saved, read, ecg):
    kept = (np.random.default_rng(0).random(5000) > 0.2) | (ROW % 4999 == 0)
    samples = read(saved(table("t,a,b,c,d", ROW / 500, ecg, kept=kept)))
    assert_array_equal(samples, np.where(kept[:, None], ecg, np.nan))


def test_rows_that_arrive_late_and_catch_up_are_no_gap(saved, read, ecg):
    time = np.maximum(ROW / 500, (4.3 + ROW / 10_000) * (ROW >= 2000))
    assert_array_equal(read(saved(table("t,a,b,c,d", time, ecg))), ecg)


def test_times_that_change_pace_are_refused(saved, ecg):
    time = np.cumsum(np.where(ROW < 2500, 0.002, 0.0023))
    with pytest.raises(FetalbeatError, match=r"no steady pace.*--fs"):
        read_recording(saved(table("t,a,b,c,d", time, ecg)))


@pytest.mark.parametrize("first", [999, 1000, 1001])
def test_a_gap_counts_once_where_two_spans_meet(saved, read, ecg, monkeypatch, first):
    monkeypatch.setattr(pace, "SPAN_ROWS", 1000)
    monkeypatch.setattr(pace, "MARGIN_ROWS", 600)
    kept = (first > ROW) | (first + 300 <= ROW)
    samples = read(saved(table("n,t,a,b,c,d", ROW % 256, ROW / 500, ecg, kept=kept)))
    assert_array_equal(samples, np.where(kept[:, None], ecg, np.nan))


@pytest.mark.parametrize("empty", [",", '"",""', "NaN,NaN"])
@pytest.mark.parametrize("place", [0, 100, 200])
def test_rows_of_empty_cells_in_a_trace_are_loss(saved, empty, place):
    rows = ["140,80"] * 200
    rows[place:place] = [empty] * 40
    trace = read_beats_or_trace(saved("\n".join(["FHR,MHR", *rows, ""])), fs=4)
    assert np.flatnonzero(np.isnan(trace.fetal_bpm)).tolist() == list(range(place, place + 40))


def test_a_few_empty_rows_around_the_data_are_no_loss(saved):
    trace = read_beats_or_trace(saved("FHR,MHR\n,\n" + "140,80\n" * 20 + ",\n,\n"), fs=4)
    assert trace.fetal_bpm.tolist() == [140] * 20


@pytest.mark.parametrize(
    "text",
    [
        'rr_ms\n400\n410\n""\n""\n420\n430\n',
        "rr_ms\n400\n410\n\n\n420\n430\n",
        "beat,rr\n1,400\n2,410\n3,\n4,\n5,420\n6,430\n",
        "beat,rr\n1,400\n2,410\n5,420\n6,430\n",
    ],
)
def test_missing_intervals_are_a_gap(saved, text):
    rr_ms = read_beats(saved(text)).fetal.rr_ms[1:]
    assert_array_equal(rr_ms, [400, 410, np.nan, np.nan, 420, 430])


def test_evenly_spaced_lines_are_no_missing_intervals(saved):
    assert read_beats(saved("400\n\n410\n\n420\n\n405\n")).fetal.rr_ms[1:].size == 4


def test_a_rate_that_agrees_with_a_traces_times_keeps_its_gaps(saved):
    kept = ROW % 200 < 150
    path = saved(table("time_s,fhr", ROW / 4, ROW * 0 + 140, kept=kept))
    assert_array_equal(np.isnan(read_beats_or_trace(path, fs=4).fetal_bpm), ~kept[:4950])


@pytest.mark.parametrize(
    "date", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%Y", "%Y%m%d"]
)
@pytest.mark.parametrize("start", ["2025-03-04 21:59", "2025-03-12 21:59"])
def test_a_date_counts_in_any_order(saved, date, start):
    time = np.r_[:60, 47000:47060]
    columns = clock(date, start, time), clock("%H:%M:%S", start, time), time * 0 + 140
    trace = read_beats_or_trace(saved(table("Date,Time,FHR", *columns)))
    assert (len(trace.fetal_bpm), np.isfinite(trace.fetal_bpm).sum()) == (4 * 47060, 480)


def test_a_date_that_cannot_be_read_is_not_passed_over(saved):
    path = saved("Datum;Zeit;FHF\n4. Mai 2025;10:00:00;140\n5. Mai 2025;10:00:01;141\n")
    with pytest.raises(FetalbeatError, match=r"dates like 4\. mai 2025"):
        read_beats_or_trace(path)


def test_a_time_that_is_given_once_a_second_keeps_its_gaps(saved, read, ecg):
    kept = (ROW < 2000) | (ROW >= 3000)
    time = np.where(ROW % 500, "", (ROW // 500).astype(str))
    samples = read(saved(table("time_s,a,b,c,d", time, ecg, kept=kept)), fs=500)
    assert_array_equal(samples, np.where(kept[:, None], ecg, np.nan))


def test_a_change_to_summer_time_is_no_gap(saved):
    rows = "2025-03-30T01:59:59+01:00,140\n2025-03-30T03:00:00+02:00,141\n"
    assert len(read_beats_or_trace(saved("time,fhr\n" + rows)).fetal_bpm) == 8


@pytest.mark.parametrize(
    ("form", "heading", "rate"),
    [
        ("%d/%m/%Y %H:%M", "Time", 4),
        ("%H:%M", "Time", 1),
        ("%M:%S", "Time", 4),
        ("%M:%S", "Time (mm:ss)", 1),
    ],
)
def test_two_figures_of_a_clock_are_told_by_the_rows_between_them(saved, form, heading, rate):
    time = np.arange(300 * rate) / rate
    path = saved(table(f"{heading},FHR", clock(form, "2025-03-04 10:15", time), time * 0 + 140))
    assert_allclose(read_beats_or_trace(path).fetal_bpm, np.full(1200, 140))


def test_a_clock_that_may_count_hours_or_minutes_asks_which(saved):
    path = saved("Time,FHR\n10:15,140\n10:16,141\n10:17,142\n")
    with pytest.raises(FetalbeatError, match="--columns 1=time_min or --columns 1=time_s"):
        read_beats_or_trace(path)
    assert len(read_beats_or_trace(path, columns="1=time_min").fetal_bpm) == 4 * 180
    assert len(read_beats_or_trace(path, columns="1=time_s").fetal_bpm) == 4 * 3
