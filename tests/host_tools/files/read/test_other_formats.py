"""DataFrames, workbooks, NumPy's and Polar's files, annotations, and several intervals in a row."""

import zipfile
from dataclasses import replace
from datetime import datetime

import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

import fetalbeat
from fetalbeat import Beats, FetalbeatError, Mark, read_beats, read_beats_or_trace, read_recording
from fetalbeat.files.read import limits
from fetalbeat.files.read.formats import sheets

START = datetime(2025, 3, 4, 22, 15)
RR = 2 * np.rint(215 + 12 * np.sin(np.arange(200) / 12))
ENDS = np.cumsum(RR) / 1000
BY_SECOND = [RR[second == ENDS // 1] for second in range(int(ENDS[-1]) + 1)]
TIME = np.arange(5000) / 500
KEPT = (TIME < 4) | (TIME >= 5)
TRACE = pd.DataFrame(
    {"FHR": 140.0 + np.arange(80) % 7, "UC": np.arange(80.0) % 9},
    index=pd.date_range(START, periods=80, freq="250ms"),
)
INDEXES = {
    "moments": pd.date_range(START, periods=5000, freq="2ms", tz="Europe/Berlin"),
    "moments as text": pd.date_range(START, periods=5000, freq="2ms").astype(str),
    "durations": pd.to_timedelta(TIME, "s"),
    "seconds": TIME,
    "named ms": pd.Index(2 * np.arange(5000), name="time_ms"),
    "row numbers": None,
}


@pytest.mark.parametrize("index", INDEXES)
def test_a_frames_index_keeps_its_gap_and_its_start(read, ecg, index):
    frame = pd.DataFrame(ecg, index=INDEXES[index])[KEPT]
    fs = 500 if index == "row numbers" else None
    assert_array_equal(read(frame, fs=fs), np.where(KEPT[:, None], ecg, np.nan))
    assert read_recording(frame, fs=fs).start == (START if "moments" in index else None)


def test_samples_whose_times_belie_their_rate_are_warned_of(ecg, caplog):
    for samples in pd.DataFrame(ecg, index=TIME), np.c_[TIME, ecg]:
        caplog.clear()
        fetalbeat.detect(samples, fs=1000, units="uV")
        assert "says 500 Hz, but is read at the 1000 Hz" in caplog.text


def test_a_frames_leads_keep_their_whole_headings(ecg):
    frame = pd.DataFrame(ecg, columns=["0", "1", "chest (uV)", "b"])
    assert read_recording(frame, fs=500, leads=["1", "chest (uV)"]).leads == ("1", "chest (uV)")
    assert read_recording(frame[["chest (uV)"]], fs=500, units="uV").leads == ("chest (uV)",)


def test_a_frame_may_hold_a_trace_beats_or_intervals():
    trace = read_beats_or_trace(TRACE.drop(TRACE.index[20:30]))
    assert_array_equal(trace.fetal_bpm, TRACE.FHR.mask(np.arange(80) // 10 == 2))
    assert trace.start == START
    assert read_beats_or_trace(TRACE, start=datetime(2020, 1, 2)).start == datetime(2020, 1, 2)
    assert fetalbeat.contractions(TRACE.UC).source == "toco"
    beats = Beats.from_rr(RR)
    lists = pd.DataFrame({"time": range(len(BY_SECOND)), "rr": BY_SECOND})
    for frame in (
        beats.to_frame(),
        pd.Series(RR),
        pd.Series(pd.to_timedelta(RR, "ms"), name="rr"),
        lists,
    ):
        assert read_beats(frame).fetal == beats.fetal


def test_a_workbook_is_read_from_its_sheet_of_data(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        pd.DataFrame({"a": ["Bed", "Sampling rate"], "b": [3, 4]}).to_excel(book, index=False)
        TRACE.to_excel(book, sheet_name="CTG", index=False, startrow=2, startcol=1)
    assert_array_equal(read_beats_or_trace(path).fetal_bpm, TRACE.FHR)
    TRACE.set_index(TRACE.index + pd.Timedelta("105min")).to_excel(path)  # from midnight
    assert_array_equal(read_beats_or_trace(path).activity.values, TRACE.UC)
    pd.Series(holed := np.r_[RR[:50], np.nan, RR[50:]], name="RR").to_excel(path, index=False)
    assert_array_equal(read_beats(path).fetal.rr_ms[1:], holed)


@pytest.mark.parametrize(
    ("part", "mib", "message"),
    [
        ("xl/worksheets/sheet1.xml", 9, "it unpacks to 9 MiB"),
        ("xl/worksheets/sheet1.xml", 3, "a row of over 2 MiB"),
        ("xl/styles.xml", 5, "styles.xml unpacks to 5 MiB"),
    ],
)
def test_a_small_workbook_that_unpacks_to_too_much_is_refused(
    tmp_path, monkeypatch, part, mib, message
):
    monkeypatch.setattr(limits, "LARGEST_PACKED_MIB", 2 * sheets.LARGEST_PART_MIB)
    with zipfile.ZipFile(path := tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.writestr(part, b"<c/>" * (mib << 18))
    with pytest.raises(FetalbeatError, match=message):
        read_beats(path)


def test_a_workbook_is_not_cut_off_at_excels_last_row(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 50)
    TRACE.to_excel(path := tmp_path / "a.xlsx")
    with pytest.raises(FetalbeatError, match="over 50 rows"):
        read_beats_or_trace(path)


def test_numpys_files_are_read_but_no_pickle_is(tmp_path, read, ecg, monkeypatch):
    np.save(path := tmp_path / "a.npy", ecg.T)
    assert_array_equal(read(path, fs=500), ecg)
    np.save(path, np.rec.fromarrays([ENDS, RR], names="time_s,maternal_rr"))
    assert_array_equal(read_beats(path).maternal.rr_ms[1:], RR)
    np.save(path, {"rr": RR})
    with pytest.raises(FetalbeatError, match="Python objects"):
        read_beats(path)
    np.savez_compressed(path := tmp_path / "a.npz", ecg=ecg, fs=500)
    assert_array_equal(read(path), ecg)
    monkeypatch.setattr(limits, "LARGEST_UNSTREAMED_MIB", 0)
    with pytest.raises(FetalbeatError, match="unpacks to"):
        read(path)


def test_polars_file_gives_intervals_or_rates(saved):
    head = (
        "[Params]\r\nDate=20250304\r\nStartTime=22:15:00.0\r\nInterval={}\r\n[HRZones]\r\n430\r\n"
    )
    beats = read_beats(saved(head.format(238) + "[HRData]\n" + "\n".join(map(str, RR)), "a.hrm"))
    assert (beats.fetal.rr_ms[1:].tolist(), beats.start) == (RR.tolist(), START)
    trace = read_beats_or_trace(saved(head.format(5) + "[HRData]\n140\t0\n150\t0\n", "a.hrm"))
    assert trace.fetal_bpm.tolist() == [140] * 20 + [150] * 20
    with pytest.raises(FetalbeatError, match="Polar file without"):
        read_beats(saved(head.format(238), "a.hrm"))


@pytest.mark.parametrize(
    ("heading", "between", "form"),
    [
        ("time,hr,rr", "|", "{}"),
        ("time,hr,RR (ms)", " ", "{}"),
        ("time,hr,rr", ",", '"{}"'),
        ("time,hr,rr", ", ", '"[{}]"'),
        ("time,hr,rr", ",", "{}"),
        ("time,hr,rr1,rr2,rr3", ",", "{}"),
    ],
)
def test_a_row_may_hold_several_intervals(saved, heading, between, form):
    rows = [
        f"{at},{140 + at % 3}," + form.format(between.join(f"{rr:g}" for rr in row))
        for at, row in enumerate(BY_SECOND)
        if not 30 <= at < 40
    ]
    beats = read_beats(saved("\n".join([heading, *rows])))
    assert_array_equal(beats.fetal.rr_ms, np.r_[np.nan, RR[ENDS < 30], np.nan, RR[ENDS >= 40]])
    assert beats.duration_s == pytest.approx(ENDS[-1], abs=1)
    with pytest.raises(FetalbeatError, match="line 2 " if heading.count(",") == 2 else "line"):
        read_beats(saved("\n".join([heading, f"about {rows[0]}", *rows[1:]])))


def test_wfdb_annotations_are_beats(tmp_path):
    wfdb.wrann("a", "qrs", np.cumsum(RR // 2).astype(int), ["N"] * len(RR), write_dir=tmp_path)
    with pytest.raises(FetalbeatError, match=r"a\.hea beside it.*--fs"):
        read_beats(path := tmp_path / "a.qrs")
    assert_allclose(read_beats(path, fs=500).fetal.time_s, ENDS)
    assert_allclose(read_beats(path, fs=500, columns="maternal").maternal.time_s, ENDS)


def test_our_edf_gives_its_beats_gaps_and_marks_back(tmp_path):
    beats = Beats.from_rr(np.r_[RR, np.nan, RR])
    beats = replace(beats, start=START, marks=(Mark(kind="note", time_s=3, text="a: b"),))
    fetalbeat.write_beats(beats, path := tmp_path / "a.edf")
    back = read_beats(path)
    assert_allclose(back.fetal.rr_ms, beats.fetal.rr_ms)
    assert (back.start, back.marks) == (START, beats.marks)
    trace = read_beats_or_trace(path)
    assert isinstance(trace, fetalbeat.Trace) and trace.start == START


def test_an_edf_of_annotations_alone_gives_its_beats(saved):
    marks = [edfio.EdfAnnotation(time, None, "QRS") for time in ENDS.tolist()]
    path = saved(edfio.Edf([], annotations=marks).to_bytes(), "a.edf")
    assert_allclose(read_beats(path).fetal.time_s, ENDS)
