"""Speed and memory of `fetalbeat detect` on four simulated leads, as a whole process.

Speeds are in CPU time, which other work on the machine disturbs least.
"""

import json
import tempfile
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.process import run_command
from fetalbeat.files.write.edf import write_recording
from fetalbeat.simulator import simulate
from fetalbeat_core.units import SAMPLE_RATE

HOUR_S = 3600
DAY_S = 24 * HOUR_S
UNCOMPILED_S = 300


def measure() -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "recording.edf")

        def detect(seconds: int, *options: str, **environment: str) -> dict[str, float]:
            cost = run_command("detect", path, "-o", f"{path}.csv", *options, **environment)
            return {"seconds": seconds, **asdict(cost), "x_real_time": round(seconds / cost.cpu_s)}

        results: dict[str, Any] = {}
        _write(path, UNCOMPILED_S)
        results["uncompiled"] = detect(UNCOMPILED_S, NUMBA_DISABLE_JIT="1")
        detect(UNCOMPILED_S)  # fills numba's cache
        _write(path, HOUR_S)
        results["hour"] = detect(HOUR_S)
        results["hour_first_run"] = detect(HOUR_S, NUMBA_CACHE_DIR=folder)
        _write_text(path := path.with_suffix(".txt"), HOUR_S)
        results["hour_of_text"] = detect(HOUR_S)
        _write(path := path.with_suffix(".edf"), HOUR_S, repeats=2)
        results["hour_at_1000_hz"] = detect(HOUR_S, "--fs", "1000")
        for name, seconds in (("tenth_of_day", DAY_S // 10), ("day", DAY_S)):
            _write(path, seconds)
            results[name] = detect(seconds)
    day, tenth = results["day"], results["tenth_of_day"]
    return results | {
        "compiled_speedup": round(
            results["hour"]["x_real_time"] * results["uncompiled"]["cpu_s"] / UNCOMPILED_S, 1
        ),
        "ten_times_the_length": {
            "time": round(day["cpu_s"] / tenth["cpu_s"], 2),
            "memory": round(day["peak_mb"] / tenth["peak_mb"], 2),
        },
    }


def _write(path: Path, seconds: int, *, repeats: int = 1) -> None:
    """With each sample repeated, the file is the same pregnancy at a higher rate."""
    recording = simulate(duration_s=seconds).recording
    repeated = replace(
        recording,
        frames=repeats * recording.frames,
        blocks=lambda: (np.repeat(block, repeats, axis=0) for block in recording.blocks()),
    )
    write_recording(repeated, path)


def _write_text(path: Path, seconds: int) -> None:
    microvolts = np.concatenate(list(simulate(duration_s=seconds).recording.blocks())) / 10
    rows = np.c_[np.arange(len(microvolts)) / SAMPLE_RATE, microvolts]
    np.savetxt(path, rows, "%.3f" + ",%.1f" * 4, header="time_s,a_uV,b_uV,c_uV,d_uV", comments="")


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
