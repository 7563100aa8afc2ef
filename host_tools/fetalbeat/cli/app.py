"""The command that serves the page in the browser."""

import logging
import threading
import time
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from fetalbeat.cli.board import PortOption
from fetalbeat.cli.console import interrupt_on_terminate
from fetalbeat.errors import FetalbeatError

logger = logging.getLogger(__name__)

app = typer.Typer()


@app.command("app", epilog="\b\nExamples:\n  fetalbeat app\n  fetalbeat app --demo")
def serve(
    port: PortOption = None,
    folder: Annotated[
        Path | None,
        typer.Option(
            help="The folder for one pregnancy's recordings. Default: fetalbeat-recordings in "
            "your home folder, or a temporary one for --demo."
        ),
    ] = None,
    demo: Annotated[
        bool, typer.Option("--demo", help="Try it on a virtual board and a simulated pregnancy.")
    ] = False,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the page's address.")
    ] = False,
) -> None:
    """Place, record and look back, in your browser.

    It prints the page's address, opens it, and serves this computer alone until Ctrl-C.
    """
    if demo and port:
        raise FetalbeatError("--demo brings its own virtual board: leave out --port or --demo")
    interrupt_on_terminate()
    with suppress(KeyboardInterrupt):
        from fetalbeat.app import running_app

        with running_app(folder, port=port, demo=demo) as address:
            print(address, flush=True)
            logger.info("Leave this window open while you use the page. Ctrl-C ends it.")
            if not no_browser:  # some browsers return only when they are closed
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
            while True:
                time.sleep(1)
