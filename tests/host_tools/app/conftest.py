"""The app on loopback, and a virtual board at the end of a cable that a test can pull."""

import http.client
import json
import os
import threading
import time
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from urllib.parse import urlencode, urlsplit

import pytest
import serial

import fetalbeat
from fetalbeat.app import running_app
from fetalbeat_core import link
from fetalbeat_core.link.framing import decode_requests

PATIENCE_S = 120


class Client:
    """Speaks to the app that the test has started, as its page does."""

    def __init__(self, address, folder):
        self.address, self.folder, self.url = address, folder, urlsplit(address)

    def connect(self):
        return closing(http.client.HTTPConnection("127.0.0.1", self.url.port, timeout=PATIENCE_S))

    def send(self, method, path, body=None, **headers):
        """A path that does not begin with a slash follows the token."""
        with self.connect() as line:
            line.request(method, path if path[:1] == "/" else self.url.path + path, body, headers)
            reply = line.getresponse()
            return reply.status, reply.read().decode(errors="replace"), reply.headers

    def get(self, path):
        return json.loads(self.send("GET", path)[1])

    def post(self, path, **form):
        kind = {"Content-Type": "application/x-www-form-urlencoded"}
        return self.send("POST", path, urlencode(form), **kind)[:2]

    def state(self):
        return self.get("state/test/999999999")

    def until(self, condition):
        end = time.monotonic() + PATIENCE_S
        while not (found := condition()):
            assert time.monotonic() < end
            time.sleep(0.1)
        return found

    def do(self, kind):
        self.until(lambda: self.state()["board"])
        assert self.post(kind)[0] == 200
        return self.until(lambda: not (job := self.state()["job"])["step"] and job)

    def rows(self):
        """Once all have been analysed."""

        def analysed():
            rows = self.get("recordings")["rows"]
            return all(row["kind"] != "waiting" for row in rows) and [rows]

        return self.until(analysed)[0]


class Cable:
    """A port at `path` that leads to the board, and vanishes as USB does while it is `pulled`.

    It can also go `silent`. With `pull_after`, it is pulled after that many bytes of a download.
    """

    def __init__(self, path, board_port):
        self.pulled = self.silent = self._ended = False
        self.pull_after = None
        self.path = path
        self._board = serial.serial_for_url(board_port, timeout=0.04)
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def close(self):
        self._ended = True
        self._thread.join()
        self._board.close()

    def _run(self):
        import tty

        while not self._ended:
            if self.pulled:
                time.sleep(0.05)
                continue
            inner, outer = os.openpty()
            with open(inner, "r+b", buffering=0) as host, open(outer, "rb"):
                tty.setraw(outer)
                os.set_blocking(inner, False)
                self.path.symlink_to(os.ttyname(outer))
                self._carry(host)
                self.path.unlink()

    def _carry(self, host):
        asked, room = b"", None
        while not (self._ended or self.pulled):
            self._board.write(data := host.read(4096) or b"")
            requests, asked = decode_requests(asked + data)
            if room is None and any(each[0] == link.READ and not each[3] for each in requests):
                room = self.pull_after
            data = self._board.read(1024)
            host.write(b"" if self.silent else data)
            if room is not None and (room := room - len(data)) <= 0:
                self.pulled, self.pull_after = True, None


@pytest.fixture(scope="session")
def evening():
    """Just enough beats not to be too short to judge."""
    truth = fetalbeat.simulate(duration_s=1260, decelerations_per_hour=0).truth
    return replace(truth, start=datetime(2026, 3, 14, 20, 30))


@pytest.fixture
def cable(tmp_path, evening):
    """The board holds the evening as log 1, and records log 2. Its second lead is the weakest."""
    if not hasattr(os, "openpty"):
        pytest.skip("needs a pty")
    (tmp_path / "flash").mkdir()
    fetalbeat.write_beats(evening, tmp_path / "flash" / "00001.fbl")
    signal = fetalbeat.simulate(duration_s=300, seed=2, leads=2).recording
    with (
        fetalbeat.virtual_board(signal, tmp_path / "flash", realtime=True) as board,
        closing(Cable(tmp_path / "usb", board.port)) as cable,
    ):
        yield cable


@pytest.fixture
def app(tmp_path):
    """It has a board if the test asks for the cable too."""
    with running_app(tmp_path / "folder", port=str(tmp_path / "usb")) as address:
        yield Client(address, tmp_path / "folder")
