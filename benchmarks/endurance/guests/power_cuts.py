"""The firmware on MicroPython's own littlefs, on a flash chip that keeps losing power."""

import gc
import os
import random

import vfs  # type: ignore[import-not-found]

from benchmarks.endurance.guests.rig import Blank, SimulatedBoard, offer_scripted, scripted_beats
from fetalbeat_core import link
from fetalbeat_core.log.reader import Log
from fetalbeat_core.units import TICKS_PER_SECOND
from fetalbeat_device.commands import answer
from fetalbeat_device.interfaces import Board
from fetalbeat_device.loop import Loop
from fetalbeat_device.monitor import Monitor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

BLOCK, PAGE, BLOCKS = 4096, 256, 40
ERASE_MS, PAGE_MS = 400, 3
ERASED = b"\xff" * BLOCK
EIO = -5
ROOT = "/flash"
FIRMWARE = bytes(range(256)) * 24
UNFETCHED_LOGS = 6
NEVER = 1 << 29


class Chip:
    """NOR flash for one spell of power, which ends at `cut_ms` or after `writes` more writes."""

    def __init__(self, memory: bytearray, board: SimulatedBoard) -> None:
        self.cut_ms = self.writes = NEVER
        self.torn = ""
        self._memory = memory
        self._board = board

    def powered(self) -> bool:
        return self._board.elapsed_ms < self.cut_ms

    def readblocks(self, block: int, buffer: bytearray, offset: int) -> int:
        at = block * BLOCK + offset
        buffer[:] = memoryview(self._memory)[at : at + len(buffer)]
        return 0 if self.powered() else EIO

    def writeblocks(self, block: int, data: bytearray, offset: int) -> int:
        at = block * BLOCK + offset
        return self._change("program", at, bytes(data), PAGE_MS * len(data) // PAGE)

    def ioctl(self, operation: int, block: int) -> int:
        if operation == 6:
            return self._change("erase", block * BLOCK, ERASED, ERASE_MS)
        return {4: BLOCKS, 5: BLOCK}.get(operation, 0)

    def _change(self, kind: str, at: int, data: bytes, ms: int) -> int:
        if not self.powered():
            return EIO
        self.writes -= 1
        if not self.writes:
            self.cut_ms = self._board.elapsed_ms + random.randint(1, ms)
        self._board.elapsed_ms += ms
        old = bytes(self._memory[at : at + len(data)])
        if kind == "program" and old != ERASED[: len(data)]:
            data = bytes(was & new for was, new in zip(old, data))  # noqa: B905
        if not self.powered():
            self.torn = kind
            data = _tear(old, data, PAGE if kind == "program" else BLOCK)
        self._memory[at : at + len(data)] = data
        return 0 if self.powered() else EIO


def _tear(old: bytes, new: bytes, reach: int) -> bytes:
    """Done up to some byte, then a stretch in which only some bits have changed."""
    done = random.choice((0, len(new), random.randint(0, len(new)), random.randint(0, 64)))
    end = min(len(new), done + random.choice((0, 1, reach)))
    half = bytes(old[at] ^ (old[at] ^ new[at]) & random.getrandbits(8) for at in range(done, end))
    return new[:done] + half + old[max(done, end) :]


class LittlefsBoard(SimulatedBoard):
    def free_bytes(self) -> int:
        return Board.free_bytes(self)


class Trial:
    """`logs` is what flash held after the last cut; the firmware may erase those in `fetched`."""

    def __init__(self) -> None:
        self.logs: dict[int, bytes] = {}
        self.fetched: set[int] = set()
        self._highest = 0
        self._memory = bytearray(ERASED * BLOCKS)
        vfs.VfsLfs2.mkfs(Chip(self._memory, _new_board()), progsize=PAGE)
        self._mount(_new_board())
        with open(f"{ROOT}/main.py", "wb") as file:
            file.write(FIRMWARE)
        vfs.umount(ROOT)

    def cut_once(self) -> "tuple[str, int]":
        """Return what kind of write was torn, and the milliseconds of recording that were lost."""
        board = _new_board()
        chip = self._mount(board)
        if random.getrandbits(2):
            chip.writes = random.randint(1, 1 << random.randint(3, 8))
        else:
            chip.cut_ms = random.randint(1, 1000 << random.randint(3, 10))
        front_end = Blank(board)
        number, saved = self._record(chip, board, front_end)
        vfs.umount(ROOT)
        self._mount(_new_board())  # a real board would format a flash that does not mount
        data = self._check_earlier_logs().get(number, b"")
        vfs.umount(ROOT)
        log = Log(data)
        assert data.startswith(saved), "an earlier block has changed"
        assert not log.skipped and not log.holes, "the log is damaged"
        assert log.beats == scripted_beats(log.end), "the beats are wrong"
        recorded_ms = 0 if front_end.started_ms is None else chip.cut_ms - front_end.started_ms
        return chip.torn or "none", max(0, recorded_ms - log.end // (TICKS_PER_SECOND // 1000))

    def _mount(self, board: SimulatedBoard) -> Chip:
        chip = Chip(self._memory, board)
        vfs.mount(vfs.VfsLfs2(chip, progsize=PAGE), ROOT)
        return chip

    def _record(self, chip: Chip, board: SimulatedBoard, front_end: Blank) -> "tuple[int, bytes]":
        """Until the power goes. Return the log's number, and what it was last seen to hold."""
        number, saved = 0, b""
        try:
            monitor = Monitor(board, front_end, "scripted")
            loop = Loop(monitor)
            while chip.powered():
                loop.step()
                if chip.powered():
                    assert not monitor.halt, f"{monitor.halt} {monitor.fault}"
                    number = number or self._new_number(monitor)
                    if monitor.store.written != len(saved):
                        saved = monitor.store.read(number, 0, BLOCK * BLOCKS)
                    if not random.getrandbits(6):
                        self._be_host(monitor)
        except (OSError, ValueError):
            if chip.powered():
                raise
        return number, saved

    def _new_number(self, monitor: Monitor) -> int:
        assert monitor.store.current > self._highest, "a log's number was used twice"
        self._highest = monitor.store.current
        return self._highest

    def _be_host(self, monitor: Monitor) -> None:
        for number in sorted(self.logs)[:-UNFETCHED_LOGS]:
            self.fetched.add(number)
            answer(monitor, link.DOWNLOADED, number, len(self.logs[number]), 0)
            if not random.getrandbits(6):
                answer(monitor, link.ERASE, number, 0, 0)
        if not random.getrandbits(4):
            answer(monitor, link.LOGS, 0, 0, 1)

    def _check_earlier_logs(self) -> "dict[int, bytes]":
        assert _read("main.py") == FIRMWARE, "the firmware has changed"
        names = os.listdir(f"{ROOT}/logs") if "logs" in os.listdir(ROOT) else []
        found = {int(name[:-4]): _read(f"logs/{name}") for name in names if name.endswith(".fbl")}
        for number, data in self.logs.items():
            erased = number in self.fetched and number not in found
            assert erased or found.get(number) == data, f"log {number} has changed or gone"
        self.logs = found
        return found


def _new_board() -> SimulatedBoard:
    return LittlefsBoard(f"{ROOT}/logs", 0, (), None)


def _read(name: str) -> bytes:
    with open(f"{ROOT}/{name}", "rb") as file:
        return file.read()


def run(cuts: int, seed: int) -> "Iterator[None]":
    """Print a line for each cut. Anything worse than the loss of the last seconds raises."""
    random.seed(seed)
    offer_scripted()
    trial = Trial()
    for _ in range(cuts):
        gc.collect()
        print(*trial.cut_once())
        yield
