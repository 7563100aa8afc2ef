import gc
from itertools import count, pairwise

import pytest

from benchmarks.endurance.guests import rig
from fetalbeat_core import link
from fetalbeat_core.levels import MOTION
from fetalbeat_core.log.reader import Log
from fetalbeat_core.methods import METHODS
from fetalbeat_core.units import FETAL, MATERNAL
from fetalbeat_device import recorder, store
from fetalbeat_device.commands import answer
from fetalbeat_device.loop import Loop
from fetalbeat_device.monitor import Monitor

SECOND = 2000


class Wearable:
    def __init__(self, folder, room=1 << 20, reset_cause=""):
        self.folder = folder
        self.board = rig.SimulatedBoard(
            str(folder), store.RESERVE + store.FLASH_BLOCK + room, (), None
        )
        self.board.reset_cause = reset_cause
        self.front_end = rig.Blank(self.board)
        self.monitor = Monitor(self.board, self.front_end, "scripted")
        self.loop = Loop(self.monitor)

    def run(self, seconds):
        end = self.board.elapsed_ms + 1000 * seconds
        while self.board.elapsed_ms < end:
            self.loop.step()
        return self

    def ask(self, command, log=0, offset=0, count=0):
        return answer(self.monitor, command, log, offset, count)

    def logs(self):
        return [Log(path.read_bytes()) for path in sorted(self.folder.glob("*.fbl"))]

    def events(self):
        self.monitor.stop("finished")
        return [(a / SECOND, b / SECOND, kind, text) for a, b, kind, text in self.logs()[-1].events]

    def blinks(self):
        lit = []
        self.board.led = lit.append
        self.run(2)
        return sum(lit), sum(now > before for before, now in pairwise(lit + lit[:1]))


@pytest.fixture(autouse=True)
def scripted(monkeypatch):
    monkeypatch.setitem(METHODS, "scripted", rig.SCRIPTED["scripted"])
    monkeypatch.setattr(recorder, "UterineEnvelope", rig.ScriptedEnvelope)
    monkeypatch.setattr(gc, "collect", lambda: 0)  # slow in a process of this size


@pytest.fixture
def wearable(tmp_path):
    return Wearable(tmp_path)


def failing(error):
    def fail(*arguments):
        raise error

    return fail


def test_each_power_on_begins_a_new_log_that_describes_itself(tmp_path):
    Wearable(tmp_path).run(40)
    first, second = Wearable(tmp_path).run(1).logs()
    assert first.beats == rig.scripted_beats(first.end) and first.end >= 20 * SECOND
    assert {"start": None, "sample_rate": 500, "leads": 4, "method": "scripted"}.items() <= (
        second.facts.items()
    )
    assert second.facts["board"] and second.facts["software"]


def test_other_files_among_the_logs_are_left_alone(tmp_path):
    for name in ("notes.txt", "7.fbl", "000008.fbl", "00000.fbl", "00002.fbl"):
        (tmp_path / name).touch()
    assert [row[0] for row in Wearable(tmp_path).run(1).ask(link.LOGS)] == [2, 3]


def test_setting_the_clock_dates_the_running_log_once(wearable):
    wearable.run(30).ask(link.STATUS, offset=1030)
    wearable.run(30).ask(link.STATUS, offset=5000)
    assert wearable.run(300).logs()[0].facts["start"] == pytest.approx(1000, abs=1)


def test_the_button_marks_a_movement(wearable):
    wearable.run(7).board.button = True
    assert wearable.run(20).events() == [(7, 7, "movement", "")]


def test_a_loose_electrode_is_logged_for_as_long_as_it_lasts(wearable):
    wearable.run(5).front_end.lead_off = 0b101
    wearable.run(40).front_end.lead_off = 0
    assert wearable.run(5).events() == [(4.75, 44.75, "lead_off", "lead 1, 3")]


def test_lost_samples_are_counted_and_logged_and_time_stays_true(wearable):
    wearable.run(10).board.idle(3000)
    assert wearable.run(10).ask(link.STATUS)["lost"] == 1625 - rig.RING_FRAMES
    assert wearable.events() == [(9.75, 10.824, "gap", "")]
    assert wearable.logs()[0].end == 22.75 * SECOND


