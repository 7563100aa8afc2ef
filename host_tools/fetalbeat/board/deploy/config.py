"""Checking the user's config file against a chip, so that the board never has to."""

import difflib
import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from fetalbeat.board.deploy.chips import OPTIONAL_ROLES, PIN_ROLES, SPI_ROLES, Chip
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import PathLike
from fetalbeat_core.methods import DEFAULT_METHOD, METHODS
from fetalbeat_core.units import MAX_LEADS

Config = dict[str, Any]

# The most channels of each converter, and those that leads take if none are named.
CONVERTERS = {
    "ads1292": (2, [1, 2]),
    "ads1292r": (2, [2]),  # its usual breakout has respiration on channel 1
    "ads1294": (4, [1, 2, 3, 4]),
    "ads1296": (6, [1, 2, 3, 4]),
    "ads1298": (8, [1, 2, 3, 4]),
    "ads1299": (8, [1, 2, 3, 4]),
}
# The converters on which the reference electrode can take another way than "inputs".
REFERENCES = {"srb1": ("ads1299",), "wct": ("ads1294", "ads1296", "ads1298")}
CLOCKS_MHZ = (48, 64, 96, 125)
DEFAULT_CLOCK_MHZ = 64

_VARIANT = re.compile(r"(?<=ads1299)-[468]$|(?<=ads129[468])r$")
_INPUT_ROLES = ("dout", "drdy")  # the others drive their pin, or need its pull-up
_NUMBERS = {
    "amplifier_gain": (50, 10_000),
    "amplifier_high_pass_hz": (0, 20),
    "battery_divider": (1, 20),
    "battery_low_mv": (0, 20_000),
}
_FRACTIONS = ("amplifier_high_pass_hz", "battery_divider")
_RP2040_UARTS = ((0, 12, 16, 28), (4, 8, 20, 24))  # TX pins of each; its RX pins are one higher


def read_config(path: PathLike) -> Config:
    """The file's settings, not yet checked."""
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise FetalbeatError(f"cannot read {path} ({error.strerror}): check the name") from error
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        return tomllib.loads(content.decode(encoding, "replace"))
    except tomllib.TOMLDecodeError as error:
        raise FetalbeatError(
            f'{path} is not TOML ({error}): write lines such as front_end = "ads1294"'
        ) from error


def complete_config(given: Mapping[str, Any], chip: Chip) -> Config:
    """Every setting, with defaults filled in. A part that is not fitted has False for its pin."""
    settings = ("front_end", "leads", "channels", "reference", "method", "clock_mhz", "pins")
    _known(given, (*settings, *_NUMBERS), "setting")
    config: Config = {
        "front_end": "ads1294",
        "method": DEFAULT_METHOD,
        "amplifier_gain": 1100,
        "amplifier_high_pass_hz": 1,
        "battery_divider": chip.battery_divider,
        "battery_low_mv": 3200,
        "pins": {},
        **given,
    }
    for key, choices in (("front_end", (*CONVERTERS, "adc")), ("method", METHODS)):
        config[key] = _VARIANT.sub("", str(config[key]).lower())
        _known([config[key]], choices, key)
    for key, (low, high) in _NUMBERS.items():
        _within(key, config[key], low, high, whole=key not in _FRACTIONS)
    if not isinstance(config["pins"], dict):
        raise FetalbeatError("pins must be a table: put lines such as led = 25 under [pins]")
    _complete_clock(config, chip)
    if config["front_end"] == "adc":
        _complete_adc(config)
    else:
        _complete_channels(config)
        _complete_reference(config)
    config["pins"] = _pins(config, chip)
    return config


def _complete_clock(config: Config, chip: Chip) -> None:
    if chip.port != "rp2040":
        if "clock_mhz" in config:
            raise FetalbeatError(f"clock_mhz is for an RP2040: leave it out on the {chip.name}")
        return
    mhz = config.setdefault("clock_mhz", DEFAULT_CLOCK_MHZ)
    if type(mhz) is not int or mhz not in CLOCKS_MHZ:
        raise FetalbeatError(f"clock_mhz cannot be {mhz!r}: choose from {list(CLOCKS_MHZ)}")


def _complete_adc(config: Config) -> None:
    if "channels" in config:
        raise FetalbeatError("channels is for an ADS129x: for the adc, list pins.adc")
    if "reference" in config:
        raise FetalbeatError("reference is for an ADS129x: leave it out for the adc")
    listed = config["pins"].get("adc")
    usual = len(listed) if isinstance(listed, list) else 1
    _within("leads of the adc", config.setdefault("leads", usual), 1, MAX_LEADS)


