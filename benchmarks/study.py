"""Folders through the commands, as whole processes: 100 logs of an hour, and 30 of two days."""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import joblib

from benchmarks.process import run_command
from benchmarks.report import busy_log
from fetalbeat.files.write import write_beats

LOGS = 100
DIFFERENT = 5
TREND_LOGS = 30


def measure() -> dict[str, Any]:
    results: dict[str, Any] = {"logs": LOGS, "cores": joblib.cpu_count()}
    with tempfile.TemporaryDirectory() as folder:
        for number in range(LOGS):
            path = Path(folder, f"{number}.fbl")
            if number < DIFFERENT:
                write_beats(busy_log(1, seed=number), path)
            else:
                shutil.copy(path.with_stem(str(number % DIFFERENT)), path)
        for command in ("hrv", "ctg", "rhythm", "contractions"):
            began = time.perf_counter()
            line = [sys.executable, "-m", "fetalbeat", command, folder, "--json"]
            rows = json.loads(subprocess.run(line, capture_output=True, check=True).stdout)
            results[command] = {
                "wall_s": round(time.perf_counter() - began, 1),
                "rows_without_error": sum(not row["error"] for row in rows),
                "cpu_s_on_one_core": run_command(command, folder, "--jobs", 1).cpu_s,
            }
    return results | {"trend": _trend()}


def _trend() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        write_beats(busy_log(48), first := Path(folder, "0.fbl"))
        for number in range(1, TREND_LOGS):
            shutil.copy(first, first.with_stem(str(number)))
        cost = run_command("trend", folder, "-o", Path(folder, "trend.html"), "--jobs", 1)
    return {"logs": TREND_LOGS, "wall_s_on_one_core": cost.wall_s, "cpu_s": cost.cpu_s}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
