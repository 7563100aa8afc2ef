"""Commands that set a board up and talk to it."""

import logging
from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import fetalbeat
from fetalbeat.cli.console import interrupt_on_terminate, print_json, print_table, progress_bar
from fetalbeat.cli.options import ForceFlag, JsonFlag
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import check_destination

if TYPE_CHECKING:
    from fetalbeat.board.link.client import Status, StoredLog
    from fetalbeat.board.link.selftest import Check

logger = logging.getLogger(__name__)

app = typer.Typer()

PortOption = Annotated[
    str | None,
    typer.Option("--port", help="The board's serial port, unless it is the only one on USB."),
]


DEPLOY_EXAMPLES = """\b
Examples:
  fetalbeat deploy
  fetalbeat deploy --port /dev/ttyACM0 --config board.toml
"""


@app.command(epilog=DEPLOY_EXAMPLES)
def deploy(
    port: Annotated[
        str | None, typer.Option(help="The board's USB port, if there is more than one.")
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(
            help="A TOML file of front end, reference, leads, method and pins. Without it the "
            "board keeps its settings, and a new board is set up for an ADS1294."
        ),
    ] = None,
) -> None:
    """Put the firmware on a board, and start it. It needs MicroPython. Logs are left alone.

    Take the electrodes off the body before connecting the cable.
    """
    from fetalbeat.cli.board_display import deployment_lines

    with progress_bar("Copying") as progress:
        done = fetalbeat.deploy_firmware(port=port, config=config, progress=progress)
    print("\n".join(deployment_lines(done)))
    if done.fault:
        logger.warning("warning: the firmware is on the board, but cannot record: %s", done.fault)


@app.command(epilog="\b\nExample:\n  fetalbeat status --port /dev/ttyACM0")
def status(port: PortOption = None, as_json: JsonFlag = False) -> None:
    """Show what a board is doing, and set its clock."""
    from fetalbeat.cli.board_display import status_lines

    with fetalbeat.connect(port) as board:
        told = board.status()
    if as_json:
        print_json(_plain(told))
    else:
        print("\n".join(status_lines(told)))


@app.command(epilog="\b\nExample:\n  fetalbeat selftest")
def selftest(port: PortOption = None, as_json: JsonFlag = False) -> None:
    """Check a new build on the bench, with nobody attached.

    It tests the converter, the clock, speed, memory and the detector. A running log is closed, and
    another begins afterwards. The exit status is 1 if a check fails.
    """
    logger.info("The board is testing itself, which takes about 20 s.")
    result = fetalbeat.selftest(port=port)
    if as_json:
        print_json(result.to_dict())
    else:
        print_table(["check", "result", "value", "limit", "unit"], map(_check_row, result.checks))
        print("", *_causes(result.checks), sep="\n")
    if failed := [check.name for check in result.checks if check.passed is False]:
        raise FetalbeatError(f"the board failed {', '.join(failed)}: see the causes given")


@app.command(epilog="\b\nExample:\n  fetalbeat stop")
def stop(port: PortOption = None) -> None:
    """Close and date the running log. It can then be downloaded whole, and erased."""
    fetalbeat.stop_recording(port=port)
    print("The board has stopped recording. fetalbeat start begins a new log.")


@app.command(epilog="\b\nExample:\n  fetalbeat start")
def start(port: PortOption = None) -> None:
    """Begin a new log, unless the board is recording already."""
    told = fetalbeat.start_recording(port=port)
    state = f"recording log {told.log}" if told.log else f"not recording ({told.state})"
    print(f"The board is {state}, and has room for {told.hours_left:.1f} hours.")


@app.command(epilog="\b\nExample:\n  fetalbeat logs --json")
def logs(port: PortOption = None, as_json: JsonFlag = False) -> None:
    """List the logs on a board."""
    from fetalbeat.cli.board_display import LOG_COLUMNS, log_row

    with fetalbeat.connect(port) as board:
        stored = board.logs()
    if as_json:
        print_json({"logs": [_plain(log) for log in stored]})
    elif stored:
        print_table(LOG_COLUMNS, map(log_row, stored))
    else:
        print("The board holds no logs.")


@app.command(epilog="\b\nExample:\n  fetalbeat download -o logs")
def download(
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder for the logs.")],
    port: PortOption = None,
) -> None:
    """Fetch and verify the logs that a folder lacks. An interrupted download resumes."""
    with progress_bar("Downloading") as progress:
        fetched = fetalbeat.download(output, port=port, progress=progress)
    for path in fetched:
        print(path)
    if not fetched:
        logger.info("Nothing is new: %s holds every log that the board has.", output)


@app.command(epilog="\b\nExamples:\n  fetalbeat erase\n  fetalbeat erase 3 4 --force")
def erase(
    numbers: Annotated[
        list[int] | None,
        typer.Argument(help="Log numbers. By default, all but the one being recorded."),
    ] = None,
    port: PortOption = None,
    force: Annotated[
        bool, typer.Option("--force", help="Erase logs that were never downloaded, too.")
    ] = False,
) -> None:
    """Erase logs that have been downloaded."""
    erased = fetalbeat.erase(numbers or None, port=port, force=force)
    print(f"Erased log {', '.join(map(str, erased))}." if erased else "There is nothing to erase.")


@app.command(epilog="\b\nExamples:\n  fetalbeat live\n  fetalbeat live --raw ecg.edf --seconds 60")
def live(
    port: PortOption = None,
    raw: Annotated[
        Path | None, typer.Option(help="Save the waveform in this .edf or .bdf file.")
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(min=0, help="Stop after this long, not only on Ctrl-C.")
    ] = None,
    force: ForceFlag = False,
) -> None:
    """Watch both rates and each lead, to place electrodes.

    While electrodes are on the body, connect no cable to a mains-powered computer, unless through
    a medical isolator.
    """
    from fetalbeat.cli.board_display import live_view

    if raw:
        check_destination(raw, force=force)
    interrupt_on_terminate()
    with live_view() as show:
        fetalbeat.live(show, port=port, seconds=seconds, raw=raw)


def _check_row(check: "Check") -> list[str]:
    result = {True: "passed", False: "FAILED", None: "not made"}[check.passed]
    numbers = ("" if number is None else f"{number:g}" for number in (check.value, check.limit))
    return [check.name, result, *numbers, check.unit]


def _causes(checks: "Sequence[Check]") -> list[str]:
    names: dict[str, list[str]] = {}
    for check in checks:
        if check.cause:
            names.setdefault(check.cause, []).append(check.name)
    lines = [f"{', '.join(names[cause])}: {cause}" for cause in names]
    return lines or ["Every check passed. The electrodes and their wires were not tested."]


def _plain(result: "Status | StoredLog") -> dict[str, object]:
    return {
        key: value.isoformat() if isinstance(value, datetime) else value
        for key, value in asdict(result).items()
    }
