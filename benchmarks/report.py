"""From a log to a report with `fetalbeat report`, whole process, for logs of growing length."""

import json
import tempfile
from dataclasses import asdict, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.process import run_command
from fetalbeat.files.write import write_beats
from fetalbeat.model import Beats, Heart, Mark
from fetalbeat.simulator import simulate

HOURS = (1, 24, 48)
LOGS = (*((f"{hours}_h", hours, None) for hours in HOURS), ("48_h_bigeminy", 48, "bigeminy"))
FORMATS = ("html", "pdf")
REPEATS = 2
LOSSES_AN_HOUR = 12
MEAN_LOSS_S = 20
MOVEMENTS_AN_HOUR = 10
CONTRACTIONS_AN_HOUR = 12


def measure() -> dict[str, Any]:
    """`growth` is the CPU time of each further hour at 48 h over that at 24 h: 1 is linear.

    `bigeminy` is the cost of 48 h in which every other beat is early, over that of a healthy 48 h.
    """
    results: dict[str, Any] = {format: {} for format in FORMATS}
    with tempfile.TemporaryDirectory() as folder:
        for name, hours, arrhythmia in LOGS:
            log = Path(folder, "log.fbl")
            write_beats(busy_log(hours, arrhythmia=arrhythmia), log)
            for format in FORMATS:
                output = log.with_suffix(f".{format}")
                costs = [run_command("report", log, "-o", output) for _ in range(REPEATS)]
                cost = asdict(min(costs, key=lambda cost: cost.cpu_s))
                file_mb = round(output.stat().st_size / 1e6, 2)
                results[format][name] = cost | {"file_mb": file_mb}
    for runs in results.values():
        hour_s = runs["1_h"]["cpu_s"]  # mostly Python's start
        day, two_days = ((runs[f"{h}_h"]["cpu_s"] - hour_s) / (h - 1) for h in HOURS[1:])
        runs["growth"] = round(two_days / day, 2)
        runs["bigeminy"] = {
            key: round(runs["48_h_bigeminy"][key] / runs["48_h"][key], 2)
            for key in ("cpu_s", "peak_mb")
        }
    return results


def busy_log(hours: float, seed: int = 0, arrhythmia: str | None = None) -> Beats:
    """A simulated pregnancy with events, contractions, signal loss and felt movements."""
    truth = simulate(
        duration_s=hours * 3600,
        seed=seed,
        contractions_per_hour=CONTRACTIONS_AN_HOUR,
        arrhythmia=arrhythmia,
        arrhythmia_percent=100,
    ).truth
    random = np.random.default_rng(seed)

    def moments(per_hour: int) -> list[float]:
        return sorted(random.uniform(0, truth.duration_s, round(per_hour * hours)))

    kept = np.ones(len(truth.fetal), bool)
    for start_s in moments(LOSSES_AN_HOUR):
        ends_s = start_s, start_s + random.exponential(MEAN_LOSS_S)
        kept[slice(*np.searchsorted(truth.fetal.time_s, ends_s))] = False
    fetal = Heart(
        time_s=truth.fetal.time_s[kept],
        rr_ms=np.where(np.roll(kept, 1), truth.fetal.rr_ms, np.nan)[kept],
        quality=truth.fetal.quality[kept],
    )
    marks = tuple(Mark(kind="movement", time_s=time_s) for time_s in moments(MOVEMENTS_AN_HOUR))
    return replace(truth, fetal=fetal, marks=marks, start=datetime(2026, 3, 14, 9, 0))


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
