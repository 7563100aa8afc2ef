"""A board at the other end of a port: its status and logs, and stopping and starting it."""

import hashlib
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from fetalbeat.board.link import room
from fetalbeat.board.link.ports import close_port, find_port, open_port
from fetalbeat.board.link.transport import PATIENCE_S, Transport
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.log import from_clock, to_clock
from fetalbeat.model.activity import activity_from_levels
from fetalbeat_core import link
from fetalbeat_core.log import SIGNATURE
from fetalbeat_core.log.reader import Log
from fetalbeat_core.units import SAMPLE_RATE, TICKS_PER_SECOND

logger = logging.getLogger(__name__)

DIGEST_BYTES = 32768  # the board hashes this much within a few tenths of a second
HEAD_BYTES = 512
TAIL_BYTES = 4096  # holds one of the blocks that repeat the start time
FIRST_BLOCK_FRAMES = 25 * SAMPLE_RATE  # by then a log has one in flash
MOVING = "the mother or an electrode is moving"

START_CHECKS = 20
START_CHECK_S = 0.25
REMEDIES = {
    "flash full": "its flash is full: run fetalbeat download, and start again",
    "battery low": "its battery is low: charge it, and start again",
    "fault": "see to this and start again: {fault}",
}


@dataclass(frozen=True, kw_only=True)
class Status:
    """What a board is doing. The rates are provisional, and None where no beat is found.

    `state` is "searching", "tracking" or "lead off" while it records, and otherwise "starting",
    "stopped", "fault", "flash full", "battery low" or "finished". `fault` is the last failure since
    power-on. `hours_left` is what the flash can still take at the pace of the newest log,
    downloaded logs making way; it says nothing of the battery. `activity_uv` is the uterine band's
    strength in the last 4 s, unless `activity_note` says why it cannot be read.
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
        self._growths: dict[tuple[int, int], float] = {}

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
        reply = self.transport.ask(link.STATUS, offset=clock)
        if (protocol := reply["protocol"]) != link.PROTOCOL:
            raise FetalbeatError(f"the board speaks protocol {protocol}: upgrade fetalbeat")
        fetal, maternal = reply.get("bpm", (0, 0))
        same = "board software state fault battery_mv free_bytes front_end leads method"
        return Status(
            **{key: reply[key] for key in same.split()},
            clock=from_clock(reply["clock"]),
            log=reply.get("log"),
            recorded_s=reply.get("frames", 0) / SAMPLE_RATE,
            lost_samples=reply.get("lost", 0),
            fetal_bpm=fetal or None,
            maternal_bpm=maternal or None,
            coincidence=reply.get("coincidence", False),
            leads_off=tuple(
                lead + 1 for lead in range(reply["leads"]) if reply.get("lead_off", 0) >> lead & 1
            ),
            lead_quality=tuple(reply.get("lead_quality", ())),
            hours_left=room.hours_left(reply, self._growth(reply)),
            activity_uv=_activity_uv(reply),
            activity_note=reply.get("activity_note") or MOVING * reply.get("moving", False),
        )

    def logs(self, *, times: bool = True) -> list[StoredLog]:
        """Oldest first. The board saves its last seconds; `times` reads both ends of each log."""
        logs = self._listing(save=True)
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

    def _listing(self, *, first: int = 0, save: bool = False) -> list[StoredLog]:
        logs: list[StoredLog] = []
        while page := self.transport.ask(
            link.LOGS, logs[-1].number + 1 if logs else first, count=int(save and not logs)
        ):
            logs += [
                StoredLog(number=row[0], size_bytes=row[1], downloaded=row[2], recording=row[3])
                for row in page
            ]
        return logs

    def _growth(self, reply: dict[str, Any]) -> float:
        """Bytes an hour. Where the board does not tell, the end of its newest log does."""
        running, frames = reply.get("log", 0), reply.get("frames", 0)
        if (told := reply.get("bytes_per_hour", 0)) or (running and frames < FIRST_BLOCK_FRAMES):
            return float(told)
        # Reading holds `live` up, so it is done again only when the log's length has doubled.
        if (age := (running, (frames // FIRST_BLOCK_FRAMES).bit_length())) not in self._growths:
            self._growths[age] = 0
            for log in self._listing(first=running)[-1:]:
                first = max(len(SIGNATURE) + 1, log.size_bytes - TAIL_BYTES)
                with suppress(FetalbeatError):  # it may just have made way for a new one
                    tail = b"".join(self.transport.read(log.number, first, log.size_bytes))
                    self._growths[age] = room.growth(tail, log.size_bytes)
        return self._growths[age]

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


def _activity_uv(reply: dict[str, Any]) -> float | None:
    if not reply.get("activity") or reply.get("activity_note"):
        return None
    return round(float(activity_from_levels([reply["activity"]]).values[0]), 2)


def stop_recording(*, port: str | None = None) -> Status:
    """Close and date the running log, if there is one. The board then rests until it is started."""
    with connect(port) as board:
        board.transport.ask(link.STOP, offset=board_time())
        return board.status(warn=False)


def start_recording(*, port: str | None = None) -> Status:
    """Begin a new, dated log, unless the board is recording already."""
    with connect(port) as board:
        board.transport.ask(link.START, offset=board_time())
        for _ in range(START_CHECKS):
            if (status := board.status()).state != "starting":
                break
            board.transport.listen(START_CHECK_S)
    if status.state in (*REMEDIES, "starting"):
        remedy = REMEDIES.get(status.state, "reset it").format(fault=status.fault)
        raise FetalbeatError(f"the board cannot record; {remedy}")
    return status
