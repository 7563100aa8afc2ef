"""A recording of abdominal leads, which streams its samples."""

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fetalbeat.errors import FetalbeatError
from fetalbeat.model import colours, display
from fetalbeat.model.checks import (
    LONGEST_S,
    Checked,
    check_range,
    describe,
    numbers_in,
)
from fetalbeat.model.series import Floats
from fetalbeat_core.units import (
    COUNTS_PER_UV,
    FULL_SCALE,
    INVALID,
    MAX_LEADS,
    SAMPLE_RATE,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

Frames = NDArray[np.int32]

LONGEST_DAYS = 7  # of what is read or simulated
PLOTTED_S = 10


@dataclass(frozen=True, kw_only=True)
class Recording(Checked):
    """Abdominal leads as the board would sample them: 500 Hz, in counts of 0.1 uV.

    Each call of `blocks` streams the signal from its start, as C-ordered (frames, leads) arrays.
    `high_pass_hz` is the corner of a filter that the signal is known to have passed.
    """

    name: str
    leads: tuple[str, ...]
    frames: int
    blocks: Callable[[], Iterator[Frames]]
    start: datetime | None = None
    high_pass_hz: float = 0

    def _check(self) -> None:
        check_range("the number of a Recording's leads", len(self.leads), 1, MAX_LEADS)
        self._check_range("frames", 0, LONGEST_S * SAMPLE_RATE)
        source = self.blocks.source if isinstance(self.blocks, _Blocks) else self.blocks
        self._set("blocks", _Blocks(source, self.frames, len(self.leads)))

    def __repr__(self) -> str:
        length = display.length(self.frames / SAMPLE_RATE)
        return f"<Recording {self.name!r}: {length} of {', '.join(self.leads)}>"

    def to_frame(self) -> "DataFrame":
        """`time_s` and each lead in uV, with NaN for a gap."""
        return leads_frame(microvolts(self), self.leads)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The first ten seconds of each lead."""
        ax = display.axes(ax, title=self.name, xlabel="Time (s)")
        samples = microvolts(self, 0, PLOTTED_S * SAMPLE_RATE)
        display.stack(ax, np.arange(len(samples)) / SAMPLE_RATE, samples, self.leads, colours.INK)
        return ax


class _Blocks:
    """A recording's stream, checked as it passes, since the kernels trust what they are given."""

    def __init__(self, source: Callable[[], Iterable[Any]], frames: int, leads: int) -> None:
        self.source, self._frames, self._leads = source, frames, leads
        stream = self._open()
        # Blocks that lie ready are checked at once. A generator may be costly to start.
        if not isinstance(stream, Generator) and stream is not source():
            for block in stream:
                self._check_shape(block)
                break

    def __call__(self) -> Iterator[Frames]:
        done = 0
        for given in self._open():
            block = self._check_shape(given)
            if (done := done + len(block)) > self._frames:
                break
            if len(block):
                is_counts = block.dtype == np.int32 and block.min() >= INVALID
                is_counts = is_counts and block.max() <= FULL_SCALE
                yield np.ascontiguousarray(block) if is_counts else self._as_counts(block)
        if done != self._frames:
            raise FetalbeatError(
                f"a Recording of {self._frames} frames has blocks that hold "
                f"{'more' if done > self._frames else done}: give their true number, and let "
                "each call of blocks start afresh"
            )

    def __eq__(self, other: object) -> bool:
        """By the samples, however they are cut into blocks."""
        if not isinstance(other, _Blocks):
            return NotImplemented
        return self.source is other.source or self._digest() == other._digest()

    def __hash__(self) -> int:
        return hash((self._frames, self._leads))

    def _digest(self) -> bytes:
        import hashlib  # which takes 3 MB

        digest = hashlib.sha256()
        for block in self():
            digest.update(block.tobytes())
        return digest.digest()

    def _open(self) -> Iterable[Any]:
        try:
            stream = self.source()
        except TypeError as error:
            raise FetalbeatError(f"blocks of Recording cannot be called: {error}") from error
        if not isinstance(stream, Iterable):
            raise FetalbeatError(f"blocks of Recording must yield arrays, not {describe(stream)}")
        return stream

    def _check_shape(self, given: object) -> NDArray[Any]:
        block = numbers_in("a block of Recording", given)
        if block.shape[1:] != (self._leads,):
            raise FetalbeatError(
                f"a block of Recording must have the shape (frames, {self._leads}), with a column "
                f"for each lead, not {block.shape}"
            )
        return block

    @staticmethod
    def _as_counts(block: NDArray[Any]) -> Frames:
        return to_frames(np.where(np.isfinite(block) & (block != np.int32(INVALID)), block, np.nan))


def to_frames(counts: Floats) -> Frames:
    """Round and clip as the board's converter would."""
    whole = np.rint(counts).clip(-FULL_SCALE, FULL_SCALE)
    whole[np.isnan(whole)] = INVALID
    return whole.astype(np.int32, order="C")


def microvolts(recording: Recording, first: int = 0, last: int | None = None) -> Floats:
    """The frames from `first` up to `last`, with NaN for a gap."""
    last = recording.frames if last is None else min(last, recording.frames)
    samples, done = np.empty((max(0, last - first), len(recording.leads))), 0
    for block in recording.blocks():
        part, at = block[max(0, first - done) : last - done], max(0, done - first)
        samples[at : at + len(part)] = np.where(part == INVALID, np.nan, part / COUNTS_PER_UV)
        if (done := done + len(block)) >= last:
            break
    return samples


def leads_frame(samples: NDArray[Any], leads: Iterable[str]) -> "DataFrame":
    table = display.frame(samples, columns=list(leads))
    table.insert(0, "time_s", np.arange(len(samples)) / SAMPLE_RATE, allow_duplicates=True)
    return table
