"""The whole firmware on the emulated RP2040, with the slowest flash, under the probe."""

import math
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fetalbeat.board.deploy.chips import PICO
from fetalbeat.board.deploy.config import Config
from fetalbeat.board.deploy.flash import MAIN
from fetalbeat.board.deploy.install import firmware_files
from fetalbeat.board.emulators.guests import guest_script
from fetalbeat.board.emulators.rp2040.pico import Pico, heap_taken
from fetalbeat.board.emulators.rp2040.preload import preloaded_flash
from fetalbeat.board.emulators.rp2040.profile import Profile
from fetalbeat.board.emulators.rp2040.wearable import SLOWEST_FLASH, worn_pico
from fetalbeat.errors import FetalbeatError
from fetalbeat.model import Progress, Recording, no_progress
from fetalbeat_core import link
from fetalbeat_core.link.framing import encode_request
from fetalbeat_core.units import SAMPLE_RATE

STORED_LOG = "logs/00001.fbl"
STORED_BYTES = 32768
GARBAGE_BYTES = 2048  # allowed for on top of what is reachable

# What a host on the UART asks in each second, as commands with a log, an offset and a count.
Host = Sequence[Sequence[tuple[int, int, int, int]]]
NO_HOST: Host = [[]]
WATCHING_RAW: Host = [[(link.STATUS, 0, 0, 0), (link.SAMPLES, 0, 0, 1)]]
DOWNLOADING: Host = [
    [(link.STATUS, 0, 0, 0), (link.LOGS, 0, 0, 0), (link.READ, 1, 0, STORED_BYTES)],
    [],
    [],
    [(link.DIGEST, 1, 0, STORED_BYTES)],
]


@dataclass(frozen=True)
class LoopRun:
    """`lost_frames` adds those that the firmware lost to those that it never fetched.

    The profile's heap is the peak, less the probe's own share.
    """

    profile: Profile
    lost_frames: int
    free_flash_bytes: int
    uart_bytes: int


def run_loop(
    config: Config,
    recording: Recording,
    *,
    host: Host = NO_HOST,
    slowdown: float = 1,
    progress: Progress = no_progress,
) -> LoopRun:
    """Each instruction takes `slowdown` times as long as it should."""
    files = firmware_files(PICO, config)
    del files[MAIN]
    if host is DOWNLOADING:
        files[STORED_LOG] = bytes(STORED_BYTES)
    with tempfile.TemporaryDirectory() as scratch:
        flash = preloaded_flash(Path(scratch, "flash.bin"), files)
        with (
            worn_pico(flash, config, recording, slowdown=slowdown, **SLOWEST_FLASH) as pico,
            pico.repl() as repl,
        ):
            bare = heap_taken(repl)
            repl.exec(guest_script("probe"))
            repl.exec(guest_script("loop"))
            probe_bytes = heap_taken(repl) - bare
            repl.exec_raw_no_follow("run_loop()")
            repl.read_until(1, b"\n")
            counters = _wear(pico, recording.frames, host, progress)
            report = pico.ask("profile")
            repl.serial.write(b"\x03")
            pico.ask("run")
            lost, *fault = b" ".join(repl.follow(None)).decode().split()
            sizes = repl.eval("os.statvfs('/')")
    if fault or not lost.isdigit():
        raise FetalbeatError(f"the firmware failed: {' '.join(fault)}")
    report["heap_bytes"] += GARBAGE_BYTES - probe_bytes
    return LoopRun(
        Profile.from_probe(report),
        lost_frames=int(lost) + counters["missed_frames"],
        free_flash_bytes=sizes[1] * sizes[4],
        uart_bytes=counters["uart_bytes"],
    )


def _wear(pico: Pico, frames: int, host: Host, progress: Progress) -> dict[str, Any]:
    """Until the converter has given so many frames. Returns the counters then."""
    counters = pico.ask("advance", seconds=0)
    seconds = (frames - counters["frames"]) / SAMPLE_RATE
    for second in range(math.ceil(seconds)):
        for command, *arguments in host[second % len(host)]:
            pico.ask("uart", text=encode_request(command, 0, *arguments).decode())
        counters = pico.ask("advance", seconds=min(1, seconds - second))
        progress(counters["frames"] / frames)
    return counters
