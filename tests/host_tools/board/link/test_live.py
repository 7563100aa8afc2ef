import io
from dataclasses import replace

import numpy as np
import pytest

from fetalbeat.board.link.client import connect
from fetalbeat.board.link.live import live
from fetalbeat.cli.board_display import screen
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import read_recording
from fetalbeat_core.levels import MOTION
from fetalbeat_core.units import INVALID
from fetalbeat_device.frontends.replay import Replay

RAMP = (np.arange(40_000)[:, None] + [0, 1, 2, 3]).astype("<i4")


@pytest.fixture
def worn(bench):
    bench.power_on(Replay(io.BytesIO(RAMP.tobytes()), 4, bench.ticks_ms), seconds=16)
    return bench


def waveform(path):
    """The samples, and what they should be."""
    frames = np.concatenate(list(read_recording(path).blocks()))
    return frames, RAMP[frames[0, 0] :][: len(frames)]


def test_the_view_scrolls_both_rates_and_shows_each_lead(worn):
    seen = []
    live(seen.append, seconds=6)
    assert len(seen) == 6
    now = replace(seen[-1], lead_quality=(100, 50, 0, 70), leads_off=(4,))
    assert (now.fetal_bpm, now.maternal_bpm) == pytest.approx((150, 90), abs=4)
    lines = screen([*seen, replace(now, fetal_bpm=121)], width=10).plain.splitlines()
    assert "fetal 121 bpm" in lines[0]
    assert {"150 |**** ", "120 |    *", " 90 |ooooo"} <= set(lines)
    assert [line.count("#") for line in lines[2:6]] == [20, 10, 0, 0]
    assert lines[5].endswith("off")


def test_four_leads_are_saved_whole_through_flash_stalls(worn, tmp_path):
    live(lambda status: None, seconds=30, raw=tmp_path / "raw.edf")
    frames, expected = waveform(tmp_path / "raw.edf")
    np.testing.assert_array_equal(frames[:14_500], expected[:14_500])


def test_what_a_lossy_line_loses_stays_a_gap_and_time_stays_true(worn, tmp_path, caplog):
    live(lambda status: setattr(worn, "errors", 2e-4), seconds=20, raw=tmp_path / "raw.bdf")
    frames, expected = waveform(tmp_path / "raw.bdf")
    valid = frames != INVALID
    assert 0.5 < valid.mean() < 0.95 and "breaks" in caplog.text
    np.testing.assert_array_equal(frames[valid], expected[valid])


def test_the_waveform_is_kept_when_the_plug_is_pulled(worn, tmp_path):
    worn.unplug_at = 40_000
    with pytest.raises(FetalbeatError, match="lost the connection"):
        live(lambda status: None, raw=tmp_path / "raw.edf")
    frames, expected = waveform(tmp_path / "raw.edf")
    np.testing.assert_array_equal(frames[:2000], expected[:2000])


def test_the_board_falls_silent_when_its_listener_has_gone(worn, tmp_path):
    def die(status):
        if worn.carried > 10_000:
            raise SystemExit

    with pytest.raises(SystemExit):
        live(die, raw=tmp_path / "raw.edf")
    worn.wait(12)
    worn.uart.leaving.clear()
    worn.wait(2)
    assert not worn.uart.leaving


def test_a_wrong_ending_is_refused_before_the_board_is_asked(worn, tmp_path):
    with pytest.raises(FetalbeatError, match=r"\.edf"):
        live(print, raw=tmp_path / "raw.csv")
    assert not worn.carried


def test_the_view_and_the_waveform_keep_up_with_300_ms_of_delay_each_way(worn, tmp_path):
    seen = []
    worn.delay_ms = 300
    live(seen.append, seconds=30, raw=tmp_path / "raw.edf")
    assert len(seen) >= 23
    frames, expected = waveform(tmp_path / "raw.edf")
    np.testing.assert_array_equal(frames[:14_000], expected[:14_000])


def test_the_view_shows_a_fast_fetus_at_its_rate_and_the_uterus_below(worn):
    with connect() as board:
        status = board.status()
    history = [replace(status, fetal_bpm=282, activity_uv=uv) for uv in (2, 2.1, 4.5, 9, None)]
    lines = screen(history, width=10).plain.splitlines()
    assert "280 |*****" in lines and status.activity_uv
    assert lines[-4:] == ["    |   : ", "    |  :: ", "    |  :: ", "    |:::: "]


def test_activity_behind_a_high_pass_filter_is_not_shown(worn):
    worn.monitor.front_end.activity_note = "a filter hides it"
    with connect() as board:
        status = board.status()
    assert status.activity_uv is None
    assert "uterus not shown, since a filter hides it" in screen([status], 80).plain


def test_frames_that_the_ring_no_longer_holds_are_a_gap_and_never_others(worn, tmp_path):
    def stop_reading_for_a_while(status):
        if 30_000 < worn.carried < 45_000:
            worn.wait(4)

    live(stop_reading_for_a_while, seconds=25, raw=tmp_path / "raw.bdf")
    frames, expected = waveform(tmp_path / "raw.bdf")
    valid = frames != INVALID
    assert 0.3 < valid.mean() < 0.95
    np.testing.assert_array_equal(frames[valid], expected[valid])


def test_the_samples_are_handed_over_as_they_come_in_microvolts_and_with_their_time(worn):
    pieces = []
    live(lambda status: None, seconds=4, samples=lambda *piece: pieces.append(piece))
    assert sum(len(uv) for _, uv in pieces) > 1500
    for time_s, uv in pieces:
        np.testing.assert_allclose(uv, RAMP[round(500 * time_s) :][: len(uv)] / 10)


def test_the_view_says_when_motion_hides_the_uterus(worn):
    worn.monitor.recorder._uterus.feed = lambda samples, frames: [MOTION]
    worn.wait(1)
    with connect() as board:
        assert "since the mother or an electrode is moving" in screen([board.status()], 80).plain
