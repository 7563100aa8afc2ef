"""Every method on the same data and the same board."""

from pathlib import Path

from benchmarks.cycles import summary
from benchmarks.markdown import listed, prose, table
from benchmarks.papers.subjects import Subject
from benchmarks.recordings import excerpt
from fetalbeat.board.emulators.rp2040.pico import CLOCK_HZ
from fetalbeat.board.emulators.rp2040.profiler import profile_method
from fetalbeat.board.emulators.runtimes import BeatParser, run_method
from fetalbeat.detection.beats import detect
from fetalbeat.model import Heart, Recording, no_progress
from fetalbeat.model.beats import hearts_from_ticks
from fetalbeat.validation.run import validate
from fetalbeat_core.methods import METHODS
from fetalbeat_core.units import SAMPLE_RATE

EMULATED_S = 30
CHEST = "Thorax_1,Thorax_2"


def _rows(hearts: tuple[Heart, Heart]) -> list[list[bytes]]:
    return [[column.tobytes() for column in vars(heart).values()] for heart in hearts]


def _board(method: str, recording: Recording) -> list[str | float]:
    parser = BeatParser(recording.frames, no_progress)
    cost = summary(profile_method(method, recording, parser.take), recording.frames / SAMPLE_RATE)
    found = {runtime: run_method(runtime, method, recording) for runtime in ("micropython", "ulab")}
    host = detect(recording, method=method)
    differing = [
        runtime
        for runtime, beats in (found | {"rp2040": parser.beats}).items()
        if _rows(hearts_from_ticks(beats)) != _rows((host.fetal, host.maternal))
    ]
    return [
        f"`{method}`",
        *(cost[key] for key in ("cpu_percent", "worst_block_ms", "heap_kib")),
        f"not on {listed(differing)}" if differing else "yes",
    ]


def section(subjects: list[Subject], data: Path) -> list[str]:
    labour, challenge = (validate(data / name, methods="all") for name in ("adfecgdb", "cinc2013"))
    chest = validate(data / "nifecgdb", methods="all", leads=CHEST)
    recording = excerpt(subjects[0].recording, EMULATED_S)
    return [
        "## Side by side",
        prose("""This is our own test, and no verdict on any paper. The default method `fetalbeat`
            was tuned on these records. `gaikwad`, `ibrahimy` and `blanking` read only the first
            lead. Chest leads hold no fetus, so any rate found there is false, but no paper claims
            to notice that a fetus is absent."""),
        table(
            [
                "Method",
                "F1 on adfecgdb, %",
                "RR error there, ms",
                f"F1 on {len(challenge.of(challenge.methods[0]))} records of cinc2013, %",
                "Time with a fetal rate on nifecgdb's chest leads, %",
            ],
            (
                [
                    f"`{method}`",
                    labour.overall(method).f1,
                    labour.overall(method).rr_error_ms,
                    challenge.overall(method).f1,
                    chest.overall(method).success_rate,
                ]
                for method in METHODS
            ),
        ),
        prose(f"""The cost of each method alone, given {len(recording.leads)} leads of
            {recording.name} for its first {EMULATED_S} s, on an emulated RP2040 at
            {CLOCK_HZ // 10**6} MHz with real MicroPython firmware; none was run on hardware. The
            last column compares the beats under MicroPython, MicroPython with ulab and the RP2040
            with CPython's."""),
        table(
            ["Method", "CPU, %", "Worst block, ms", "Heap held, KiB", "Same bits"],
            (_board(method, recording) for method in METHODS),
        ),
    ]
