"""The real firmware at the end of a simulated cable, in simulated time."""

import gc
import queue
import random
import threading
from collections import deque

import pytest

from benchmarks.endurance.guests import rig
from fetalbeat.board.link import client, live, transport
from fetalbeat_core.link import BAUD_RATE
from fetalbeat_core.methods import METHODS
from fetalbeat_device import recorder
from fetalbeat_device.loop import Loop
from fetalbeat_device.monitor import Monitor

SLICE_MS = 10
TX_BUFFER = 1792
RX_FIFO = 32
STALL_MS = 450


class Uart:
    def __init__(self):
        self.arrived, self.leaving, self.room = bytearray(), bytearray(), TX_BUFFER

    def readinto(self, buffer):
        count = min(len(buffer), len(self.arrived))
        buffer[:count], self.arrived[:count] = self.arrived[:count], b""
        return count

    def write(self, data):
        taken = data[: self.room - len(self.leaving)]
        self.leaving += taken
        return len(taken)


class Bench(rig.SimulatedBoard):
    """The board, and to the host a pyserial port. The two take turns, so a run repeats exactly.

    `errors` is the share of bytes that are dropped, flipped or repeated. The plug is pulled once
    `carried` reaches `unplug_at`. Bytes take `delay_ms` longer each way, as over a radio.
    """

    port = "bench"
    errors = carried = delay_ms = 0
    unplug_at = float("inf")

    def __init__(self, flash):
        self.flash, self.uart, self.random = flash, Uart(), random.Random(0)
        super().__init__(str(flash), 1 << 24, (self.uart,), None)
        self._turns = queue.SimpleQueue(), queue.SimpleQueue()
        self._until_ms = 0
        self._stalled = self._off = False
        self._thread = None
        self._asleep = False
        self._outward, self._inward = deque(), deque()

    def store(self, number, size):
        data = self.random.randbytes(size)
        (self.flash / f"{number:05d}.fbl").write_bytes(data)
        return data

    def power_on(self, front_end=None, seconds=1):
        self.monitor = Monitor(self, front_end or rig.Blank(self), "scripted")
        self.loop = Loop(self.monitor)
        append = self.monitor.store.append
        self.monitor.store.append = lambda data: (self._stall(), append(data))
        self.wait(seconds)

    def wait(self, seconds):
        if self._thread is None:
            self._thread = threading.Thread(target=self._run)
            self._thread.start()
        self._until_ms = self.elapsed_ms + 1000 * seconds
        while self.elapsed_ms < self._until_ms:
            self._let_board_run()

    def power_off(self):
        self._off = True
        self._turns[0].put(None)
        if self._thread:
            self._thread.join()
            self.monitor.store.close_reader()

    def idle(self, ms):
        super().idle(min(ms, SLICE_MS))
        if not self._off and self.elapsed_ms >= self._until_ms:
            self._turns[1].put(None)
            self._turns[0].get()

    def sleep(self, ms):
        self._asleep = True
        for _ in range(ms // SLICE_MS):
            self.idle(SLICE_MS)
        self._asleep = False

    def read(self, size):
        if self.carried >= self.unplug_at:
            raise OSError("unplugged")
        began = self.elapsed_ms
        self._let_board_run()
        count = 0 if self._stalled else (self.elapsed_ms - began) * BAUD_RATE // 10_000
        data, self.uart.leaving[:count] = self.uart.leaving[:count], b""
        self.carried += len(data)
        self._inward.append((self.elapsed_ms, self._harm(data)))
        self._deliver()
        return self._due(self._inward)

    def write(self, data):
        self._outward.append((self.elapsed_ms, self._harm(data)))
        self._deliver()

    def close(self):
        pass

    def _deliver(self):
        data = self._due(self._outward)
        self.uart.arrived += b"" if self._asleep else data
        if self._stalled:
            del self.uart.arrived[RX_FIFO:]

    def _due(self, way):
        data = b""
        while way and way[0][0] + self.delay_ms <= self.elapsed_ms:
            data += way.popleft()[1]
        return data

    def _let_board_run(self):
        self._turns[0].put(None)
        self._turns[1].get(timeout=60)

    def _run(self):
        self._turns[0].get()
        while not self._off:
            self.loop.step()

    def _stall(self):
        self._stalled = True
        for _ in range(STALL_MS // SLICE_MS):
            self.idle(SLICE_MS)
        self._stalled = False

    def _harm(self, data):
        data = bytearray(data)
        for at in reversed(range(len(data) if self.errors else 0)):
            if self.random.random() < self.errors:
                flipped = [data[at] ^ 1 << self.random.randrange(8)]
                data[at : at + 1] = self.random.choice([[], flipped, [data[at]] * 2])
        return bytes(data)


@pytest.fixture
def bench(tmp_path, monkeypatch):
    (tmp_path / "flash").mkdir()
    bench = Bench(tmp_path / "flash")
    monkeypatch.setitem(METHODS, "scripted", rig.SCRIPTED["scripted"])
    monkeypatch.setattr(recorder, "UterineEnvelope", rig.ScriptedEnvelope)
    monkeypatch.setattr(gc, "collect", lambda: 0)  # slow in a process of this size
    monkeypatch.setattr(client, "find_port", lambda port: bench.port)
    monkeypatch.setattr(client, "open_port", lambda port: bench)
    monkeypatch.setattr(transport, "random", random.Random(0))
    for module in (transport, live):
        monkeypatch.setattr(module, "monotonic", lambda: bench.elapsed_ms / 1000)
    yield bench
    bench.power_off()
