"""From a board with MicroPython to a running monitor."""

import json
import logging
from dataclasses import dataclass

from fetalbeat.board.deploy.build import firmware_files
from fetalbeat.board.deploy.chips import PICO, Chip, identify
from fetalbeat.board.deploy.config import Config, complete_config, read_config
from fetalbeat.board.deploy.repl import PATIENCE_S, Repl, raw_repl
from fetalbeat.board.deploy.upload import update_files
from fetalbeat.board.link.selftest import FREE_KIB
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import PathLike
from fetalbeat.model import Progress, no_progress
from fetalbeat_core import CONFIG_FILE

logger = logging.getLogger(__name__)

_OLDEST_MICROPYTHON = (1, 24)
_MPY_VERSION = 3 << 8 | 6  # 6.3, as sys.implementation._mpy packs it
_PICO_DIVIDER = (PICO.pins["battery"], PICO.battery_divider)
_ARCHITECTURES = {"armv6m": 4, "xtensawin": 10, "rv32imc": 11}

_BREAKOUT_WARNING = (
    "Before electrodes go on anyone: the common ADS1292R breakout has no series resistors in its "
    "two measuring wires, so add them, and its jumper may be set to 5 V, which harms a 3.3 V "
    "board, so set it to 3.3 V. See docs/guides/build-the-monitor.md."
)
_CLOCK_WARNING = (
    "At 48 MHz an RP2040's USB may fail, since it needs a clock of 53 MHz or more (erratum "
    "RP2040-E16). Deploy with a --config that has your settings and clock_mhz = 64."
)
_REFERENCE_WARNING = (
    'Most ADS1299 boards need the setting reference = "srb1", and record nothing without it. '
    'If the reference electrode is wired to each negative input, write reference = "inputs".'
)

_READ_BATTERY = """
from machine import ADC, Pin
if {battery_enable}:
    Pin({battery_enable}, Pin.OUT, value=1)
print(max(ADC(Pin({battery})).read_u16() for _ in range(8)) * 3300 >> 16)
"""

_TRY_FRONT_END = """
from fetalbeat_device.startup import open_board
front_end = open_board().front_end()
try:
    front_end.start()
except OSError as error:
    print(error)
finally:
    front_end.stop()
"""


# An ESP32 grows its heap on demand, and keeps machine code in a RAM of its own, so only a trial
# shows whether there is enough of both.
_TRY_MEMORY = """
import esp32, gc
gc.collect()
heap = gc.mem_free()
code = sum(region[1] for region in esp32.idf_heap_info(esp32.HEAP_EXEC))
try:
    from fetalbeat_device.startup import Monitor, create_method, open_board
    board = open_board()
    monitor = Monitor(board, board.front_end(), board.config["method"])
    method = create_method(monitor.method, monitor.front_end.leads)
    spare = [bytearray(1024) for _ in range({spare_kib})]
except MemoryError:
    print(heap // 1024, code // 1024)
board = monitor = method = spare = None
"""


@dataclass(frozen=True, kw_only=True)
class Deployment:
    """What was put where. `fault` is empty if the memory is enough and the front end answered."""

    board: str
    micropython: str
    config: Config
    files_written: int
    fault: str


def deploy_firmware(
    *,
    port: str | None = None,
    config: PathLike | None = None,
    patience_s: float = PATIENCE_S,
    progress: Progress = no_progress,
) -> Deployment:
    """Compile the firmware for the board, copy it there and start it. Logs are left alone.

    Without a `config` file, the board keeps the settings that it has, or else gets the defaults.
    """
    given = None if config is None else read_config(config)
    with raw_repl(port, patience_s) as repl:
        try:
            repl.exec("import sys")
            board, version, mpy = repl.eval(
                "[getattr(sys.implementation, name, 0) for name in ('_machine', 'version', '_mpy')]"
            )
            chip = _check_board(board, version, mpy)
            chosen = _settings_on(repl) if given is None else given
            settings = complete_config(chosen, chip)
            if "battery" not in (given or {}).get("pins", {}):
                _check_divider(repl, chip, settings)
            written = update_files(repl, firmware_files(chip, settings), progress)
            fault = memory_fault(repl, chip) or repl.exec(_TRY_FRONT_END).decode().strip()
        except FetalbeatError:
            _restart(repl)
            raise
        _restart(repl)
    for warning in warnings_for(chosen, settings):
        logger.warning(warning)
    return Deployment(
        board=board,
        micropython=".".join(map(str, version[:3])),
        config=settings,
        files_written=written,
        fault=fault,
    )


def warnings_for(chosen: Config, settings: Config) -> list[str]:
    """`settings` are the `chosen` ones, completed."""
    applies = {
        _BREAKOUT_WARNING: settings["front_end"].startswith("ads1292"),
        _CLOCK_WARNING: settings.get("clock_mhz") == 48,
        _REFERENCE_WARNING: settings["front_end"] == "ads1299" and "reference" not in chosen,
    }
    return [warning for warning in applies if applies[warning]]


def memory_fault(repl: Repl, chip: Chip) -> str:
    """Empty if the firmware, which is on the board, has room to record."""
    if chip.port != "esp32":
        return ""
    if not (free := repl.exec(_TRY_MEMORY.format(spare_kib=FREE_KIB)).decode().split()):
        return ""
    return (
        f"the memory ran out, with {free[0]} KiB of heap and {free[1]} KiB of executable RAM free "
        "at the start: use fewer leads, take out any boot.py, or use an ESP32-S3 or ESP32-C3"
    )


def _check_board(board: str, version: tuple[int, ...], mpy: int) -> Chip:
    name = f"MicroPython {version[0]}.{version[1]}"
    if version[:2] < _OLDEST_MICROPYTHON:
        raise FetalbeatError(f"the board has {name}: install 1.24 or later from micropython.org")
    chip = identify(board)
    if mpy & 0x3FF != _MPY_VERSION or mpy >> 10 & 0xF != _ARCHITECTURES[chip.architecture]:
        raise FetalbeatError(
            f"this build of {name} cannot load {chip.architecture} code of .mpy version 6.3: "
            "install a release from 1.25 to 1.29 from micropython.org"
        )
    return chip


def _check_divider(repl: Repl, chip: Chip, settings: Config) -> None:
    """Other boards also run the Pico's MicroPython. On USB, a real Pico's battery is never low."""
    pins = settings["pins"]
    if chip.port != "rp2040" or (pins["battery"], settings["battery_divider"]) != _PICO_DIVIDER:
        return
    pin_mv = int(repl.exec(_READ_BATTERY.format(**pins)))
    if pin_mv * PICO.battery_divider < settings["battery_low_mv"]:
        pins["battery"] = False
        logger.warning(
            "Pin 29 does not show the supply as a Pico's does, so no battery will be measured. "
            "If the board has a divider, give pins.battery and battery_divider."
        )


def _settings_on(repl: Repl) -> Config:
    if not repl.fs_exists(CONFIG_FILE):
        return {}
    try:
        return dict(json.loads(repl.fs_readfile(CONFIG_FILE)))
    except (ValueError, TypeError):
        raise FetalbeatError(
            f"the board's {CONFIG_FILE} is damaged: give the settings with --config"
        ) from None


def _restart(repl: Repl) -> None:
    """A soft reset runs main.py and, unlike a hard one, keeps the USB port open."""
    repl.exit_raw_repl()
    repl.serial.write(b"\x04")
    repl.read_until(1, b"soft reboot\r\n")
