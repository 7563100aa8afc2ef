"""Texas Instruments' 24-bit ECG converters, with right-leg drive and lead-off detection."""

from array import array
from time import sleep_ms  # type: ignore[attr-defined]

from machine import Pin, SoftSPI

from fetalbeat_core.kernels.viper import const, micropython, ptr8, ptr32
from fetalbeat_device.frontends.ads_chips import family_of
from fetalbeat_device.frontends.sampled import SampledFrontEnd, Sampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fetalbeat_device.config import Config

_INVALID = const(-8388608)
_SYNC = const(0xC00000)  # every sound frame starts so
_SYNC_BITS = const(0xF00000)

_WAKE = const(0x02)
_STANDBY = const(0x04)
_RESET = const(0x06)
_START = const(0x08)
_STOP = const(0x0A)
_STREAM = const(0x10)
_END_STREAM = const(0x11)
_READ = const(0x20)
_WRITE = const(0x40)

_SETTLE_MS = const(200)  # for power-on reset, and again for the reference
_COMMAND_HZ = const(100_000)  # slow enough for every chip to decode each byte before the next


class Ads129x(SampledFrontEnd):
    """Commands are sent by hand on any pins; the board's sampler then takes the pins over.

    Each lead has one of `channels`, counted from 1. A frame is read up to the highest of them.
    `start` writes `overrides` after the usual registers.
    """

    overrides: "Sequence[tuple[int, int]]" = ()

    def __init__(self, config: "Config", sampler: Sampler) -> None:
        name = config["front_end"]
        self.channels = channels = config["channels"]
        super().__init__(name, len(channels), sampler)
        self._config = config
        self._family = family = family_of(name)
        layout = [self.leads, sampler.frame_bytes, family.scale]
        for channel in channels:
            layout += [3 * channel, _SYNC_BITS | family.lead_off_bits(channel, config["reference"])]
        self._layout = array("i", layout)

    def start(self) -> None:
        sleep_ms(_SETTLE_MS)
        self._reset()
        found = self._send(_READ, 0, 0)
        fitted = self._family.channels_by_id(found)
        if not fitted:
            raise OSError(f"no {self.name} found (ID {found:#04x}): check wiring and front_end")
        if max(self.channels) > fitted:
            raise OSError(f"this {self.name} has {fitted} channels: correct the setting channels")
        registers = self._family.registers(self.channels, fitted, self._config["reference"])
        registers += self.overrides
        for register, value in registers:
            self._send(_WRITE | register, 0, value)
        sleep_ms(_SETTLE_MS)
        self._send(_STREAM)
        self._send(_START)
        super().start()

    def stop(self) -> None:
        super().stop()
        self._reset()  # which ends all current into the body
        self._send(_STANDBY)

    def _reset(self) -> None:
        for command in (_WAKE, _END_STREAM, _STOP, _RESET, _END_STREAM):
            self._send(command)

    def _send(self, *command: int) -> int:
        """Send one command, and return the last byte of the answer."""
        pins = self._config["pins"]
        select = Pin(pins["cs"], Pin.OUT, value=1)
        clock, din, dout = Pin(pins["sclk"]), Pin(pins["din"]), Pin(pins["dout"])
        bus = SoftSPI(_COMMAND_HZ, polarity=0, phase=1, sck=clock, mosi=din, miso=dout)
        data = bytearray(command)
        select(0)
        bus.write_readinto(data, data)
        sleep_ms(1)
        select(1)
        return data[-1]

    def _decode(self, at: int, samples: ptr32, frames: int) -> int:
        off: int = decode_frames(self._sampler.ring, at, samples, frames, self._layout)
        return off


@micropython.viper
def decode_frames(ring: ptr8, at: int, samples: ptr32, frames: int, layout: ptr32) -> int:
    """A frame is a status word and a word for each channel, of three bytes each.

    `layout` holds leads, bytes a frame, counts per code times 65536, and for each lead the place
    of its word and the status bits that spoil it.
    Headroom: the code is multiplied in two parts, of 16 and 8 bits, by a scale of 15 bits.
    """
    leads = layout[0]
    scale = layout[2]
    always_off = (1 << leads) - 1
    out = 0
    for _ in range(frames):
        status = (ring[at] << 16 | ring[at + 1] << 8 | ring[at + 2]) ^ _SYNC
        off = 0
        for lead in range(leads):
            if status & layout[4 + 2 * lead]:
                samples[out] = _INVALID
                off |= 1 << lead
            else:
                word = at + layout[3 + 2 * lead]
                high = ((ring[word] ^ 128) - 128) << 8 | ring[word + 1]
                samples[out] = (high * scale + (ring[word + 2] * scale >> 8) + 128) >> 8
            out += 1
        at += layout[1]
        always_off &= off
    return always_off
