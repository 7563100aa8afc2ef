import json
import subprocess
import sys
from contextlib import contextmanager

import pytest

from fetalbeat import demo, simulate
from fetalbeat.board.emulators import virtual
from fetalbeat.board.link.client import connect
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import read_recording


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    path = tmp_path_factory.mktemp("signal") / "pregnancy.edf"
    simulate(duration_s=40, leads=2).save(path)
    return path


@contextmanager
def emulating(*arguments):
    command = [sys.executable, "-m", "fetalbeat", "emulate", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield "--port", process.stdout.readline().strip()
        finally:
            process.terminate()
    assert process.returncode == 0


def test_a_log_from_the_virtual_board_exports_what_detect_writes(cli, recording, tmp_path):
    with emulating(recording, "--flash", tmp_path / "flash") as port:
        assert "state: finished" in cli("status", *port).stdout
        assert "0:00:40" in cli("logs", *port).stdout
        assert "not been downloaded" in cli("erase", *port, check=False).stderr
        log = cli("download", *port, "-o", tmp_path / "logs").stdout.strip()
        assert "Erased log 1" in cli("erase", *port).stdout
        assert json.loads(cli("logs", *port, "--json").stdout) == {"logs": []}
    cli("export", log, "-o", tmp_path / "board.csv")
    cli("detect", recording, "-o", tmp_path / "host.csv")
    exported = (tmp_path / "board.csv").read_text()
    assert exported == (tmp_path / "host.csv").read_text() and exported.count("fetal") > 60


def test_a_board_in_real_time_serves_while_it_records(cli, recording, tmp_path):
    with emulating(recording, "--flash", tmp_path, "--realtime") as port:
        shown = cli("live", *port, "--seconds", 2, "--raw", tmp_path / "raw.edf").stdout
        (tmp_path / "other.edf").write_bytes(b"0       someone's recording")
        assert "--force" in cli("live", *port, "--raw", tmp_path / "other.edf", check=False).stderr
        cli("stop", *port)
        status = json.loads(cli("status", *port, "--json").stdout)
        assert "recording log 2" in cli("start", *port).stdout
    assert status["state"] == "stopped" and status["hours_left"] > 24
    assert "fetal" in shown and "maternal" in shown
    assert len(read_recording(tmp_path / "raw.edf").leads) == 2
    assert b"interrupted" in (tmp_path / "00002.fbl").read_bytes()


def test_a_virtual_board_whose_flash_is_full_says_so(recording, tmp_path, caplog):
    running = virtual.virtual_board(read_recording(recording), tmp_path, flash_kib=1)
    with running as board, connect(board.port) as link:
        assert link.status().state == "flash full" and "flash is full" in caplog.text


def test_the_demo_prints_both_hearts_and_ends_in_a_report(cli, data, tmp_path):
    record = data / "cinc2013" / sorted(path.name for path in data.glob("cinc2013/*.hea"))[0]
    shown = cli("demo", record, "-o", tmp_path).stdout
    assert all(word in shown for word in ("MicroPython", "fetal", "maternal", "Mean rate", "RMSSD"))
    assert "<svg" in (tmp_path / "report.html").read_text("utf-8")


@pytest.fixture
def short_demo_without_micropython(monkeypatch):
    monkeypatch.setattr(virtual, "has_micropython", lambda: False)
    monkeypatch.setattr(demo, "SIMULATED_S", 60)


@pytest.mark.usefixtures("short_demo_without_micropython")
def test_without_micropython_the_demo_runs_under_cpython_and_says_so(tmp_path, caplog):
    done = demo.run_demo(tmp_path)
    assert done.runtime == "CPython" and "runs under CPython" in caplog.text
    assert done.hrv.fetal.mean_hr_bpm == pytest.approx(140, abs=15)
    assert "simulated pregnancy" in done.report.read_text("utf-8")


@pytest.mark.usefixtures("short_demo_without_micropython")
def test_the_demo_fails_if_the_board_and_detect_disagree(tmp_path, monkeypatch):
    monkeypatch.setattr(demo, "detect", lambda *_, **__: simulate(duration_s=60).truth)
    with pytest.raises(FetalbeatError, match="differ"):
        demo.run_demo(tmp_path)
