"""Building the firmware: the board's sources, linked into one module and cross-compiled."""

import json
import subprocess
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from itertools import accumulate
from pathlib import Path

import mpy_cross

from fetalbeat.board.deploy.chips import CHIPS, Chip
from fetalbeat.board.deploy.config import Config
from fetalbeat.board.deploy.linker import Linked, link
from fetalbeat.board.deploy.thumb import with_thumb
from fetalbeat.errors import FetalbeatError
from fetalbeat_core import CONFIG_FILE
from fetalbeat_core.methods import METHODS

MAIN = "main.py"
STARTUP = "fetalbeat_device.startup"
SELFTEST = "fetalbeat_device.selftest"
# A folder would take 8 KiB of flash, and two days of logs only just fit a Pico.
STARTUP_FILE, SELFTEST_FILE = "fetalbeat_device.py", "fetalbeat_selftest.py"
PACKAGES = ("fetalbeat_core", "fetalbeat_device")
# MicroPython lets a table fill up before it enlarges it, and finds names slowly in a full one.
_GROW_GLOBALS = """spare_keys = range(0, 3 * len(globals()), 7)
for spare_key in spare_keys:
    globals()[spare_key] = 0
for spare_key in spare_keys:
    del globals()[spare_key]
"""


def firmware_files(chip: Chip, config: Config) -> dict[str, bytes]:
    """All that a board needs, by its path there."""
    linked = link_firmware(chip, config["front_end"], config["method"])
    modules = {STARTUP_FILE: linked.text, SELFTEST_FILE: _link_selftest()}
    return compile_sources(modules, chip.architecture) | {
        CONFIG_FILE: json.dumps(config, separators=(",", ":"), sort_keys=True).encode(),
        MAIN: _main_script().read_bytes(),
    }


def board_sources() -> dict[str, str]:
    """The text of every module of the two packages that a board may run, by its path on a board."""
    return {
        source.relative_to(folder.parent).as_posix(): source.read_text("utf-8")
        for folder in map(_folder, PACKAGES)
        for source in sorted(folder.rglob("*.py"))
        if source.name != "cpython.py"
    }


def module_name(path: str) -> str:
    return path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def _folder(package: str) -> Path:
    """Found without importing it: to the host, the device's code is only text."""
    spec = find_spec(package)
    if not (spec and spec.origin):
        raise FetalbeatError(f"the package {package} is missing: install fetalbeat again")
    return Path(spec.origin).parent


def _main_script() -> Path:
    """device/main.py, which a wheel carries under another name."""
    packaged = Path(__file__).with_name("main.py.txt")
    return packaged if packaged.exists() else _folder("fetalbeat_device").with_name("main.py")


def link_firmware(chip: Chip, front_end: str, method: str) -> Linked:
    """The module that main.py imports, with all that this board, front end and method need."""
    return _link_firmware(chip.port, front_end == "adc", method)


@cache
def _link_firmware(port: str, own_converter: bool, method: str) -> Linked:
    boards, front_ends = "fetalbeat_device.boards", "fetalbeat_device.frontends"
    unused = [f"{boards}.{other.port}.board" for other in CHIPS if other.port != port]
    if own_converter:
        unused += [f"{front_ends}.ads129x", f"{front_ends}.ads_chips", f"{boards}.rp2040.ads"]
    else:
        unused += [f"{front_ends}.adc", f"{boards}.rp2040.adc"]
    linked = link_program(
        method, {STARTUP: ["main"]}, dict.fromkeys(unused), thumb=port == "rp2040"
    )
    text = linked.text.replace(repr(SELFTEST), repr(module_name(SELFTEST_FILE)))
    return replace(linked, text=f"{text}sys.modules[{STARTUP!r}] = sys.modules[__name__]\n")


@cache
def _link_selftest() -> str:
    """A module apart, which the firmware loads only to run it."""
    return link(_modules(), [(SELFTEST, "selftest")]).text


def _modules() -> dict[str, str]:
    return {module_name(path): text for path, text in board_sources().items()}


def link_program(
    method: str,
    roots: Mapping[str, Iterable[str]],
    other_sources: Mapping[str, str | None],
    *,
    thumb: bool,
) -> Linked:
    """One module of the method, and of the names in `roots`."""
    names = [(module, name) for module in roots for name in roots[module]]
    linked = link({**_modules(), **other_sources}, [*names, METHODS[method]])
    if thumb:
        linked = with_thumb(linked)
    # The method is imported by name while running, and must find itself loaded.
    levels = accumulate(METHODS[method][0].split("."), "{}.{}".format)
    aliases = "".join(f"sys.modules[{level!r}] = " for level in levels)
    return replace(
        linked, text=f"{linked.text}{_GROW_GLOBALS}import sys\n{aliases}sys.modules[__name__]\n"
    )


def compile_sources(sources: Mapping[str, str], architecture: str) -> dict[str, bytes]:
    """The .mpy file of each text, by its path. Parsing it would use up the board's heap."""
    return {
        name.removesuffix(".py") + ".mpy": _compile(name, text, architecture)
        for name, text in sources.items()
    }


def _compile(name: str, text: str, architecture: str) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, Path(name).name)
        source.write_text(text, "utf-8")
        output = source.with_suffix(".mpy")
        # Line numbers and a long file name would take heap, and only a traceback shows them.
        options = ["-O3", "-s", source.name, f"-march={architecture}", "-o", str(output)]
        compiler = mpy_cross.run(*options, str(source), stderr=subprocess.PIPE, text=True)
        message = " ".join(compiler.communicate()[1].split())
        if compiler.returncode:
            raise FetalbeatError(f"mpy-cross cannot compile {name} for {architecture}: {message}")
        return output.read_bytes()
