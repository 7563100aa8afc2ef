"""The commands that run the firmware on a virtual board."""

from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated, Any

import typer

import fetalbeat
from fetalbeat.cli.console import interrupt_on_terminate, progress_bar
from fetalbeat.cli.options import (
    ForceFlag,
    MethodOption,
    RecordingArgument,
    protect_files,
    reads,
)
from fetalbeat.cli.tables import print_demo
from fetalbeat.errors import FetalbeatError
from fetalbeat_core.methods import DEFAULT_METHOD

app = typer.Typer()


@app.command(epilog="\b\nExamples:\n  fetalbeat demo\n  fetalbeat demo recording.edf -o results")
@reads()
def demo(
    recording: Annotated[
        Path | None,
        typer.Argument(metavar="RECORDING", help="By default, a simulated pregnancy."),
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The folder for the log, beats and report.")
    ] = Path("fetalbeat-demo"),
    method: MethodOption = DEFAULT_METHOD,
    force: ForceFlag = False,
    **reading: Any,
) -> None:
    """Run the whole chain, to a report, on a virtual board."""
    from fetalbeat.demo import OUTPUTS

    for name in OUTPUTS:
        protect_files(output / name, recording, force=force)
    signal = fetalbeat.read_recording(recording, **reading) if recording else None
    with progress_bar("Recording on the virtual board") as progress:
        done = fetalbeat.run_demo(output, signal, method=method, progress=progress)
    print_demo(done, str(recording or "a simulated pregnancy"))


@app.command(epilog="\b\nExample:\n  fetalbeat emulate recording.edf --flash flash --realtime")
@reads()
def emulate(
    recording: RecordingArgument,
    flash: Annotated[Path, typer.Option(help="The folder that stands for the board's flash.")],
    realtime: Annotated[
        bool, typer.Option("--realtime", help="Record at the signal's pace, and serve meanwhile.")
    ] = False,
    flash_kib: Annotated[
        int | None, typer.Option(min=0, help="Give the flash a size, to see it fill up.")
    ] = None,
    method: MethodOption = DEFAULT_METHOD,
    **reading: Any,
) -> None:
    """Be a virtual board. It records the file, prints its port, and serves until Ctrl-C."""
    signal = fetalbeat.read_recording(recording, **reading)
    interrupt_on_terminate()
    with ExitStack() as stack:
        with progress_bar("Recording") as progress:
            board = stack.enter_context(
                fetalbeat.virtual_board(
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
