"""What the board answers to each request that has one reply."""

from binascii import hexlify
from hashlib import sha256

from fetalbeat_core import __version__, link
from fetalbeat_core.units import TICKS_PER_SECOND
from fetalbeat_device.monitor import Monitor
from fetalbeat_device.rhythm import coincide
from fetalbeat_device.store import Store

LOGS_PER_REPLY = 8
# A write can outlast the host's wait. Were its repeated request to cause another, none would end.
WORTH_SAVING = 2 * TICKS_PER_SECOND


def answer(monitor: Monitor, command: int, log: int, offset: int, count: int) -> object:
    """A result for JSON. ValueError is a refusal. A request that comes twice does no harm."""
    store = monitor.store
    if command == link.STOP:
        monitor.stop("stopped")
    if command in (link.STATUS, link.STOP, link.START):
        if offset:
            monitor.set_clock(offset)
        if command == link.START:
            monitor.start()
        return _status(monitor)
    if command == link.LOGS:
        if count and monitor.recorder:
            monitor.recorder.save(WORTH_SAVING)
        return [
            (number, store.size(number), store.is_downloaded(number), number == store.current)
            for number in [number for number in store.numbers() if number >= log][:LOGS_PER_REPLY]
        ]
    if command == link.DIGEST:
        return _digest(store, log, offset, offset + count)
    if command == link.DOWNLOADED:
        store.mark_downloaded(log, offset)
    elif command == link.ERASE:
        _erase(monitor, log, count != 0)
    else:
        raise ValueError(f"unknown command {command}")
    return None


def _status(monitor: Monitor) -> "dict[str, object]":
    status = monitor.facts()
    status.update(
        protocol=link.PROTOCOL,
        software=__version__,
        state=monitor.state(),
        fault=monitor.fault,
        clock=monitor.board.clock(),
        battery_mv=monitor.board.battery_mv(),
        free_bytes=monitor.store.free,
        downloaded_bytes=monitor.store.downloaded,
        bytes_per_hour=monitor.store.bytes_per_hour(),
    )
    if recorder := monitor.recorder:
        bpm = recorder.method.provisional_bpm()
        status.update(
            log=monitor.store.current,
            log_bytes=monitor.store.written,
            frames=recorder.method.frames,
            lost=recorder.lost,
            bpm=bpm or recorder.rhythm.bpm,
            coincidence=recorder.rhythm.coincidence or bool(bpm and coincide(*bpm)),
            activity=recorder.level,
            moving=recorder.moving,
            lead_off=monitor.front_end.lead_off,
            lead_quality=recorder.method.lead_quality(),
        )
    return status


def _digest(store: Store, log: int, offset: int, end: int) -> str:
    # Not a CRC: blocks end in their own, so logs with blocks of like lengths would share one.
    digest = sha256()
    for at in range(offset, end, link.CHUNK):
        digest.update(store.read(log, at, min(link.CHUNK, end - at)))
    return hexlify(digest.digest()).decode()


def _erase(monitor: Monitor, log: int, force: bool) -> None:
    store = monitor.store
    if log == store.current:
        raise ValueError(f"log {log} is being recorded")
    if not (force or store.is_downloaded(log) or store.size(log) < 0):
        raise ValueError(f"log {log} has not been downloaded")
    store.erase(log)
    if monitor.halt == "flash full":
        monitor.start()
