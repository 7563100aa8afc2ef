"""The board's measurements of itself, which the host judges. They need no host to finish.

This module is linked apart from the firmware, so it may use only public names that the firmware
itself uses. docs/reference/formats.md lists the keys of its result.
"""

import gc
import json
import os
import sys

from fetalbeat_core.kernels.viper import const, int32s, micropython, ptr32
from fetalbeat_core.link.pattern import PATTERN_BLOCKS, fill_pattern
from fetalbeat_core.methods import create_method

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fetalbeat_core.units import Beat
    from fetalbeat_device.monitor import Monitor

_INVALID = const(-8388608)
_BLOCK_FRAMES = const(256)
_READ_FRAMES = const(128)  # as many as the monitor's `samples` hold
_FRAME_MS = const(2)
_SETTLING_FRAMES = const(32)
_SQUARE_WAVE_FRAMES = const(512)  # one period
_PHASES = const(16)  # into which a block is cut, to show what repeats with it
_WRITE_BYTES = const(2048)  # half a block of flash, as the usual append has to copy
_WRITES_AFTER = (8, 16)  # blocks
_SHORTED, _TEST_SIGNAL = 1, 5
# A lead's words: its first sample, how many it has had, and a sum and a count for each phase.
_FIRST = const(0)
_COUNT = const(1)
_SUMS = const(2)
_WORDS = const(_SUMS + 2 * _PHASES)


def selftest(monitor: "Monitor") -> str:
    """Pause recording, measure, and leave the monitor as it was. The result is JSON."""
    halt = monitor.halt
    try:
        _free(monitor)
        return _Bench(monitor).run()
    except Exception as error:
        return json.dumps({"error": _describe(error)})
    finally:
        monitor.stop(halt or "starting")
        # An ESP32 never frees machine code, and after a few loads has no room for another.
        if sys.platform != "esp32":
            sys.modules.pop(__name__, None)  # so that its heap is freed


def _free(monitor: "Monitor") -> None:
    method = monitor.recorder.method if monitor.recorder else None
    monitor.stop("selftest")
    _take_apart(method)


def _take_apart(whole: object) -> None:
    """Free a detector's buffers. One stale word on the stack would otherwise keep them all."""
    parts = [whole]
    while parts:
        part = parts.pop()
        if isinstance(part, (list, tuple)):
            parts.extend(part)
        elif _is_instance(part):
            for name in list(part.__dict__):
                parts.append(getattr(part, name))
                setattr(part, name, None)


def _is_instance(part: object) -> bool:
    """Of a class in Python. The type is asked first, since a uctypes array fails at any name."""
    is_own = hasattr(type(part), "__module__") and hasattr(part, "__dict__")
    return is_own and not (callable(part) or isinstance(part, type(sys)))


