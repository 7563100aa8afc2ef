"""Saving and erasing on the virtual board, through the requests that the page makes."""

import errno
import os
from types import SimpleNamespace

from fetalbeat.app import monitor
from fetalbeat.board.link import logs


def stored(folder):
    return [path.read_bytes() for path in sorted(folder.glob("*.fbl"))]


def test_only_what_is_safely_saved_is_erased(cable, app, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    assert "before it has been saved" in app.post("erase")[1]
    with monkeypatch.context() as disk:
        disk.setattr(logs, "os", SimpleNamespace(**vars(os) | {"fsync": full}))
        job = app.do("save")
    assert (
        job["failed"] and "disk is full" in job["message"] and "nothing is lost" in job["message"]
    )
    assert not app.state()["erasable"] and app.post("erase")[0] == 400

    assert len(app.do("save")["reports"]) == app.state()["erasable"] == 2
    originals = stored(tmp_path / "flash")
    (app.folder / "virtual-00001.fbl").unlink()
    assert not app.do("erase")["failed"]
    assert stored(app.folder) == originals and not stored(tmp_path / "flash")


def test_one_job_runs_at_a_time_and_a_silent_board_shows_nothing(cable, app):
    app.until(lambda: app.state()["board"])
    cable.silent = True
    silent = app.until(lambda: not (state := app.state())["board"] and state)
    assert not silent["trouble"]  # the link itself has not given up yet
    assert app.post("start")[0] == 200
    assert "busy" in app.post("save")[1]
    cable.pulled = True


def test_a_port_is_chosen_from_those_that_the_computer_has(app, tmp_path, monkeypatch):
    radio = SimpleNamespace(device=str(tmp_path / "radio"), description="Bluetooth")
    monkeypatch.setattr(monitor, "comports", lambda: [radio])
    assert app.post("ports", port=str(tmp_path / "other"))[0] == 400
    assert app.post("ports", port=radio.device)[0] == 200
    app.until(lambda: f"no port {radio.device}" in app.state()["trouble"])
