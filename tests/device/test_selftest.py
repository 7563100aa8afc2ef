"""Each check fails on its fault. The firmware runs under CPython, on a model of the converter."""

import gc
import importlib
import json
import sys
import time
from types import SimpleNamespace

import pytest

from fetalbeat import simulate, virtual_board
from fetalbeat.board.deploy.chips import PICO
from fetalbeat.board.deploy.config import complete_config
from fetalbeat.board.link.client import connect
from fetalbeat.board.link.selftest import judge, pattern_beats
from fetalbeat_core import link
from fetalbeat_core.link.framing import decode_replies, encode_request
from fetalbeat_core.methods import create_method
from fetalbeat_core.stream import Method
from fetalbeat_device.interfaces import Board
from fetalbeat_device.loop import Loop
from fetalbeat_device.monitor import Monitor
from tests.device.esp32.ads129x import Ads129x

FRAME_BYTES = 9


class Bench(Board):
    """A board, its sampler, its port and its SPI bus in one. Time passes only where it waits."""

    def __init__(self, folder):
        self.folder, self.ports = str(folder), (self,)
        self.converter = Ads129x("ads1299")
        self.now_ms = self.due_ms = 0.0
        self.block_ms, self.write_ms, self.free_heap, self.free_flash = 100, 80, 60_000, 10**6
        self.busy = self.garbled = False
        self.requests, self.replies, self.frames = b"", b"", []
        self.frame_bytes, self.ring = FRAME_BYTES, b""
        self.first = self.lost = self.left = self.taken_at = 0

    def ticks_ms(self):
        return int(self.now_ms)

    def idle(self, ms):
        self.now_ms += ms
        while self.due_ms <= self.now_ms:
            self.due_ms += 1000 * self.converter.period_s()
            if self.converter.convert():
                self.frames.append(self.converter.send(FRAME_BYTES)[:: -1 if self.garbled else 1])

    def work(self, ms):
        self.busy = True
        self.idle(ms)
        self.busy = False

    def free_bytes(self):
        return self.free_flash

    def start(self):
        self.frames.clear()

    stop = start

    def take(self, limit):
        self.lost = max(0, len(self.frames) - 1136)  # as the RP2040's ring
        taken, self.frames = self.frames[self.lost :][:limit], self.frames[self.lost + limit :]
        self.ring, self.left = bytearray(b"".join(taken)), len(self.frames)
        self.taken_at = self.ticks_ms()
        return len(taken)

    def readinto(self, buffer):
        data, self.requests = self.requests[: len(buffer)], self.requests[len(buffer) :]
        buffer[: len(data)] = data
        return len(data)

    def write(self, data):
        self.replies += data
        return len(data)

    def write_readinto(self, sent, received):
        self.converter.deselect()
        for at, byte in enumerate(bytes(sent)):
            received[at : at + 1] = self.converter.send(1)
            self.converter.receive(byte)

    def ask(self, command, repeats=1, tag=1):
        self.requests, self.replies = encode_request(command, tag, 0, 0, 0) * repeats, b""
        self.loop.step()
        *_, (_, answered, body) = decode_replies(self.replies)[0]
        assert answered == tag
        return json.loads(body)

    def status(self, **changes):
        return SimpleNamespace(**self.ask(link.STATUS) | changes)

    def selftest(self):
        return judge(self.status(), self.ask(link.SELFTEST))


