"""Gaikwad and Panse's form of the Pan-Tompkins detector: their equations 1 to 6."""

from fetalbeat_core.kernels.published import moving_sum, squared_slopes, strongest
from fetalbeat_core.kernels.viper import int32s, ptr32
from fetalbeat_core.methods.stages.adaptive import WINDOW_BLOCKS, AdaptivePeaks
from fetalbeat_core.methods.stages.history import Signal
from fetalbeat_core.stream import BLOCK_FRAMES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fetalbeat_core.methods.stages.adaptive import Peak

RULE = (60, 40, 43)
FLOOR = 400

# By heart, in frames: the moving average is about as wide as the QRS.
WIDTH = (20, 50)
REFRACTORY = (120, 140)

LAG = WINDOW_BLOCKS * BLOCK_FRAMES  # from a sample entering `signal` to its being the oldest


class PanTompkins:
    """Finds one heart's R peaks in `signal`, whose oldest block it has then finished with."""

    def __init__(self, source: int, delay: int) -> None:
        self.signal = Signal(WINDOW_BLOCKS + 1, delay)
        self._width = WIDTH[source]
        self._squares = int32s(self._width + BLOCK_FRAMES)
        self._peaks = AdaptivePeaks(delay, REFRACTORY[source], FLOOR, RULE)

    def find(self, block: ptr32) -> "list[Peak]":
        """Take a block. Return R peaks as indices into `signal`, each with its quality."""
        signal, energy, width = self.signal, self._peaks.feature, self._width
        signal.push(block)
        energy.advance()
        squared_slopes(signal.values, signal.newest - width, self._squares, width + BLOCK_FRAMES)
        moving_sum(self._squares, width, energy.values, energy.newest, BLOCK_FRAMES)
        peaks = []
        for frame, quality in self._peaks.find():
            end = frame - signal.start
            peaks.append((strongest(signal.values, end - width, end), quality))
        return peaks

    def settled(self) -> int:
        """The frame before which no more peaks will come."""
        return self.signal.start + 2 * BLOCK_FRAMES - self._width - 1
