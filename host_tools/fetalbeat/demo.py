"""The whole chain on a virtual board: firmware, flash, serial link, analysis and report."""

import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fetalbeat.analysis.ctg import Ctg, ctg
from fetalbeat.analysis.hrv import Hrv, hrv
from fetalbeat.board.emulators.virtual import virtual_board
from fetalbeat.board.link.logs import download
from fetalbeat.detection.beats import detect
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.log import read_log
from fetalbeat.files.paths import PathLike, atomic_output
from fetalbeat.files.write import write_beats
from fetalbeat.model import Beats, Progress, Recording, no_progress
from fetalbeat.model.activity import levels_from_activity
from fetalbeat.report import write_report
from fetalbeat.simulator import simulate
from fetalbeat_core.methods import DEFAULT_METHOD

OUTPUTS = ("log.fbl", "beats.csv", "report.html")
SIMULATED_S = 1800  # tachysystole is judged on half an hour
LEADS = 3  # each takes the virtual board some seconds
SEED = 2
WARM_UP_S = 30


@dataclass(frozen=True, kw_only=True)
class Demo:
    """`runtime` is what the firmware ran under. `beats` are those of the downloaded `log`."""

    runtime: str
    beats: Beats
    hrv: Hrv
    ctg: Ctg
    log: Path
    table: Path
    report: Path


def run_demo(
    folder: PathLike,
    recording: Recording | None = None,
    *,
    method: str = DEFAULT_METHOD,
    progress: Progress = no_progress,
) -> Demo:
    """Run `recording`, or a simulated pregnancy, through the firmware, and fill `folder`.

    It fails if what comes over the link differs from the result of `detect`.
    """
    log, table, report = (Path(folder, name) for name in OUTPUTS)
    note = (
        "" if recording else "A simulated pregnancy in labour, with one deceleration of each kind."
    )
    recording = recording or _labour()
    with (
        atomic_output(log) as copy,
        tempfile.TemporaryDirectory() as scratch,
        ThreadPoolExecutor(1) as beside,
    ):
        # A first detection compiles the kernels, which can be done while the board records.
        beside.submit(detect, simulate(duration_s=WARM_UP_S).recording, method=method)
        flash = Path(scratch, "flash")
        with virtual_board(recording, flash, method=method, progress=progress) as board:
            (downloaded,) = download(scratch, port=board.port)
        shutil.copyfile(downloaded, copy)
    beats = replace(read_log(log), name=recording.name)
    direct = detect(recording, method=method)
    if not _same(beats, direct):
        raise FetalbeatError(f"the results in {log} differ from those of detect: report this fault")
    beats = replace(beats, activity=direct.activity)  # with what the file says of its filters
    write_beats(beats, table)
    write_report(beats, report, note=note)
    return Demo(
        runtime=board.runtime,
        beats=beats,
        hrv=hrv(beats),
        ctg=ctg(beats),
        log=log,
        table=table,
        report=report,
    )


def _labour() -> Recording:
    return simulate(
        duration_s=SIMULATED_S,
        seed=SEED,
        leads=LEADS,
        contractions_per_hour=16,
        accelerations_per_hour=10,
        decelerations_per_hour=6,
    ).recording


def _same(one: Beats, other: Beats) -> bool:
    return levels_from_activity(one.activity) == levels_from_activity(other.activity) and all(
        np.array_equal(values, vars(theirs)[column], equal_nan=True)
        for ours, theirs in ((one.fetal, other.fetal), (one.maternal, other.maternal))
        for column, values in vars(ours).items()
    )
