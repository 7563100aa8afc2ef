"""Samples that are already in memory: a plain array, whole or in chunks."""

import logging
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import limits, read_recording
from fetalbeat.files.read.limits import POSSIBLE_UV
from fetalbeat.files.read.options import Leads
from fetalbeat.files.read.resampling import BLOCK_FRAMES, Resampler
from fetalbeat.files.read.table import BLOCK_ROWS
from fetalbeat.files.read.units import MICROVOLTS, voltage_unit
from fetalbeat.model import Floats, Frames, Recording, display
from fetalbeat.model.checks import LARGEST, LONGEST_S, numbers_in
from fetalbeat.model.recording import to_frames
from fetalbeat_core.units import COUNTS_PER_UV, FULL_SCALE, MAX_LEADS, SAMPLE_RATE

logger = logging.getLogger(__name__)


class Sampler:
    """Turns chunks of samples by leads into the board's frames, however they are cut."""

    def __init__(self, fs: float | None, leads: int, units: str | None) -> None:
        self._fs, self._gain = _rate(fs), _microvolts(units) * COUNTS_PER_UV
        self._resampler = Resampler(self._fs, leads)
        self._offsets = np.full(leads, np.nan)

    def frames_in(self, samples: int) -> int:
        return math.ceil(round(samples / self._fs * SAMPLE_RATE, 6))

    def push(self, chunk: NDArray[Any]) -> Iterator[Frames]:
        for first in range(0, len(chunk), BLOCK_ROWS):
            self._resampler.add(self._counts(chunk[first : first + BLOCK_ROWS].astype(float)))
            yield from self._take(self._resampler.ready())

    def finish(self) -> Iterator[Frames]:
        return self._take(self.frames_in(self._resampler.samples))

    def _counts(self, samples: Floats) -> Floats:
        """A lead whose first sample lies far from zero is moved there, lest it clip."""
        counts = np.where(abs(samples) < LARGEST, samples, np.nan) * self._gain
        for lead in np.flatnonzero(np.isnan(self._offsets)):
            for first in counts[~np.isnan(counts[:, lead]), lead][:1]:
                self._offsets[lead] = np.rint(first) if abs(first) > FULL_SCALE / 2 else 0
        counts -= self._offsets
        return counts

    def _take(self, end: int) -> Iterator[Frames]:
        while (first := self._resampler.frames) < end:
            yield to_frames(self._resampler.take(min(end, first + BLOCK_FRAMES)))


def from_samples(
    samples: object, *, fs: float | None, units: str | None, leads: Leads | None = None
) -> Recording:
    """An array whose longer side is time. With a column that only ever rises, it is a table."""
    columns = _leads(samples)
    heads = (column[:BLOCK_ROWS] for column in columns)
    if any(len(head) > 1 and (head[1:] > head[:-1]).all() for head in heads):
        table = display.frame(dict(enumerate(columns)))
        return read_recording(table, fs=fs, units=units, leads=leads)
    chosen = _chosen(len(columns), leads)
    names, columns = [f"Lead {at + 1}" for at in chosen], [columns[at] for at in chosen]
    rows = len(columns[0])
    frames = Sampler(fs, len(columns), units).frames_in(rows)
    if not limits.SHORTEST_ECG_S <= frames / SAMPLE_RATE <= LONGEST_S:
        raise FetalbeatError(
            f"{rows} samples at {fs:g} Hz last {frames / SAMPLE_RATE:.2g} s: give at least "
            f"{limits.SHORTEST_ECG_S} s, or push chunks to a Detector"
        )
    doubt_size(np.stack([column[:BLOCK_ROWS] for column in columns], axis=1), units)

    def blocks() -> Iterator[Frames]:
        sampler = Sampler(fs, len(columns), units)
        for first in range(0, rows, BLOCK_ROWS):
            yield from sampler.push(np.stack([c[first : first + BLOCK_ROWS] for c in columns], 1))
        yield from sampler.finish()

    return Recording(name="samples", leads=tuple(names), frames=frames, blocks=blocks)


def doubt_size(samples: NDArray[Any], units: str | None) -> None:
    """Warn of a wrong unit, which would pass for a recording with no heart in it."""
    known = [lead[abs(lead) < LARGEST] for lead in samples.T.astype(float)]
    swing = max((np.ptp(np.percentile(lead, [1, 99])) for lead in known if len(lead)), default=0)
    if swing and not POSSIBLE_UV[0] <= swing * _microvolts(units) <= POSSIBLE_UV[1]:
        logger.warning("The samples swing by %.3g %s, as no ECG does: check units.", swing, units)


def _leads(samples: object) -> list[NDArray[Any]]:
    array = numbers_in("the samples", samples)
    is_wide = array.ndim == 2 and min(array.shape) > limits.MOST_CHANNELS
    if array.ndim not in (1, 2) or not array.size or is_wide:
        raise FetalbeatError(
            f"the samples have the shape {array.shape}: give samples by leads, or leads by samples"
        )
    return list(np.atleast_2d(array.T if len(array) >= array.shape[-1] else array))


def _chosen(count: int, leads: Leads | None) -> list[int]:
    known = {name: at for at in range(count) for name in (str(at + 1), f"Lead {at + 1}")}
    wanted = range(1, count + 1) if leads is None else [leads] if isinstance(leads, int) else leads
    words = [
        str(lead).strip() for lead in (wanted.split(",") if isinstance(wanted, str) else wanted)
    ]
    if unknown := [word for word in words if word not in known]:
        cure = f"give numbers from 1 to {count}"
        raise FetalbeatError(f"the samples have no lead {unknown[0]!r}: {cure}")
    if not 1 <= len(words) <= MAX_LEADS:
        raise FetalbeatError(
            f"the detector takes 1 to {MAX_LEADS} leads, not {len(words)}: "
            "choose them with leads=[1, 2, ...]"
        )
    return [known[word] for word in words]


def _rate(fs: float | None) -> float:
    if fs is None or not limits.SLOWEST_ECG_HZ <= fs <= limits.FASTEST_HZ:
        raise FetalbeatError(
            f"samples need their sampling rate, from {limits.SLOWEST_ECG_HZ} to "
            f"{limits.FASTEST_HZ:,} Hz{'' if fs is None else f', not {fs:g}'}: give it as fs=1000"
        )
    return fs


def _microvolts(units: str | None) -> float:
    if not (unit := voltage_unit(units or "")):
        given = f", which {units!r} is not" if units else ""
        raise FetalbeatError(f'samples need a unit of voltage{given}: give units="uV", "mV" or "V"')
    return MICROVOLTS[unit]
