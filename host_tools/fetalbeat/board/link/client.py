"""A board at the other end of a port."""

import hashlib
import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from fetalbeat.board.link.ports import close_port, find_port, open_port
from fetalbeat.board.link.transport import PATIENCE_S, Transport
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.log import from_clock, to_clock
from fetalbeat.model.activity import activity_from_levels
from fetalbeat_core import link
from fetalbeat_core.log.reader import Log
from fetalbeat_core.units import SAMPLE_RATE, TICKS_PER_SECOND

logger = logging.getLogger(__name__)

DIGEST_BYTES = 32768  # the board hashes this much within a few tenths of a second
HEAD_BYTES = 512
TAIL_BYTES = 4096  # holds one of the blocks that repeat the start time
USUAL_BYTES_PER_HOUR = 27 * 1024  # of both hearts at 150 and 90 bpm, and the uterus
UNUSABLE_BYTES = 4096  # a board stops when less than a block of flash is free
MEASURED_AFTER_S = 600  # by then a log's header no longer distorts its rate


@dataclass(frozen=True, kw_only=True)
class Status:
    """What a board is doing. The rates are provisional, and None where no beat is found.

    `state` is "searching", "tracking" or "lead off" while it records, and otherwise "starting",
    "stopped", "fault", "flash full", "battery low" or "finished". `fault` is the last failure since
    power-on. `hours_left` is what the flash can still take, downloaded logs making way; it says
    nothing of the battery. `activity_uv` is the uterine band's strength in the last 4 s, unless
    `activity_note` says why it cannot be read.
    """

    board: str
    software: str
    state: str
    fault: str
    clock: datetime | None
    battery_mv: int | None
    free_bytes: int
    front_end: str
    leads: int
    method: str
    log: int | None
    recorded_s: float
    lost_samples: int
    fetal_bpm: int | None
    maternal_bpm: int | None
    coincidence: bool
    leads_off: tuple[int, ...]
    lead_quality: tuple[int, ...]
    hours_left: float
    activity_uv: float | None
    activity_note: str


@dataclass(frozen=True, kw_only=True)
class StoredLog:
    """A log on a board. `start` and `duration_s` are None where unknown."""

    number: int
    size_bytes: int
    downloaded: bool
    recording: bool
    start: datetime | None = None
    duration_s: float | None = None


class Connection:
    def __init__(self, transport: Transport) -> None:
        self.transport = transport
        self._warned = False

    def status(self, *, set_clock: bool = True, warn: bool = True) -> Status:
        """Setting the clock also dates the logs since power-on that have no start time yet.

        With `warn`, it says once if the flash has room for less than a day.
        """
        status = self._status(board_time() if set_clock else 0)
        if warn and status.hours_left < 24 and not self._warned:
            self._warned = True
            logger.warning(
                "The board has room for only %.1f more hours. "
                "To make room, run fetalbeat stop, download and start.",
                status.hours_left,
            )
        return status

    def _status(self, clock: int) -> Status:
        told = self.transport.ask(link.STATUS, offset=clock)
        if told["protocol"] != link.PROTOCOL:
            raise FetalbeatError(f"the board speaks protocol {told['protocol']}: upgrade fetalbeat")
        fetal, maternal = told.get("bpm", (0, 0))
        same = "board software state fault battery_mv free_bytes front_end leads method"
        return Status(
            **{key: told[key] for key in same.split()},
            clock=from_clock(told["clock"]),
            log=told.get("log"),
            recorded_s=told.get("frames", 0) / SAMPLE_RATE,
            lost_samples=told.get("lost", 0),
            fetal_bpm=fetal or None,
            maternal_bpm=maternal or None,
            coincidence=told.get("coincidence", False),
            leads_off=tuple(
                lead + 1 for lead in range(told["leads"]) if told.get("lead_off", 0) >> lead & 1
            ),
            lead_quality=tuple(told.get("lead_quality", ())),
            hours_left=_hours_left(told),
            activity_uv=_activity_uv(told),
            activity_note=told.get("activity_note", ""),
        )

    def logs(self, *, times: bool = True) -> list[StoredLog]:
        """Oldest first. The board saves its last seconds; `times` reads both ends of each log."""
        logs: list[StoredLog] = []
        while page := self.transport.ask(
            link.LOGS, logs[-1].number + 1 if logs else 0, count=int(not logs)
        ):
            logs += [
                StoredLog(number=row[0], size_bytes=row[1], downloaded=row[2], recording=row[3])
                for row in page
            ]
        return [self._with_times(log) for log in logs] if times else logs

    def holds(self, log: StoredLog, data: bytes, *, offset: int = 0) -> bool:
        """Whether `data`, from `offset` on, is what the board's log has in that place."""
        if len(data) > log.size_bytes:
            return False
        for at in range(offset, len(data), DIGEST_BYTES):
            piece = data[at : at + DIGEST_BYTES]
            digest = self.transport.ask(link.DIGEST, log.number, at, len(piece))
            if digest != hashlib.sha256(piece).hexdigest():
                return False
        return True

    def _with_times(self, log: StoredLog) -> StoredLog:
        tail = max(0, log.size_bytes - TAIL_BYTES)
        ends = [(0, min(HEAD_BYTES, tail)), (tail, log.size_bytes)]
        content = Log(
            b"".join(data for end in ends for data in self.transport.read(log.number, *end))
        )
        return replace(
            log,
            start=from_clock(content.facts.get("start")),
            duration_s=content.end / TICKS_PER_SECOND if content.blocks else None,
        )


@contextmanager
def connect(port: str | None = None, *, patience_s: float = PATIENCE_S) -> Iterator[Connection]:
    """Talk to the board on `port`, or on the only USB serial port. Recording goes on meanwhile."""
    line = open_port(find_port(port))
    try:
        yield Connection(Transport(line, patience_s))
    finally:
        close_port(line)


def board_time() -> int:
    """The time to set a board's clock to."""
    return max(0, int(to_clock(datetime.now())))


def _hours_left(told: dict[str, Any]) -> float:
    """At the usual rate, or at the running log's if that is higher. Rounded down."""
    rate = USUAL_BYTES_PER_HOUR
    if (seconds := told.get("frames", 0) / SAMPLE_RATE) >= MEASURED_AFTER_S:
        rate = max(rate, told.get("log_bytes", 0) * 3600 / seconds)
    room = told["free_bytes"] + told.get("downloaded_bytes", 0) - UNUSABLE_BYTES
    return max(0, math.floor(10 * float(room) / rate)) / 10


def _activity_uv(told: dict[str, Any]) -> float | None:
    if not told.get("activity") or told.get("activity_note"):
        return None
    return round(float(activity_from_levels([told["activity"]]).values[0]), 2)
