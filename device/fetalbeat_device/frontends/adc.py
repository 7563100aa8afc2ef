"""The chip's own 12-bit converter behind an analogue amplifier that idles at mid-supply."""

from array import array

from fetalbeat_core.kernels.viper import const, micropython, ptr8, ptr32
from fetalbeat_core.units import COUNTS_PER_UV
from fetalbeat_device.frontends.sampled import SampledFrontEnd, Sampler

_INVALID = const(-8388608)
_SUPPLY_UV = const(3_300_000)
_UTERINE_BAND_FROM_HZ = 0.3


class Adc(SampledFrontEnd):
    """A raw frame is `rounds` rounds of two-byte conversions, each with the leads first."""

    def __init__(
        self, leads: int, gain: int, high_pass_hz: float, rounds: int, sampler: Sampler
    ) -> None:
        super().__init__("adc", leads, sampler)
        if high_pass_hz > _UTERINE_BAND_FROM_HZ:
            self.activity_note = (
                f"the amplifier's high-pass filter at {high_pass_hz:g} Hz hides the uterine band"
            )
        scale = _SUPPLY_UV * COUNTS_PER_UV // (gain * rounds)
        self._layout = array("i", (leads, rounds, sampler.frame_bytes, scale))

    def _decode(self, at: int, samples: ptr32, frames: int) -> int:
        off: int = sum_rounds(self._sampler.ring, at, samples, frames, self._layout)
        return off


@micropython.viper
def sum_rounds(ring: ptr8, at: int, samples: ptr32, frames: int, layout: ptr32) -> int:
    """An amplifier with an electrode off runs into a rail, so a sample there is INVALID.

    `layout` holds leads, rounds, bytes a frame, and counts per summed code times 4096.
    Headroom: the product stays within 31 bits for a gain of 50 or more.
    """
    leads = layout[0]
    rounds = layout[1]
    size = layout[2]
    step = size // rounds
    rail = 2000 * rounds
    always_off = (1 << leads) - 1
    out = 0
    for _ in range(frames):
        end = at + size
        for lead in range(leads):
            total = -2048 * rounds
            word = at + 2 * lead
            while word < end:
                total += ring[word] | ring[word + 1] << 8
                word += step
            if total > rail or total + rail < 0:
                samples[out] = _INVALID
            else:
                samples[out] = total * layout[3] >> 12
                always_off &= -1 - (1 << lead)
            out += 1
        at = end
    return always_off
