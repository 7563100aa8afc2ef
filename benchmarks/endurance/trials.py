"""Running the guests under MicroPython, and judging what they print. A broken promise raises."""

import shutil
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

from benchmarks.endurance.guests.long_run import SMALL_INTS, WRAP_AFTER_S
from benchmarks.endurance.guests.rig import scripted_beats
from fetalbeat.board.emulators.runtimes import run_script
from fetalbeat.board.emulators.staging import stage_sources, write_samples
from fetalbeat.model import Recording
from fetalbeat.model.beats import hearts_from_ticks
from fetalbeat.simulator import simulate
from fetalbeat.validation.matching import match_beats
from fetalbeat_core.envelope import find
from fetalbeat_core.log import MARKER
from fetalbeat_core.log.reader import Log
from fetalbeat_core.methods import DEFAULT_METHOD
from fetalbeat_core.stream import BLOCK_FRAMES
from fetalbeat_core.units import SAMPLE_RATE, TICKS_PER_FRAME, TICKS_PER_SECOND
from fetalbeat_device.monitor import LONGEST_LOG_FRAMES

LOCK_ON_S = 15


def power_cuts(cuts: int, seed: int = 1) -> dict[str, float]:
    rows = _run("micropython", "power_cuts", (cuts, seed))
    torn = Counter(kind for kind, _ in rows)
    return {
        "cuts": len(rows),
        "torn_programs": torn["program"],
        "torn_erases": torn["erase"],
        "worst_loss_s": max(int(lost_ms) for _, lost_ms in rows) / 1000,
    }


def long_run(*, hours: float, first_log_hours: float) -> dict[str, float]:
    """Scripted beats under 32-bit MicroPython, started so late that the first log reaches its
    greatest length and a second takes over."""
    seconds = round(hours * 3600)
    first_frame = LONGEST_LOG_FRAMES - round(first_log_hours * 3600) * SAMPLE_RATE
    heap, files = _heap_and_logs("scripted", seconds, first_frame)
    first, second = map(Log, files)
    begin = first_frame * TICKS_PER_FRAME
    assert first.closed and second.closed and first.holes == [(0, begin)] and not second.holes
    assert first.beats == scripted_beats(first.end, begin)
    assert second.beats == scripted_beats(second.end)
    assert second.facts["start"] > SMALL_INTS > first.facts["start"] > SMALL_INTS - 2 * WRAP_AFTER_S
    header_bytes = find(MARKER, files[0])[1]
    logged_s = (first.end - begin + second.end) / TICKS_PER_SECOND
    return {
        "hours": hours,
        "beats": len(first.beats) + len(second.beats),
        "unlogged_s": round(seconds - logged_s, 2),
        "first_log_hours": first_log_hours,
        "first_log_kib": round(len(files[0]) / 1024, 1),
        "kib_per_hour": round((len(files[0]) - header_bytes) / 1024 / first_log_hours, 2),
        **heap,
    }


def late_detector(*, seconds: int, leads: int = 4) -> dict[str, float]:
    """The default method under 32-bit MicroPython, in the last seconds of the longest log."""
    simulation = simulate(duration_s=seconds, leads=leads)
    first_frame = (LONGEST_LOG_FRAMES - (seconds + 2) * SAMPLE_RATE) // BLOCK_FRAMES * BLOCK_FRAMES
    heap, (file,) = _heap_and_logs(DEFAULT_METHOD, seconds, first_frame, simulation.recording)
    found_s = hearts_from_ticks(Log(file).beats)[0].time_s - first_frame / SAMPLE_RATE
    true_s = simulation.truth.fetal.time_s
    true_s, found_s = true_s[true_s > LOCK_ON_S], found_s[found_s > LOCK_ON_S]
    matched = len(match_beats(true_s, found_s)[0])
    f1 = 200 * matched / (len(true_s) + len(found_s))
    return {"seconds": seconds, "fetal_f1": round(f1, 1), **heap}


def _heap_and_logs(
    method: str, seconds: int, first_frame: int, recording: Recording | None = None
) -> tuple[dict[str, float], list[bytes]]:
    """The heap's highest level after a collection, in each third of the run."""
    leads = len(recording.leads) if recording else 0
    rows = _run("ulab", "long_run", (method, leads, seconds, first_frame), recording)
    heap = [int(value) for kind, value in rows if kind == "heap"]
    logs: dict[str, bytearray] = defaultdict(bytearray)
    for kind, value in rows:
        if kind != "heap":
            logs[kind] += bytes.fromhex(value)
    third = len(heap) // 3
    thirds = {"first": heap[:third], "middle": heap[third:-third], "last": heap[-third:]}
    return (
        {f"heap_{name}_third_kib": round(max(part) / 1024, 1) for name, part in thirds.items()},
        [bytes(log) for log in logs.values()],
    )


def _run(
    runtime: str, guest: str, arguments: tuple[object, ...], recording: Recording | None = None
) -> list[list[str]]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = stage_sources(Path(scratch))
        shutil.copytree(Path(__file__).with_name("guests"), folder / "benchmarks/endurance/guests")
        (folder / "main.py").write_text(
            f"from benchmarks.endurance.guests.{guest} import run\nsteps = run{arguments}\n"
        )
        if recording:
            with open(folder / "samples.bin", "wb") as samples:
                write_samples(recording, samples)
        return [line.decode().split() for line in run_script(runtime, folder)]
