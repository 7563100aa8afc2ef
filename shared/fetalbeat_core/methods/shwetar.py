"""Shwetar, Twiddy and Daniele: a band-pass and a threshold from the signal's upper tail."""

from fetalbeat_core.kernels.viper import ptr32
from fetalbeat_core.methods import gaikwad
from fetalbeat_core.methods.stages.bands import BandPass
from fetalbeat_core.methods.stages.history import Signal
from fetalbeat_core.methods.stages.pan_tompkins import LAG, PanTompkins
from fetalbeat_core.methods.stages.published import PublishedMethod
from fetalbeat_core.methods.stages.template import Template
from fetalbeat_core.methods.stages.upper_tail import UpperTail
from fetalbeat_core.stream import BLOCK_FRAMES
from fetalbeat_core.units import FETAL, MATERNAL

BAND = (15, 45)
FILTER_DELAY = 18


class Shwetar(PublishedMethod):
    """Band-pass 15 to 45 Hz, average the leads, square, and threshold by the upper tail.

    The tail is what lies above the mean plus 3 SD. The threshold is the tail's mean less its SD,
    but at least half its mean. Nothing removes the mother, so this follows whichever heart is the
    larger in the band, calls it fetal, and gives no maternal beats.

    Departures from the paper:

    - Its statistics cover the whole record; these cover the last 8 s, so that it can stream.
    - It says only "IIR"; this is a causal Butterworth of four sections, its delay taken out.
    - The leads are summed before the filter, which is cheaper and gives the same peaks.
    - It does not say how peaks are picked; here a peak must be the highest within 240 ms.
    """

    def __init__(self, leads: int) -> None:
        super().__init__(leads)
        self._band = BandPass(BAND, leads, leads)
        self._fetus = UpperTail(FILTER_DELAY)

    def _process(self, block: ptr32) -> int:
        for tick, quality in self._fetus.find(self._band.filter(block)):
            self._beat(tick, FETAL, quality)
        return self._settle(self._fetus.settled())


class ShwetarSubtracted(PublishedMethod):
    """`shwetar`, with the mother's average beat subtracted between the band-pass and the squaring.

    The paper has no such step: it expects the band alone to make her the smaller heart. Her beats
    are found as `gaikwad` finds them. The other departures are those of `shwetar`.
    """

    def __init__(self, leads: int) -> None:
        super().__init__(leads)
        self._wide = BandPass((5, 75), leads)
        self._mother = PanTompkins(MATERNAL, gaikwad.FILTER_DELAY)
        self._band = BandPass(BAND, leads, leads)
        self._mixture = Signal(LAG // BLOCK_FRAMES + 1, FILTER_DELAY)
        self._template = Template()
        self._fetus = UpperTail(FILTER_DELAY + LAG)

    def _process(self, block: ptr32) -> int:
        mixture, lead = self._mixture, self._mother.signal
        mixture.push(self._band.filter(block))
        for peak, quality in self._mother.find(self._wide.filter(block)):
            self._beat(lead.tick(peak), MATERNAL, quality)
            peak = self._template.align(mixture.values, peak + lead.start - mixture.start)
            self._template.remove(mixture.values, peak)
        for tick, quality in self._fetus.find(mixture.oldest()):
            self._beat(tick, FETAL, quality)
        return self._settle(self._fetus.settled())
