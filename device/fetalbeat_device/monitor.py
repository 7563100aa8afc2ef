"""When to record: from power-on, and again after a fault, until flash, battery or host ends it."""

import gc

from fetalbeat_core.kernels.viper import const, int32s
from fetalbeat_core.log.writer import with_start
from fetalbeat_core.methods import create_method
from fetalbeat_core.units import SAMPLE_RATE
from fetalbeat_device.interfaces import TICKS_MASK
from fetalbeat_device.recorder import Recorder
from fetalbeat_device.store import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fetalbeat_device.interfaces import Board, FrontEnd

_READ_FRAMES = const(128)  # those of one turn
_READS_PER_TURN = const(4)  # enough to catch up after a flash write, yet the link gets its turn
_LOW_BATTERY_CHECKS = const(5)
_FIRST_RETRY_MS = const(1000)
_LAST_RETRY_MS = const(256000)
_STALE_MS = const(3000)
_MOST_UNDATED = const(4)  # more could not be written within the watchdog's time
LONGEST_LOG_FRAMES = 6 * 86400 * SAMPLE_RATE  # ticks stay small integers, which take no heap


class Monitor:
    """There is a `recorder`, or else `halt` says why not. `fault` is the last thing that failed.

    `listener` is told of each read: the number of its first frame, and how many it had. `samples`
    is free for others between turns.
    """

    def __init__(self, board: "Board", front_end: "FrontEnd", method: str) -> None:
        self.board = board
        self.front_end = front_end
        self.method = method
        self.store = Store(board)
        self.recorder: Recorder | None = None
        self.listener: Callable[[int, int], None] | None = None
        self.halt = "starting"
        self.fault = self._cause = board.reset_cause
        self.samples = int32s(_READ_FRAMES * front_end.leads)
        self._checked = self._halted = board.ticks_ms()
        self._uptime_s = 0
        self._retry_ms = 0
        self._low_checks = 0
        self._undated: list[tuple[int, int, bytes]] = []  # log, uptime at its start, last block

    def work(self) -> bool:
        """Do what is due, and say whether frames are still waiting."""
        try:
            return self._work()
        except Exception as error:
            self._recover(error)
        return False

    def start(self) -> None:
        """Begin a log on the next turn, unless one is open or the battery is still low."""
        if self.halt == "battery low" and self.board.battery_low():
            return
        if self.halt:
            self.halt = "starting"
            self._low_checks = 0

    def stop(self, halt: str) -> None:
        """Close the log, if one is open, and stop sampling."""
        recorder, self.recorder = self.recorder, None
        reason = {"fault": "fault: " + self.fault, "finished": "", "starting": ""}.get(halt, halt)
        self.halt = halt
        self._halted = self.board.ticks_ms()
        try:
            try:
                self.front_end.stop()
            finally:
                if recorder:
                    self._close(recorder, reason)
        except Exception as error:
            self.fault = self.fault or _describe(error)
        self.store.current = 0
        self.store.close_reader()

    def set_clock(self, seconds: int) -> None:
        """Also date the logs that were begun since power-on without one."""
        self.board.set_clock(seconds)
        power_on = seconds - self._uptime_s
        if self.recorder and self.recorder.writer.start is None:
            self.recorder.writer.set_start(seconds - self.recorder.seconds())
            self.recorder.save()
        # A replayed file did not happen when it was replayed.
        while self._undated and self.halt != "finished":
            self.work()  # no ring could hold the samples of so many writes in a row
            number, began, block = self._undated.pop()
            self.store.replace_end(number, len(block), with_start(block, power_on + began))

    def state(self) -> str:
        if not self.recorder:
            return self.halt
        if self.front_end.lead_off:
            return "lead off"
        return "tracking" if self.recorder.method.tracking else "searching"

    def facts(self) -> "dict[str, object]":
        return {
            "board": self.board.id,
            "front_end": self.front_end.name,
            "leads": self.front_end.leads,
            "method": self.method,
            "activity_note": self.front_end.activity_note,
        }

    def _work(self) -> bool:
        if self.board.since(self._checked) >= 1000:
            self._check()
        if self.halt == "starting" or (
            self.halt == "fault" and self.board.since(self._halted) >= self._retry_ms
        ):
            self._begin_log()
        behind = self._record(self.recorder) if self.recorder else False
        if self.board.pressed() and self.recorder:
            self.recorder.note_movement()
        return behind

    def _recover(self, error: Exception) -> None:
        if isinstance(error, EOFError):
            self.stop("finished")
        else:
            self.fault = self._cause = _describe(error)
            self._retry_ms = min(2 * self._retry_ms or _FIRST_RETRY_MS, _LAST_RETRY_MS)
            self.stop("fault")

    def _begin_log(self) -> None:
        gc.collect()
        if not self.store.make_room():
            self.stop("flash full")
            return
        try:
            method = create_method(self.method, self.front_end.leads)
        except MemoryError:
            # Stale words on the stack can keep the last detector alive for a few turns.
            if self.halt == "starting" and self.board.since(self._halted) < _STALE_MS:
                return
            raise
        # Making a file stalls the board for longer than a front end can wait, so it comes first.
        recorder = Recorder(method, self.front_end, self.store, self.board.clock(), self.facts())
        try:
            self.front_end.start()
        except Exception:
            self.store.discard()
            raise
        if self._cause:
            recorder.writer.event("restart", 0, 0, self._cause)
        self.recorder = recorder
        self.halt = self._cause = ""

    def _close(self, recorder: Recorder, reason: str) -> None:
        began = self._uptime_s - recorder.seconds()
        block = recorder.close(reason)
        if recorder.writer.start is None:
            self._undated = (self._undated + [(self.store.current, began, block)])[-_MOST_UNDATED:]

    def _record(self, recorder: Recorder) -> bool:
        for _ in range(_READS_PER_TURN):
            self._read(recorder)
            if not self.store.make_room():
                self.stop("flash full")
                return False
            if not self.front_end.waiting:
                return False
        return True

    def _read(self, recorder: Recorder) -> None:
        frames = self.front_end.read(self.samples, _READ_FRAMES)
        if frames:
            recorder.note_front_end()
            if self.listener:
                self.listener(recorder.method.frames, frames)
            recorder.feed(self.samples, frames)

    def _check(self) -> None:
        """What needs a look once a second."""
        seconds = self.board.since(self._checked) // 1000
        self._uptime_s += seconds
        self._checked = (self._checked + 1000 * seconds) & TICKS_MASK
        self._low_checks = self._low_checks + 1 if self.board.battery_low() else 0
        if self._low_checks >= _LOW_BATTERY_CHECKS and self.halt != "battery low":
            self.stop("battery low")
        elif self.recorder:
            if self.recorder.method.frames >= 60 * SAMPLE_RATE:
                self._retry_ms = 0
            if self.recorder.method.frames >= LONGEST_LOG_FRAMES:
                self.stop("starting")


def _describe(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"
