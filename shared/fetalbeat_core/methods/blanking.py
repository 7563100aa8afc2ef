"""Kupka, Jezewski, Matonia, Wrobel and Horoba: blank the mother's QRS instead of subtracting it."""

from fetalbeat_core.kernels.published import bridge
from fetalbeat_core.kernels.viper import ptr32
from fetalbeat_core.methods.gaikwad import FILTER_DELAY
from fetalbeat_core.methods.stages.bands import BandPass
from fetalbeat_core.methods.stages.pan_tompkins import LAG, PanTompkins
from fetalbeat_core.methods.stages.published import PublishedMethod
from fetalbeat_core.units import FETAL, MATERNAL

BLANK_HALF = 25
INTERVALS = 5


class Blanking(PublishedMethod):
    """Blank 100 ms around each maternal R peak, and look for the fetus in what is left.

    A fetal beat inside the blank is lost, and the next one is reported without an RR interval.
    The host interpolates across it for the 4 Hz trace alone.

    Departures from the paper:

    - It describes no detector. These are `gaikwad`'s band, lead and detectors, so that the two
      methods differ in blanking against subtraction.
    - The blank is 100 ms for its 70 to 90 ms QRS, because the R peak is not at the QRS's middle.
    - The blank is a straight line and not zero, whose edges the derivative would take for beats.
    - It knows which beats were lost; here, an interval of over 1.5 times the median of the last
      five is taken to have lost one.
    """

    def __init__(self, leads: int) -> None:
        super().__init__(leads)
        self._band = BandPass((5, 75), leads)
        self._mother = PanTompkins(MATERNAL, FILTER_DELAY)
        self._fetus = PanTompkins(FETAL, FILTER_DELAY + LAG)
        self._intervals: list[int] = []

    def _process(self, block: ptr32) -> int:
        mixture = self._mother.signal
        for peak, quality in self._mother.find(self._band.filter(block)):
            self._beat(mixture.tick(peak), MATERNAL, quality)
            bridge(mixture.values, peak - BLANK_HALF, peak + BLANK_HALF)
        for peak, quality in self._fetus.find(mixture.oldest()):
            tick = self._fetus.signal.tick(peak)
            self._beat(tick, FETAL, quality, self._spans_a_miss(tick - self._last[FETAL]))
        return self._settle(self._fetus.settled())

    def _spans_a_miss(self, interval: int) -> bool:
        self._intervals = recent = self._intervals[1 - INTERVALS :] + [interval]
        return len(recent) < INTERVALS or 2 * interval > 3 * sorted(recent)[INTERVALS // 2]
