"""A folder of 100 logs of an hour each through the commands, as whole processes on all cores."""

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


def measure() -> dict[str, Any]:
    results: dict[str, Any] = {"logs": LOGS, "cores": joblib.cpu_count()}
    with tempfile.TemporaryDirectory() as folder:
        for number in range(LOGS):
            path = Path(folder, f"{number}.fbl")
            if number < DIFFERENT:
                write_beats(busy_log(1, seed=number), path)
            else:
                shutil.copy(path.with_stem(str(number % DIFFERENT)), path)
        for command in ("hrv", "ctg", "contractions"):
            began = time.perf_counter()
            line = [sys.executable, "-m", "fetalbeat", command, folder, "--json"]
            rows = json.loads(subprocess.run(line, capture_output=True, check=True).stdout)
            results[command] = {
                "wall_s": round(time.perf_counter() - began, 1),
                "rows_without_error": sum(not row["error"] for row in rows),
                "cpu_s_on_one_core": run_command(command, folder, "--jobs", 1).cpu_s,
            }
    return results


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
