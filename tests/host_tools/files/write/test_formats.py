"""Each format is read back by the library that its users would use."""

import logging
from dataclasses import replace
from datetime import datetime

import edfio
import numpy as np
import pandas as pd
import pyedflib
import pytest
import wfdb

from fetalbeat import read_beats
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.log import read_log
from fetalbeat.files.read import read_activity
from fetalbeat.files.write import ENDINGS, write_beats
from fetalbeat.model import Activity, Beats, Mark
from fetalbeat.model.beats import hearts_from_ticks

FORMULA = '=HYPERLINK("x","y")'
GAP_S = (20, 30)


@pytest.fixture(scope="module")
def beats():
    """A minute at about 140 and exactly 75 bpm, with ten seconds of the fetus missing."""
    rng = np.random.default_rng(1)
    ticks = np.cumsum(rng.integers(835, 880, 139))
    ticks = ticks[(ticks < 2000 * GAP_S[0]) | (ticks > 2000 * GAP_S[1])]
    linked = np.diff(ticks, prepend=-9999) < 1000
    rows = [(t, 0, 10 * (t % 11), link) for t, link in zip(ticks, linked, strict=True)]
    rows += [(t, 1, 100, t > 0) for t in range(0, 120_000, 1600)]
    fetal, maternal = hearts_from_ticks(rows)
    marks = (
        Mark(kind="restart", time_s=0, text=FORMULA),
        Mark(kind="movement", time_s=12.5),
        Mark(kind="lead_off", time_s=20, duration_s=10, text="lead 1, 3"),
    )
    start = datetime(2026, 3, 14, 9, 26, 53)
    return Beats(
        fetal=fetal, maternal=maternal, duration_s=60, name=FORMULA, start=start, marks=marks
    )


def test_the_beats_csv_is_in_time_order_and_exact_to_the_tick(beats, tmp_path):
    write_beats(beats, tmp_path / "beats.csv")
    table = pd.read_csv(tmp_path / "beats.csv")
    assert list(table) == ["time_s", "source", "rr_ms", "quality"]
    assert table.time_s.is_monotonic_increasing
    for source, rows in table.groupby("source"):
        for column in ("time_s", "rr_ms", "quality"):
            np.testing.assert_allclose(rows[column], getattr(getattr(beats, source), column), 1e-12)
    assert len(table) == len(beats.fetal) + len(beats.maternal)


def test_the_trace_csv_is_at_4_hz_and_empty_in_a_gap(beats, tmp_path):
    write_beats(beats, tmp_path / "day.TRACE.csv")
    table = pd.read_csv(tmp_path / "day.TRACE.csv", index_col="time_s")
    np.testing.assert_array_equal(table.index, np.arange(240) / 4)
    assert table.fhr_bpm[21.0:29.0].isna().all()
    assert table.fhr_bpm[2.0:19.0].between(136, 144).all()
    assert (table.mhr_bpm[2.0:58.0] == 75).all()


@pytest.mark.filterwarnings("ignore:::neurokit2")
def test_neurokit_takes_the_rr_list(beats, tmp_path):
    import neurokit2

    write_beats(beats, tmp_path / "rr.txt")
    intervals = np.loadtxt(tmp_path / "rr.txt")
    np.testing.assert_array_equal(intervals, beats.fetal.rr_ms[np.isfinite(beats.fetal.rr_ms)])
    measured = neurokit2.hrv_time({"RRI": intervals})
    assert measured.HRV_MeanNN[0] == pytest.approx(np.nanmean(beats.fetal.rr_ms))


def test_an_rr_list_warns_of_the_gaps_that_it_closes(beats, tmp_path, caplog):
    with caplog.at_level(logging.WARNING):
        write_beats(beats, tmp_path / "mother.txt", heart="maternal")
        assert not caplog.text
        write_beats(beats, tmp_path / "fetus.txt")
    assert "1 in the fetal beats" in caplog.text
    assert set((tmp_path / "mother.txt").read_text().split()) == {"800.0"}


def test_wfdb_reads_both_hearts_and_every_mark(beats, tmp_path):
    write_beats(beats, tmp_path / "my day.1.atr")
    read = wfdb.rdann(str(tmp_path / "my day.1"), "atr")
    is_beat = np.array(read.symbol) == "N"
    for channel, heart in enumerate((beats.fetal, beats.maternal)):
        chosen = is_beat & (read.chan == channel)
        np.testing.assert_array_equal(read.sample[chosen] / read.fs, heart.time_s)
        np.testing.assert_array_equal(read.num[chosen], heart.quality)
    notes = [note for note in read.aux_note if note]
    assert notes == [f"restart: {FORMULA}", "movement", "lead_off: lead 1, 3 (10 s)"]


@pytest.mark.parametrize(("ending", "heart"), [("fqrs", "fetal"), ("mqrs", "maternal")])
def test_a_qrs_file_holds_one_heart_alone(beats, tmp_path, ending, heart):
    write_beats(beats, tmp_path / f"day.{ending}")
    read = wfdb.rdann(str(tmp_path / "day"), ending)
    np.testing.assert_array_equal(read.sample / read.fs, getattr(beats, heart).time_s)