def test_five_short_gaps_a_second_are_summed_and_cost_under_40_kib_an_hour(wearable):
    recording = wearable.run(0.1).monitor.recorder
    for turn in range(3000):
        wearable.front_end.lost = 1 + turn % 2
        recording.note_front_end()
        recording.feed(None, 99 - turn % 2)
        if turn % 700 == 0:
            recording.save()
    wearable.monitor.stop("finished")
    (log,) = wearable.logs()
    assert log.end == 600 * SECOND and log.beats == rig.scripted_beats(log.end)
    assert sum(until - tick for tick, until, _, _ in log.events) == 4 * recording.lost == 18_000
    assert sum(int(text.removesuffix(" gaps") or 1) for *_, text in log.events) == 3000
    assert 6 * wearable.monitor.store.written < 40 * 1024


def test_signal_loss_is_logged_and_shows_no_fetal_rate(wearable, monkeypatch):
    beats = [b for b in rig.scripted_beats(99 * SECOND) if b[1] or not 20 < b[0] / SECOND < 60]
    monkeypatch.setattr(rig, "script", lambda start: iter(beats))
    fetal, maternal = wearable.run(40).ask(link.STATUS)["bpm"]
    assert (fetal, maternal) == (0, pytest.approx(90, abs=4))
    about = {"abs": 0.5}
    assert wearable.run(40).events() == [
        (pytest.approx(23, **about), pytest.approx(60, **about), "signal_loss", "")
    ]


def test_rates_that_coincide_are_flagged_and_logged(wearable, monkeypatch):
    mother = [(tick, MATERNAL, 90, tick > 0) for tick in range(0, 120 * SECOND, 1200)]
    ticks = [*range(100, 40_100, 800), *range(40_100, 120_500, 1200), *range(120_500, 240_000, 800)]
    fetus = [(tick, FETAL, 90, tick > 100) for tick in ticks]
    monkeypatch.setattr(rig, "script", lambda start: iter(sorted(mother + fetus)))
    assert wearable.run(50).ask(link.STATUS)["coincidence"]
    assert not wearable.run(50).ask(link.STATUS)["coincidence"]
    ((begin, end, kind, _),) = wearable.events()
    assert kind == "coincidence" and 30 < begin < 36 and 60 < end < 63


def test_the_led_tells_the_states_apart(wearable):
    tracking = wearable.run(1).blinks()
    wearable.monitor.recorder.method.tracking = False
    searching = wearable.blinks()
    wearable.front_end.lead_off = 1
    lead_off = wearable.blinks()
    wearable.front_end.read = wearable.front_end.start = failing(OSError("no chip"))
    assert [tracking, searching, lead_off, wearable.blinks()] == [(1, 1), (4, 1), (2, 2), (4, 4)]


def test_a_low_battery_closes_the_log_but_a_dip_does_not(wearable):
    dips = count()
    wearable.board.battery_low = lambda: next(dips) % 5 > 0
    assert wearable.run(30).monitor.state() == "tracking"
    wearable.board.battery_low = lambda: True
    assert wearable.run(30).monitor.state() == "battery low"
    (log,) = wearable.logs()
    assert log.closed and log.events[-1][2:] == ("stop", "battery low")
    assert log.beats == rig.scripted_beats(log.end) and log.end >= 30 * SECOND


def test_an_exception_closes_the_log_and_the_next_one_names_the_cause(wearable):
    wearable.run(25).monitor.recorder.method.feed = failing(IndexError("slip"))
    assert wearable.run(30).ask(link.STATUS)["fault"] == "IndexError: slip"
    first, second = wearable.logs()
    assert first.closed and first.events[-1][2:] == ("stop", "fault: IndexError: slip")
    assert first.beats == rig.scripted_beats(first.end) and first.end >= 12 * SECOND
    assert second.events == [(0, 0, "restart", "IndexError: slip")] and second.beats


def test_a_failed_flash_write_leaves_a_hole_that_readers_see(wearable, monkeypatch):
    append = wearable.run(20).monitor.store.append

    def fail_once(data):
        monkeypatch.setattr(wearable.monitor.store, "append", append)
        raise OSError(5)

    monkeypatch.setattr(wearable.monitor.store, "append", fail_once)
    first, _ = wearable.run(20).logs()
    assert first.holes and wearable.monitor.state() == "tracking"


