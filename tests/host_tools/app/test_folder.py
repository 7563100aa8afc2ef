"""Looking back, through the requests that the page makes."""

import errno
import json
import os
from dataclasses import replace
from datetime import datetime

import pytest

import fetalbeat
from fetalbeat.app import running_app

INTERVALS = b"400\n410\n405\n" * 40


@pytest.fixture
def reports(monkeypatch):
    """The options of each report that is made. Drawing one is slow, and has its own tests."""
    made = []

    def write(source, output, **options):
        made.append(options)
        output.parent.mkdir(exist_ok=True)
        output.write_text(f"{source.duration_s:.0f} s")

    monkeypatch.setattr(fetalbeat, "write_report", write)
    return made


def test_recordings_are_listed_by_date_with_their_week_and_first_finding(app, evening):
    slow = fetalbeat.simulate(duration_s=1800, fetal_bpm=lambda s: 140 - 60 * (s > 900)).truth
    fetalbeat.write_beats(replace(slow, start=datetime(2026, 3, 21, 9)), app.folder / "a.fbl")
    fetalbeat.write_beats(evening, app.folder / "b.fbl")
    assert app.post("due", due="2026-04-06")[0] == 200
    late, early = app.rows()
    assert (late["title"], early["name"]) == ("Saturday 21 March 2026, 09:00", "b.fbl")
    assert early["facts"].startswith("36 weeks 5 days")
    assert (
        late["finding"]
        == fetalbeat.ctg(fetalbeat.read_beats(app.folder / "a.fbl")).findings[0].text
    )
    assert "does not mean that all is well" in early["finding"]
    status, trend, headers = app.send("GET", "reports/trend.html")
    assert status == 200 and "21 Mar" in trend and "14 Mar" in trend
    assert "sandbox" in headers["Content-Security-Policy"]


def test_the_due_date_outlasts_the_app_and_a_slip(app, tmp_path):
    app.post("due", due="2026-04-06")
    assert "not a date" in app.post("due", due="2026-02-30")[1]
    with running_app(app.folder, port=str(tmp_path / "no-port")) as address:
        assert type(app)(address, app.folder).get("recordings")["due"] == "2026-04-06"


def test_a_report_is_made_again_when_its_file_or_the_due_date_changes(app, evening, reports):
    fetalbeat.write_beats(evening, app.folder / "a.fbl")
    path = f"reports/{app.rows()[0]['key']}.html"
    for due in ("", "", "2026-05-23", "2027-05-23"):
        app.post("due", due=due)
        assert app.send("GET", path)[1] == "1260 s"
    assert [each["weeks"] and round(each["weeks"]) for each in reports] == [None, 30, None]
    fetalbeat.write_beats(fetalbeat.simulate(duration_s=60).truth, app.folder / "a.fbl")
    assert app.send("GET", path)[1] == "60 s"


def test_damage_to_a_file_is_told_in_its_row_and_its_report(app, evening, reports):
    fetalbeat.write_beats(evening, log := app.folder / "a.fbl")
    log.write_bytes(log.read_bytes()[:3000] + bytes(1000) + log.read_bytes()[4000:])
    (row,) = app.rows()
    app.send("GET", f"reports/{row['key']}.html")
    assert "damaged" in row["doubt"] and row["doubt"] in reports[0]["note"]


def test_a_report_on_a_full_disk_says_so(app, monkeypatch):
    def write(*arguments, **options):
        raise fetalbeat.FetalbeatError("cannot write") from OSError(errno.ENOSPC, "No space")

    monkeypatch.setattr(fetalbeat, "write_report", write)
    (app.folder / "a.txt").write_bytes(INTERVALS)
    page = app.send("GET", f"reports/{app.rows()[0]['key']}.html", Accept="text/html")[1]
    assert "disk is full" in page and app.state()["work"] is None


def test_a_bad_file_is_named_and_costs_the_others_nothing(app):
    app.send("PUT", "files/good.txt", INTERVALS)
    app.send("PUT", "files/bad.edf", b"0       broken")
    assert "not a recording" in app.send("PUT", "files/letter.html", b"<p>")[1]
    good, bad = sorted(app.rows(), key=lambda row: row["kind"] == "unread")
    assert "baby seen" in good["facts"] and bad["title"] == "This file cannot be read"
    assert "bad.edf" in bad["finding"] and str(app.folder) not in bad["finding"]


def test_an_added_file_replaces_none_and_is_kept_once(app):
    for content in (b"1", b"2", b"1", b"2"):
        app.send("PUT", "files/a.csv", content)
        app.send("PUT", "files/a.dat", content)
    kept = {path.name: path.read_bytes() for path in app.folder.glob("a*")}
    assert kept == {"a.csv": b"1", "a (2).csv": b"2", "a.dat": b"1"}


def test_a_record_of_two_files_is_one_recording(app, reports):
    first = json.loads(app.send("PUT", "files/a.dat", (140).to_bytes(2, "little") * 240)[1])
    app.send("PUT", "files/a.hea", b"a 1 4 240\na.dat 16 1/bpm 12 0 140 0 0 FHR\n")
    assert [row["name"] for row in app.rows()] == ["a.hea"]
    assert app.send("GET", f"reports/{first['key']}.html")[1] == "60 s"


def test_what_is_put_aside_leaves_the_list_and_is_never_lost(app):
    for content in (b"1", b"2"):
        app.send("PUT", "files/a.csv", content)
        app.post(f"aside/{app.rows()[0]['key']}")
    assert not app.rows()
    assert sorted(path.read_bytes() for path in app.folder.glob("put-aside/*")) == [b"1", b"2"]


@pytest.mark.skipif(os.name == "nt", reason="needs links and modes")
def test_no_link_leads_out_of_the_folder_which_is_its_owner_s_alone(app, tmp_path, reports):
    (outside := tmp_path / "outside").mkdir()
    (outside / "a.txt").write_bytes(INTERVALS)
    (app.folder / "own.txt").write_bytes(INTERVALS)
    (app.folder / "record.hea").write_text("record 1 500 100\nrecord.dat 16\n")
    for name in ("linked.txt", "record.dat", ".due-date"):
        (app.folder / name).symlink_to(outside / "a.txt")
    for name in ("reports", "put-aside"):
        (app.folder / name).symlink_to(outside)
    (own,) = app.rows()
    assert "leads out" in app.send("GET", f"reports/{own['key']}.html")[1]
    assert "leads out" in app.post(f"aside/{own['key']}")[1]
    assert "leads out" in app.post("due", due="2026-04-06")[1]
    assert "linked (2).txt" in app.send("PUT", "files/linked.txt", b"1")[1]
    assert {path.name: path.read_bytes() for path in outside.iterdir()} == {"a.txt": INTERVALS}
    assert app.folder.stat().st_mode & 0o777 == 0o700
