"""A Raspberry Pi Pico, or another RP2040 board."""

import machine
from machine import mem32

from fetalbeat_device.boards.physical import PhysicalBoard

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fetalbeat_device.boards.rp2040.adc import AdcSampler
    from fetalbeat_device.config import Config
    from fetalbeat_device.frontends.sampled import Sampler

_WATCHDOG_CTRL_CLEAR = 0x4005B000
_WATCHDOG_ENABLE = 1 << 30
_WATCHDOG_SCRATCH4 = 0x4005801C
_USB_SOF_RD = 0x50110048
_USB_SIE_CTRL = 0x5011004C
_USB_PULLUP_EN = 1 << 16
_USB_ROOM = 1 << 29  # USB is not held to a baud rate
_ARMED_MARK = 0x6AB73121  # in the scratch register; a planned reset also uses the watchdog


class Rp2040(PhysicalBoard):
    _adc: "AdcSampler | None" = None

    def __init__(self, config: "Config") -> None:
        pins = config["pins"]
        self._clock_hz = config["clock_mhz"] * 1_000_000
        machine.freq(self._clock_hz)
        super().__init__(config, (pins["uart_tx"] + 4) >> 3 & 1, _USB_ROOM)
        if "battery" in pins:
            self._battery = machine.ADC(machine.Pin(pins["battery"]))
        if machine.reset_cause() == machine.WDT_RESET and mem32[_WATCHDOG_SCRATCH4] == _ARMED_MARK:
            self.reset_cause = "watchdog"

    def sleep(self, ms: int) -> None:
        """USB stops in sleep, and a computer gives up on a device that it sees but cannot reach.

        So the board stays awake while one sends it frames, and otherwise leaves the bus first.
        """
        frame = mem32[_USB_SOF_RD]
        self.idle(3)
        if mem32[_USB_SOF_RD] == frame:
            try:
                mem32[_USB_SIE_CTRL] &= ~_USB_PULLUP_EN
                machine.lightsleep(ms)
                machine.freq(self._clock_hz)  # waking resets the clocks, and so the baud rate
            finally:
                mem32[_USB_SIE_CTRL] |= _USB_PULLUP_EN

    def release(self) -> None:
        mem32[_WATCHDOG_CTRL_CLEAR] = _WATCHDOG_ENABLE
        mem32[_WATCHDOG_SCRATCH4] = 0
        self._watchdog = None

    def _ads_sampler(self, frame_bytes: int) -> "Sampler":
        from fetalbeat_device.boards.rp2040.ads import AdsSampler

        return AdsSampler(self._pins, frame_bytes)

    def _adc_sampler(self) -> "tuple[int, Sampler]":
        from fetalbeat_device.boards.rp2040.adc import AdcSampler

        battery = [self._pins["battery"]] if "battery" in self._pins else []
        self._adc = AdcSampler(self._pins["adc"] + battery)
        return self._adc.rounds, self._adc

    def _battery_pin_mv(self) -> int:
        # There is one converter, and while it samples the leads it must not be disturbed.
        if self._adc and self._adc.running:
            return self._adc.last_channel() * 3300 >> 12
        return int(self._battery.read_u16() * 3300 >> 16)
