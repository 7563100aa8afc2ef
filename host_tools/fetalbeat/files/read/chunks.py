"""Which way round the chunks of a stream are."""

import logging
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read.formats.frames import DataFrame
from fetalbeat.model.checks import LARGEST, numbers_in

logger = logging.getLogger(__name__)

JUDGED_S = 2
LEAST_ROUGHER = 1.5  # times, the wrong way round
LATENCY_S = 0.5  # by which a chunk's times may stray


class Chunks:
    """Gives samples by leads. Square chunks wait for another shape, or for their values to tell."""

    def __init__(self, fs: float, leads: int) -> None:
        self._fs, self._leads = fs, leads
        self._time_axis: int | None = None
        self._squares: list[NDArray[Any]] = []
        self._first_time: Any = None
        self._timed_rows = 0

    def add(self, given: object) -> NDArray[Any]:
        chunk, leads = numbers_in("a chunk", given), self._leads
        if not chunk.size:
            return chunk.reshape(0, leads)
        if chunk.ndim < 2 and leads in (1, chunk.size):
            return self._after_squares(chunk.reshape(-1, leads))
        axes = [axis for axis in (0, 1) if chunk.ndim == 2 and chunk.shape[1 - axis] == leads]
        if not (axes := [axis for axis in axes if self._time_axis in (axis, None)]):
            wanted = f"({leads}, samples)" if self._time_axis else f"(samples, {leads})"
            before = "" if self._time_axis is None else ", as those before it were taken to have"
            raise FetalbeatError(f"a chunk must have the shape {wanted}{before}, not {chunk.shape}")
        if isinstance(given, DataFrame) and given.index.dtype.kind in "Mm":
            self._check_times(given.index)
        if axes[1:]:
            self._squares.append(chunk.astype(float))  # a copy, as its buffer may be filled again
            is_enough = len(self._squares) * leads >= JUDGED_S * self._fs or leads == 1
            return self.rest() if is_enough else chunk[:0]
        self._time_axis = axes[0]
        return self._after_squares(chunk.T if self._time_axis else chunk)

    def rest(self) -> NDArray[Any]:
        """The square chunks that wait."""
        squares = np.reshape(self._squares, (-1, self._leads, self._leads))
        ways = [each.reshape(-1, self._leads) for each in (squares, squares.swapaxes(1, 2))]
        self._squares = []
        if self._time_axis is None and not np.array_equal(ways[0], ways[1], equal_nan=True):
            steps = (np.diff(np.where(abs(way) < LARGEST, way, np.nan), axis=0) for way in ways)
            rough = [np.nansum(each**2) for each in steps]
            self._time_axis = int(rough[0] > LEAST_ROUGHER * rough[1])
            if not max(rough) > LEAST_ROUGHER * min(rough):
                logger.warning(
                    "Square chunks are taken as samples by leads. If they are leads by samples, "
                    "give the first another shape."
                )
        return ways[self._time_axis or 0]

    def _after_squares(self, samples: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate([self.rest(), samples]) if self._squares else samples

    def _check_times(self, index: Any) -> None:
        """A DataFrame's times must keep step with `fs`. Each slip is told once."""
        if self._first_time is None:
            self._first_time, self._timed_rows = index[0], 0
        self._timed_rows += len(index)
        timed_s = (index[-1] - self._first_time).total_seconds()
        counted_s = (self._timed_rows - 1) / self._fs
        if abs(timed_s - counted_s) > LATENCY_S + 0.001 * counted_s:
            cause = (
                f"span {timed_s:.1f} s, but at fs={self._fs:g} their rows last {counted_s:.1f} s"
            )
            logger.warning("The chunks' times %s: check fs, and fill a gap with NaN.", cause)
            self._first_time = None
