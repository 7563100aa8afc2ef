"""The ESP32's code under MicroPython, against a fake `machine` that follows the port's source.

It needs no images, and has what the emulated C3 lacks: timers, the chip's own converter, the
watchdog, a UART that takes time, and counters that are about to wrap.
"""

import json
import shutil
from datetime import datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from fetalbeat.board.deploy.build import STARTUP_FILE, link_firmware
from fetalbeat.board.deploy.chips import ESP32
from fetalbeat.board.deploy.config import complete_config
from fetalbeat.board.emulators.programs import has_micropython
from fetalbeat.board.emulators.runtimes import run_script
from fetalbeat.board.emulators.staging import without_viper
from fetalbeat.files.log import read_log, to_clock
from fetalbeat_core import CONFIG_FILE, link
from fetalbeat_core.link.framing import decode_replies, encode_request
from fetalbeat_core.log.reader import Log
from fetalbeat_core.units import INVALID, TICKS_PER_FRAME

pytestmark = pytest.mark.skipif(not has_micropython(), reason="needs the extra 'emulate'")

SCENARIO = {
    "seconds": 8,
    "period_us": 2000,
    "kernels": 4,
    "longest_kernel_us": 1000,
    "ctrl_c_in_callback": False,
    "reset_cause": 1,
    "battery_mv": 3900,
    "requests": [],
    "presses": [],
}


def run(folder, signal, settings=(), **scenario):
    config = complete_config(
        {"leads": signal.shape[1], "method": "shwetar", **dict(settings)}, ESP32
    )
    shutil.copytree(Path(__file__).with_name("fake"), folder, dirs_exist_ok=True)
    firmware = link_firmware(ESP32, config["front_end"], config["method"])
    (folder / STARTUP_FILE).write_text(without_viper(firmware.text))
    (folder / CONFIG_FILE).write_text(json.dumps(config))
    (folder / "scenario.json").write_text(json.dumps(config | SCENARIO | scenario))
    (folder / "samples.bin").write_bytes(signal.astype("<i4").tobytes())
    *fed, facts = map(json.loads, run_script("micropython", folder))
    seen = SimpleNamespace(**facts)
    assert seen.swallowed == 0
    path = max(folder.glob("logs/*.fbl"))
    seen.log = read_log(path)
    seen.frames = np.full(
        (Log(path.read_bytes()).end // TICKS_PER_FRAME, signal.shape[1]), INVALID, np.int32
    )
    for first, samples in fed:
        seen.frames[first : first + len(samples) // signal.shape[1]].flat = samples
    seen.lost = seen.frames[:, 0] == INVALID
    return seen


def ramp(seconds, leads=1, step=1, length=None):
    """A signal that tells the number of each frame."""
    numbers = np.arange(510 * (seconds + 1))
    return np.tile((numbers % (length or len(numbers)) * step)[:, None], leads)


def marks(seen, kind):
    return [mark for mark in seen.log.marks if mark.kind == kind]


def request(seconds, *fields):
    return seconds, encode_request(*fields).decode()


@pytest.mark.parametrize("period_us", [1990, 2010])
def test_lost_frames_are_logged_and_the_clock_stays_true(tmp_path, period_us):
    seen = run(tmp_path, ramp(60), seconds=60, period_us=period_us, longest_kernel_us=5000)

    error = (seen.frames[:, 0] - np.arange(len(seen.frames)))[~seen.lost]
    assert np.abs(error).max() <= 1
    assert np.mean(error == 0) > 0.99
    assert seen.lost.sum() > 3 * 39  # three writes to flash, and the kernels
    gaps_s = sum(gap.duration_s for gap in marks(seen, "gap"))
    assert gaps_s == pytest.approx(seen.lost.sum() * period_us / 1e6, rel=0.003)
    assert seen.log.duration_s == pytest.approx(len(seen.frames) * period_us / 1e6, abs=0.02)


def test_many_short_gaps_do_not_back_up_into_long_ones(tmp_path):
    seen = run(tmp_path, ramp(30), seconds=30, kernels=16, longest_kernel_us=6000)

    gaps = marks(seen, "gap")
    assert sum(int(gap.text.removesuffix(" gaps") or 1) for gap in gaps) > 10 * 30
    # Those with a text are sums of short ones. A write to flash takes 80 ms.
    assert max(gap.duration_s for gap in gaps if not gap.text) < 0.1
    assert seen.log.duration_s > 29


def test_the_chips_own_converter_keeps_time_and_scale(tmp_path):
    signal = ramp(20, leads=2, step=100, length=100) * [1, -1]
    seen = run(tmp_path, signal, {"front_end": "adc"}, seconds=20)

    assert 39 <= seen.lost.sum() < 50
    error = np.abs(seen.frames - signal[: len(seen.frames)])[~seen.lost]
    assert np.mean(error <= 5) > 0.99  # a code is 7.3 counts, and a frame 100


@pytest.mark.parametrize("front_end", ["ads1294", "adc"])
def test_ctrl_c_gets_through_a_callback_and_puts_off_the_watchdog(tmp_path, front_end):
    seen = run(tmp_path, ramp(8), {"front_end": front_end}, seconds=3, ctrl_c_in_callback=True)

    assert [stop.text for stop in marks(seen, "stop")] == ["interrupted"]
    assert seen.watchdog_ms >= 3_600_000


def test_a_download_over_the_uart_loses_no_sample(tmp_path):
    (tmp_path / "logs").mkdir()
    content = np.random.default_rng(0).bytes(40_000)
    (tmp_path / "logs/00001.fbl").write_bytes(content)
    seen = run(
        tmp_path, ramp(8), seconds=6, requests=[request(2, link.READ, 1, 1, 0, len(content))]
    )

    replies, _ = decode_replies(bytes.fromhex("".join(seen.uart)))
    assert b"".join(body[4:] for _, _, body in replies) == content  # so at 87 % of the line rate
    assert seen.uart_blocked_us == seen.lost.sum() == 0


def test_clock_led_and_watchdog_work_and_a_long_press_is_one_movement(tmp_path):
    noon = datetime(2030, 6, 1, 12)
    requests = [request(4, link.STATUS, 1, 0, int(to_clock(noon)), 0)]
    requests += [request(7, link.STATUS, 2, 0, 0, 0)]
    seen = run(tmp_path, ramp(8), requests=requests, presses=[(3, 5), (6, 6.01)], reset_cause=3)

    replies, _ = decode_replies(bytes.fromhex("".join(seen.uart)))
    assert json.loads(replies[1][2])["clock"] == to_clock(noon) + 3
    assert abs(seen.log.start - (noon - timedelta(seconds=3.5))) <= timedelta(seconds=1)
    assert [mark.time_s for mark in marks(seen, "movement")] == pytest.approx([2.6, 5.6], abs=0.3)
    assert [mark.text for mark in marks(seen, "restart")] == ["watchdog"]
    assert seen.led_flashes >= 3
    assert 0 < seen.longest_unfed_ms < 1000


def test_a_press_that_is_held_while_the_loop_is_away_is_one_movement(tmp_path):
    seen = run(tmp_path, ramp(8), presses=[(2, 6)], kernels=1, longest_kernel_us=450_000)

    assert len(marks(seen, "movement")) == 1


def test_a_low_battery_closes_the_log(tmp_path):
    seen = run(tmp_path, ramp(8), {"pins": {"battery": 35}}, battery_mv=3100, seconds=12)

    assert [stop.text for stop in marks(seen, "stop")] == ["battery low"]
