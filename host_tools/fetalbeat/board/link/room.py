"""How long a board's flash will last. Where rates differ the highest counts, so it errs short."""

import math
from typing import Any

from fetalbeat_core.log.reader import Log
from fetalbeat_core.units import SAMPLE_RATE, TICKS_PER_SECOND

USUAL_BYTES_PER_HOUR = 27 * 1024  # of both hearts at 150 and 90 bpm, and the uterus
LOSSY_BYTES_PER_HOUR = 40 * 1024  # with short gaps, where the firmware sums them
GAP_BYTES = 7  # where it logs each one
UNUSABLE_BYTES = 4096  # a board stops when less than a block of flash is free
MARGIN = 1.05  # one minute differs from the next, and the file system takes its share
LEAST_MEASURED_S = 10  # a shorter block is mostly its envelope
MEAN_AFTER_S = 600  # by then a log's header no longer distorts its mean rate


def hours_left(status: dict[str, Any], measured: float) -> float:
    """Rounded down. `measured` is the newest log's growth in bytes an hour, or 0 if unknown."""
    seconds = status.get("frames", 0) / SAMPLE_RATE
    rates = [USUAL_BYTES_PER_HOUR, MARGIN * measured]
    if seconds >= MEAN_AFTER_S:
        rates.append(status.get("log_bytes", 0) * 3600 / seconds)
    if not measured and (lost := status.get("lost")):
        rates.append(LOSSY_BYTES_PER_HOUR)
        if "bytes_per_hour" not in status:  # at worst, each lost frame is a gap
            rates.append(LOSSY_BYTES_PER_HOUR + GAP_BYTES * lost * 3600 / max(1, seconds))
    room = status["free_bytes"] + status.get("downloaded_bytes", 0) - UNUSABLE_BYTES
    return max(0, math.floor(10 * room / max(rates))) / 10


def growth(tail: bytes, size: int) -> float:
    """Bytes an hour in the `tail` of a log of `size` bytes, or in all of it; 0 if it is too short.

    The tail must not hold the whole header.
    """
    log = Log(tail)
    seconds = (log.end - sum(end - begin for begin, end in log.holes)) / TICKS_PER_SECOND
    if seconds < LEAST_MEASURED_S:
        return 0
    whole_s = log.end / TICKS_PER_SECOND
    mean = size / whole_s if whole_s >= MEAN_AFTER_S else 0
    return 3600 * max(mean, (len(tail) - log.skipped) / seconds)
