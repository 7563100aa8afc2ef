"""What each function of a method, or of the whole firmware, costs on the emulated RP2040.

Apart from arithmetic in bytecode, allocation costs most. A function with over 11 words of
variables and stack takes its frame from the heap, as does a variable that a comprehension uses.
Each allocation may search the heap for 100,000 cycles, and a collection takes 3 million. So keep
the functions of every turn short, and allocate buffers once.
"""

import argparse
from pathlib import Path
from statistics import mean
from typing import Any

from benchmarks.recordings import excerpt
from fetalbeat.board.deploy.chips import PICO
from fetalbeat.board.deploy.config import complete_config
from fetalbeat.board.emulators.rp2040.pico import CLOCK_HZ
from fetalbeat.board.emulators.rp2040.profiler import (
    FirmwareRun,
    Profile,
    profile_firmware,
    profile_method,
)
from fetalbeat.cli.console import print_table
from fetalbeat.files.read import read_recording
from fetalbeat.model import Recording
from fetalbeat_core.methods import DEFAULT_METHOD
from fetalbeat_core.stream import BLOCK_FRAMES
from fetalbeat_core.units import MAX_LEADS, SAMPLE_RATE


def percent(cycles: float, seconds: float) -> float:
    return round(100 * cycles / CLOCK_HZ / seconds, 2)


def milliseconds(cycles: int) -> float:
    return round(1000 * cycles / CLOCK_HZ, 1)


def kib(size: int) -> float:
    return round(size / 1024, 1)


def run_firmware(
    method: str, recording: Recording, *, clock_mhz: int = CLOCK_HZ // 10**6, **options: Any
) -> FirmwareRun:
    given = {"method": method, "leads": len(recording.leads), "clock_mhz": clock_mhz}
    return profile_firmware(complete_config(given, PICO), recording, **options)


def summary(profile: Profile, seconds: float) -> dict[str, float]:
    blocks = profile.calls("Method.feed")
    late = blocks[len(blocks) // 2 :]
    return {
        "cpu_percent": percent(sum(blocks), seconds),
        "cpu_percent_second_half": percent(mean(late), BLOCK_FRAMES / SAMPLE_RATE),
        "worst_block_ms": milliseconds(max(blocks)),
        "heap_kib": kib(profile.heap_bytes),
    }


def print_functions(profile: Profile, seconds: float) -> None:
    print_table(
        ["function", "calls", "own %", "with callees %", "mean cycles", "worst cycles"],
        (
            [
                cost.name,
                str(len(cost.each)),
                f"{percent(cost.own, seconds):.2f}",
                f"{percent(sum(cost.each), seconds):.2f}",
                f"{mean(cost.each):,.0f}",
                f"{max(cost.each):,}",
            ]
            for cost in profile.functions
            if percent(sum(cost.each), seconds)
        ),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path)
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--leads", type=int, default=MAX_LEADS, help="how many, from the first")
    parser.add_argument("--method", default=DEFAULT_METHOD)
    parser.add_argument("--bytecode", action="store_true", help="run the kernels without viper")
    parser.add_argument("--firmware", action="store_true", help="the whole loop, with an ADS1294")
    options = parser.parse_args()

    recording = excerpt(read_recording(options.recording), options.seconds, options.leads)
    if options.firmware:
        _print_firmware(run_firmware(options.method, recording))
    else:
        _print_method(
            profile_method(options.method, recording, viper=not options.bytecode), recording
        )


def _print_firmware(run: FirmwareRun) -> None:
    profile = run.profile
    print_functions(profile, profile.seconds)
    print(f"\ncpu_percent: {percent(profile.cycles, profile.seconds)}")
    print(f"worst_block_ms: {milliseconds(max(profile.calls('Method.feed')))}")
    print(f"heap_kib: {kib(profile.heap_bytes)}")
    print(f"lost_samples: {run.lost_frames}")


def _print_method(profile: Profile, recording: Recording) -> None:
    # The flush at the end runs a few blocks more, which the functions' counts include.
    seconds = len(profile.calls("Method._take")) * BLOCK_FRAMES / SAMPLE_RATE
    print_functions(profile, seconds)
    blocks = profile.calls("Method.feed")
    print("\nms of each block:", *(round(1000 * cycles / CLOCK_HZ) for cycles in blocks))
    print(f"cycles: {sum(blocks):,}")
    for name, value in summary(profile, recording.frames / SAMPLE_RATE).items():
        print(f"{name}: {value}")


if __name__ == "__main__":
    main()