def _complete_channels(config: Config) -> None:
    name = config["front_end"]
    fitted, usual = CONVERTERS[name]
    most = min(fitted, MAX_LEADS)
    if "leads" in config:
        _within(f"leads of the {name}", config["leads"], 1, most)
        spare = [channel for channel in range(1, fitted + 1) if channel not in usual]
        usual = (usual + spare)[: config["leads"]]
    channels = config.setdefault("channels", list(usual))
    if not (isinstance(channels, list) and 1 <= len(channels) <= most):
        raise FetalbeatError(f"channels cannot be {channels!r}: list 1 to {most}, such as {usual}")
    for channel in channels:
        _within(f"a channel of the {name}", channel, 1, fitted)
    if len(set(channels)) < len(channels):
        raise FetalbeatError(f"channels cannot be {channels}: name each only once")
    if config.setdefault("leads", len(channels)) != len(channels):
        raise FetalbeatError(f"leads is {config['leads']}, but channels is {channels}: drop leads")


def _complete_reference(config: Config) -> None:
    name = config["front_end"]
    reference = config["reference"] = str(config.get("reference", "inputs")).lower()
    choices = ["inputs", *(way for way, names in REFERENCES.items() if name in names)]
    _known([reference], choices, f"reference for the {name}")
    if reference == "wct" and 2 not in config["channels"]:
        raise FetalbeatError('the reference "wct" comes in on channel 2: add 2 to channels')


def _pins(config: Config, chip: Chip) -> Config:
    _known(config["pins"], (*PIN_ROLES, "adc"), "pin")
    pins: Config = dict.fromkeys(OPTIONAL_ROLES, False) | dict(chip.pins)
    if config["front_end"] == "adc":
        pins |= {**chip.adc_pins, "adc": list(chip.adc_inputs[: config["leads"]])}
    else:
        pins |= zip(SPI_ROLES, chip.spi_pins, strict=True)
    pins |= {role: pin for role, pin in config["pins"].items() if role in pins}
    unfitted = {role: False for role in OPTIONAL_ROLES if pins[role] is False}
    pins = {role: pins[role] for role in (*PIN_ROLES, "adc") if role in pins.keys() - unfitted}
    leads = pins.get("adc", [])
    if "adc" in pins and not (isinstance(leads, list) and len(leads) == config["leads"]):
        raise FetalbeatError(f"pins.adc must list a pin for each of the {config['leads']} leads")

    owners: dict[int, str] = {}
    singles = [(role, pin) for role, pin in pins.items() if role != "adc"]
    for role, pin in singles + [("adc", pin) for pin in leads]:
        usable = _usable(role, chip)
        if type(pin) is not int or pin not in usable:
            raise FetalbeatError(
                f"pins.{role} cannot be {pin!r} on the {chip.name}: "
                f"use one of the GPIO numbers {', '.join(map(str, usable))}"
            )
        if pin in owners:
            raise FetalbeatError(f"pins.{owners[pin]} and pins.{role} are both {pin}: move one")
        owners[pin] = role
    if chip.port == "rp2040":
        _check_rp2040(pins)
    return pins | unfitted


def _usable(role: str, chip: Chip) -> list[int]:
    if role in ("adc", "battery"):
        return list(chip.analogue)
    if role == "battery_enable" and role in chip.pins:
        return sorted({*chip.outputs, chip.pins[role]})
    return [*chip.outputs, *(chip.inputs_only if role in _INPUT_ROLES else ())]


def _check_rp2040(pins: Config) -> None:
    if not any(pins["uart_tx"] in uart and pins["uart_rx"] - 1 in uart for uart in _RP2040_UARTS):
        raise FetalbeatError(
            "pins.uart_tx and pins.uart_rx are not of one UART: "
            "use 0 and 1, 4 and 5, 8 and 9, 12 and 13, 16 and 17, or 20 and 21"
        )
    analogue = pins.get("adc", []) + ([pins["battery"]] if "battery" in pins else [])
    if analogue != sorted(analogue):
        raise FetalbeatError(
            "the RP2040 converts its inputs in turn: list pins.adc in rising order, "
            "and put the battery on a higher pin"
        )


def _known(names: Collection[str], choices: Collection[str], kind: str) -> None:
    for name in names:
        if name not in choices:
            close = difflib.get_close_matches(name, choices, 1, 0.8)
            cure = f"did you mean {close[0]}? Choose" if close else "choose"
            raise FetalbeatError(f"unknown {kind} {name!r}: {cure} from {', '.join(choices)}")


def _within(name: str, value: Any, low: int, high: int, *, whole: bool = True) -> None:
    if type(value) not in ((int,) if whole else (int, float)) or not low <= value <= high:
        kind = "a whole number" if whole else "a number"
        raise FetalbeatError(f"{name} cannot be {value!r}: give {kind} from {low} to {high}")
