"""An ADS1294 or ADS1299 by its commands and registers, with the faults that a build may have."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from fetalbeat_core.units import INVALID

WAKEUP, STANDBY, RESET, START, STOP, RDATAC, SDATAC = 0x02, 0x04, 0x06, 0x08, 0x0A, 0x10, 0x11
RREG, WREG = 0x20, 0x40
CONFIG1, CONFIG2, CONFIG3, CH1SET = 0x01, 0x02, 0x03, 0x05
LOFF_SENSP, LOFF_SENSN, MISC1, CONFIG4 = 0x0F, 0x10, 0x15, 0x17
ELECTRODE, TEST_SIGNAL = 0, 5
FULL_SCALE = 0x7FFFFF


@dataclass
class Conditions:
    """`gains` and `noises_uv` are by channel. `ripple_uv` gives what the supply adds just now."""

    oscillator: float = 1
    gains: Sequence[float] = (1, 1, 1, 1)
    noises_uv: Sequence[float] = (0.7, 0.7, 0.7, 0.7)
    ripple_uv: Callable[[], float] = float
    unplugged: bool = False


class Ads129x:
    """Four channels, of which the ADS1299's share their negative input through SRB1.

    The electrodes pick up `signal`, frames in counts, from each START on, and then come off.
    """

    def __init__(self, name: str, signal: Sequence[Sequence[int]] = ()) -> None:
        self.signal = signal
        self.conditions = Conditions()
        self.frame = 0
        self._eeg = name == "ads1299"
        self._random = random.Random(0)
        self._command = bytearray()
        self._output = b""
        self._reset()

    def period_s(self) -> float:
        fastest = 32000 if self._registers[CONFIG1] & 0x80 and not self._eeg else 16000
        return 1 / (fastest >> (self._registers[CONFIG1] & 7)) / self.conditions.oscillator

    def deselect(self) -> None:
        self._command.clear()

    def send(self, count: int) -> bytes:
        """The next bytes on DOUT."""
        data, self._output = self._output[:count], self._output[count:]
        return data.ljust(count, b"\0")

    def receive(self, byte: int) -> None:
        """A byte on DIN."""
        if (byte or self._command) and not self.conditions.unplugged:
            self._command.append(byte)
            if self._obey(*self._command):
                self._command.clear()

    def convert(self) -> bool:
        """A period has passed. Returns whether DRDY falls."""
        if not (self.converting and self._streaming) or self.conditions.unplugged:
            return False
        registers = self._registers
        counts = self.signal[self.frame] if self.frame < len(self.signal) else ()
        off = sum(1 << at for at in range(4) if at >= len(counts) or counts[at] == INVALID)
        unused_negatives = 0xF if self._eeg else 0
        flags = (off & registers[LOFF_SENSP]) << 12 | (
            unused_negatives & registers[LOFF_SENSN]
        ) << 4
        words = [0xC00000 | (flags if registers[CONFIG4] & 2 else 0)]
        words += [self._code(at, None if off >> at & 1 else counts[at]) for at in range(4)]
        self._output = b"".join((word & 0xFFFFFF).to_bytes(3) for word in words)
        self.frame += 1
        return True

    def _code(self, channel: int, counts: int | None) -> int:
        registers, conditions = self._registers, self.conditions
        setting = registers[CH1SET + channel]
        if setting & 0x80 or not registers[CONFIG3] & 0x80:
            return 0
        reference_uv = 4.5e6 if self._eeg else 2.4e6
        if setting & 7 != ELECTRODE:
            uv = self._random.gauss(25, conditions.noises_uv[channel]) + conditions.ripple_uv()
            if setting & 7 == TEST_SIGNAL and registers[CONFIG2] & 0x17 == 0x10:
                uv += reference_uv / 2400 * (-1) ** (self.frame // 256)
        elif counts is None or (self._eeg and not registers[MISC1] & 0x20):
            return FULL_SCALE  # an input floats
        else:
            uv = counts / 10
        gain = ((1, 2, 4, 6, 8, 12, 24) if self._eeg else (6, 1, 2, 3, 4, 8, 12))[setting >> 4 & 7]
        share = uv * gain * conditions.gains[channel] / reference_uv
        return max(-FULL_SCALE, min(FULL_SCALE, round(share * 0x800000)))

    def _reset(self) -> None:
        defaults = [0x3C, 0x96, 0xC0, 0x60, 0, *[0x61] * 4] if self._eeg else [0x90, 6, 0x40, 0x40]
        self._registers = bytearray(defaults).ljust(32, b"\0")
        self._streaming = True  # as at power-on, when registers cannot be reached
        self.converting = False

    def _obey(self, opcode: int, *rest: int) -> bool:
        """Returns whether the command is complete."""
        address = opcode & 0x1F
        if opcode >= RREG and not self._streaming:
            if opcode < WREG and rest:
                self._output = bytes(self._registers[address:])
            elif not rest or len(rest) < rest[0] + 2:
                return False
            else:
                self._registers[address : address + len(rest) - 1] = rest[1:]
        elif opcode == RESET:
            self._reset()
        elif opcode in (RDATAC, SDATAC):
            self._streaming = opcode == RDATAC
        elif opcode in (START, STOP):
            self.converting = opcode == START
            self.frame *= opcode == STOP
        return True
