"""The board's end of the link. It speaks only when asked, and never waits."""

import json
from struct import pack

from fetalbeat_core import link
from fetalbeat_core.link.framing import decode_requests, encode_reply
from fetalbeat_device.commands import answer
from fetalbeat_device.monitor import Monitor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fetalbeat_core.kernels.viper import ptr32
    from fetalbeat_device.interfaces import Port

QUIET_MS = 1000
TALKING_MS = 10
HANG_UP_MS = 10000
LONGEST_QUEUE = 8192  # bytes; beyond this, samples are dropped rather than heap spent on them


class Link:
    """A port that is watched. It has a `session` while a host is on it."""

    def __init__(self, port: "Port", monitor: Monitor) -> None:
        self.session: Session | None = None
        self._port = port
        self._monitor = monitor
        self._input = bytearray(32)

    def serve(self) -> int:
        """Do a little work, and return how many milliseconds may pass before the next call."""
        try:
            count = self._port.readinto(self._input)
            if count or self.session:
                return self._talk(count or 0)
        except Exception:  # trouble on the link must not end a recording, and the host asks again
            self.session = None
        return QUIET_MS

    def _talk(self, count: int) -> int:
        if not self.session:
            self.session = Session(self._port, self._monitor)
        nap = self.session.talk(self._input[:count])
        if nap is None:
            self.session = None
        return nap or 0


class Session:
    """One host's requests and their replies."""

    def __init__(self, port: "Port", monitor: Monitor) -> None:
        self._port = port
        self._monitor = monitor
        self._partial = b""
        self._queue: list[memoryview] = []
        self._heard = monitor.board.ticks_ms()
        self._reading: tuple[int, int, int, int] | None = None  # tag, log, offset and end
        self._lease = (0, 0)  # the tag for samples, and when they were asked for

    def talk(self, arrived: bytearray) -> "int | None":
        """Return how many milliseconds may pass before the next call, or None if the host left."""
        if arrived:
            self._heard = self._monitor.board.ticks_ms()
            requests, self._partial = decode_requests(self._partial + arrived)
            for request in requests:
                self._handle(*request)
        if self._send() or arrived:
            return 0
        return TALKING_MS if self._monitor.board.since(self._heard) < HANG_UP_MS else None

    def _share(self, samples: "ptr32", frames: int, first: int) -> None:
        """Pass frames on, if the host has asked for them lately."""
        tag, asked = self._lease
        if self._monitor.board.since(asked) >= link.SAMPLES_LEASE_MS:
            self._monitor.listener = None
        elif self._queued() < LONGEST_QUEUE:
            try:
                words = memoryview(samples)[: frames * self._monitor.front_end.leads]
                self._reply(link.SAMPLES, tag, pack("<I", first) + bytes(words))
            except MemoryError:  # the host sees a gap in its waveform, and recording goes on
                pass

    def _handle(self, command: int, tag: int, log: int, offset: int, count: int) -> None:
        self._reading = None
        if command == link.SAMPLES:
            self._lease = (tag, self._monitor.board.ticks_ms())
            self._monitor.listener = self._share if count else None
        elif command == link.READ:
            self._reading = (tag, log, offset, offset + count)
        elif self._queued() < 2 * LONGEST_QUEUE:
            try:
                result = json.dumps(answer(self._monitor, command, log, offset, count))
            except (OSError, ValueError) as error:
                command, result = command | link.REFUSED, str(error)
            self._reply(command, tag, result.encode())

    def _queued(self) -> int:
        return sum(map(len, self._queue))

    def _send(self) -> bool:
        """Whether the port took a whole reply, and so may have room for another."""
        if self._reading and not self._queue:
            self._read_chunk(*self._reading)
        if not self._queue:
            return False
        sent = self._port.write(self._queue[0]) or 0
        if sent < len(self._queue[0]):
            self._queue[0] = self._queue[0][sent:]
            return False
        self._queue.pop(0)
        return True

    def _read_chunk(self, tag: int, log: int, offset: int, end: int) -> None:
        self._reading = None
        try:
            data = self._monitor.store.read(log, offset, min(link.CHUNK, end - offset))
        except OSError as error:
            self._reply(link.READ + link.REFUSED, tag, f"log {log}: {error}".encode())
            return
        self._reply(link.READ, tag, pack("<I", offset) + data)
        if data and offset + len(data) < end:
            self._reading = (tag, log, offset + len(data), end)

    def _reply(self, command: int, tag: int, body: bytes) -> None:
        self._queue.append(memoryview(encode_reply(command, tag, body)))
