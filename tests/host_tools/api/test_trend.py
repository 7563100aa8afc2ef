import csv
from dataclasses import replace
from datetime import UTC, date, datetime

import pytest
from pytest import approx
from typer.testing import CliRunner

import fetalbeat
from fetalbeat.cli import app

DUE = date(2026, 6, 1)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pregnancy")
    well = fetalbeat.simulate(duration_s=1800, decelerations_per_hour=0).truth
    ill = fetalbeat.simulate(duration_s=1800, arrhythmia="fast_run").truth
    for name, beats, start in (
        ("=a<b>.fbl", ill, datetime(2026, 5, 6, 12, tzinfo=UTC)),
        ("b.fbl", well, datetime(2026, 3, 9, 12)),
        ("c.fbl", well, datetime(2021, 1, 1, 12)),
        ("undated.csv", well, None),
    ):
        fetalbeat.write_beats(replace(beats, start=start), folder / name)
    (folder / "broken.edf").write_bytes(b"0       ")
    return folder


@pytest.fixture(scope="module")
def found(folder):
    return fetalbeat.trend(folder, due=DUE, jobs=1)


def test_recordings_stand_by_date_with_their_week_and_first_finding(found):
    early, first, second, broken, undated = found.recordings
    assert (first.weeks, second.weeks) == approx((28, 36 + 2 / 7))
    assert (first.finding, second.findings.split()[0]) == ("", "fast_run")
    assert second.finding.startswith("12 fast runs")
    assert first.accelerations_per_hour == approx(12, abs=0.1)
    assert (early.weeks, undated.weeks, broken.baseline_bpm) == (None, None, None)
    assert "check that date and the due date" in early.warnings
    assert "no date" in undated.warnings
    assert "broken.edf" in broken.error


def test_the_page_and_the_table_hold_every_recording_as_text(found, tmp_path):
    for name in "a.html", "a.csv":
        found.save(tmp_path / name)
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "=a&lt;b&gt;" in page and "=a<b>" not in page
    assert page.index("12 fast runs") < page.index("By date")
    assert all(words in page for words in ("36+2", "Not analysed", "does not say that all is well"))
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8").splitlines()))
    assert [row["name"] for row in rows] == ["c", "b", "'=a<b>", "broken", "undated"]


def test_the_command_replaces_its_own_table_and_never_an_input(folder, tmp_path):
    def run(output):
        arguments = ["trend", folder / "undated.csv", "-o", output, "--due", DUE]
        return CliRunner().invoke(app, list(map(str, arguments)))

    assert [run(tmp_path / "a.csv").exit_code for _ in range(2)] == [0, 0]
    assert "is an input" in str(run(folder / "undated.csv").exception)
    assert "end it in .html or .csv" in str(run(tmp_path / "a.pdf").exception)
