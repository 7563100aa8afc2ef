"""The mother's running average beat in one signal."""

from fetalbeat_core.kernels.cancelling import subtract_all
from fetalbeat_core.kernels.matching import blend, correlate
from fetalbeat_core.kernels.published import highest, scale_taps
from fetalbeat_core.kernels.shapes import largest
from fetalbeat_core.kernels.viper import int32s, ptr16, ptr32

BEFORE = 100
SIZE = 250
QRS_HALF = 26
TAPS = 2 * QRS_HALF
SLACK = 20
MEMORY_BEATS = 10


class Template:
    """Spans 200 ms before the R peak to 300 ms after."""

    def __init__(self) -> None:
        self._taps = int32s(TAPS + 1)
        self._shape = int32s(SIZE)
        self._fits = int32s(2 * SLACK + 1)
        self._beats = 0

    def restart(self, signal: ptr16, peak: int) -> None:
        """Begin again from this beat alone."""
        self._beats = 0
        self._learn(signal, peak)

    def match(self, signal: ptr16, first: int, fits: ptr32) -> None:
        """Fill `fits` with how well the QRS fits at each index from `first` on."""
        correlate(signal, first - QRS_HALF, self._taps, TAPS, 1, fits, 0, len(fits))

    def align(self, signal: ptr16, peak: int) -> int:
        """Where near `peak` the template fits best."""
        if not self._beats:
            return peak
        self.match(signal, peak - SLACK, self._fits)
        return peak - SLACK + highest(self._fits, 0, len(self._fits))

    def remove(self, signal: ptr16, peak: int) -> None:
        """Take this beat into the average, and the average out of the signal."""
        self._learn(signal, peak)
        subtract_all(signal, peak - BEFORE, self._shape, SIZE, 256)

    def _learn(self, signal: ptr16, peak: int) -> None:
        shape = self._shape
        self._beats = min(self._beats + 1, MEMORY_BEATS)
        blend(shape, SIZE, signal, peak - BEFORE, 256 // self._beats)
        top = largest(shape, 0, 1, SIZE)
        scale_taps(shape, BEFORE - QRS_HALF, self._taps, TAPS, (255 << 16) // max(1, top))
        if largest(shape, BEFORE - QRS_HALF, 1, BEFORE + QRS_HALF) < top:
            self._beats = 0  # it has drifted off the QRS, or an artefact has taken it over
