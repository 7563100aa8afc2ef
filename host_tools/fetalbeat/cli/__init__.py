"""The command line. A command checks its outputs, calls a public function and prints the result.

The work is imported only when a command runs, so that `--help` answers at once.
"""

import atexit
import gc
import io
import logging
import os
import sys
from typing import Annotated, NoReturn

import typer

from fetalbeat.cli import analysis, board, demo, output, recordings, validation
from fetalbeat.cli.app import app as in_the_browser
from fetalbeat.errors import FetalbeatError, cure_for
from fetalbeat_core import __version__

EXAMPLES = """\b
Examples:
  fetalbeat app --demo
  fetalbeat demo
  fetalbeat detect recording.edf -o beats.csv
  fetalbeat download -o logs
  fetalbeat report beats.csv -o report.html
"""

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    epilog=EXAMPLES,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(in_the_browser)
for group in (demo, recordings, board, analysis, output, validation):
    app.add_typer(group.app)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"fetalbeat {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Fetal and maternal heart rate from abdominal ECG.

    A research instrument, not a medical device.
    """


def main() -> None:
    # Importing numba and scipy leaves many objects and no garbage, so looking for it wastes time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    logger = logging.getLogger("fetalbeat")
    logger.addHandler(logging.StreamHandler())
    logger.setLevel(logging.INFO)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a code page may lack a letter of a name
    try:
        status = app(None if sys.argv[1:] else ["--help"], standalone_mode=False)
        sys.stdout.flush()
    except typer.TyperException as error:
        command = getattr(getattr(error, "ctx", None), "command_path", "fetalbeat")
        _fail(f"{error.format_message().rstrip('.')} (see {command} --help)", error.exit_code)
    except FetalbeatError as error:
        _fail(str(error))
    except BrokenPipeError:  # the reader has had enough, as `head` does
        _discard_output()
        sys.exit(1)
    except OSError as error:
        _discard_output()
        place = f" for {error.filename}" if error.filename else ""
        _fail(f"{error.strerror or error}{place}: {cure_for(error)}")
    except MemoryError:
        _fail("the memory ran out: close other programs, or split the input")
    except ImportError as error:  # a library that cannot be mapped into memory fails so too
        _fail(f"cannot load a library ({error}): free some memory, or install fetalbeat again")
    sys.exit(status)


def _fail(message: str, status: int = 1) -> NoReturn:
    print("error:", *message.splitlines(), file=sys.stderr)
    sys.exit(status)


def _discard_output() -> None:
    """Python would try once more to write it on leaving, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
