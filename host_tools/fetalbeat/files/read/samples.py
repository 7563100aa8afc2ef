"""Samples that are already in memory: an array or a DataFrame, whole or in chunks."""

import logging
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import limits
from fetalbeat.files.read.columns import Leads
from fetalbeat.files.read.recording import POSSIBLE_UV
from fetalbeat.files.read.resampling import BLOCK_FRAMES, Resampler
from fetalbeat.files.read.table import BLOCK_ROWS
from fetalbeat.files.read.units import MICROVOLTS, seconds_in, split_heading, voltage_unit
from fetalbeat.model import Floats, Frames, Recording
from fetalbeat.model.checks import LARGEST, LONGEST_S, numbers_in
from fetalbeat.model.recording import to_frames
from fetalbeat_core.units import COUNTS_PER_UV, FULL_SCALE, MAX_LEADS, SAMPLE_RATE

logger = logging.getLogger(__name__)

MOST_STEPS = 2.5  # times the usual one; rounded times alone can make a step twice as long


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
    """An array whose longer side is time, or a DataFrame. A column of times is left out."""
    names, columns = _columns(samples)
    chosen = _chosen(names, columns, leads)
    names, columns = [names[at] for at in chosen], [columns[at] for at in chosen]
    columns = [numbers_in(f"the samples of {n}", c) for n, c in zip(names, columns, strict=True)]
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


def _columns(samples: Any) -> tuple[list[str], list[Any]]:
    is_table = hasattr(samples, "columns") and hasattr(samples, "items")
    if is_table and len(samples) >= samples.shape[1] and any(isinstance(n, str) for n in samples):
        return [str(name) for name in samples], [column for _, column in samples.items()]
    array = numbers_in("the samples", samples)
    is_wide = array.ndim == 2 and min(array.shape) > limits.MOST_CHANNELS
    if array.ndim not in (1, 2) or not array.size or is_wide:
        raise FetalbeatError(
            f"the samples have the shape {array.shape}: give samples by leads, or leads by samples"
        )
    columns = list(np.atleast_2d(array.T if len(array) >= array.shape[-1] else array))
    return [f"Lead {number}" for number in range(1, len(columns) + 1)], columns


def _chosen(names: list[str], columns: list[Any], leads: Leads | None) -> list[int]:
    signals = [at for at, name in enumerate(names) if not _is_time(name, columns[at])]
    for at in set(range(len(names))) - set(signals):
        _check_even(names[at], np.asarray(columns[at]))
    if leads is None:
        chosen = signals
    else:
        wanted = [leads] if isinstance(leads, int) else leads
        wanted = wanted.split(",") if isinstance(wanted, str) else wanted
        known = {str(number): at for number, at in enumerate(signals, 1)}
        known |= {names[at]: at for at in signals}
        if unknown := [lead for lead in wanted if str(lead).strip() not in known]:
            raise FetalbeatError(
                f"the samples have no lead {unknown[0]!r}: give names, or numbers from 1 to "
                f"{len(signals)}"
            )
        chosen = [known[str(lead).strip()] for lead in wanted]
    if not 1 <= len(chosen) <= MAX_LEADS:
        raise FetalbeatError(
            f"the detector takes 1 to {MAX_LEADS} leads, not {len(chosen)}: "
            "choose them with leads=[1, 2, ...]"
        )
    return chosen


def _is_time(name: str, column: Any) -> bool:
    """By its heading, by its type, or because it only ever rises."""
    head = np.asarray(column[:BLOCK_ROWS])
    if head.dtype.kind in "Mm" or "time" in name.lower() or seconds_in(split_heading(name)[1]):
        return True
    return head.dtype.kind in "iuf" and len(head) > 1 and bool((head[1:] > head[:-1]).all())


def _check_even(name: str, times: NDArray[Any]) -> None:
    """Rows that were dropped would shorten an interval, and pass for a fast beat."""
    if times.dtype.kind in "iufMm":
        steps = np.diff(np.nan_to_num(times.astype(float), posinf=0, neginf=0) / 2)
        usual = np.median(steps[steps > 0]) if (steps > 0).any() else 0
        if (jumps := (steps < 0) | (steps / MOST_STEPS > usual)).any():
            raise FetalbeatError(
                f"the times in {name} jump after row {jumps.argmax()}: fill the gap with rows of "
                "NaN, or save the table as a CSV file, whose reader does so"
            )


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
