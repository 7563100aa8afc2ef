"""The command that puts the firmware on a board."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from fetalbeat.cli.console import progress_bar

log = logging.getLogger(__name__)

app = typer.Typer()

EXAMPLES = """\b
Examples:
  fetalbeat deploy
  fetalbeat deploy --port /dev/ttyACM0 --config board.toml
"""


@app.command(epilog=EXAMPLES)
def deploy(
    port: Annotated[
        str | None, typer.Option(help="The board's USB port, if there is more than one.")
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(
            help="A TOML file of front end, leads, method and pins. Without it the board keeps "
            "its settings, and a new board is set up for an ADS1294."
        ),
    ] = None,
) -> None:
    """Put the firmware on a board, and start it. It needs MicroPython. Logs are left alone.

    Take the electrodes off the body before connecting the cable.
    """
    from fetalbeat.board.deploy import install

    with progress_bar("Copying") as progress:
        done = install.deploy_firmware(port=port, config=config, progress=progress)
    settings = done.config
    pins = (f"{role} {pin}" for role, pin in settings["pins"].items() if pin is not False)
    print(f"board: {done.board}, MicroPython {done.micropython}")
    for key in ("front_end", "leads", "method"):
        print(f"{key.replace('_', ' ')}: {settings[key]}")
    if "channels" in settings:
        print(f"channels: {', '.join(map(str, settings['channels']))}")
    print(f"pins: {', '.join(pins)}")
    print(f"files written: {done.files_written}")
    if done.fault:
        log.warning("warning: the firmware is on the board, but cannot record: %s", done.fault)
