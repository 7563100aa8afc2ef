"""The whole firmware on the emulated RP2040, with the slowest flash, under the probe."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from fetalbeat.deploy.chips import PICO
from fetalbeat.deploy.config import Config
from fetalbeat.deploy.flash import MAIN
from fetalbeat.deploy.install import firmware_files
from fetalbeat.emulators.guests import guest_script
from fetalbeat.emulators.rp2040.pico import heap_taken
from fetalbeat.emulators.rp2040.preload import preloaded_flash
from fetalbeat.emulators.rp2040.profile import Profile
from fetalbeat.emulators.rp2040.wearable import SLOWEST_FLASH, worn_pico
from fetalbeat.errors import FetalbeatError
from fetalbeat.model import Recording
from fetalbeat_core.units import SAMPLE_RATE


@dataclass(frozen=True)
class LoopRun:
    """`lost_frames` adds those that the firmware lost to those that it never fetched."""

    profile: Profile
    lost_frames: int
    free_flash_bytes: int


def run_loop(config: Config, recording: Recording, *, weigh_heap: bool = False) -> LoopRun:
    """`weigh_heap` measures the peak heap, less the probe's own share, in place of cycles."""
    files = firmware_files(PICO, config)
    del files[MAIN]
    with tempfile.TemporaryDirectory() as scratch:
        flash = preloaded_flash(Path(scratch, "flash.bin"), files)
        with worn_pico(flash, config, recording, **SLOWEST_FLASH) as pico, pico.repl() as repl:
            bare = heap_taken(repl)
            repl.exec(guest_script("probe"))
            probe_bytes = heap_taken(repl) - bare
            repl.exec_raw_no_follow(f"{guest_script('loop')}\nrun_loop({weigh_heap})")
            repl.read_until(1, b"\n")
            left = recording.frames - pico.ask("advance", seconds=0)["frames"]
            missed = pico.ask("advance", seconds=left / SAMPLE_RATE)["missed_frames"]
            report = pico.ask("profile")
            repl.serial.write(b"\x03")
            pico.ask("run")
            lost, *fault = b" ".join(repl.follow(None)).decode().split()
            sizes = repl.eval("os.statvfs('/')")
    if fault or not lost.isdigit():
        raise FetalbeatError(f"the firmware failed: {' '.join(fault)}")
    report["heap_bytes"] = max(0, report["heap_bytes"] - probe_bytes)
    return LoopRun(Profile.from_probe(report), int(lost) + missed, sizes[1] * sizes[4])
