"""The converter runs freely round its inputs, several rounds to a frame."""

from machine import ADC, Pin, mem32

from fetalbeat_core.units import SAMPLE_RATE
from fetalbeat_device.boards.rp2040.dma import DmaSampler

_CONTROL, _FIFO_CONTROL, _FIFO, _DIVIDER = 0x4004C000, 0x4004C008, 0x4004C00C, 0x4004C010
_ENABLE, _RUN, _READY = 1, 1 << 3, 1 << 8
_FIFO_TO_DMA, _FIFO_EMPTY = 1 << 24 | 1 << 3 | 1, 1 << 8
_REQUEST = 36
_CLOCK_HZ = 48_000_000
_FIRST_PIN = 26
_CONVERSIONS = 12  # a frame, shared among the inputs; each costs 2.3 KiB of ring


class AdcSampler(DmaSampler):
    """The pins must be in rising order, which is the order that the hardware takes them in."""

    def __init__(self, pins: "list[int]") -> None:
        self._pins = pins
        self.rounds = _CONVERSIONS // len(pins)
        super().__init__(2 * self.rounds * len(pins))

    def start(self) -> None:
        inputs = 0
        for pin in self._pins:
            ADC(Pin(pin))
            inputs |= 1 << pin - _FIRST_PIN
        mem32[_DIVIDER] = _CLOCK_HZ // (SAMPLE_RATE * self.frame_bytes // 2) - 1 << 8
        mem32[_FIFO_CONTROL] = _FIFO_TO_DMA
        self._start_dma(_FIFO, _REQUEST, 2)
        mem32[_CONTROL] = inputs << 16 | self._pins[0] - _FIRST_PIN << 12 | _ENABLE
        mem32[_CONTROL] |= _RUN

    def last_channel(self) -> int:
        """A recent conversion of the last pin."""
        end = self._next * self.frame_bytes or len(self.ring)
        return self.ring[end - 2] | self.ring[end - 1] << 8

    def stop(self) -> None:
        if self.running:
            mem32[_CONTROL] = _ENABLE
            while not mem32[_CONTROL] & _READY:
                pass
            super().stop()
            while not mem32[_FIFO_CONTROL] & _FIFO_EMPTY:
                mem32[_FIFO]
            mem32[_FIFO_CONTROL] = 0
