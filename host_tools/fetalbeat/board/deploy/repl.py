"""MicroPython's raw REPL, through mpremote."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from fetalbeat.board.link.ports import close_port, find_port, open_port
from fetalbeat.errors import FetalbeatError

PATIENCE_S = 20.0
PROMPT_TRIES = 4  # opening the port resets some boards, which then miss the first Ctrl-C

# mpremote prints what it heard. Two threads that hid that at once would leave the output hidden.
_STDOUT = threading.Lock()


class Repl(SerialTransport):  # type: ignore[misc]
    """mpremote's transport, whose own patience is fixed and too short for an emulated board."""

    def __init__(self, port: str, patience_s: float) -> None:
        super().__init__(port, timeout=patience_s)
        self.patience_s = patience_s

    def read_until(self, count: int, ending: bytes, timeout: object = None, **options: Any) -> Any:
        return super().read_until(count, ending, self.patience_s, **options)


@contextmanager
def raw_repl(port: str | None, patience_s: float = PATIENCE_S) -> Iterator[Repl]:
    """Stop whatever the board runs. It is given up after `patience_s` of silence."""
    port = find_port(port)
    repl = _open(port, patience_s)
    try:
        _await_prompt(repl, port)
        yield repl
    except TransportExecError as error:
        cause = " ".join(error.error_output.split())
        raise FetalbeatError(f"the board failed ({cause}): reset it and try again") from error
    except (TransportError, OSError) as error:
        raise FetalbeatError(
            f"lost the board on {port} ({error}): check the cable and run the command again"
        ) from error
    finally:
        with suppress(OSError):  # an unplugged port cannot be closed in good order
            close_port(repl.serial)


def _open(port: str, patience_s: float) -> Repl:
    try:
        return Repl(port, patience_s)
    except (TransportError, ValueError):
        close_port(open_port(port))  # mpremote does not say why it failed, and this does
        raise FetalbeatError(f"{port} was busy for a moment: run the command again") from None


def _await_prompt(repl: Repl, port: str) -> None:
    for _ in range(PROMPT_TRIES):
        with _STDOUT, suppress(TransportError), redirect_stdout(io.StringIO()):
            repl.enter_raw_repl(timeout_overall=repl.patience_s / PROMPT_TRIES)
            return
    raise FetalbeatError(
        f"no MicroPython prompt on {port}: use the board's own USB port, "
        "and install MicroPython first (see docs/guides/build-the-monitor.md)"
    )
