"""The firmware for days on end, with clocks that are about to wrap and a host that keeps asking."""

import gc
from binascii import hexlify

from benchmarks.endurance.guests.rig import Blank, Scripted, SimulatedBoard, offer_scripted
from fetalbeat_core import link
from fetalbeat_core.link.framing import decode_replies, encode_request
from fetalbeat_core.stream import BLOCK_FRAMES
from fetalbeat_core.units import TICKS_PER_FRAME
from fetalbeat_device.frontends.replay import Replay
from fetalbeat_device.interfaces import TICKS_MASK, FrontEnd
from fetalbeat_device.loop import Loop
from fetalbeat_device.monitor import Monitor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fetalbeat_device.recorder import Recorder

SMALL_INTS = 1 << 30
WRAP_AFTER_S = 20
HEAP_NOTES = 72
SETTLING_BLOCKS, IDLE_BLOCKS = 20, 7
ASK_EVERY_S = 61


class Host:
    """A port, from the board's side."""

    def __init__(self) -> None:
        self.asked = self.answered = 0
        self._request = b""

    def ask(self) -> None:
        self.asked += 1
        self._request = encode_request(link.STATUS, self.asked & 255, 0, 0, 0)

    def readinto(self, buffer: bytearray) -> int:
        request, self._request = self._request, b""
        buffer[: len(request)] = request
        return len(request)

    def write(self, data: memoryview) -> int:
        for command, tag, _ in decode_replies(bytes(data))[0]:
            self.answered += (command, tag) == (link.STATUS, self.asked & 255)
        return len(data)


def run(method: str, leads: int, seconds: int, first_frame: int) -> "Iterator[None]":
    """Print the heap now and then, and the numbered logs at the end.

    WebAssembly collects garbage only between the steps of this generator.
    """
    offer_scripted()
    host = Host()
    board = SimulatedBoard("logs", 1 << 24, (host,), None)
    board.first_ms = TICKS_MASK - 1000 * WRAP_AFTER_S
    board.seconds = SMALL_INTS - WRAP_AFTER_S
    front_end: FrontEnd = Blank(board)
    if method != "scripted":
        front_end = Replay(open("samples.bin", "rb"), leads, board.ticks_ms)  # noqa: SIM115
    monitor = Monitor(board, front_end, method)
    loop = Loop(monitor)
    loop.step()
    assert monitor.recorder, monitor.fault
    _start_late(monitor.recorder, first_frame)
    for second in range(1, seconds + 1):
        while board.elapsed_ms < 1000 * second:
            loop.step()
        assert not monitor.fault, monitor.fault
        if second % ASK_EVERY_S == WRAP_AFTER_S - 1:
            host.ask()
        if second % 600 == 30:
            board.button = True
        noted = second % max(1, seconds // HEAP_NOTES) == 0
        if noted or method != "scripted" or second % 60 == 0:
            gc.collect()
            yield
        if noted:
            print("heap", gc.mem_alloc())  # type: ignore[attr-defined]
    monitor.stop("finished")
    assert host.answered == host.asked, "a request went unanswered"
    for number in monitor.store.numbers():
        for offset in range(0, monitor.store.size(number), link.CHUNK):
            print(number, hexlify(monitor.store.read(number, offset, link.CHUNK)).decode())
            yield


def _start_late(recorder: "Recorder", frames: int) -> None:
    """Move the clocks on. A detector first sits out its start on no signal, so it has no beats.

    Its clocks are then the integers that grow by a whole amount a block, in two stretches alike.
    """
    method = recorder.method
    if not isinstance(method, Scripted):
        method.skip(SETTLING_BLOCKS * BLOCK_FRAMES)
        readings = []
        for _ in range(3):
            method.skip(IDLE_BLOCKS * BLOCK_FRAMES)
            readings.append(_integers(method))
        blocks = (frames - method.frames) // BLOCK_FRAMES
        first, second, third = readings
        for key, (stage, name, value) in third.items():
            step = value - second.get(key, third[key])[2]
            if (
                step > 0 == step % IDLE_BLOCKS
                and key in first
                and value - first[key][2] == 2 * step
            ):
                setattr(stage, name, value + step // IDLE_BLOCKS * blocks)
    method.frames = frames
    method.settled = recorder.writer.written = frames * TICKS_PER_FRAME


def _integers(method: object) -> "dict[tuple[int, str], tuple[object, str, int]]":
    return {
        (id(stage), name): (stage, name, value)
        for stage in _stages(method, [])
        for name, value in stage.__dict__.items()
        if type(value) is int
    }


def _stages(stage: object, found: "list[object]") -> "list[object]":
    found.append(stage)
    for part in stage.__dict__.values():
        if getattr(type(part), "__module__", "").startswith("fetalbeat") and part not in found:
            _stages(part, found)
    return found
