"""What each supported microcontroller can do with its pins, and the wiring that is assumed."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from fetalbeat.errors import FetalbeatError

SPI_ROLES = ("sclk", "din", "dout", "cs", "drdy")
OPTIONAL_ROLES = ("led", "button", "battery", "battery_enable")
PIN_ROLES = (*SPI_ROLES, "uart_tx", "uart_rx", *OPTIONAL_ROLES)


@dataclass(frozen=True, kw_only=True)
class Chip:
    """`port` is the package in `fetalbeat_device.boards`, and `architecture` is mpy-cross's.

    An optional part that `pins` leaves out is not fitted. `adc_pins` replace some of them when the
    chip's own converter is the front end.
    """

    name: str
    port: str
    architecture: str
    outputs: Collection[int]
    inputs_only: Collection[int] = ()
    analogue: Collection[int]
    spi_pins: tuple[int, ...]  # in the order of SPI_ROLES
    pins: Mapping[str, int]
    adc_inputs: tuple[int, ...]
    adc_pins: Mapping[str, int] = field(default_factory=dict)
    battery_divider: int = 2


# Boards differ in what they have on pins 23 to 29, so nothing is assumed there.
RP2040 = Chip(
    name="RP2040",
    port="rp2040",
    architecture="armv6m",
    outputs=range(30),
    analogue=range(26, 30),
    spi_pins=(18, 19, 16, 17, 20),
    pins={"uart_tx": 0, "uart_rx": 1, "button": 15},
    adc_inputs=(26, 27, 28, 29),
    battery_divider=3,
)
PICO = replace(
    RP2040,
    name="Pico",
    pins={**RP2040.pins, "led": 25, "battery": 29},
    adc_inputs=(26, 27, 28),
)
# The radio, which stays off, has the LED. Its select line, pin 25, connects the battery's divider.
PICO_W = replace(
    PICO,
    name="Pico W",
    outputs=(*range(23), 26, 27, 28),
    pins={**PICO.pins, "led": 14, "battery_enable": 25},
)
# Pins of the flash and the console are left out, and so is the second converter.
ESP32 = Chip(
    name="ESP32",
    port="esp32",
    architecture="xtensawin",
    outputs=(0, 2, 4, 5, *range(12, 20), 21, 22, 23, 25, 26, 27, 32, 33),
    inputs_only=range(34, 40),
    analogue=range(32, 40),
    spi_pins=(18, 23, 19, 5, 4),
    pins={"uart_tx": 25, "uart_rx": 26, "led": 2, "button": 27},
    adc_inputs=(32, 33, 34, 35),
)
ESP32_S3 = Chip(
    name="ESP32-S3",
    port="esp32",
    architecture="xtensawin",
    outputs=(*range(19), 21, *range(33, 43), *range(45, 49)),
    analogue=range(1, 11),
    spi_pins=(12, 11, 13, 10, 14),
    pins={"uart_tx": 17, "uart_rx": 18, "led": 15, "button": 16},
    adc_inputs=(4, 5, 6, 7),
)
# Pins 2, 8 and 9 choose how it boots, and without them none is left for an LED beside an ADS129x.
ESP32_C3 = Chip(
    name="ESP32-C3",
    port="esp32",
    architecture="rv32imc",
    outputs=range(11),
    analogue=range(5),
    spi_pins=(6, 7, 3, 10, 1),
    pins={"uart_tx": 4, "uart_rx": 5, "button": 0},
    adc_inputs=(0, 1, 3),
    adc_pins={"led": 7, "button": 10},
)
CHIPS = (RP2040, PICO, PICO_W, ESP32, ESP32_S3, ESP32_C3)

_PATTERNS = {
    "^Raspberry Pi Pico W with RP2040": PICO_W,
    "^Raspberry Pi Pico with RP2040": PICO,
    "RP2040": RP2040,
    "ESP32(-PICO\\S*)?": ESP32,
    "ESP32-?S3\\S*": ESP32_S3,
    "ESP32-?C3\\S*": ESP32_C3,
}


def identify(description: str) -> Chip:
    """The chip in MicroPython's description of a board: "Raspberry Pi Pico with RP2040"."""
    for pattern, chip in _PATTERNS.items():
        if re.search(f"{pattern}$", description):
            return chip
    why = ", since the RP2350's registers are not the RP2040's" * ("RP2350" in description)
    raise FetalbeatError(
        f"{description} is not supported{why}: use an RP2040, ESP32, ESP32-S3 or ESP32-C3 board"
    )
