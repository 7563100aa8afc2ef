"""Turning beats and events into the blocks of a log."""

import json
from struct import pack

from fetalbeat_core import __version__, log
from fetalbeat_core.envelope import HEAD, TAIL, seal
from fetalbeat_core.levels import MOTION
from fetalbeat_core.log.packing import encode_beats
from fetalbeat_core.units import FETAL, MATERNAL, SAMPLE_RATE, TICKS_PER_SECOND

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fetalbeat_core.units import Beat

    Event = tuple[int, int, str, str]  # first tick, last tick, kind and text

LONGEST_TEXT = 400
START_EVERY_BLOCKS = 32  # so that the end of a log tells when it began
LONG_GAP = TICKS_PER_SECOND // 20  # one that can hide a whole fetal beat keeps its place


class LogWriter:
    """Add to `beats` and `levels` in time order, and take the bytes up to a tick that is final.

    `written` is the tick that the log has reached, and `start` its local time in seconds since
    2000, if known.
    """

    def __init__(self, start: "float | None") -> None:
        self.start = start
        self.beats: list[Beat] = []
        self.levels: list[int] = []
        self.written = 0
        self._records = b""  # for the next block, whatever its time
        self._events: list[Event] = []
        self._states: dict[str, tuple[int, str]] = {}
        self._gaps = self._gaps_since = self._gaps_ticks = 0  # the short ones, not yet logged
        self._blocks = 0

    def header(self, facts: "dict[str, object]") -> bytes:
        known = {
            "format": log.FORMAT,
            "start": self.start,
            "sample_rate": SAMPLE_RATE,
            "tick_rate": TICKS_PER_SECOND,
            "software": __version__,
        }
        facts = dict(facts)
        facts.update(known)
        return log.SIGNATURE + seal(log.MARKER, pack(log.BLOCK_HEAD, 0, 0) + _facts(facts))

    def set_start(self, start: int) -> None:
        """Give a start that became known late. The next block carries it."""
        self.start = start
        self._blocks = -1

    def event(self, kind: str, tick: int, ticks: int = 0, text: str = "") -> None:
        self._events.append((tick, tick + ticks, kind, text[:LONGEST_TEXT]))

    def gap(self, tick: int, ticks: int) -> None:
        """Short gaps are summed, to one event a block at most, lest they fill the flash."""
        if ticks >= LONG_GAP:
            self.event("gap", tick, ticks)
            return
        if not self._gaps:
            self._gaps_since = tick
        self._gaps += 1
        self._gaps_ticks += ticks

    def drift(self, tick: int, ms: int) -> None:
        """Say that `tick` came this much later, by the board's crystal, than its number says."""
        self._records += _record(log.DRIFT, pack(log.DRIFT_BODY, tick, ms))

    def fetal_complex(self, tick: int, lead: int, counts: "list[int]") -> None:
        """Log the average of the fetal beats before `tick`, at 250 Hz."""
        step = min(65535, max(map(abs, counts)) // 127 + 1)
        steps = bytes([max(-127, min(127, (count + step // 2) // step)) & 255 for count in counts])
        self._records += _record(log.COMPLEX, pack(log.COMPLEX_HEAD, tick, lead, step) + steps)

    def state(self, kind: str, tick: int, holds: bool, text: str = "") -> None:
        """Begin or end an event whose length is not known beforehand."""
        if kind in self._states:
            since, old_text = self._states[kind]
            if holds and text == old_text:
                return
            del self._states[kind]
            if tick > since:
                self.event(kind, since, tick - since, old_text)
        if holds:
            self._states[kind] = (tick, text)

    def take(self, end: int, last: bool = False) -> bytes:
        """The blocks up to `end`. The `last` ones close the log, and hold `end` itself too."""
        blocks = []
        while end - self.written > log.LONGEST_BLOCK:
            blocks.append(self._block(self.written + log.LONGEST_BLOCK, False))
        blocks.append(self._block(end, last))
        return b"".join(blocks)

    def _block(self, end: int, last: bool) -> bytes:
        # If anything below fails, the next block begins after a hole that readers notice.
        begin, self.written = self.written, end
        count = end // log.LEVEL_TICKS - begin // log.LEVEL_TICKS
        levels = self.levels[:count]
        self.levels[:count] = []
        payload = pack(log.BLOCK_HEAD, begin, end - begin) + self._records
        self._records = b""
        if levels:
            payload += _level_records(levels)
        self._blocks = (self._blocks + 1) % START_EVERY_BLOCKS
        if self.start is not None and not self._blocks:
            payload += _facts({"start": self.start})
        count = 0
        while count < len(self.beats) and self.beats[count][0] < end + last:
            count += 1
        due = self.beats[:count]
        self.beats[:count] = []
        for source in (FETAL, MATERNAL):
            if heart := [beat for beat in due if beat[1] == source]:
                payload += _record(log.BEATS + source, encode_beats(heart, begin))
        payload += self._event_records(begin, end, last)
        return seal(log.MARKER, payload + _record(log.END, b"") if last else payload)

    def _event_records(self, begin: int, end: int, last: bool) -> bytes:
        """A long event is cut at each block's end, so that no block depends on another."""
        if self._gaps and self._gaps_since < end:
            count = f"{self._gaps} gaps" if self._gaps > 1 else ""
            self.event("gap", self._gaps_since, self._gaps_ticks, count)
            self._gaps = self._gaps_ticks = 0
        for kind, (since, text) in self._states.items():
            if since < end:
                self.event(kind, since, end - since, text)
                self._states[kind] = (end, text)
        events, self._events = self._events, []
        records = b""
        for tick, until, kind, text in events:
            if not last and (tick >= end or until > end):
                self._events.append((max(tick, end), until, kind, text))
            if last or tick < end:
                tick, until = (max(begin, min(end, edge)) for edge in (tick, until))
                code = log.EVENT_KINDS.index(kind) if kind in log.EVENT_KINDS else 0
                head = pack(log.EVENT_HEAD, code, tick - begin, until - tick)
                records += _record(log.EVENT, head + (text if code else f"{kind}\n{text}").encode())
        return records


def with_start(block: bytes, start: int) -> bytes:
    """A block that also tells when its log began."""
    return seal(log.MARKER, block[HEAD:-TAIL] + _facts({"start": start}))


def _level_records(levels: "list[int]") -> bytes:
    """Motion is a gap among the levels, so that it is unseen to a reader that knows no motion."""
    records = _record(log.LEVELS, bytes([level & 255 for level in levels]))
    if MOTION in levels:
        records += _record(log.MOVED, bytes([level >> 8 for level in levels]))
    return records


def _facts(facts: "dict[str, object]") -> bytes:
    return _record(log.FACTS, json.dumps(facts, separators=(",", ":")).encode())


def _record(kind: int, body: "bytes | bytearray") -> bytes:
    size = len(body)
    return bytes((kind, size) if size < 128 else (kind, 128 | size >> 8, size & 255)) + body
