"""Requests and replies over a line that may lose, change or repeat bytes."""

import json
import random
from collections.abc import Callable, Iterator
from time import monotonic
from typing import Any

import serial

from fetalbeat.errors import FetalbeatError
from fetalbeat_core import link
from fetalbeat_core.link.framing import decode_replies, encode_request

PATIENCE_S = 8.0
SILENCE_S = 0.4
FIRST_TRIES = 20  # in the time of its patience; a board on a low battery listens only now and then
LONGEST_ROUND_TRIP_S = 1.5
OTHER_DATA_S = 1.0  # how long bytes that are no reply may put off the next try
SMALLEST_WINDOW = 64
LARGEST_WINDOW = 64 * link.CHUNK
OLD_FIRMWARE = "its firmware is too old for this, so update it with fetalbeat deploy"


class Transport:
    """It gives up after `patience_s` without progress. `on_samples` gets the waveform's replies.

    It learns the line's delay, such as a radio's, and allows for that before it asks again.
    """

    def __init__(self, line: serial.Serial, patience_s: float = PATIENCE_S) -> None:
        self.on_samples: Callable[[bytes], object] | None = None
        self._line = line
        self._patience_s = patience_s
        self._tag = random.randrange(256)  # replies to an earlier client may still be on their way
        self._unread = b""
        self._heard = float("-inf")
        self._answered = False
        self._round_trip_s = LONGEST_ROUND_TRIP_S

    def ask(self, command: int, log: int = 0, offset: int = 0, count: int = 0) -> Any:
        """Repeat a request until its reply comes, and return the result."""
        began = monotonic()
        silence_s = self._silence_s()
        self._new_tag()
        while True:
            sent = monotonic()
            self.send(command, log, offset, count)
            for body in self._replies(command, silence_s):
                self._round_trip_s = min(self._round_trip_s, monotonic() - began)
                return json.loads(body)
            # Garbled bytes call for another try at once; a silent board may just be busy.
            silence_s = self._silence_s() if self._heard > sent else 2 * silence_s
            silence_s = min(silence_s, self._patience_s / (4 if self._answered else FIRST_TRIES))
            self._check_patience(began)

    def wait_longer(self, patience_s: float) -> None:
        """For a board that has answered, and is about to be busy for this much more."""
        self._patience_s += patience_s

    def read(self, log: int, offset: int, end: int) -> Iterator[bytes]:
        """A log's bytes in order. It asks again for what was lost, and then for less at a time."""
        early: dict[int, bytes] = {}
        window = LARGEST_WINDOW
        progressed = monotonic()
        self._new_tag()
        while offset < end:
            first, goal = offset, min(end, offset + window, *early)
            self.send(link.READ, log, first, goal - first)
            for body in self._replies(link.READ, self._silence_s()):
                at, data = int.from_bytes(body[:4], "little"), body[4:]
                if not data:
                    raise FetalbeatError(f"log {log} has changed on the board: try again")
                if at + len(data) > offset and at not in early:
                    early[at], progressed = data, monotonic()
                while early and (lowest := min(early)) <= offset:
                    piece = early.pop(lowest)[offset - lowest :]
                    offset += len(piece)
                    yield piece
                if at + len(data) >= goal:
                    break
            window = window * 2 if offset > first else (goal - first) // 2
            window = max(SMALLEST_WINDOW, min(LARGEST_WINDOW, window))
            self._check_patience(progressed)

    def send(self, command: int, log: int = 0, offset: int = 0, count: int = 0) -> None:
        try:
            self._line.write(encode_request(command, self._tag, log, offset, count))
        except OSError as error:
            raise self._disconnected() from error

    def listen(self, seconds: float) -> None:
        """Let time pass, while samples are taken in."""
        until = monotonic() + seconds
        while monotonic() < until:
            self._receive()

    def _silence_s(self) -> float:
        return SILENCE_S + self._answered * self._round_trip_s

    def _new_tag(self) -> None:
        self._tag = (self._tag + 1) % 256

    def _replies(self, command: int, silence_s: float) -> Iterator[bytes]:
        """Replies to the last request, until the line falls silent or carries only other things."""
        answered = monotonic()
        while monotonic() < min(max(answered, self._heard), answered + OTHER_DATA_S) + silence_s:
            for kind, tag, body in self._receive():
                if (kind, tag) == (command + link.REFUSED, self._tag):
                    reason = body.decode(errors="replace")
                    cure = OLD_FIRMWARE if "unknown command" in reason else "see fetalbeat logs"
                    raise FetalbeatError(f"the board refused ({reason}): {cure}")
                if (kind, tag) == (command, self._tag):
                    self._answered = True
                    yield body
                    answered = monotonic()

    def _receive(self) -> list[tuple[int, int, bytes]]:
        try:
            data = self._line.read(4096)
        except OSError as error:
            raise self._disconnected() from error
        if not data:
            return []
        self._heard = monotonic()
        replies, self._unread = decode_replies(self._unread + data)
        for command, _, body in replies:
            if command == link.SAMPLES and self.on_samples:
                self.on_samples(body)
        return replies

    def _check_patience(self, since: float) -> None:
        if monotonic() - since < self._patience_s:
            return
        port = self._line.port
        if self._answered:
            raise FetalbeatError(
                f"the board on {port} stopped answering: check the cable and run the command "
                "again; a download resumes"
            )
        if b">>> " in self._unread:
            raise FetalbeatError(
                f"the board on {port} is at the MicroPython prompt: reset it, "
                "or install the firmware with fetalbeat deploy"
            )
        raise FetalbeatError(
            f"no answer on {port}: check the board's power and wiring, reset it, "
            "or install the firmware with fetalbeat deploy"
        )

    def _disconnected(self) -> FetalbeatError:
        return FetalbeatError(
            f"lost the connection to {self._line.port}: plug the board in and run the command "
            "again; a download resumes"
        )
