"""Counting cycles and heap on the emulated Pico, of a method alone or of the whole firmware."""

import math
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from fetalbeat.board.deploy.build import MAIN, compile_sources, firmware_files, link_program
from fetalbeat.board.deploy.chips import PICO
from fetalbeat.board.deploy.config import Config
from fetalbeat.board.emulators.rp2040.pico import (
    SLOWEST_FLASH,
    Pico,
    heap_taken,
    powered_pico,
    preloaded_flash,
    wired_pico,
)
from fetalbeat.board.emulators.staging import guest_script, without_viper, write_samples
from fetalbeat.errors import FetalbeatError
from fetalbeat.model import Progress, Recording, no_progress
from fetalbeat_core import link
from fetalbeat_core.link.framing import encode_request
from fetalbeat_core.units import SAMPLE_RATE

_MODULE = "fetalbeat_guest"
_ROOTS = {_MODULE: ["run_method"], "fetalbeat_device.boards.heap": ["plug_holes"]}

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
class FunctionCost:
    """`each` holds the cycles of every call; `own` is their sum less that of calls made inside."""

    name: str
    each: list[int]
    own: int


@dataclass(frozen=True)
class Profile:
    """Functions by their own cycles, dearest first.

    `owners` has the own cycles of each class or plain function, with the kernels that it calls.
    `cycles` are all that the processor was awake for in the `seconds` since counting began. It
    waits for flash without any. What `heap_bytes` covers depends on who ran the guest.
    """

    functions: list[FunctionCost]
    owners: dict[str, int]
    heap_bytes: int
    seconds: float
    cycles: int
    erases: int

    @classmethod
    def from_probe(cls, report: dict[str, Any]) -> Self:
        functions = [FunctionCost(**function) for function in report.pop("functions")]
        return cls(functions=sorted(functions, key=lambda function: -function.own), **report)

    def calls(self, name: str) -> list[int]:
        return [cycles for cost in self.functions if cost.name == name for cycles in cost.each]


def profile_method(
    method: str,
    recording: Recording,
    take_output: Callable[[bytes], object] | None = None,
    *,
    viper: bool = True,
) -> Profile:
    """Run guests/method.py on real firmware, and say what it cost and the heap that it keeps."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        text = link_program(method, _ROOTS, {_MODULE: guest_script("method")}, thumb=viper).text
        source = text if viper else without_viper(text)
        modules = compile_sources({f"{_MODULE}.py": source}, PICO.architecture)
        flash = preloaded_flash(folder / "flash.bin", modules)
        with open(folder / "samples.bin", "wb") as file:
            write_samples(recording, file)

        with powered_pico(flash, input=folder / "samples.bin") as pico:
            with pico.repl() as repl:
                repl.exec(guest_script("probe"))
                before = heap_taken(repl)
                repl.exec(f"from {_MODULE} import plug_holes, run_method")
                repl.exec("stream = SampleStream(plug_holes)")
                call = f"run_method({method!r}, {len(recording.leads)}, stream.readinto)"
                repl.exec(f"for _ in {call}: pass", take_output)
                kept = repl.eval("stream.heap_kept") - before
            return Profile.from_probe(pico.ask("profile") | {"heap_bytes": kept})


@dataclass(frozen=True)
class FirmwareRun:
    """`lost_frames` adds those that the firmware lost to those that it never fetched.

    The profile's heap is the peak, less the probe's own share.
    """

    profile: Profile
    lost_frames: int
    free_flash_bytes: int
    uart_bytes: int


def profile_firmware(
    config: Config,
    recording: Recording,
    *,
    host: Host = NO_HOST,
    slowdown: float = 1,
    progress: Progress = no_progress,
) -> FirmwareRun:
    """With the slowest flash, and each instruction taking `slowdown` times as long."""
    files = firmware_files(PICO, config)
    del files[MAIN]
    if host is DOWNLOADING:
        files[STORED_LOG] = bytes(STORED_BYTES)
    with tempfile.TemporaryDirectory() as scratch:
        flash = preloaded_flash(Path(scratch, "flash.bin"), files)
        with (
            wired_pico(flash, config, recording, slowdown=slowdown, **SLOWEST_FLASH) as pico,
            pico.repl() as repl,
        ):
            bare = heap_taken(repl)
            repl.exec(guest_script("probe"))
            repl.exec(guest_script("loop"))
            probe_bytes = heap_taken(repl) - bare
            repl.exec_raw_no_follow("run_loop()")
            repl.read_until(1, b"\n")
            counters = _advance(pico, recording.frames, host, progress)
            report = pico.ask("profile")
            repl.serial.write(b"\x03")
            pico.ask("run")
            lost, *fault = b" ".join(repl.follow(None)).decode().split()
            sizes = repl.eval("os.statvfs('/')")
    if fault or not lost.isdigit():
        raise FetalbeatError(f"the firmware failed: {' '.join(fault)}")
    report["heap_bytes"] += GARBAGE_BYTES - probe_bytes
    return FirmwareRun(
        Profile.from_probe(report),
        lost_frames=int(lost) + counters["missed_frames"],
        free_flash_bytes=sizes[1] * sizes[4],
        uart_bytes=counters["uart_bytes"],
    )


def _advance(pico: Pico, frames: int, host: Host, progress: Progress) -> dict[str, Any]:
    """Until the converter has given so many frames. Returns the counters then."""
    counters = pico.ask("advance", seconds=0)
    seconds = (frames - counters["frames"]) / SAMPLE_RATE
    for second in range(math.ceil(seconds)):
        for command, *arguments in host[second % len(host)]:
            pico.ask("uart", text=encode_request(command, 0, *arguments).decode())
        counters = pico.ask("advance", seconds=min(1, seconds - second))
        progress(counters["frames"] / frames)
    return counters
