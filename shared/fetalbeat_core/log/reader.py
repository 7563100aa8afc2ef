"""Getting back all that a log still holds, whatever has happened to it."""

import json
from struct import calcsize, unpack_from

from fetalbeat_core import log
from fetalbeat_core.envelope import HEAD, TAIL, find
from fetalbeat_core.log.packing import decode_beats
from fetalbeat_core.units import FETAL, MATERNAL, MAX_LEADS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from fetalbeat_core.log.writer import Event
    from fetalbeat_core.units import Beat


class Log:
    """The content of a log's bytes, or of any part of them.

    `end` is the last tick covered, `holes` the stretches of ticks before it that no block covers,
    and `skipped` the number of bytes that were of no use. A log that lost power is not `closed`.
    `levels` are the uterine ones, 0 in a hole, and `moved` the numbers of those that motion hid.
    `drift` pairs ticks with the ms to add to them. `complexes` are the averaged fetal ones, each a
    tick, a lead and counts.
    """

    def __init__(self, data: bytes) -> None:
        self.facts: dict[str, Any] = {}
        self.beats: list[Beat] = []
        self.events: list[Event] = []
        self.levels = bytearray()
        self.moved: list[int] = []
        self.drift: list[tuple[int, ...]] = []
        self.complexes: list[tuple[int, int, list[int]]] = []
        self.holes: list[tuple[int, int]] = []
        self.blocks = 0
        self.end = 0
        self.closed = False
        self.skipped = len(data) - (len(log.SIGNATURE) if data.startswith(log.SIGNATURE) else 0)
        self._broken: set[int] = set()
        self._running: dict[tuple[str, str], int] = {}
        at = 0
        while not self.closed:
            first, at = find(log.MARKER, data, at)
            if first < 0:
                break
            try:
                block = _Block(data[first + HEAD : at - TAIL])
            except (ValueError, IndexError):
                continue
            if self.end and "format" in block.facts:
                break  # another log was appended
            if block.begin >= self.end:
                self._add(block)
                self.skipped -= at - first

    def _add(self, block: "_Block") -> None:
        if block.begin > self.end:
            self.holes.append((self.end, block.begin))
            self._broken = {FETAL, MATERNAL}
        for beat in block.beats:
            if beat[1] in self._broken:
                self._broken.remove(beat[1])
                beat = beat[:3] + (False,)
            self.beats.append(beat)
        for event in block.events:
            self._add_event(event, block.begin)
        if block.levels:
            first = block.begin // log.LEVEL_TICKS
            self.levels += bytes(first - len(self.levels)) + block.levels
            flags = block.moved[: len(block.levels)]
            self.moved += [first + index for index, flag in enumerate(flags) if flag]
        self.drift += block.drift
        self.complexes += block.complexes
        self.facts.update(block.facts)
        self.blocks += 1
        self.end = block.end
        self.closed = block.last

    def _add_event(self, event: "Event", border: int) -> None:
        tick, until, kind, text = event
        if until > tick:
            index = self._running.get((kind, text))
            if index is not None and self.events[index][1] == tick == border:
                self.events[index] = (self.events[index][0], until, kind, text)
                return
            self._running[kind, text] = len(self.events)
        self.events.append(event)


class _Block:
    def __init__(self, payload: bytes) -> None:
        (begin, ticks), records = _split(log.BLOCK_HEAD, payload)
        self.begin = begin
        self.end = begin + ticks
        self.facts: dict[str, Any] = {}
        self.beats: list[Beat] = []
        self.events: list[Event] = []
        self.levels = self.moved = b""
        self.drift: list[tuple[int, ...]] = []
        self.complexes: list[tuple[int, int, list[int]]] = []
        self.last = False
        for kind, body in _records(records):
            if kind == log.FACTS:
                facts = json.loads(body)
                if not isinstance(facts, dict):
                    raise ValueError("not facts")
                self.facts.update(facts)
            elif kind - log.BEATS in (FETAL, MATERNAL):
                self.beats += decode_beats(body, kind - log.BEATS, begin)
            elif kind == log.EVENT:
                self._read_event(body)
            elif kind == log.LEVELS:
                self.levels = body[: self.end // log.LEVEL_TICKS - begin // log.LEVEL_TICKS]
            elif kind == log.MOVED:
                self.moved = body
            elif kind == log.DRIFT:
                self.drift.append(_split(log.DRIFT_BODY, body)[0])
            elif kind == log.COMPLEX:
                self._read_complex(body)
            elif kind == log.END:
                self.last = True
        self.beats.sort(key=lambda beat: beat[:2])
        if self.beats and self.beats[-1][0] > self.end:
            raise ValueError("a beat outside its block")

    def _read_complex(self, body: bytes) -> None:
        (tick, lead, step), steps = _split(log.COMPLEX_HEAD, body)
        if steps and lead < MAX_LEADS:
            self.complexes.append((tick, lead, [((byte ^ 128) - 128) * step for byte in steps]))

    def _read_event(self, body: bytes) -> None:
        (code, offset, ticks), words = _split(log.EVENT_HEAD, body)
        if code < len(log.EVENT_KINDS):
            kind, text = log.EVENT_KINDS[code], words.decode()
            if not code:
                kind, text = text.split("\n", 1)
            self.events.append((self.begin + offset, self.begin + offset + ticks, kind, text))


def _split(layout: str, data: bytes) -> "tuple[tuple[int, ...], bytes]":
    if len(data) < calcsize(layout):
        raise ValueError("too short")
    return unpack_from(layout, data), data[calcsize(layout) :]


def _records(data: bytes) -> "Iterator[tuple[int, bytes]]":
    at = 0
    while at < len(data):
        kind, size = data[at], data[at + 1]
        at += 2
        if size >= 128:
            size = (size - 128) << 8 | data[at]
            at += 1
        if at + size > len(data):
            raise ValueError("a record outside its block")
        yield kind, data[at : at + size]
        at += size
