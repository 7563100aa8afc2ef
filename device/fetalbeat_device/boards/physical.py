"""What the real boards have in common."""

import select
import sys
import time

import machine
from machine import Pin

from fetalbeat_core.link import BAUD_RATE
from fetalbeat_device.boards.heap import plug_holes
from fetalbeat_device.boards.ports import ConsolePort, UartPort
from fetalbeat_device.interfaces import Board, FrontEnd

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fetalbeat_device.config import Config
    from fetalbeat_device.frontends.sampled import Sampler

_WATCHDOG_MS = 8000
_UART_BUFFER = 2048  # keeps the line busy while the detector works
_BOUNCE_MS = 400
_NO_BATTERY_MV = 1500  # no board runs on less, so nothing is wired to the pin
_FIRST_SET_YEAR = 2025  # a clock that was never set starts in 2000 or 2021


class PhysicalBoard(Board):
    def __init__(self, config: "Config", uart_id: int, console_room: int) -> None:
        self.config = config
        self._pins = pins = config["pins"]
        self.id = machine.unique_id().hex()
        self._epoch = time.mktime((2000, 1, 1, 0, 0, 0, 0, 0, 0))
        self._watchdog: Any = None
        self._led = Pin(pins["led"], Pin.OUT, value=0) if "led" in pins else None

        self._fell = self._down = False
        self._down_at = self.ticks_ms() - _BOUNCE_MS
        self._button = Pin(pins["button"], Pin.IN, Pin.PULL_UP) if "button" in pins else None
        if self._button:
            self._button.irq(self._on_fall, Pin.IRQ_FALLING)
        if "battery_enable" in pins:
            Pin(pins["battery_enable"], Pin.OUT, value=1)

        Pin(pins["uart_rx"], Pin.IN, Pin.PULL_UP)  # an open line must not read as noise
        uart = machine.UART(
            uart_id, BAUD_RATE, tx=Pin(pins["uart_tx"]), rx=Pin(pins["uart_rx"]), txbuf=_UART_BUFFER
        )
        self.ports = (ConsolePort(console_room), UartPort(uart, _UART_BUFFER * 7 // 8))
        self._poller: Any = select.poll()
        for stream in (sys.stdin, uart):
            self._poller.register(stream, select.POLLIN)

    def front_end(self) -> FrontEnd:
        config = self.config
        if config["front_end"] == "adc":
            from fetalbeat_device.frontends.adc import Adc

            gain, high_pass_hz = config["amplifier_gain"], config["amplifier_high_pass_hz"]
            return Adc(config["leads"], gain, high_pass_hz, *self._adc_sampler())

        from fetalbeat_device.frontends.ads129x import Ads129x

        return Ads129x(config, self._ads_sampler(3 + 3 * max(config["channels"])))

    def ticks_ms(self) -> int:
        return time.ticks_ms()  # type: ignore[attr-defined,no-any-return]

    def tidy(self) -> None:
        plug_holes()

    def idle(self, ms: int) -> None:
        self._poller.ipoll(ms)  # sleeps, but wakes when a host speaks

    def clock(self) -> "int | None":
        return int(time.time() - self._epoch) if time.gmtime()[0] >= _FIRST_SET_YEAR else None

    def set_clock(self, seconds: int) -> None:
        year, month, day, hour, minute, second, weekday = time.gmtime(seconds + self._epoch)[:7]
        machine.RTC().datetime((year, month, day, weekday, hour, minute, second, 0))

    def led(self, lit: bool) -> None:
        if self._led:
            self._led(lit)

    def pressed(self) -> bool:
        """A press lasts while the button is held, and while its contacts bounce on release."""
        if not (self._fell or self._down):
            return False
        began = not self._down and self.since(self._down_at) >= _BOUNCE_MS
        self._fell = False
        self._down = self._button is not None and not self._button()
        self._down_at = self.ticks_ms()
        return began

    def battery_mv(self) -> "int | None":
        if "battery" not in self._pins:
            return None
        millivolts = int(self._battery_pin_mv() * self.config["battery_divider"])
        return millivolts if millivolts > _NO_BATTERY_MV else None

    def battery_low(self) -> bool:
        millivolts = self.battery_mv()
        return millivolts is not None and millivolts < self.config["battery_low_mv"]

    def feed_watchdog(self) -> None:
        if not self._watchdog:
            self._watchdog = machine.WDT(timeout=_WATCHDOG_MS)
        self._watchdog.feed()

    def _on_fall(self, pin: object) -> None:
        self._fell = True

    def _ads_sampler(self, frame_bytes: int) -> "Sampler":
        raise NotImplementedError

    def _adc_sampler(self) -> "tuple[int, Sampler]":
        """The rounds of conversions in a frame, and the sampler that makes them."""
        raise NotImplementedError

    def _battery_pin_mv(self) -> int:
        raise NotImplementedError
