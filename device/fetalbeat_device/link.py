"""The board's end of the link. It speaks only when asked, and never waits."""

import json
from struct import pack

from fetalbeat_core import link
from fetalbeat_core.envelope import HEAD, TAIL
from fetalbeat_core.link.framing import decode_requests, encode_reply
from fetalbeat_device.commands import answer
from fetalbeat_device.interfaces import FRAME_MS, TICKS_MASK
from fetalbeat_device.monitor import Monitor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fetalbeat_device.interfaces import Port

IDLE_MS = 1000
SENDING_MS = 10
TIMEOUT_MS = 10000
LONGEST_QUEUE = 8  # replies; further requests are dropped rather than heap spent on them
FRAMES_PER_REPLY = 32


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
                return self._serve(count or 0)
        except Exception:  # trouble on the link must not end a recording, and the host asks again
            self.session = None
        return IDLE_MS

    def _serve(self, count: int) -> int:
        if not self.session:
            self.session = Session(self._port, self._monitor)
        wait_ms = self.session.serve(self._input[:count])
        if wait_ms is None:
            self.session = None
        return wait_ms or 0


class Session:
    """One host's requests and their replies."""

    def __init__(self, port: "Port", monitor: Monitor) -> None:
        self._port = port
        self._monitor = monitor
        self._partial = b""
        self._tested = b""  # the self-test's reply, while that is the last request
        self._queue: list[memoryview] = []
        self._heard = monitor.board.ticks_ms()
        self._reading: tuple[int, int, int, int] | None = None  # tag, log, offset and end
        self._lease = (0, 0)  # the tag for samples, and when they were asked for
        self._reads: list[list[int]] = []  # unsent: first frame, its place and time, and frames

    def serve(self, arrived: bytearray) -> "int | None":
        """Return how many milliseconds may pass before the next call, or None if the host left."""
        if arrived:
            requests, self._partial = decode_requests(self._partial + arrived)
            for request in requests:
                self._handle(*request)
            self._heard = self._monitor.board.ticks_ms()
        if self._send() or arrived:
            return 0
        if self._monitor.board.since(self._heard) >= TIMEOUT_MS:
            return None
        return SENDING_MS if self._queue else IDLE_MS

    def _note_read(self, first: int, frames: int) -> None:
        monitor = self._monitor
        if monitor.board.since(self._lease[1]) >= link.SAMPLES_LEASE_MS:
            monitor.listener = None
        else:
            sampled = monitor.board.ticks_ms() - FRAME_MS * (frames + monitor.front_end.waiting)
            self._reads.append([first, monitor.front_end.place, sampled & TICKS_MASK, frames])

    def _recall(self) -> None:
        """Queue the next frames of the waveform. Those that the ring has lost stay a gap."""
        monitor = self._monitor
        first, place, sampled, left = self._reads[0]
        frames = min(left, FRAMES_PER_REPLY)
        self._reads[0] = [
            first + frames,
            place + frames,
            sampled + FRAME_MS * frames,
            left - frames,
        ]
        if frames == left:
            self._reads.pop(0)
        if monitor.front_end.recall(place, monitor.board.since(sampled), monitor.samples, frames):
            words = memoryview(monitor.samples)[: frames * monitor.front_end.leads]
            self._reply(link.SAMPLES, self._lease[0], pack("<I", first), bytes(words))

    def _handle(self, command: int, tag: int, log: int, offset: int, count: int) -> None:
        self._reading = None
        if command != link.SELFTEST:
            self._tested = b""
        if command == link.SAMPLES:
            self._lease = (tag, self._monitor.board.ticks_ms())
            self._monitor.listener = self._note_read if count else None
        elif command == link.READ:
            self._reading = (tag, log, offset, offset + count)
        elif len(self._queue) < LONGEST_QUEUE:
            try:
                if command == link.SELFTEST:
                    self._selftest(tag)
                    return
                result = json.dumps(answer(self._monitor, command, log, offset, count))
            except (OSError, ValueError) as error:
                command, result = command | link.REFUSED, str(error)
            self._reply(command, tag, result.encode())

    def _selftest(self, tag: int) -> None:
        """A host repeats its request while it waits, and that must not begin another.

        The same reply is sent again, since beside a new detector there may be no room for a copy.
        """
        if not self._tested:
            # Imported by name, it is not linked in, and so takes no heap from a recording.
            module = __import__("fetalbeat_device.selftest", None, None, ["selftest"])
            self._tested = encode_reply(link.SELFTEST, tag, module.selftest(self._monitor).encode())
        elif self._tested[HEAD + 1] != tag:
            self._tested = encode_reply(link.SELFTEST, tag, self._tested[HEAD + 2 : -TAIL])
        self._queue.append(memoryview(self._tested))

    def _send(self) -> bool:
        """Whether the port took a whole reply, and so may have room for another."""
        if self._reading and not self._queue:
            self._read_chunk(*self._reading)
        while self._reads and not self._queue:
            self._recall()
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
        self._reply(link.READ, tag, pack("<I", offset), data)
        if data and offset + len(data) < end:
            self._reading = (tag, log, offset + len(data), end)

    def _reply(self, command: int, tag: int, *body: bytes) -> None:
        self._queue.append(memoryview(encode_reply(command, tag, *body)))
