import errno
import os
from contextlib import closing
from types import SimpleNamespace

import pytest
import serial

from fetalbeat.board.link import ports
from fetalbeat.board.link.client import connect
from fetalbeat.errors import FetalbeatError


@pytest.fixture
def pty():
    if not hasattr(os, "openpty"):
        pytest.skip("needs a pty")
    board, host = os.openpty()
    with open(board, "r+b", buffering=0) as line, open(host, "rb"):
        yield line, os.ttyname(host)


def plug_in(monkeypatch, *names):
    found = [SimpleNamespace(device=name, vid=1 if "USB" in name else None) for name in names]
    monkeypatch.setattr(ports, "comports", lambda: found)


def test_the_only_usb_port_is_found(monkeypatch):
    plug_in(monkeypatch, "ttyS0", "ttyUSB0")
    assert ports.find_port(None) == "ttyUSB0"


@pytest.mark.parametrize(
    ("names", "words"), [(["ttyS0"], "plug it in"), (["USB0", "USB1"], "USB0, USB1.*--port")]
)
def test_no_port_or_several_are_not_guessed_at(monkeypatch, names, words):
    plug_in(monkeypatch, *names)
    with pytest.raises(FetalbeatError, match=words):
        ports.find_port(None)


def test_a_missing_port_says_what_to_do(cli, tmp_path):
    result = cli("status", "--port", tmp_path / "tty", check=False)
    assert result.returncode and "plug the board in" in result.stderr


def test_a_file_is_no_port(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(FetalbeatError, match="check the name"):
        ports.open_port(str(tmp_path / "file"))


def test_a_busy_port_says_what_to_do(pty):
    with closing(ports.open_port(pty[1])), pytest.raises(FetalbeatError, match="busy: close"):
        ports.open_port(pty[1])


def test_a_forbidden_port_says_what_to_do(monkeypatch, tmp_path):
    def forbid(line):
        raise serial.SerialException(errno.EACCES, "Permission denied")

    monkeypatch.setattr(serial.Serial, "open", forbid)
    with pytest.raises(FetalbeatError, match="dialout"):
        ports.open_port(str(tmp_path / "tty"))


@pytest.mark.parametrize(("said", "words"), [(b"", "no answer.*deploy"), (b"\r\n>>> ", "prompt")])
def test_a_silent_port_or_a_bare_repl_says_what_to_do(pty, said, words):
    with connect(pty[1], patience_s=0.1) as board, pytest.raises(FetalbeatError, match=words):
        pty[0].write(said)
        board.status()


def test_on_windows_rts_is_never_up_without_dtr_which_would_reset_an_esp32(monkeypatch):
    class WindowsPort:
        """Windows sets RTS first on opening, and clears DTR first on closing."""

        dtr = rts = True
        is_open = False

        def __setattr__(self, name, value):
            super().__setattr__(name, value)
            assert not (self.is_open and self.rts and not self.dtr)

        def open(self):
            assert not self.rts
            self.is_open = True

        def close(self):
            self.dtr = False
            self.is_open = False

    line = WindowsPort()
    monkeypatch.setattr(ports, "WINDOWS", True)
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: line)
    with connect("COM3"):
        assert line.is_open and line.dtr
    assert not line.is_open
