"""Stage 1: take out drift and mains, and split the leads into a maternal and a fetal band."""

from fetalbeat_core.detector import parameters
from fetalbeat_core.detector.band import FETAL_SHIFT, MATERNAL_SHIFT, Band
from fetalbeat_core.kernels.buffers import fill
from fetalbeat_core.kernels.conditioning import (
    HISTORY,
    cancel_mains,
    decimate,
    high_pass,
    quietest_swing,
    store_fetal_band,
    store_maternal_band,
)
from fetalbeat_core.kernels.viper import const, int32s, ptr32
from fetalbeat_core.units import MAX_LEADS

DELAY_TICKS = const(18)  # of a QRS in the fetal band
_FRAMES = const(128)
_WHOLE_CYCLES = const(125)  # frames, at either frequency
_TURN_50_HZ = const(4815)  # 4096 * 2 sin(pi f / 250)
_TURN_60_HZ = const(5608)
_MOST_DETUNE = const(900)  # 0.7 Hz, in sixteenths of a turn
_LOUD = parameters.LOUD_MAINS_UV * 50  # a microvolt of mains makes an oscillator of this size
_BAD = parameters.BAD_LEAD_UV * 80  # in the units of a swing
_WHOLE = const(250)  # valid frames of a block; fewer leave room for a QRS to be lost


class Conditioner:
    """`fetal` peaks around 45 Hz and `maternal` around 20 Hz. A flat or bad lead is zero.

    One or two leads cannot tell a large fetus from the mother by direction. `maternal` then has
    each once more, around 9 Hz, so that whitening weighs the two bands by their noise.
    """

    def __init__(self, leads: int) -> None:
        self.fetal = Band(
            leads, leads, FETAL_SHIFT, parameters.FETAL_WINDOW_MS, parameters.FETAL_LOADING, 1
        )
        self.maternal = Band(
            leads,
            2 * leads if 2 * leads <= MAX_LEADS else leads,
            MATERNAL_SHIFT,
            parameters.MATERNAL_WINDOW_MS,
            parameters.MATERNAL_LOADING,
            0,
        )
        self._leads = [_Lead() for _ in range(leads)]

    def run(self, block: ptr32, signal: ptr32) -> None:
        """Take in a block, with `signal` as room for one lead of it."""
        fetal, maternal = self.fetal, self.maternal
        fetal.advance()
        maternal.advance()
        at = fetal.index(fetal.end - fetal.step)
        to = maternal.index(maternal.end - maternal.step)
        leads = fetal.leads
        fetal.gaps = (fetal.gaps << 1 | 1) & 0xFFFFFF
        for index, lead in enumerate(self._leads):
            valid = lead.filter(block, index, leads, signal)
            if lead.noise > _BAD and lead.noise > parameters.BAD_LEAD_TIMES * self._usual_noise():
                fill(signal, 0, _FRAMES, 0)
            elif valid >= _WHOLE:
                fetal.gaps &= ~1
            store_fetal_band(signal, fetal.values, at + index, leads)
            store_maternal_band(
                signal,
                lead.low,
                maternal.values,
                to + index,
                maternal.leads,
                maternal.leads - leads,
            )

    def _usual_noise(self) -> int:
        """That of the second quietest of three or four leads, since the quietest may be dead."""
        noises = sorted([lead.noise for lead in self._leads if lead.noise])
        return noises[len(noises) > 2]


class _Lead:
    def __init__(self) -> None:
        self.low = int32s(3)
        self._drift = int32s(3)
        self._history = int32s(HISTORY)
        self._mains = (int32s(3), int32s(3), int32s(3))
        self.noise = self._detune = self._swing = 0
        self._flat = True

    def filter(self, block: ptr32, index: int, leads: int, signal: ptr32) -> int:
        """Returns its valid frames. `noise` rises at once, and falls within some seconds."""
        valid = high_pass(block, index, leads, self._drift, signal)
        decimate(signal, self._history)
        starting, self._flat = self._flat, not valid
        if not valid:
            fill(signal, 0, _FRAMES, 0)
            self.noise = 0
            return 0
        if starting:
            self._acquire(signal)
        if self._cancel_mains(signal, _FRAMES) and starting:
            # What is left of a loud mains until its phase is found would be learnt as a beat.
            fill(signal, 0, _FRAMES // 2, 0)
        self.noise = max(self._swing, self.noise * 7 >> 3)
        return valid

    def _acquire(self, signal: ptr32) -> None:
        """Lock on to the mains in a first block, so that its beats are free of mains too."""
        for state in self._mains:
            fill(state, 0, len(state), 0)
        self._swing = quietest_swing(signal)
        for _ in range(3):
            self._cancel_mains(signal[:_FRAMES], _WHOLE_CYCLES)
            self._detune = 0

    def _cancel_mains(self, signal: ptr32, frames: int) -> bool:
        """Say if it is loud, and so worth tuning to, and what a second notch takes of a QRS."""
        loud, other, second = self._mains
        turn, other_turn = _TURN_50_HZ, _TURN_60_HZ
        if other[2] > loud[2]:
            loud, other, turn, other_turn = other, loud, other_turn, turn
        turn += self._detune + 8 >> 4
        pull = (self._swing >> 2) + 1
        lag = cancel_mains(signal, loud, turn, pull + (loud[2] >> 4), frames)
        cancel_mains(signal, other, other_turn, pull, frames)
        self._swing = quietest_swing(signal)
        if loud[2] < _LOUD:
            self._detune = 0
            return False
        cancel_mains(signal, second, turn, self._swing + 1, frames)
        self._detune = max(-_MOST_DETUNE, min(_MOST_DETUNE, self._detune + lag))
        return True
