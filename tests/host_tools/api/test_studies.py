import io
import json

import pandas as pd
import pytest

import fetalbeat
from fetalbeat import FetalbeatError
from fetalbeat.api import studies


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("study")
    for name, bpm in (("=a.fbl", 125), ("c.fbl", 150)):
        truth = fetalbeat.simulate(duration_s=700, fetal_bpm=bpm, contractions_per_hour=20).truth
        fetalbeat.write_beats(truth, path / name)
    (path / "c.fbl").write_bytes((path / "c.fbl").read_bytes()[:-3])
    (path / "b.fbl").write_bytes(b"no log")
    (path / "report.html").write_text("<html>")
    return path


@pytest.mark.parametrize(
    ("analysis", "column", "alone"),
    [
        ("hrv", "fetal_rmssd_ms", lambda beats: fetalbeat.hrv(beats).fetal.rmssd_ms),
        ("ctg", "baseline_bpm", lambda beats: fetalbeat.ctg(beats).baseline_bpm),
        ("contractions", "count", lambda beats: fetalbeat.contractions(beats).count),
    ],
)
def test_each_file_has_its_row_and_a_bad_one_stops_nothing(folder, analysis, column, alone):
    table = fetalbeat.study(analysis, folder, jobs=1)
    assert list(table.file) == [str(folder / name) for name in ("=a.fbl", "b.fbl", "c.fbl")]
    assert ["no log" in error for error in table.error] == [False, True, False]
    assert ["cut short" in words for words in table.warnings] == [False, False, True]
    assert table[column].isna().tolist() == [False, True, False]
    assert table[column][0] == pytest.approx(alone(fetalbeat.read_beats(folder / "=a.fbl")))


def test_even_a_fault_of_ours_costs_only_its_row(folder, monkeypatch):
    monkeypatch.setattr(studies.hrv, "hrv", lambda beats: 1 / 0)
    assert "ZeroDivisionError" in fetalbeat.study("hrv", folder, jobs=1).error[0]


def test_options_reach_the_analysis_and_a_slip_is_refused_once(folder):
    table = fetalbeat.study("hrv", [folder / "=a.fbl"], pnn_ms=900)
    assert table.fetal_pnnx_percent[0] == 0
    for slip in ({"guideline": "nice"}, {"pnn_ms": 5}, {"weeks": "x"}):
        with pytest.raises(FetalbeatError):
            fetalbeat.study("ctg", folder, **slip)


def test_the_command_writes_a_table_that_is_safe_and_no_input_next_time(cli, folder):
    cli("ctg", ".", "-o", "study.csv", cwd=folder)
    again = cli("ctg", ".", "-o", "study.csv", "--json", "--jobs", "1", cwd=folder)
    table = pd.read_csv(folder / "study.csv")
    assert list(table.file) == ["'=a.fbl", "b.fbl", "c.fbl"] and "1 of 3 files" in again.stderr
    assert json.loads(again.stdout)[2]["stv_ms"] == table.stv_ms[2] > 0


def test_the_command_fails_if_every_file_does(cli, folder):
    result = cli("hrv", folder / "b.fbl", folder / "absent", "--jobs", "1", check=False)
    assert result.returncode and len(pd.read_csv(io.StringIO(result.stdout))) == 2


def test_a_row_says_if_its_leads_were_guessed(tmp_path):
    table = fetalbeat.simulate(duration_s=12).recording.to_frame().drop(columns="time_s")
    table.insert(0, "scalp", table.iloc[:, 0] * 2)
    table.to_csv(tmp_path / "named.csv", index=False)
    table.to_csv(tmp_path / "unnamed.csv", index=False, header=False)
    rows = fetalbeat.study("hrv", tmp_path, fs=500, units="uV", jobs=1)
    assert ["which leads are abdominal" in words for words in rows.warnings] == [False, True]