@pytest.fixture
def bench(tmp_path, monkeypatch):
    bench = Bench(tmp_path)

    class Pin:
        OUT = None
        __init__ = __call__ = lambda *_, **__: None

    def slow_feed(method, samples, frames, feed=Method.feed):
        bench.work(bench.block_ms * frames / 256)
        return feed(method, samples, frames)

    def slow_open(path, mode="r", *rest, real=open, **options):
        if mode == "ab":
            bench.work(bench.write_ms)
        return real(path, mode, *rest, **options)

    machine = SimpleNamespace(Pin=Pin, SoftSPI=lambda *_, **__: bench)
    monkeypatch.setitem(sys.modules, "machine", machine)
    monkeypatch.setattr(Method, "feed", slow_feed)
    monkeypatch.setattr("builtins.open", slow_open)
    for module, name, value in (
        (time, "ticks_ms", bench.ticks_ms),
        (time, "ticks_diff", int.__sub__),
        (time, "sleep_ms", bench.idle),
        (gc, "mem_free", lambda: bench.free_heap),
        (gc, "collect", int),
    ):
        monkeypatch.setattr(module, name, value, raising=False)
    for name in ("sampled", "ads129x"):  # they keep the functions of this bench
        module = importlib.reload(importlib.import_module(f"fetalbeat_device.frontends.{name}"))
    config = complete_config({"front_end": "ads1299", "reference": "srb1", "leads": 2}, PICO)
    bench.config = config
    bench.loop = Loop(Monitor(bench, module.Ads129x(config, bench), config["method"]))
    bench.loop.step()
    return bench


def outcomes(result, outcome):
    return {check.name for check in result.checks if check.passed is outcome}


def test_a_sound_board_passes_every_check(bench):
    result = bench.selftest()
    values = {check.name: check.value for check in result.checks}

    assert result.passed and outcomes(result, True) == set(values)
    assert values["noise_lead_1"] == pytest.approx(0.7, abs=0.05)
    assert values["load"] == pytest.approx(21, abs=1.5)


@pytest.mark.parametrize(
    ("fault", "failed", "value", "cause"),
    [
        ({"gains": (1, 0.9, 1, 1)}, "gain_lead_2", -10, "analogue supply"),
        ({"noises_uv": (4, 0.7, 0.7, 0.7)}, "noise_lead_1", 4, "noisy"),
        ({"oscillator": 1.02}, "sample_rate", 2, "CLKSEL"),
        ({"unplugged": True}, "converter", None, "no ads1299 found"),
        ({"garbled": True}, "converter", None, "DOUT"),
        ({"write_ms": 2500}, "lost_samples", 9, "flash"),
        ({"block_ms": 450}, "load", 86, "clock_mhz"),
        ({"free_heap": 9000}, "free_memory", 8, "ESP32-S3"),
    ],
)
def test_a_fault_fails_its_own_check_alone(bench, fault, failed, value, cause):
    for name, setting in fault.items():
        setattr(bench if hasattr(bench, name) else bench.converter.conditions, name, setting)
    result = bench.selftest()
    (check,) = [check for check in result.checks if check.passed is False]

    assert not result.passed and check.name == failed and cause in check.cause
    assert check.value == (value and pytest.approx(value, rel=0.15))


def test_work_that_reaches_the_converter_shows_as_ripple(bench):
    bench.converter.conditions.ripple_uv = lambda: 4 * bench.busy
    result = bench.selftest()

    assert outcomes(result, False) == {"ripple_lead_1", "ripple_lead_2"}


def test_a_board_that_computes_otherwise_fails_the_detectors_check(bench, monkeypatch):
    with monkeypatch.context() as board:
        report = Method._report
        board.setattr(Method, "_report", lambda self, tick, *rest: report(self, tick | 1, *rest))
        found = bench.ask(link.SELFTEST)

    assert outcomes(judge(bench.status(), found), False) == {"detector"}
    assert outcomes(judge(bench.status(software="0.0"), found), None) == {"detector"}


def test_memory_that_runs_out_is_a_failure_and_recording_resumes(bench, monkeypatch):
    def starve(method):
        raise MemoryError

    bench.loop.monitor.stop("starting")
    monkeypatch.setattr(Method, "flush", starve)
    assert outcomes(bench.selftest(), False) == {"free_memory"}
    bench.loop.step()
    assert bench.loop.monitor.recorder


def test_a_fault_before_the_measurements_is_told_and_recording_resumes(bench):
    class Stubborn(list):
        def __iter__(self):
            raise TypeError("odd")

    bench.loop.monitor.recorder.method.part = Stubborn()
    assert bench.ask(link.SELFTEST) == {"error": "TypeError: odd"}
    bench.loop.step()
    assert bench.loop.monitor.recorder


