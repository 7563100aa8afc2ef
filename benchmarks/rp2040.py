"""The whole firmware on the emulated RP2040 at 125 MHz, with an ADS1294 and 400 ms erases."""

import argparse
import re
from collections import Counter
from typing import Any

import numpy as np

from benchmarks import data_folder
from benchmarks.cycles import (
    kib,
    method_cost,
    milliseconds,
    peak_heap_kib,
    percent,
    run_firmware,
)
from benchmarks.recordings import excerpt, holding
from fetalbeat.cli.console import print_json
from fetalbeat.deploy.chips import PICO
from fetalbeat.deploy.sources import link_firmware
from fetalbeat.emulators.rp2040.images import find_firmware
from fetalbeat.emulators.rp2040.loop import LoopRun
from fetalbeat.emulators.rp2040.profile import Profile
from fetalbeat.model import Recording
from fetalbeat.readers import read_recording
from fetalbeat.simulator import simulate
from fetalbeat_core.methods import DEFAULT_METHOD
from fetalbeat_core.units import COUNTS_PER_UV

RECORD = "adfecgdb/r01.edf"
SECONDS = 60
HEAP_SECONDS = 24  # takes in learning, tracking and a write to flash
BYTECODE_SECONDS = 8  # the emulator needs minutes for even these
NOISE_UV = 20

# A stage, and a pattern for the names of its modules. Each module of the method is a stage too.
STAGES = {
    "method: {}": r"\.(?:detector|methods)\.(.*)|\.(stream)$",
    "front end": r"\.frontends\.|\.dma$",
    "log": r"\.(log\.|envelope|recorder|rhythm|store)",
    "link": r"\.(link|ports)",
}


def measure(method: str = DEFAULT_METHOD, seconds: float = SECONDS) -> dict[str, Any]:
    image = find_firmware()
    name, signal = _signal(seconds)
    noise = _noise(signal)
    mother = excerpt(simulate(duration_s=seconds, fetal_uv=0).recording, seconds)
    four, one, searching, alone = runs = [
        run_firmware(method, recording)
        for recording in (signal, excerpt(signal, seconds, leads=1), noise, mother)
    ]
    heap, heap_in_noise = (
        peak_heap_kib(method, excerpt(recording, HEAP_SECONDS)) for recording in (signal, noise)
    )
    opening = excerpt(signal, BYTECODE_SECONDS)
    return {
        "emulated": True,
        "firmware": image.name,
        "method": method,
        "signal": name,
        "seconds": seconds,
        "cpu_percent_4_leads": _cpu_percent(four),
        "cpu_percent_1_lead": _cpu_percent(one),
        "heap_kib": max(heap, heap_in_noise),
        "lost_samples": sum(run.lost_frames for run in runs),
        "erase_stalls": sum(run.profile.erases for run in runs),
        "worst_block_ms": _worst_block_ms(four),
        "worst_kernel_ms": milliseconds(_worst_kernel(four.profile)),
        "stages_percent": _stages(four.profile, method),
        "noise": {
            "cpu_percent": _cpu_percent(searching),
            "heap_kib": heap_in_noise,
            "worst_block_ms": _worst_block_ms(searching),
            "lost_samples": searching.lost_frames,
        },
        "no_fetus": {
            "cpu_percent": _cpu_percent(alone),
            "worst_block_ms": _worst_block_ms(alone),
            "lost_samples": alone.lost_frames,
        },
        "method_alone": {
            "seconds": BYTECODE_SECONDS,
            "cpu_percent_viper": method_cost(method, opening)["cpu_percent"],
            "cpu_percent_bytecode": method_cost(method, opening, viper=False)["cpu_percent"],
        },
        "free_flash_kib": kib(four.free_flash_bytes),
    }


def _signal(seconds: float) -> tuple[str, Recording]:
    if (path := data_folder() / RECORD).exists():
        return RECORD, excerpt(read_recording(path), seconds)
    simulated = simulate(duration_s=seconds).recording
    return f"simulated, since FETALBEAT_DATA has no {RECORD}", excerpt(simulated, seconds)


def _noise(like: Recording) -> Recording:
    shape = (like.frames, len(like.leads))
    frames = np.random.default_rng(0).normal(0, NOISE_UV * COUNTS_PER_UV, shape).astype(np.int32)
    return holding(like, frames)


def _cpu_percent(run: LoopRun) -> float:
    return percent(run.profile.cycles, run.profile.seconds)


def _worst_block_ms(run: LoopRun) -> float:
    return milliseconds(max(run.profile.calls("Method.feed")))


def _worst_kernel(profile: Profile) -> int:
    return max(max(cost.each) for cost in profile.functions if cost.name.startswith("kernel"))


def _stages(profile: Profile, method: str) -> dict[str, float]:
    stages: Counter[str] = Counter()
    origins = link_firmware(PICO, "ads1294", method).origins
    for owner, cycles in profile.owners.items():
        for stage, pattern in STAGES.items():
            if found := re.search(pattern, origins.get(owner, "")):
                stages[stage.format(found[found.lastindex or 0])] += cycles
                break
    stages["loop and the rest"] = profile.cycles - stages.total()
    return {stage: percent(cycles, profile.seconds) for stage, cycles in stages.most_common()}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default=DEFAULT_METHOD)
    parser.add_argument("--seconds", type=float, default=SECONDS)
    print_json(measure(**vars(parser.parse_args())))
