"""The commands that run the firmware on a virtual board."""

from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated

import typer

from fetalbeat.cli.board import end_in_good_order
from fetalbeat.cli.console import print_table, progress_bar
from fetalbeat.cli.options import (
    ColumnsOption,
    ForceFlag,
    FsOption,
    LeadsOption,
    MethodOption,
    RecordingArgument,
    UnitsOption,
)
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import check_destination
from fetalbeat_core.methods import DEFAULT_METHOD

app = typer.Typer()

SHOWN_MEASURES = ("beats", "mean_hr_bpm", "min_hr_bpm", "max_hr_bpm", "sdnn_ms", "rmssd_ms")
SHOWN_CTG = (
    "baseline_bpm",
    "accelerations",
    "decelerations",
    "reactivity",
    "contractions_per_10_min",
)


@app.command(epilog="\b\nExamples:\n  fetalbeat demo\n  fetalbeat demo recording.edf -o results")
def demo(
    recording: Annotated[
        Path | None,
        typer.Argument(metavar="RECORDING", help="By default, a simulated pregnancy."),
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The folder for the log, beats and report.")
    ] = Path("fetalbeat-demo"),
    leads: LeadsOption = None,
    fs: FsOption = None,
    units: UnitsOption = None,
    columns: ColumnsOption = None,
    method: MethodOption = DEFAULT_METHOD,
    force: ForceFlag = False,
) -> None:
    """Run the whole chain, to a report, on a virtual board."""
    from fetalbeat import demo as chain
    from fetalbeat.files.read import input_files, read_recording

    for name in chain.OUTPUTS:
        check_destination(output / name, input_files(recording) if recording else (), force=force)
    signal = None
    if recording:
        signal = read_recording(recording, leads=leads, fs=fs, units=units, columns=columns)
    with progress_bar("Recording on the virtual board") as progress:
        done = chain.run_demo(output, signal, method=method, progress=progress)
    print(
        f"The firmware, under {done.runtime}, recorded {done.beats.duration_s:g} s of "
        f"{recording or 'a simulated pregnancy'} in {done.log.stat().st_size} bytes of flash.\n"
        "What came over the serial link equals the result of fetalbeat detect.\n"
    )
    print_table(
        ("", "fetal", "maternal"),
        (
            (f"{fetal.label}, {fetal.unit}".rstrip(", "), fetal.text, maternal.text)
            for fetal, maternal in zip(done.hrv.fetal.rows(), done.hrv.maternal.rows(), strict=True)
            if fetal.key in SHOWN_MEASURES
        ),
    )
    print()
    print_table(
        ("", "trace"), ((row.heading, row.text) for row in done.ctg.rows() if row.key in SHOWN_CTG)
    )
    print(f"\nlog: {done.log}\nbeats: {done.table}\nreport: {done.report}")


@app.command(epilog="\b\nExample:\n  fetalbeat emulate recording.edf --flash flash --realtime")
def emulate(
    recording: RecordingArgument,
    flash: Annotated[Path, typer.Option(help="The folder that stands for the board's flash.")],
    realtime: Annotated[
        bool, typer.Option("--realtime", help="Record at the signal's pace, and serve meanwhile.")
    ] = False,
    flash_kib: Annotated[
        int | None, typer.Option(min=0, help="Give the flash a size, to see it fill up.")
    ] = None,
    leads: LeadsOption = None,
    fs: FsOption = None,
    units: UnitsOption = None,
    columns: ColumnsOption = None,
    method: MethodOption = DEFAULT_METHOD,
) -> None:
    """Be a virtual board. It records the file, prints its port, and serves until Ctrl-C."""
    from fetalbeat.board.emulators.virtual import virtual_board
    from fetalbeat.files.read import read_recording

    signal = read_recording(recording, leads=leads, fs=fs, units=units, columns=columns)
    end_in_good_order()
    with ExitStack() as stack:
        with progress_bar("Recording") as progress:
            board = stack.enter_context(
                virtual_board(
                    signal,
                    flash,
                    method=method,
                    realtime=realtime,
                    flash_kib=flash_kib,
                    progress=progress,
                )
            )
        with suppress(KeyboardInterrupt):
            print(board.port, flush=True)
            board.wait()
            raise FetalbeatError("the virtual board has stopped: start it again")
