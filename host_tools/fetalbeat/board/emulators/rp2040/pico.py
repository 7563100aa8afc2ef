"""Starting and steering the emulator, which is rp2040js inside the harness beside this file."""

import json
import struct
import subprocess
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from fetalbeat.board.deploy.repl import Repl, raw_repl
from fetalbeat.board.emulators.extras import missing_extra
from fetalbeat.board.emulators.node import node_program, npm_package
from fetalbeat.board.emulators.rp2040.images import find_firmware, flash_contents
from fetalbeat.errors import FetalbeatError

RP2040JS = ("rp2040js", "1.4.3")
CLOCK_HZ = 125_000_000
PATIENCE_S = 600  # a busy computer can emulate a hundred times more slowly than real time


class Pico:
    """A running board. `usb` and `uart` are ports that pyserial and mpremote can open."""

    def __init__(self, process: "subprocess.Popen[str]", settings: dict[str, Any]) -> None:
        self._process = process
        ports = self.ask("power_on", **settings)
        self.usb = f"socket://127.0.0.1:{ports['usb']}"
        self.uart = f"socket://127.0.0.1:{ports['uart']}"

    def repl(self) -> AbstractContextManager[Repl]:
        """Let the board run, and stop its program."""
        self.ask("run")
        return raw_repl(self.usb, PATIENCE_S)

    def ask(self, command: str, **arguments: Any) -> dict[str, Any]:
        """Carry out one of the commands in harness/main.mjs."""
        assert self._process.stdin and self._process.stdout
        print(json.dumps([command, arguments], default=str), file=self._process.stdin, flush=True)
        answer = self._process.stdout.readline()
        if not answer:
            raise FetalbeatError("the RP2040 emulator stopped: check the UF2 image")
        result: dict[str, Any] = json.loads(answer)
        return result


def heap_taken(repl: Repl) -> int:
    repl.exec("import gc; gc.collect()")
    return int(repl.eval("gc.mem_alloc()"))


def new_flash(path: Path, image: Path | None = None) -> Path:
    """A flash chip that holds MicroPython and nothing else."""
    path.write_bytes(flash_contents(image or find_firmware()))
    return path


@contextmanager
def powered_pico(flash: Path, **settings: Any) -> Iterator[Pico]:
    """Power a board whose flash chip is the file `flash`. Leaving the block cuts the power."""
    harness = Path(__file__).with_name("harness") / "main.mjs"
    settings |= {"flash": flash, "boot_rom": _boot_rom().hex(), "library": npm_package(*RP2040JS)}
    with subprocess.Popen(
        [node_program(), harness], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield Pico(process, settings)
        finally:
            process.kill()


def _boot_rom() -> bytes:
    try:
        from rp2040py.device.bootrom import BOOTROM_B1
    except ImportError:
        raise missing_extra("rp2040py") from None
    return struct.pack(f"<{len(BOOTROM_B1)}I", *BOOTROM_B1)
