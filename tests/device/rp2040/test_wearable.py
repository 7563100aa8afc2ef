"""Real MicroPython on the emulated Pico, used as its owner would."""

import json
import shutil

import numpy as np
import pytest

from benchmarks.recordings import frames_of, holding
from fetalbeat import simulate
from fetalbeat.board.deploy.build import firmware_files
from fetalbeat.board.deploy.chips import PICO
from fetalbeat.board.deploy.config import complete_config
from fetalbeat.board.deploy.install import deploy_firmware
from fetalbeat.board.emulators.rp2040.pico import (
    SLOWEST_FLASH,
    new_flash,
    preloaded_flash,
    wired_pico,
)
from fetalbeat.board.link.client import connect, stop_recording
from fetalbeat.board.link.logs import download
from fetalbeat.board.link.selftest import selftest
from fetalbeat.detection.beats import detect
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.log import read_log
from fetalbeat.files.read import read_recording
from fetalbeat.files.write import write_beats
from fetalbeat_core.log.reader import Log
from fetalbeat_core.units import INVALID, TICKS_PER_SECOND

PATIENCE_S = 90
LIGHT = complete_config({"method": "shwetar", "leads": 1}, PICO)


def as_csv(beats, folder):
    write_beats(beats, folder / "beats.csv")
    return (folder / "beats.csv").read_text()


def fetch(pico, folder, port=None):
    pico.ask("run")
    return [read_log(log) for log in download(folder, port=port or pico.usb, patience_s=PATIENCE_S)]


def texts(log, kind):
    return [mark.text for mark in log.marks if mark.kind == kind]


def test_deploy_recording_and_download_give_the_beats_of_cpython(image, tmp_path):
    recording = simulate(duration_s=14).recording
    wiring = complete_config({}, PICO)
    flash = new_flash(tmp_path / "flash.bin", image)
    with wired_pico(flash, wiring, recording) as pico:
        pico.ask("run")
        done = deploy_firmware(port=pico.usb, patience_s=PATIENCE_S)
    assert (done.fault, done.config) == ("", wiring)

    with wired_pico(flash, wiring, recording, **SLOWEST_FLASH) as pico:  # no host attached
        frames = pico.ask("advance", seconds=10)["frames"]
        pico.ask("button", down=True)
        counters = pico.ask("advance", seconds=15.5 - frames / 500)
        pico.ask("run")
        stop_recording(port=pico.usb)
        log = fetch(pico, tmp_path / "logs")[-1]

    loose = ((0, round(log.duration_s * 500) - recording.frames), (0, 0))
    taken = np.pad(frames_of(recording), loose, constant_values=INVALID)
    expected = detect(holding(recording, taken))
    np.testing.assert_array_equal(log.activity.values, expected.activity.values)
    assert len(expected.fetal) > 20
    assert as_csv(log, tmp_path) == as_csv(expected, tmp_path)
    times = {mark.kind: mark.time_s for mark in reversed(log.marks)}
    assert "gap" not in times
    assert times["movement"] == pytest.approx(frames / 500, abs=0.5)
    assert times["lead_off"] == pytest.approx(14, abs=0.8)
    assert counters["missed_frames"] == counters["resets"] == 0
    assert counters["led_flashes"] > 6


