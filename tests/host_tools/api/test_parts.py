"""A part of a recording, from Python, from the commands and in a study."""

import json
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from pytest import approx
from typer.testing import CliRunner

import fetalbeat
from fetalbeat import FetalbeatError, Mark
from fetalbeat.cli import app
from fetalbeat.model.clock import Clock
from fetalbeat.model.parts import span

SATURDAY = datetime(2026, 3, 14, 9, 0, 20)
HOUR = 3600


@pytest.fixture(scope="module")
def beats():
    truth = fetalbeat.simulate(
        duration_s=HOUR, fetal_bpm=lambda s: 130 if s < 1800 else 150, contractions_per_hour=12
    ).truth
    marks = Mark(kind="movement", time_s=60), Mark(kind="lead_off", time_s=1700, duration_s=200)
    return replace(truth, start=SATURDAY, marks=marks)


@pytest.fixture(scope="module")
def log(beats, tmp_path_factory):
    path = tmp_path_factory.mktemp("parts") / "hour.fbl"
    fetalbeat.write_beats(beats, path)
    return path


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


@pytest.mark.parametrize(
    ("start", "end", "hours"),
    [
        (None, None, (0, 48)),
        (HOUR, 1e9, (1, 48)),
        ("3600", "90m", (1, 1.5)),
        ("1h 30min", "2.5h", (1.5, 2.5)),
        ("-2h", "-1h", (46, 47)),
        ("-99h", "+1:30", (0, 1.5)),
        ("09:00", "10:00:20", (0, 1)),
        ("22:00:20", "06:00:20", (13, 21)),
        ("08:00:20", "08:00:20", (23, 47)),
        ("sun 22:00:20", "Mon 06:00:20", (37, 45)),
        ("2026-03-15 09:00:20", datetime(2026, 3, 15, 10, 0, 20), (24, 25)),
    ],
)
def test_times_are_read_as_people_give_them(start, end, hours):
    assert span(Clock(SATURDAY, 48 * HOUR), start, end) == approx(np.multiply(hours, HOUR))


def test_without_a_date_a_time_counts_from_the_start_as_in_the_report():
    assert span(Clock(None, 48 * HOUR), "1:30", "26:00") == (1.5 * HOUR, 26 * HOUR)


@pytest.mark.parametrize(
    ("began", "start", "end", "cause"),
    [
        (SATURDAY, "12:00", None, "lasts 1 h from 09:00, so choose a time within it"),
        (SATURDAY, -5, None, "choose a time within it"),
        (SATURDAY, "20m", "10m", "choose a time after its start"),
        (SATURDAY, "1h30", None, "cannot read '1h30' as a time"),
        (SATURDAY, "25:00", None, "cannot read '25:00' as a time"),
        (SATURDAY, np.nan, None, "must be a number or text"),
        (None, "Sun 02:00", None, "has no date or time of day"),
        (None, SATURDAY, None, "has no date or time of day"),
    ],
)
def test_a_time_that_does_not_fit_is_refused(began, start, end, cause):
    with pytest.raises(FetalbeatError, match=cause):
        span(Clock(began, HOUR), start, end)


def test_a_part_is_a_recording_of_its_own(beats):
    part = beats.between(1800)
    assert (part.duration_s, part.start) == (1800, datetime(2026, 3, 14, 9, 30, 20))
    assert part.marks == (Mark(kind="lead_off", time_s=0, duration_s=100),)
    assert len(part.fetal) + len(beats.between(0, 1800).fetal) == len(beats.fetal)
    assert np.isnan(part.fetal.rr_ms[0])
    assert part.activity.at(np.arange(1800.0)) == approx(beats.activity.at(np.arange(1800.0, HOUR)))
    cut, made = fetalbeat.to_trace(beats).between(1800), fetalbeat.to_trace(part)
    assert cut.fetal_bpm[4:] == approx(made.fetal_bpm[4:], nan_ok=True)
    assert (cut.start, len(cut.interpolated)) == (part.start, 7200)


def test_each_command_that_analyses_takes_a_part(log, tmp_path):
    def of_part(command):
        return json.loads(run(command, log, "--from", "09:31:20", "--to", "-9m", "--json"))

    assert of_part("hrv")["fetal"]["mean_hr_bpm"] == approx(150, abs=1)
    assert of_part("ctg")["baseline_bpm"] == approx(150, abs=1)
    assert of_part("rhythm")["fetal"]["beats"] == approx(3000, abs=20)
    assert of_part("contractions")["duration_s"] == 1200
    run("report", log, "-o", tmp_path / "a.html", "--from", "30m")
    assert "The part from 09:30:20 to 10:00:20" in (tmp_path / "a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("analysis", "key", "values"),
    [
        ("hrv", "fetal_mean_hr_bpm", [130, 150, 150]),
        ("ctg", "baseline_bpm", [130, 150, 150]),
        ("rhythm", "fetal_premature_beats", [0, 0, 0]),
        ("contractions", "duration_s", [900, 900, 600]),
    ],
)
def test_a_study_has_a_row_for_each_window(log, analysis, key, values):
    rows = fetalbeat.study(analysis, log, window_s=900, start_s="15m", end_s="55m", jobs=1)
    assert rows[["start_s", "end_s"]].values.tolist() == [[900, 1800], [1800, 2700], [2700, 3300]]
    assert rows[key].tolist() == approx(values, abs=1.5)


def test_windows_of_hrv_are_plotted_as_a_trend(beats):
    from matplotlib.figure import Figure

    found = fetalbeat.hrv(beats, window_s=1200)
    line = found.plot(Figure().subplots()).lines[0]
    assert line.get_xydata().tolist() == [
        [minute, window.fetal.sdnn_ms]
        for minute, window in zip((10, 30, 50), found.windows, strict=True)
    ]


def test_the_command_and_a_study_show_the_findings_and_the_rhythm(tmp_path):
    truth = fetalbeat.simulate(duration_s=600, arrhythmia="fast_run").truth
    fetalbeat.write_beats(truth, path := tmp_path / "a.csv")
    text = fetalbeat.ctg(path).findings[0].text
    assert run("ctg", path).startswith(f"Findings, the most serious first:\n  1. {text}")
    assert fetalbeat.study("ctg", path, jobs=1).findings_text[0].startswith(text)
    assert run("rhythm", path).count("fast run  ") == 4