@pytest.mark.parametrize(("short_ms", "fault"), [(600, ""), (9000, "MemoryError: ")])
def test_memory_that_comes_back_late_is_no_fault(bench, monkeypatch, short_ms, fault):
    def create(*arguments):
        if bench.now_ms < ended_ms + short_ms:
            raise MemoryError
        return create_method(*arguments)

    bench.ask(link.SELFTEST)
    ended_ms = bench.now_ms
    monkeypatch.setattr("fetalbeat_device.monitor.create_method", create)
    for _ in range(16):
        bench.loop.step()

    assert (bench.status().fault, bool(bench.loop.monitor.recorder)) == (fault, not fault)


def test_recording_resumes_on_the_electrodes_with_no_word_from_the_host(bench, tmp_path):
    bench.converter.signal = [(1234, -567)] * 9000
    bench.ask(link.SELFTEST)
    for _ in range(3):
        bench.loop.step()

    assert list(bench.loop.monitor.samples[:2]) == [1234, -567]
    assert {path.name for path in tmp_path.iterdir()} == {"00001.fbl", "00002.fbl", "last_number"}
    assert "fetalbeat_device.selftest" not in sys.modules  # it would keep heap


def test_an_esp32_loads_the_tests_machine_code_once(bench, monkeypatch):
    monkeypatch.setattr(sys, "platform", "esp32")
    bench.ask(link.SELFTEST)

    assert sys.modules.pop("fetalbeat_device.selftest", None)


def test_a_board_with_srb1_gives_no_signal_without_the_setting(bench):
    bench.converter.signal = [(1234, -567)] * 9000
    bench.config["reference"] = "inputs"
    bench.ask(link.STOP)
    bench.ask(link.START)
    for _ in range(3):
        bench.loop.step()

    assert min(bench.loop.monitor.samples[:2]) > 3_000_000  # the end of the range


def test_a_repeated_request_runs_one_test_and_a_stopped_board_stays_so(bench):
    bench.ask(link.STOP)
    first = bench.ask(link.SELFTEST)
    ended_ms = bench.now_ms

    assert bench.ask(link.SELFTEST, repeats=3) == first and bench.now_ms < ended_ms + 1000
    assert bench.ask(link.SELFTEST, tag=2) == first
    assert bench.ask(link.STATUS)["state"] == "stopped"
    assert bench.ask(link.SELFTEST) != first


def test_a_repeated_request_needs_no_room_for_a_second_reply(bench, monkeypatch):
    def starve(*_):
        raise MemoryError

    first = bench.ask(link.SELFTEST)
    monkeypatch.setattr("fetalbeat_device.link.encode_reply", starve)

    assert bench.ask(link.SELFTEST) == first


def test_a_full_flash_gives_up_no_log_for_the_trial_write(bench, tmp_path):
    store = bench.loop.monitor.store
    bench.ask(link.STOP)
    store.mark_downloaded(1, store.size(1))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    store.free = 0

    assert outcomes(bench.selftest(), None) == {"lost_samples", "load"}
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("leads", [1, 4])
def test_the_pattern_takes_the_detector_through_both_hearts(leads):
    sources = [source for _, source, _, _ in pattern_beats("fetalbeat", leads)]

    assert min(sources.count(0), sources.count(1)) > 10


def test_a_virtual_board_can_check_only_its_detector(cli, tmp_path):
    recording = simulate(duration_s=5, leads=1).recording
    with virtual_board(recording, tmp_path) as board:
        result = json.loads(cli("selftest", "--port", board.port, "--json").stdout)
        with connect(board.port) as connection:
            assert connection.status().state == "finished"

    assert result["passed"] is True
    assert {
        check["name"]: check["passed"] for check in result["checks"] if check["passed"] is not None
    } == {"detector": True}
    assert all({"value", "limit"} <= check.keys() for check in result["checks"])
