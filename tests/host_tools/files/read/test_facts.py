"""A file's facts must agree, and a weak clue gives way to a strong one."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fetalbeat.api.reading import read_beats, read_beats_or_trace
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import read_activity, read_recording
from fetalbeat.files.read.headings import heart_in

ROW = np.arange(800)
TIME = ROW / 4
FHR, MHR = (140 + 9 * np.sin(ROW / 30)).round(1), (80 + 5 * np.sin(ROW / 20)).round(1)
TOCO = (10 + 60 * np.exp(-(((TIME % 90 - 45) / 12) ** 2))).round(1)
RR = 2 * np.rint(215 + 12 * np.sin(np.arange(300) / 12))
ENDS = np.cumsum(RR) / 1000
NOISE = np.random.default_rng(0).normal(size=(5000, 3))


def table(heading, *columns):
    cells = np.broadcast_arrays(*columns)
    cells = [c if c.dtype.kind == "U" else np.char.mod("%.12g", c) for c in cells]
    return "\n".join([heading, *map(",".join, np.column_stack(cells))]) + "\n"


def clock(seconds, form="%Y-%m-%d %H:%M:%S.%f"):
    return [format(datetime(2025, 3, 4, 23, 59) + timedelta(seconds=s), form) for s in seconds]


def cases(**texts):
    return pytest.mark.parametrize("case", texts.values(), ids=texts)


@cases(
    header=table("# fs = 4\ntimestamp,fhr", ROW + 1, FHR),
    column=table("timestamp,fhr,sample_rate", ROW, FHR, 4),
    other_time=table("timestamp,time_s,fhr", ROW, TIME, FHR),
    other_clock=table("timestamp,clock,fhr", ROW, clock(TIME, "%H:%M:%S"), FHR),
    remarks=table("time,fhr,signal", clock(TIME, "%H:%M:%S"), FHR, np.where(ROW % 9, "ok", "poor")),
    minutes=table("# fs = 4\ntime,fhr", TIME / 60, FHR),
    rate_of_the_ecg=table("# fs = 1000\ntime_s,fhr", TIME, FHR),
)
def test_another_fact_tells_what_times_without_a_unit_count(saved, case):
    assert_array_equal(read_beats_or_trace(saved(case)).fetal_bpm, FHR)


@cases(
    header=(table("# fs = 4\ntime_s,fhr", ROW, FHR), "4 Hz, but its times say 1"),
    two_rates=(table("# fs = 4\nfhr,fs", FHR, 2), "both 2 and 4 Hz"),
    two_clocks=(table("time_s,clock,fhr", ROW, clock(TIME, "%H:%M:%S"), FHR), "799 s .* 199 s"),
    resampled=(table("time,rr", ROW[:300], RR), r"add up to 128\.\d s, but times that span 299"),
    near_the_mean=(table("time_s,rr", ROW[:300] * 0.42, RR), "resampled"),
    as_beats=(table("time_s,source,rr_ms", ROW[:300], "fetal", RR), "resampled"),
    stated_rate=(table("# fs = 4\nrr", RR), "75 s at the 4 Hz .* 129 s"),
    slow_clock=(table("time_s,rr", ENDS * 1.1, RR), "times that span"),
    maybe_samples=(table("# fs = 500\nrr", RR / 2), "ms or samples at 500 Hz"),
    hearts=(table("time_s,fetal_rr,source", ENDS, RR, "maternal"), "source, but .* fetal_rr"),
    hers=(table("time_s,bpm,source", TIME, FHR, "maternal"), "no fetal rate"),
    in_turn=(table("rr,source", RR, ["fetal", "maternal"] * 150), "both hearts in turn"),
    stacked=(table("t,signal,bpm", TIME // 0.5, ["FHR", "MHR"] * 400, FHR), "column signal"),
    numbered=(table("t,channel,bpm", TIME // 0.5, ROW % 2, FHR), "column channel"),
    untimed=(table("signal,bpm", ["FHR", "MHR"] * 400, FHR), "column signal"),
    tocogram=(table("time,value", TIME, TOCO + 35), "no fetal rate"),
)
def test_facts_that_disagree_are_both_named(saved, case):
    with pytest.raises(FetalbeatError, match=case[1]):
        read_beats_or_trace(saved(case[0]))


@cases(
    row_numbers=(table("timestamp,fhr", ROW + 1, FHR), {}, "give their rate with --fs"),
    overruled=(table("time,fhr", TIME, FHR), {"fs": 2}, "says 4 Hz, but is read at the 2 Hz"),
    length=(table("# Duration: 20 min\ntime_s,fhr", TIME, FHR), {}, "lasts 1200 s, but"),
    drift=(table("time_s,rr", ENDS * 1.03, RR), {}, "differ by 3%"),
    bpm=(table("hr,rr", 140, RR / 2), {}, "bpm, but 140 in hr"),
    samples=(table("rr", RR / 2), {"fs": 500}, "samples at 500 Hz, by --fs"),
    fs=(table("rr_ms", RR), {"fs": 500}, "--fs has no effect"),
    units=(table("time_s,fhr", TIME, FHR), {"units": "ms"}, "--units has no effect"),
    fast_mother=(table("pulse_interval", RR), {}, "fast for her"),
    other_twin=(table("time_s,fhr1,fhr2", TIME, FHR * (ROW < 200), FHR), {}, "more signal in fhr2"),
)
def test_a_doubt_or_an_idle_option_is_told(saved, caplog, case):
    read_beats_or_trace(saved(case[0]), **case[1])
    assert any(case[2] in each.message for each in caplog.records if each.levelname == "WARNING")


@cases(
    sex=(table("time_s,fetal_rr,sex", ENDS, RR, "M"), None),
    both_sexes=(table("time_s,rr,gender", ENDS, RR, ["M", "F"] * 150), None),
    letter=(table("time_s,rr,size", ENDS, RR, "M"), None),
    site=(table("time_s,fetal_rr,site", ENDS, RR, "maternal"), None),
    posture=(table("time_s,rr,position", ENDS, RR, "mother supine"), None),
    device=(table("time_s,rr,source", ENDS, RR, "Polar H10"), None),
    unused=(table("rr1,rr2", 0, RR), None),
    samples=(table("rr", RR / 2), 500),
    stated_samples=(table("# fs = 500\nrr_samples", RR / 2), None),
    ms_beside_samples=(table("sample,rr", ENDS * 500, RR), 500),
    whole_minutes=(table("time,rr", clock(ENDS, "%Y-%m-%d %H:%M"), RR), None),
)
def test_the_fetuss_intervals_are_not_misled(saved, case):
    assert_allclose(read_beats(saved(case[0]), fs=case[1]).fetal.rr_ms[1:], RR)


def test_many_intervals_that_were_taken_out_leave_their_gaps(saved):
    kept = (NOISE[:300, 0] > -0.5) | (ROW[:300] % 299 == 0)
    beats = read_beats(saved(table("time_s,rr", ENDS[kept], RR[kept])))
    assert beats.duration_s == pytest.approx(ENDS[-1])
    assert_array_equal(beats.fetal.rr_ms[beats.fetal.rr_ms > 0], RR[kept])


@pytest.mark.parametrize("scale", [1, 1000])
def test_a_long_pause_is_a_gap(saved, scale):
    beats = read_beats(saved(table("rr", np.r_[RR, 150_000, RR] / scale)))
    assert_allclose(beats.fetal.rr_ms, np.r_[np.nan, RR, np.nan, RR])
    assert beats.duration_s == pytest.approx(2 * ENDS[-1] + 150)


@pytest.mark.parametrize(
    ("heading", "heart"),
    [
        ("Maternal HR (fetal monitor)", "maternal"),
        ("mother1_fetal_rr", "fetal"),
        ("rr_maternal_abdomen", ""),
        ("rr_safety", ""),
        ("fetal pulse", "fetal"),
    ],
)
def test_a_stray_word_in_a_heading_names_no_heart(heading, heart):
    assert heart_in(heading) == heart


@cases(zero=0, empty="", stuck=255, brief=MHR * (ROW < 30), half=MHR * (ROW < 400))
def test_an_unused_column_does_not_displace_a_live_one(saved, case):
    trace = read_beats_or_trace(
        saved(table("t,FHR,Pulse,MHR,IUP,UC", TIME, FHR, case, MHR, 0, TOCO))
    )
    assert_array_equal(np.c_[trace.maternal_bpm, trace.activity.values], np.c_[MHR, TOCO])


def test_a_flat_lead_or_belt_gives_way_to_live_leads(saved, ecg):
    path = saved(table("abd,toco,ecg", 0, 0, ecg[:, 0]))
    assert "ecg" in read_recording(path, fs=500).leads
    assert "ecg" in read_activity(path, fs=500).leads


@pytest.mark.parametrize("heading", ["time_sec,value", "", "t,ch1", "t,pressure"])
def test_a_tocogram_is_known_by_its_values(saved, heading, caplog):
    activity = read_activity(saved(table(heading, TIME, TOCO)))
    assert activity.source == "toco" and "taken to hold a tocogram" in caplog.text
    assert_array_equal(activity.values, TOCO)


def test_a_lone_slow_electrode_is_no_tocogram_but_is_doubted(saved, caplog):
    assert read_activity(saved(table("t,value", TIME, 20 * NOISE[:800, 0]))).leads == ("value",)
    assert "--columns value=toco" in caplog.text
    assert read_activity(saved(table("t,value", TIME, TOCO)), units="uV").leads == ("value",)


@pytest.mark.parametrize(
    "heading", ["ax,ay,az,l,r", "x_g1,y_g1,z_g1,l,r", "roll,pitch,yaw,l,r", "p,q,r,ch1,ch2"]
)
def test_a_motion_sensor_is_no_lead(saved, read, ecg, heading):
    assert_array_equal(read(saved(table(heading, *NOISE.T, *ecg.T[:2])), fs=500), ecg[:, :2])


@cases(
    jitter=lambda row: row + NOISE[: len(row), 0] / 2,
    step_back=lambda row: row - 5 * (row > 300),
    steps_back=lambda row: row - 3 * (row // 333),
    one_early=lambda row: row - 6 * (row == 300),
)
def test_a_clock_may_jitter_or_step_back_a_little(saved, read, ecg, case):
    assert_array_equal(
        read(saved(table("t,a", case(np.arange(5000)) / 500, ecg[:, 0]))), ecg[:, :1]
    )
    trace = read_beats_or_trace(saved(table("t,fhr", case(ROW) / 4, FHR)))
    assert_array_equal(trace.fetal_bpm, FHR)


def test_a_trace_whose_clock_goes_far_back_is_refused(saved):
    with pytest.raises(FetalbeatError, match="backwards in data row 401"):
        read_beats_or_trace(saved(table("t,fhr", TIME % 100, FHR)))


@pytest.mark.parametrize(
    ("form", "is_known"),
    [
        ("%Y-%m-%dT%X+01:00", True),
        ("%d.%m.%Y %X", True),
        ("%d %b %Y,%X", True),
        ("%d/%m/%Y %X", False),
    ],
)
def test_the_start_is_kept_unless_its_date_is_in_doubt(saved, form, is_known):
    heading = "date," * ("," in form) + "time,rr"
    beats = read_beats(saved(table(heading, clock(ENDS, form), RR)))
    assert beats.start == (datetime(2025, 3, 4, 23, 59) if is_known else None)


def test_days_as_excel_counts_them_give_the_start(saved):
    text = "Time,FHR\n" + "".join(f"{45720.5 + time / 86400:.9f},140\n" for time in TIME)
    assert read_beats_or_trace(saved(text)).start == datetime(2025, 3, 4, 12)