def test_a_front_end_that_is_missing_fills_no_flash_and_is_tried_again(wearable):
    start, wearable.front_end.start = wearable.front_end.start, failing(OSError("no chip"))
    assert wearable.run(600).monitor.state() == "fault" and not wearable.logs()
    wearable.front_end.start = start
    assert wearable.run(300).events() == [(0, 0, "restart", "OSError: no chip")]


def test_the_watchdog_is_fed_in_every_state_and_its_reset_is_logged(tmp_path):
    wearable = Wearable(tmp_path, reset_cause="watchdog")
    fed = []
    wearable.board.feed_watchdog = lambda: fed.append(wearable.board.elapsed_ms)
    assert wearable.run(20).events() == [(0, 0, "restart", "watchdog")]
    wearable.run(20)
    assert fed == list(range(0, 40_000, 250))


def test_ctrl_c_closes_the_log_and_frees_the_board(wearable):
    released = []
    wearable.board.release = lambda: released.append(True)
    wearable.run(10).board.idle = failing(KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        wearable.loop.run()
    (log,) = wearable.logs()
    assert released and log.closed and log.beats == rig.scripted_beats(10 * SECOND)


def test_full_flash_stops_recording_until_a_log_is_erased(tmp_path):
    wearable = Wearable(tmp_path, room=2000).run(900)
    (log,) = wearable.logs()
    assert log.closed and log.events[-1][2:] == ("stop", "flash full")
    wearable = Wearable(tmp_path, room=2000).run(60)
    assert wearable.ask(link.STATUS)["state"] == "flash full"
    with pytest.raises(ValueError, match="not been downloaded"):
        wearable.ask(link.ERASE, 1)
    assert [kept.beats for kept in wearable.logs()] == [log.beats]
    wearable.ask(link.ERASE, 1, count=1)
    assert wearable.run(1).monitor.state() == "tracking"


def test_only_wholly_downloaded_logs_make_way_for_a_new_one(tmp_path):
    for _ in range(3):
        Wearable(tmp_path).run(200)
    wearable = Wearable(tmp_path, room=6000).run(1)
    sizes = {number: size for number, size, _, _ in wearable.ask(link.LOGS)}
    for number, missing in ((1, 1), (2, 0), (4, 0)):
        wearable.ask(link.DOWNLOADED, number, sizes[number] - missing)
    assert wearable.run(1800).monitor.state() == "flash full"
    assert [row[0] for row in wearable.ask(link.LOGS)] == [1, 3, 4]


def test_a_port_that_fails_does_not_end_the_recording(tmp_path):
    class BrokenPort:
        readinto = failing(OSError(5))

    board = rig.SimulatedBoard(str(tmp_path), 1 << 20, (BrokenPort(),), None)
    monitor = Monitor(board, rig.Blank(board), "scripted")
    loop = Loop(monitor)
    for _ in range(10):
        loop.step()
    assert (monitor.state(), monitor.fault) == ("tracking", "")


def test_status_gives_the_provisional_rates_and_flags_them_at_once_if_they_coincide(wearable):
    method = wearable.run(20).monitor.recorder.method
    assert wearable.ask(link.STATUS)["bpm"] == pytest.approx([150, 90], abs=4)
    for bpm, coincide in (([280, 90], False), ([0, 0], False), ([92, 90], True)):
        method.provisional_bpm = lambda bpm=bpm: bpm
        status = wearable.ask(link.STATUS)
        assert (status["bpm"], status["coincidence"]) == (bpm, coincide)


def test_uterine_levels_keep_their_place_across_lost_samples_and_cost_under_2_kib_an_hour(tmp_path):
    sizes = []
    for folder, logged in ((tmp_path / "with", True), (tmp_path / "without", False)):
        wearable = Wearable(folder).run(0.1)
        if not logged:
            wearable.monitor.recorder._uterus.feed = lambda samples, frames: []
        wearable.run(100).board.idle(9000)
        wearable.run(791).monitor.stop("finished")
        sizes.append(wearable.monitor.store.written)
    (log,) = Wearable(tmp_path / "with").logs()
    assert list(log.levels) == list(range(1, log.end // (4 * SECOND) + 1))
    assert 900 < 4 * (sizes[0] - sizes[1]) <= 2048


def test_motion_is_logged_and_shows_no_level(wearable):
    recording = wearable.run(0.1).monitor.recorder
    feed = recording._uterus.feed
    recording._uterus.feed = lambda *frames: [MOTION for _ in feed(*frames)]
    assert wearable.run(40).ask(link.STATUS)["activity"] == 0 and recording.moving
    (log,) = wearable.logs()
    assert log.moved == list(range(len(log.levels))) != []


def test_stop_and_start_are_safe_to_repeat(wearable):
    wearable.run(30)
    for _ in range(2):
        assert wearable.ask(link.STOP, offset=1030)["state"] == "stopped"
    (log,) = wearable.run(60).logs()
    assert log.closed and not log.skipped and log.facts["start"] == pytest.approx(1000, abs=1)
    assert log.beats == rig.scripted_beats(log.end) and log.end >= 29.75 * SECOND
    for _ in range(2):
        wearable.ask(link.START, offset=1090)
        assert wearable.run(1).ask(link.STATUS)["log"] == 2
    assert wearable.logs()[1].facts["start"] == 1090


def test_a_press_while_it_rests_is_no_movement_in_the_next_log(wearable):
    wearable.run(1).ask(link.STOP)
    wearable.board.button = True
    wearable.run(1).ask(link.START)
    assert wearable.run(1).events() == []


def test_the_running_log_is_never_erased(wearable):
    with pytest.raises(ValueError, match="being recorded"):
        wearable.run(30).ask(link.ERASE, 1, count=1)
    assert wearable.logs()[0].beats


def test_a_repeated_erase_cannot_hit_a_new_log(tmp_path):
    wearable = Wearable(tmp_path).run(1)
    wearable.ask(link.STOP)
    wearable.ask(link.ERASE, 1, count=1)
    wearable = Wearable(tmp_path).run(1)
    wearable.ask(link.STOP)
    wearable.ask(link.ERASE, 1, count=1)
    assert [row[0] for row in wearable.ask(link.LOGS)] == [2]


def test_a_mark_left_by_a_log_that_was_deleted_by_hand_does_not_pass_to_a_new_one(tmp_path):
    (tmp_path / "00001.downloaded").touch()
    wearable = Wearable(tmp_path).run(1)
    wearable.ask(link.STOP)
    with pytest.raises(ValueError, match="not been downloaded"):
        wearable.ask(link.ERASE, 1)


@pytest.mark.parametrize("ending", ["battery low", "flash full"])
def test_a_log_that_ended_by_itself_is_dated_when_a_host_comes(tmp_path, ending):
    wearable = Wearable(tmp_path, room=2000 if ending == "flash full" else 1 << 20)
    wearable.board.first_ms = -400_000  # so that the milliseconds wrap
    wearable.board.battery_low = lambda: ending == "battery low" and wearable.board.elapsed_ms > 6e4
    (before,) = wearable.run(2000).logs()
    now = 50_000 + wearable.board.elapsed_ms // 1000
    assert wearable.ask(link.STATUS, offset=now)["state"] == ending
    wearable.ask(link.STATUS, offset=99_000)
    (log,) = wearable.logs()
    assert before.facts["start"] is None and log.facts["start"] == pytest.approx(50_000, abs=5)
    assert (log.beats, log.events, log.closed) == (before.beats, before.events, True)
    assert not log.skipped


def test_it_sleeps_on_a_low_battery_and_not_once_that_is_charged(wearable):
    slept = []
    wearable.board.sleep = lambda ms: (slept.append(ms), wearable.board.idle(ms))
    wearable.board.battery_low = lambda: True
    wearable.run(500)
    assert 0.85 < sum(slept) / 500_000 < 1 and max(slept) < 7000
    assert wearable.ask(link.START)["state"] == "battery low"
    wearable.board.battery_low = lambda: False
    slept.clear()
    assert wearable.run(20).monitor.state() == "battery low" and not slept
    wearable.ask(link.START)
    assert wearable.run(10).monitor.state() == "tracking"


def test_the_fetal_complex_is_logged_every_3_min(wearable):
    complexes = wearable.run(420).logs()[0].complexes
    assert [tick / SECOND for tick, _, _ in complexes] == pytest.approx([30, 210, 390], abs=2)