def test_detect_on_the_rp2040_gives_the_file_of_cpython(image, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("FETALBEAT_UF2", str(image))
    simulate(duration_s=8, seed=1).save(tmp_path / "ecg.edf")
    cli("detect", tmp_path / "ecg.edf", "-o", tmp_path / "board.csv", "--runtime", "rp2040")

    expected = as_csv(detect(read_recording(tmp_path / "ecg.edf")), tmp_path)
    assert "fetal" in expected
    assert (tmp_path / "board.csv").read_text() == expected


@pytest.fixture(scope="module")
def light_flash(tmp_path_factory):
    path = tmp_path_factory.mktemp("light") / "flash.bin"
    return preloaded_flash(path, firmware_files(PICO, LIGHT))


@pytest.fixture
def pico(light_flash, tmp_path):
    """A board that has been recording for a moment, by a method that is quick to emulate."""
    flash = shutil.copy(light_flash, tmp_path / "flash.bin")
    with wired_pico(flash, LIGHT, simulate(duration_s=60, leads=1).recording) as pico:
        pico.ask("advance", seconds=3)
        yield pico


def test_a_loose_converter_is_retried_and_a_low_battery_leaves_both_ports_usable(pico, tmp_path):
    pico.ask("set", unplugged=True)
    pico.ask("advance", seconds=2.7)
    pico.ask("set", unplugged=False)
    pico.ask("advance", seconds=3)
    pico.ask("set", battery_volts=3.1, usb_cable=False)
    pico.ask("advance", seconds=6)
    resting = [pico.ask("advance", seconds=1) for _ in range(10)]
    if resting[-1]["clock_mhz"] != 12:
        pico.ask("advance", seconds=1)
    pico.ask("set", usb_cable=True)  # in its sleep; and as on some boards, the battery stays low
    pico.ask("advance", seconds=5)
    assert all(pico.ask("advance", seconds=0.5)["usb_known"] for _ in range(4))
    pico.ask("set", usb_cable=False)
    assert pico.ask("advance", seconds=1.5)["clock_mhz"] == 12
    first, second = fetch(pico, tmp_path / "logs", pico.uart)

    cause = "OSError: no samples from the ads1294: check its power and DRDY"
    assert texts(first, "stop") == [f"fault: {cause}"]
    assert texts(second, "restart") == [cause]
    assert texts(second, "stop") == ["battery low"]
    with connect(pico.uart, patience_s=PATIENCE_S) as board:
        status = board.status()
    assert (status.state, status.battery_mv) == ("battery low", pytest.approx(3100, abs=10))
    assert status.clock.year >= 2025 and first.start < second.start < status.clock
    assert all(counters["standby"] and not counters["resets"] for counters in resting)
    assert [counters["clock_mhz"] for counters in resting].count(12) >= 8  # the bare crystal
    assert pico.ask("counters")["clock_mhz"] == LIGHT["clock_mhz"]


def test_the_self_test_passes_leaves_the_logs_whole_and_recording_resumes(pico, tmp_path):
    pico.ask("run")
    result = selftest(port=pico.usb, patience_s=PATIENCE_S)

    assert [check for check in result.checks if not check.passed] == []
    first, _ = fetch(pico, tmp_path)
    assert first.start and [(mark.kind, mark.text) for mark in first.marks] == [
        ("stop", "selftest")
    ]


def test_a_converter_whose_clock_is_off_gives_true_times(light_flash, tmp_path):
    flash = shutil.copy(light_flash, tmp_path / "flash.bin")
    signal = simulate(duration_s=14, leads=1).recording
    with wired_pico(flash, LIGHT, signal, conditions={"oscillator": 1.005}) as pico:
        pico.ask("advance", seconds=13)
        pico.ask("run")
        stop_recording(port=pico.usb)
        (log,) = fetch(pico, tmp_path)
        frames = pico.ask("counters")["frames"]
    counted = Log((tmp_path / f"{log.name}.fbl").read_bytes()).end / TICKS_PER_SECOND
    assert counted == pytest.approx(frames / 500, abs=0.3)
    assert counted / log.duration_s == pytest.approx(1.005, abs=0.0005)


def test_a_board_without_the_picos_divider_measures_no_battery(pico, tmp_path, caplog):
    (tmp_path / "board.toml").write_text("method = 'shwetar'\nfront_end = 'ads1292r'")
    pico.ask("set", battery_volts=2)  # as an open pin may read
    pico.ask("run")
    done = deploy_firmware(port=pico.usb, config=tmp_path / "board.toml", patience_s=PATIENCE_S)

    assert done.config["pins"]["battery"] is False and "no battery" in caplog.text
    assert "series resistors" in caplog.text and "5 V" in caplog.text


def test_the_watchdog_ends_a_hang_but_leaves_the_repl_alone(pico):
    with pico.repl() as repl:
        assert pico.ask("advance", seconds=10)["resets"] == 0
        pico.ask("run")
        repl.exec("import time; import fetalbeat_device as startup")
        repl.exec_raw_no_follow("startup.Monitor._check = lambda _: time.sleep(99); startup.main()")
        assert pico.ask("advance", seconds=13)["resets"] == 1
    pico.ask("run")
    with connect(pico.usb, patience_s=PATIENCE_S) as board:
        status = board.status()
    assert (status.state, status.fault) in {("searching", "watchdog"), ("tracking", "watchdog")}


def test_deploying_again_keeps_logs_and_settings_and_reports_a_missing_converter(pico, cli):
    with pico.repl() as repl:
        log = repl.fs_readfile("logs/00001.fbl")
    pico.ask("set", unplugged=True)
    result = cli("deploy", "--port", pico.usb)

    assert {"method: shwetar", "leads: 1", "files written: 0"} <= set(result.stdout.splitlines())
    assert "no ads1294 found" in result.stderr
    with pico.repl() as repl:
        assert repl.fs_readfile("logs/00001.fbl") == log
        assert json.loads(repl.fs_readfile("fetalbeat.json")) == LIGHT


def test_a_refused_config_leaves_the_board_recording_and_a_sound_one_is_taken(pico, tmp_path):
    config = tmp_path / "board.toml"
    config.write_text("method = 'shwetar'\nleads = 5")
    pico.ask("run")
    with pytest.raises(FetalbeatError, match="from 1 to 4"):
        deploy_firmware(port=pico.usb, config=config, patience_s=PATIENCE_S)
    with connect(pico.usb, patience_s=PATIENCE_S) as board:
        assert (board.status().leads, board.status().log) == (1, 2)

    config.write_text("method = 'shwetar'\nleads = 2")
    deploy_firmware(port=pico.usb, config=config, patience_s=PATIENCE_S)
    with connect(pico.usb, patience_s=PATIENCE_S) as board:
        assert (board.status().leads, board.status().log) == (2, 3)