def _describe(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


class _Bench:
    """The detector works on the pattern, in step with the converter, as it would on a recording."""

    def __init__(self, monitor: "Monitor") -> None:
        self.monitor = monitor
        self.board = monitor.board
        self.front_end: Any = monitor.front_end
        self.leads = monitor.front_end.leads
        self.samples = monitor.samples
        self.unheard = bytearray(32)
        self.found: dict[str, object] = {"platform": sys.platform}
        self.method: Any = None
        self.beats: list[Beat] = []
        self.frames = self.lost = self.idle_ms = self.read_at = 0
        # A power cut may leave this file behind, but the store replaces it with the next log.
        self.scratch = f"{self.board.folder}/00000.new"

    def run(self) -> str:
        try:
            gc.collect()
            self.method = create_method(self.monitor.method, self.leads)
            self.measure()
        except Exception as error:
            self.found["error"] = _describe(error)
        _take_apart(self.method)
        return json.dumps(self.found)

    def measure(self) -> None:
        if self.front_end.name != "replay":
            try:
                self.sample()
            except OSError as error:
                self.found["fault"] = str(error)
        while self.method.frames < PATTERN_BLOCKS * _BLOCK_FRAMES:
            self.detect()
        self.found["beats"] = self.beats + self.method.flush()
        if self.front_end.name != "replay":
            gc.collect()
            self.found["free_bytes"] = gc.mem_free()  # type: ignore[attr-defined]

    def sample(self) -> None:
        try:
            if self.front_end.name != "adc":
                self.start(_TEST_SIGNAL)
                self.found["square_wave"] = self.square_wave()
                self.front_end.stop()
            self.work(self.monitor.store.free >= 4 * _WRITE_BYTES)
        finally:
            self.front_end.overrides = ()
            self.front_end.stop()
            try:
                os.remove(self.scratch)
            except OSError:
                pass

    def start(self, source: int) -> None:
        front_end = self.front_end
        if front_end.name != "adc":
            front_end.overrides = _test_registers(front_end.name, front_end.channels, source)
        front_end.start()
        self.frames = 0
        while self.frames < _SETTLING_FRAMES:
            self.read(_SETTLING_FRAMES - self.frames)
        self.frames = self.lost = self.idle_ms = 0

    def read(self, wanted: int) -> int:
        """Wait for up to so many frames. `frames` then counts them, and those lost before them."""
        board, front_end = self.board, self.front_end
        wanted = min(wanted, _READ_FRAMES)
        if not front_end.waiting:
            began = board.ticks_ms()
            while (left := _FRAME_MS * wanted - board.since(began)) > 0:
                for port in board.ports:  # unread bytes would keep the processor from resting
                    port.readinto(self.unheard)
                board.idle(left)
            self.idle_ms += board.since(began)
        board.feed_watchdog()
        count: int = front_end.read(self.samples, wanted)
        self.read_at = board.ticks_ms()
        self.frames += front_end.lost + count
        self.lost += front_end.lost
        front_end.lost = 0
        return count

    def square_wave(self) -> "list[list[int]]":
        """Some 32 frames, spread over one period."""
        frames = []
        while self.frames < _SQUARE_WAVE_FRAMES:
            if self.read(_SQUARE_WAVE_FRAMES // 32):
                frames.append(list(self.samples[: self.leads]))
        return frames

    def work(self, writing: bool) -> None:
        sums = int32s(_WORDS * self.leads)
        squares = [0] * self.leads
        if writing:
            self.write("wb")
        self.start(_SHORTED)
        began, early = self.read_at, self.front_end.waiting
        for block in range(1, PATTERN_BLOCKS + 1):
            while (left := block * _BLOCK_FRAMES - self.frames) > 0:
                count = self.read(left)
                first = self.frames - count
                for lead in range(self.leads):
                    squares[lead] += add_up(self.samples, lead, self.leads, count, first, sums)
            self.board.led(True)
            self.detect()
            if writing and block in _WRITES_AFTER:
                self.write("ab")
            self.board.led(False)
        self.found.update(
            frames=self.frames,
            lost=self.lost,
            converted=self.frames + self.front_end.waiting - early,
            elapsed_ms=self.board.since(began) - self.board.since(self.read_at),
            idle_ms=self.idle_ms,
            wrote=writing,
        )
        if self.front_end.name != "adc":
            self.found["squares"] = squares
            self.found["phases"] = [
                list(sums[_WORDS * lead + _SUMS : _WORDS * (lead + 1)])
                for lead in range(self.leads)
            ]

    def detect(self) -> None:
        self.board.feed_watchdog()
        self.board.tidy()
        for _ in range(_BLOCK_FRAMES // _READ_FRAMES):
            fill_pattern(self.samples, self.method.frames, _READ_FRAMES, self.leads)
            self.beats += self.method.feed(self.samples, _READ_FRAMES)

    def write(self, mode: str) -> None:
        with open(self.scratch, mode) as file:
            file.write(bytes(_WRITE_BYTES if mode == "wb" else 128))


def _test_registers(name: str, channels: "list[int]", source: int) -> "list[tuple[int, int]]":
    """The test signal on, lead-off and the drive's inputs off, and each channel on `source`."""
    if name.startswith("ads1292"):
        return [(0x02, 0xA3), (0x06, 0), (0x07, 0)] + [(0x03 + at, source) for at in channels]
    config2, gain = (0xD0, 0x50) if name == "ads1299" else (0x10, 0x00)
    quiet = [(register, 0) for register in (0x0D, 0x0E, 0x0F, 0x10, 0x15, 0x17)]
    return [(0x02, config2)] + quiet + [(0x04 + at, gain | source) for at in channels]


@micropython.viper
def add_up(samples: ptr32, lead: int, leads: int, frames: int, first: int, sums: ptr32) -> int:
    """Add a lead's frames, from number `first` on, to its sums. Returns their sum of squares.

    Headroom: samples are limited to 200 uV from the first, so 128 squares take 29 bits.
    """
    at = _WORDS * lead
    squares = 0
    for frame in range(frames):
        sample = samples[frame * leads + lead]
        if sample != _INVALID:
            if sums[at + _COUNT] == 0:
                sums[at + _FIRST] = sample
            sample -= sums[at + _FIRST]
            if sample > 2000:
                sample = 2000
            if sample + 2000 < 0:
                sample = 0 - 2000
            squares += sample * sample
            phase = at + _SUMS + 2 * ((first + frame) % _BLOCK_FRAMES * _PHASES // _BLOCK_FRAMES)
            sums[phase] += sample
            sums[phase + 1] += 1
            sums[at + _COUNT] += 1
    return squares
