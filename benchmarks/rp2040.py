"""The whole firmware on the emulated RP2040, with an ADS1294 and 400 ms erases."""

import argparse
import os
import re
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from benchmarks import data_folder
from benchmarks.cycles import kib, milliseconds, percent, run_firmware
from benchmarks.recordings import excerpt, frames_of, holding
from fetalbeat.board.deploy.build import link_firmware
from fetalbeat.board.deploy.chips import PICO
from fetalbeat.board.deploy.config import DEFAULT_CLOCK_MHZ
from fetalbeat.board.emulators.rp2040.pico import find_firmware
from fetalbeat.board.emulators.rp2040.profiler import (
    DOWNLOADING,
    WATCHING_RAW,
    FirmwareRun,
    Profile,
)
from fetalbeat.cli.console import print_json, progress_bar
from fetalbeat.files.read import read_recording
from fetalbeat.model import Floats, Recording
from fetalbeat.simulator import simulate
from fetalbeat_core.methods import DEFAULT_METHOD
from fetalbeat_core.units import COUNTS_PER_UV, SAMPLE_RATE

RECORD = "adfecgdb/r01.edf"
SECONDS = 60
SHORT_S = 30  # takes in learning, the most eager search and a write to flash
NOISE_UV = 20
WEAK_FETUS_UV = 8
WALKING_BPM, STEPS_PER_MINUTE, STEP_UV, SWAY_UV = 125, 115, 150, 300

Runs = Mapping[str, tuple[Recording, Mapping[str, Any]]]

# A stage, and a pattern for the names of its modules. Each module of the method is a stage too.
STAGES = {
    "method: {}": r"\.(?:detector|methods)\.(.*)|\.(stream)$",
    "uterus": r"\.uterus$",
    "front end": r"\.frontends\.|\.dma$",
    "log": r"\.(log\.|envelope|recorder|rhythm|store)",
    "link": r"\.(link|ports)",
}


def measure(method: str = DEFAULT_METHOD, seconds: float = SECONDS) -> dict[str, Any]:
    image = find_firmware()
    name, signal = _signal(seconds)
    short_s = min(seconds, SHORT_S)
    scenes = _hard_scenes(short_s)
    runs = _run_all(
        method,
        "Four leads, one, and the hard scenes",
        {"4_leads": (signal, {}), "1_lead": (excerpt(signal, seconds, leads=1), {})}
        | {scene: (recording, {}) for scene, recording in scenes.items()},
    )
    busiest = max(scenes, key=lambda scene: _cpu_percent(runs[scene]))
    slowest = max(scenes, key=lambda scene: _worst_block_ms(runs[scene]))
    # A host is on the line in these, so that they also give the heap and are as hard as can be.
    strained = _run_all(
        method,
        "Slower, with a host",
        {
            "twice_as_dear": (scenes[busiest], {"slowdown": 2, "host": DOWNLOADING}),
            "default_clock": (
                scenes[slowest],
                {"clock_mhz": DEFAULT_CLOCK_MHZ, "host": WATCHING_RAW},
            ),
            "default_clock_twice_as_dear": (
                scenes[busiest],
                {"clock_mhz": DEFAULT_CLOCK_MHZ, "slowdown": 2},
            ),
            "live_raw": (excerpt(signal, short_s), {"host": WATCHING_RAW}),
        },
    )
    four, everything = runs["4_leads"], runs | strained
    return {
        "emulated": True,
        "firmware": image.name,
        "method": method,
        "signal": name,
        "seconds": seconds,
        "cpu_percent_4_leads": _cpu_percent(four),
        "cpu_percent_1_lead": _cpu_percent(runs["1_lead"]),
        "worst_cpu_percent": max(map(_cpu_percent, runs.values())),
        "worst_block_ms": max(map(_worst_block_ms, runs.values())),
        "heap_kib": max(kib(run.profile.heap_bytes) for run in everything.values()),
        "lost_samples": sum(run.lost_frames for run in everything.values()),
        "erase_stalls": sum(run.profile.erases for run in everything.values()),
        "worst_kernel_ms": milliseconds(max(_worst_kernel(run.profile) for run in runs.values())),
        "default_clock_mhz": DEFAULT_CLOCK_MHZ,
        "stages_percent": _stages(four.profile, method),
        **{title: _figures(run) for title, run in everything.items()},
        "free_flash_kib": kib(four.free_flash_bytes),
    }


def _run_all(method: str, label: str, runs: Runs) -> dict[str, FirmwareRun]:
    """Each has an emulator of its own, so threads are enough to use every core."""
    shares = dict.fromkeys(runs, 0.0)
    with progress_bar(label) as progress, ThreadPoolExecutor(os.cpu_count()) as pool:

        def report(title: str, share: float) -> None:
            shares[title] = share
            progress(sum(shares.values()) / len(shares))

        futures = {
            title: pool.submit(
                run_firmware, method, recording, progress=partial(report, title), **options
            )
            for title, (recording, options) in runs.items()
        }
        return {title: future.result() for title, future in futures.items()}


def _figures(run: FirmwareRun) -> dict[str, float]:
    """Cycles are given as their share and time at 125 MHz, whatever the run's clock."""
    return {
        "cpu_percent": _cpu_percent(run),
        "worst_block_ms": _worst_block_ms(run),
        "heap_kib": kib(run.profile.heap_bytes),
        "lost_samples": run.lost_frames,
        "sent_kib": kib(run.uart_bytes),
    }


def _signal(seconds: float) -> tuple[str, Recording]:
    if (path := data_folder() / RECORD).exists():
        return RECORD, excerpt(read_recording(path), seconds)
    simulated = simulate(duration_s=seconds).recording
    return f"simulated, since FETALBEAT_DATA has no {RECORD}", excerpt(simulated, seconds)


def _hard_scenes(seconds: float) -> dict[str, Recording]:
    mother, weak, walker = (
        excerpt(simulate(duration_s=seconds, fetal_uv=uv, maternal_bpm=bpm).recording, seconds)
        for uv, bpm in ((0, 80), (WEAK_FETUS_UV, 80), (0, WALKING_BPM))
    )
    random = np.random.default_rng(0)
    shape = (mother.frames, len(mother.leads))
    noise = random.normal(0, NOISE_UV * COUNTS_PER_UV, shape)
    walking = frames_of(walker) + _footsteps(*shape, random) * COUNTS_PER_UV
    return {
        "noise": holding(mother, noise.astype(np.int32)),
        "no_fetus": mother,
        "weak_lock": weak,
        "walking": holding(walker, walking.astype(np.int32)),
    }


def _footsteps(frames: int, leads: int, random: np.random.Generator) -> Floats:
    """In microvolts: a sway, and at each heel strike a damped ringing at 12 Hz and muscle noise."""
    phase = np.arange(frames) * STEPS_PER_MINUTE / 60 / SAMPLE_RATE
    since_s = (phase % 1 * 60 / STEPS_PER_MINUTE)[:, None]
    strike = STEP_UV * np.exp(-since_s / 0.06) * np.sin(2 * np.pi * 12 * since_s)
    sway = SWAY_UV * np.sin(np.pi * phase[:, None] + random.uniform(0, 2 * np.pi, leads))
    muscle = random.normal(0, NOISE_UV, (frames, leads)) * np.exp(-since_s / 0.15)
    microvolts: Floats = strike * random.uniform(-1, 1, leads) + sway + muscle
    return microvolts


def _cpu_percent(run: FirmwareRun) -> float:
    return percent(run.profile.cycles, run.profile.seconds)


def _worst_block_ms(run: FirmwareRun) -> float:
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
