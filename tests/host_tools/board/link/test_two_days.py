"""The steps of docs/guides/record-a-day.md, on a flash too small for two days' logs."""

import re
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from benchmarks.endurance.guests import rig
from fetalbeat.board.link import client, room
from fetalbeat.board.link.client import connect, start_recording, stop_recording
from fetalbeat.board.link.live import live
from fetalbeat.board.link.logs import download, erase
from fetalbeat.cli.board_display import live_view, screen, status_lines
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.log import read_log
from fetalbeat_core.log import writer
from fetalbeat_device import commands

MORNING = datetime(2030, 6, 1, 8)
STRIDE_S = 11


@pytest.fixture
def board(bench, monkeypatch):
    class Calendar(datetime):
        @classmethod
        def now(cls):
            return MORNING + timedelta(milliseconds=bench.elapsed_ms)

    monkeypatch.setattr(client, "datetime", Calendar)
    bench._capacity = 1000 * 1024
    bench.power_on()
    return bench


def wear(board, hours):
    """The firmware's own recorder, fed in long strides while its loop stands still."""
    monitor = board.monitor
    stalling = vars(monitor.store).pop("append")
    for _ in range(hours * 3600 // STRIDE_S):
        board.elapsed_ms += 1000 * STRIDE_S
        if monitor.recorder:
            monitor.recorder.feed(None, monitor.front_end.read(None, 1 << 20))
            monitor.front_end.lost = 0
            monitor.work()
    monitor.store.append = stalling


def status():
    with connect() as link:
        return link.status()


def test_two_days_as_the_manual_tells_them(board, tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(rig, "RING_FRAMES", 1 << 20)
    for day in (1, 2):
        began = MORNING + timedelta(milliseconds=board.elapsed_ms)
        assert start_recording().log == day
        assert 30 < status().hours_left < 37 and not caplog.text
        live(lambda status: None, seconds=2)
        wear(board, hours=23)

        assert status().hours_left < 16 and "room for only" in caplog.text
        assert stop_recording().state == stop_recording().state == "stopped"
        caplog.clear()
        (path,) = download(tmp_path)
        assert erase() == [day]
        log = read_log(path)
        assert abs(log.start - began) < timedelta(seconds=3)
        assert log.duration_s == pytest.approx(23 * 3600, abs=15)
        assert len(log.fetal) == pytest.approx(23 * 60 * 150, rel=0.01)
        assert len(log.activity.values) == log.duration_s // 4
        assert [(mark.kind, mark.text) for mark in log.marks] == [("stop", "stopped")]


def test_hours_left_falls_with_a_log_that_grows_faster_than_usual(board):
    usual = status().hours_left
    board.monitor.recorder.method.frames = 3600 * 500
    board.monitor.store.written = 2 * room.USUAL_BYTES_PER_HOUR
    assert status().hours_left == pytest.approx(usual / 2, abs=0.2)


def lose_frames(board, seconds):
    """Five short gaps a second. Returns the log's growth in bytes an hour."""
    recorder, store = board.monitor.recorder, board.monitor.store
    stalling = vars(store).pop("append")
    size, tick = store.written, recorder.writer.written
    for _ in range(5 * seconds):
        board.monitor.front_end.lost = 2
        recorder.note_front_end()
        recorder.feed(None, 98)
    store.append = stalling
    hours = (recorder.writer.written - tick) / 2000 / 3600
    return hours and (store.written - size) / hours


def assumed_growth(status):
    return (status.free_bytes - room.UNUSABLE_BYTES) / status.hours_left


@pytest.fixture(params=[(), ("bytes_per_hour",), ("bytes_per_hour", "log_bytes")])
def any_firmware(request, board, monkeypatch):
    """Today's status, and those of 0.2.0 and 0.1.0, which log each gap."""
    today = commands._status
    monkeypatch.setattr(
        commands,
        "_status",
        lambda monitor: {k: v for k, v in today(monitor).items() if k not in request.param},
    )
    if request.param:
        monkeypatch.setattr(writer, "LONG_GAP", 0)
    return board


def test_hours_left_is_never_optimistic_from_a_logs_first_seconds(any_firmware):
    told = []
    for seconds in (5, 30, 60, 600):
        lose_frames(any_firmware, seconds)
        told.append(assumed_growth(status()))
    true = lose_frames(any_firmware, 600)
    assert true <= min(told) and told[-1] < 1.15 * true


def test_hours_left_follows_a_log_that_speeds_up_and_holds_after_a_stop(any_firmware, monkeypatch):
    monkeypatch.setattr(rig, "RING_FRAMES", 1 << 20)
    monkeypatch.setattr(writer, "LONG_GAP", 0)
    wear(any_firmware, hours=1)
    true = lose_frames(any_firmware, 900)
    for told in status(), stop_recording():
        assert 4 * room.USUAL_BYTES_PER_HOUR < true <= assumed_growth(told) < 1.15 * true


def test_start_on_a_full_flash_says_what_to_do_and_downloading_is_enough(bench, tmp_path):
    bench._capacity = len(bench.store(1, 50_000))
    bench.power_on()
    with pytest.raises(FetalbeatError, match="flash is full: run fetalbeat download"):
        start_recording()
    assert status().hours_left == 0
    download(tmp_path)
    assert start_recording().log == 2


@pytest.mark.parametrize(
    ("bpm", "side"), [(None, ""), (109, "below"), (110, ""), (160, ""), (161, "above")]
)
def test_status_and_live_say_when_the_fetal_rate_is_unusual(board, capsys, bpm, side):
    now = replace(status(), fetal_bpm=bpm, coincidence=True)
    with live_view() as show:
        show(now)
    for text in "\n".join(status_lines(now)), screen([now], 80).plain, capsys.readouterr().out:
        assert re.findall(r"is (\w+) the usual range of 110 to 160", text) == side.split()
        assert "coincide" in text
