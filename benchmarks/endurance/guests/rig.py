"""Stand-ins for the hardware and the detector, so that the real loop can run for days at once."""

from fetalbeat_core.methods import METHODS
from fetalbeat_core.stream import BLOCK_FRAMES, Method
from fetalbeat_core.units import FETAL, MATERNAL, TICKS_PER_FRAME, TICKS_PER_SECOND
from fetalbeat_core.uterus import LEVEL_FRAMES
from fetalbeat_device import recorder
from fetalbeat_device.boards.virtual import VirtualBoard
from fetalbeat_device.interfaces import FRAME_MS, TICKS_MASK, FrontEnd

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fetalbeat_core.kernels.viper import ptr32
    from fetalbeat_core.units import Beat

RING_FRAMES = 1088
COMPLEX_SAMPLES = 20
BLOCK_TICKS = BLOCK_FRAMES * TICKS_PER_FRAME
DELAY = 12 * TICKS_PER_SECOND - BLOCK_TICKS  # so that a beat takes as long as any method may


class SimulatedBoard(VirtualBoard):
    """Time passes only while it idles. `first_ms` and `seconds` are its clocks at power-on."""

    elapsed_ms = first_ms = 0
    seconds: "int | None" = None
    button = False

    def ticks_ms(self) -> int:
        return (self.first_ms + self.elapsed_ms) & TICKS_MASK

    def idle(self, ms: int) -> None:
        self.elapsed_ms += ms

    def clock(self) -> "int | None":
        return None if self.seconds is None else self.seconds + self.elapsed_ms // 1000

    def set_clock(self, seconds: int) -> None:
        self.seconds = seconds - self.elapsed_ms // 1000

    def pressed(self) -> bool:
        was, self.button = self.button, False
        return was


class Blank(FrontEnd):
    """Frames of nothing at the board's pace, from a ring that overflows as a real one does."""

    name = "blank"
    leads = 4
    started_ms: "int | None" = None

    def __init__(self, board: SimulatedBoard) -> None:
        self._board = board
        self._reached_ms = 0

    def start(self) -> None:
        self.started_ms = self._reached_ms = self._board.elapsed_ms

    def read(self, samples: "ptr32", limit: int) -> int:
        waiting = (self._board.elapsed_ms - self._reached_ms) // FRAME_MS
        lost = max(0, waiting - RING_FRAMES)
        frames = min(limit, waiting)
        self.lost += lost
        self.waiting = waiting - lost - frames
        self._reached_ms += (lost + frames) * FRAME_MS
        return frames


class Scripted(Method):
    """Reports the beats of `script`, from wherever its clock stands, whatever the signal."""

    def __init__(self, leads: int) -> None:
        super().__init__(leads)
        self.tracking = True
        self._script: Iterator[Beat] | None = None
        self._next = (0, 0, 0, False)

    def feed(self, samples: "ptr32 | None", frames: int) -> "list[Beat]":
        self.frames += frames
        return self._settle(self.frames // BLOCK_FRAMES * BLOCK_TICKS - DELAY)

    def skip(self, frames: int) -> "list[Beat]":
        return self.feed(None, frames)

    def flush(self) -> "list[Beat]":
        return self._settle(self.frames * TICKS_PER_FRAME)

    def fetal_complex(self) -> "tuple[int, list[int]]":
        return 0, list(range(COMPLEX_SAMPLES))

    def _settle(self, tick: int) -> "list[Beat]":
        if self._script is None:
            self._script = script(self.settled)
            self._next = next(self._script)
        self.settled = max(self.settled, tick)
        beats = []
        while self._next[0] < self.settled:
            beats.append(self._next)
            self._next = next(self._script)
        return beats


class ScriptedEnvelope:
    """Uterine levels that count up, whatever the signal."""

    def __init__(self, leads: int) -> None:
        self._frames = 0

    def feed(self, samples: "ptr32 | None", frames: int) -> "list[int]":
        first = self._frames // LEVEL_FRAMES
        self._frames += frames
        return [index % 255 + 1 for index in range(first, self._frames // LEVEL_FRAMES)]

    def skip(self, frames: int) -> "list[int]":
        return self.feed(None, frames)


def script(start: int = 0) -> "Iterator[Beat]":
    """A fetus at 150 bpm with an RMSSD of 10 ms, and her mother at 90 bpm with one of 30 ms."""
    due = [start + 100, start + 300]
    linked = [False, False]
    noise = 1
    while True:
        source = FETAL if due[FETAL] <= due[MATERNAL] else MATERNAL
        noise = (noise * 1597 + 51749) % 244944
        yield due[source], source, 70 + noise // 11 % 3 * 10, linked[source]
        linked[source] = True
        mean, spread = (800, 49) if source == FETAL else (1333, 147)
        due[source] += mean + noise * spread // 244944 - spread // 2


def scripted_beats(end: int, start: int = 0) -> "list[Beat]":
    beats = []
    for beat in script(start):
        if beat[0] >= end:
            break
        beats.append(beat)
    return beats


SCRIPTED = {"scripted": (__name__, "Scripted")}


def offer_scripted() -> None:
    METHODS.update(SCRIPTED)
    recorder.UterineEnvelope = ScriptedEnvelope  # type: ignore[attr-defined,assignment]
