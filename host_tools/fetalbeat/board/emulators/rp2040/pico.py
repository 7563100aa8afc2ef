"""An emulated Pico: its flash, power and wiring. The emulator is rp2040js, inside `harness`."""

import json
import os
import struct
import subprocess
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from fetalbeat.board.deploy.config import Config
from fetalbeat.board.deploy.repl import Repl, raw_repl
from fetalbeat.board.emulators.programs import missing_extra, node_program, npm_package
from fetalbeat.board.emulators.staging import guest_script, write_samples
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import cache_folder
from fetalbeat.model import Recording

RP2040JS = ("rp2040js", "1.4.3")
CLOCK_HZ = 125_000_000
PATIENCE_S = 600  # a busy computer can emulate a hundred times more slowly than real time

# The slowest that the Pico's flash chip may be, for a sector and for a page.
SLOWEST_FLASH = {"erase_ms": 400, "program_ms": 3}

FLASH_BYTES = 2 * 1024 * 1024
_FLASH_START = 0x10000000
_BLOCK = struct.Struct("<8s4xII8xI476s4x")
_MAGIC = b"UF2\nWQ]\x9e"
_RP2040_FAMILY = 0xE48BFF56
_CURE = "download the RPI_PICO firmware from micropython.org/download/RPI_PICO"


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


def wired_pico(
    flash: Path, wiring: Config, recording: Recording, **settings: Any
) -> AbstractContextManager[Pico]:
    """A Pico wired to a front end whose electrodes pick up `recording`. `wiring` is a full config.

    The recording starts over whenever sampling does, and at its end the electrodes come off.
    """
    samples = flash.with_suffix(".samples")
    with open(samples, "wb") as file:
        write_samples(recording, file)
    return powered_pico(
        flash, wiring=wiring, samples=samples, leads=len(recording.leads), **settings
    )


def preloaded_flash(path: Path, files: Mapping[str, bytes]) -> Path:
    """A flash chip that already holds files, made far more quickly than by deploying."""
    contents = path.with_suffix(".files")
    contents.write_bytes(b"".join(files.values()))
    with powered_pico(new_flash(path), input=contents) as pico, pico.repl() as repl:
        repl.exec(guest_script("probe"))
        repl.exec(f"install({[(name, len(content)) for name, content in files.items()]})")
    return path


def firmware_images() -> list[Path]:
    """The image that FETALBEAT_UF2 names, or those in the folder it names or in the cache's."""
    path = _firmware_path()
    return [path] if path.is_file() else sorted(path.glob("*.uf2"))


def find_firmware() -> Path:
    for image in firmware_images():
        return image
    raise FetalbeatError(
        f"no UF2 image at {_firmware_path()}: {_CURE} and put it there, or name it in FETALBEAT_UF2"
    )


def flash_contents(image: Path) -> bytes:
    """A Pico's flash after the image was copied to it."""
    blocks = image.read_bytes()
    refusal = FetalbeatError(f"{image} is not a UF2 image for the RP2040: {_CURE}")
    if not blocks or len(blocks) % _BLOCK.size:
        raise refusal
    flash = bytearray(b"\xff" * FLASH_BYTES)
    for magic, address, size, family, payload in _BLOCK.iter_unpack(blocks):
        offset = address - _FLASH_START
        if magic != _MAGIC or family != _RP2040_FAMILY or not 0 <= offset <= FLASH_BYTES - size:
            raise refusal
        flash[offset : offset + size] = payload[:size]
    return bytes(flash)


def _firmware_path() -> Path:
    return Path(os.environ.get("FETALBEAT_UF2") or cache_folder() / "firmware")