def test_edf_keeps_every_beat_and_mark_for_two_independent_readers(beats, tmp_path):
    write_beats(beats, tmp_path / "day.edf")
    with pyedflib.EdfReader(str(tmp_path / "day.edf")) as reader:
        onsets, durations, texts = reader.readAnnotations()
        assert reader.getStartdatetime() == beats.start
        assert reader.getSignalLabels() == ["FHR", "MHR"]
        fetal, maternal = reader.readSignal(0), reader.readSignal(1)
    np.testing.assert_allclose(onsets[texts == "fetal"], beats.fetal.time_s, atol=1e-7)
    np.testing.assert_allclose(onsets[texts == "maternal"], beats.maternal.time_s, atol=1e-7)
    assert durations[texts == "lead_off: lead 1, 3"] == [10]
    np.testing.assert_allclose(fetal[21 * 4 : 29 * 4], 0, atol=1e-9)
    np.testing.assert_allclose(maternal[8:-8], 75)
    count = len(beats.fetal) + len(beats.maternal) + len(beats.marks)
    assert len(edfio.read_edf(tmp_path / "day.edf").annotations) == len(texts) == count


def test_control_characters_in_a_note_cost_no_annotation(tmp_path):
    marks = (Mark(kind="stop", time_s=1, text="a\x14\x00b\nż" + "x" * 300),) * 2
    write_beats(Beats(duration_s=2, marks=marks), tmp_path / "a.edf")
    write_beats(Beats(duration_s=2, marks=marks), tmp_path / "a.atr")
    texts = [note.text for note in edfio.read_edf(tmp_path / "a.edf").annotations]
    assert texts == ["stop: a  b ż" + "x" * 300] * 2
    notes = wfdb.rdann(str(tmp_path / "a"), "atr").aux_note
    assert [note[:18] for note in notes] == [r"stop: a  b \u017cx"] * 2


@pytest.mark.parametrize("ending", [".trace.csv", ".edf"])
@pytest.mark.parametrize("source", ["ehg", "toco"])
def test_the_uterine_activity_is_read_back(beats, tmp_path, ending, source):
    activity = Activity(source=source, values=np.array([2.5, np.nan, 40, 7]), step_s=4)
    write_beats(replace(beats, activity=activity), tmp_path / f"a{ending}")
    back = read_activity(tmp_path / f"a{ending}")
    assert back.source == source
    assert back.at(np.arange(2, 16, 4)) == pytest.approx(activity.values, abs=0.01, nan_ok=True)


def test_activity_from_a_hidden_band_is_not_exported(beats, tmp_path):
    activity = Activity(source="ehg", values=np.ones(4), step_s=4, note="hidden")
    write_beats(replace(beats, activity=activity), tmp_path / "a.trace.csv")
    assert (tmp_path / "a.trace.csv").read_text().startswith("time_s,fhr_bpm,mhr_bpm\n")


def test_a_log_holds_the_same_beats(beats, tmp_path):
    write_beats(beats, tmp_path / "day.fbl")
    write_beats(beats, tmp_path / "before.csv")
    write_beats(read_log(tmp_path / "day.fbl"), tmp_path / "after.csv")
    assert (tmp_path / "after.csv").read_bytes() == (tmp_path / "before.csv").read_bytes()


@pytest.mark.parametrize("ending", [".csv", ".trace.csv", ".txt"])
def test_no_name_or_note_reaches_a_spreadsheet(beats, tmp_path, ending):
    write_beats(replace(beats, details={"Note": FORMULA}), tmp_path / f"day{ending}")
    assert "=" not in (tmp_path / f"day{ending}").read_text()


def test_an_empty_log_gives_an_empty_file_that_still_opens(tmp_path):
    for ending in ENDINGS:
        write_beats(Beats(duration_s=0), tmp_path / f"a{ending}")
    assert pd.read_csv(tmp_path / "a.csv").empty
    assert pd.read_csv(tmp_path / "a.trace.csv").empty
    assert not (tmp_path / "a.txt").read_text()
    assert not len(wfdb.rdann(str(tmp_path / "a"), "atr").sample)
    assert not edfio.read_edf(tmp_path / "a.edf").annotations
    assert not len(read_log(tmp_path / "a.fbl").fetal)


@pytest.mark.parametrize(
    ("name", "options", "cure"),
    [
        ("a.xlsx", {}, "end it in .trace.csv, .csv"),
        ("a.csv", {"format": "excel"}, "choose from trace, beats"),
        ("a.txt", {"heart": "twin"}, "choose fetal or maternal"),
    ],
)
def test_a_wrong_choice_names_the_right_ones_and_writes_nothing(
    beats, tmp_path, name, options, cure
):
    with pytest.raises(FetalbeatError, match=cure):
        write_beats(beats, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_annotations_come_back_as_beats(tmp_path):
    write_beats(Beats.from_rr([430] * 30), tmp_path / "a.fqrs")
    assert read_beats(tmp_path / "a.fqrs").fetal.rr_ms[1:] == pytest.approx([430] * 30)
