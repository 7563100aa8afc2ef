"""Ibrahimy: a matched filter for the mother, and a narrow band for the fetus, on one lead."""

from fetalbeat_core.kernels.buffers import copy
from fetalbeat_core.kernels.published import strongest, swings
from fetalbeat_core.kernels.viper import int32s, ptr32
from fetalbeat_core.methods.stages.adaptive import (
    SEARCH_END,
    WINDOW_BLOCKS,
    AdaptivePeaks,
    LimitedSearch,
)
from fetalbeat_core.methods.stages.bands import BandPass
from fetalbeat_core.methods.stages.history import Signal
from fetalbeat_core.methods.stages.published import PublishedMethod
from fetalbeat_core.methods.stages.template import QRS_HALF, SIZE, Template
from fetalbeat_core.stream import BLOCK_FRAMES
from fetalbeat_core.units import FETAL, MATERNAL

WIDE_DELAY = 8
FETAL_DELAY = WIDE_DELAY + WINDOW_BLOCKS * BLOCK_FRAMES + 18
HALF_CYCLE = 8  # of the 30 to 40 Hz band

# The refractory frames, the floor and the rule of each heart's `AdaptivePeaks`.
MATERNAL_PEAKS = (140, 20_000, (12, 12, 50))
FETAL_PEAKS = (120, 5, (12, 12, 25))


class Ibrahimy(PublishedMethod):
    """Band-pass 10 to 40 Hz, match and remove the mother, band-pass 30 to 40 Hz, find swings.

    The fetal search runs 2 s behind the maternal one. Both thresholds float between running
    averages of signal and noise peaks. After 2 s without a beat the levels, and the mother's
    template, are learnt anew, which is how it recovers from noise.

    Departures from the paper:

    - It has one pair of electrodes; this takes the first lead.
    - It names no filters; these are causal Butterworths of two sections.
    - It gives no constants. The averages move by 12 % a peak, and the thresholds lie 50 % (mother)
      and 25 % (fetus) of the way from noise to signal.
    - It "reduces the maternal contribution" by an average, yet says that it subtracts no template.
      Here the running average beat is subtracted as it is, without being fitted.
    - Its differencing of maxima and minima is not spelt out; here it is the height of a maximum
      over the minima within half a cycle of the narrow band.
    - Only the fetal search is limited by past intervals, to a fifth of their mean either way.
    - It needs a clean start for its initial routines; here they are the recovery itself.
    """

    def __init__(self, leads: int) -> None:
        super().__init__(leads)
        self._wide = BandPass((10, 40), leads, 1)
        self._mixture = Signal(WINDOW_BLOCKS + 1, WIDE_DELAY)
        self._template = Template()
        self._fits = int32s(BLOCK_FRAMES)
        self._mother = AdaptivePeaks(WIDE_DELAY + QRS_HALF, *MATERNAL_PEAKS)
        self._narrow = BandPass((30, 40))
        self._rest = Signal(WINDOW_BLOCKS + 1, FETAL_DELAY)
        self._fetus = LimitedSearch(FETAL_DELAY + HALF_CYCLE, *FETAL_PEAKS)

    def _process(self, block: ptr32) -> int:
        self._mixture.push(self._wide.filter(block))
        self._remove_mother()
        rest, swing = self._rest, self._fetus.feature
        rest.push(self._narrow.filter(self._mixture.oldest()))
        swing.advance()
        start = rest.newest - HALF_CYCLE
        swings(rest.values, start, HALF_CYCLE, swing.values, swing.newest, BLOCK_FRAMES)
        for frame, quality in self._fetus.find():
            self._beat(rest.tick(rest.index(frame)), FETAL, quality)
        return self._settle(swing.start + SEARCH_END - 1)

    def _remove_mother(self) -> None:
        mixture, template, match = self._mixture, self._template, self._mother.feature
        match.advance()
        stale = match.newest
        if self._mother.lost():
            peak = strongest(mixture.values, BLOCK_FRAMES, len(mixture.values) - SIZE)
            template.restart(mixture.values, peak)
            stale = BLOCK_FRAMES
        for at in range(stale, len(match.values), BLOCK_FRAMES):
            template.match(mixture.values, mixture.index(match.start + at), self._fits)
            copy(self._fits, 0, match.values, at, BLOCK_FRAMES)
        for frame, quality in self._mother.find():
            self._beat(mixture.tick(mixture.index(frame)), MATERNAL, quality)
            template.remove(mixture.values, mixture.index(frame))
