"""Any signal as the board would have sampled it: at its rate, without delay, and in its counts.

scipy's polyphase filters need the whole signal, spread an invalid sample over their length, and
turn an electrode's offset into a tone, because their phases differ in gain.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fetalbeat.model import Floats, Frames
from fetalbeat_core.units import FULL_SCALE, INVALID, SAMPLE_RATE

BLOCK_FRAMES = 4096
PHASES = 2000  # exact for the usual rates, and within 1/4000 of a sample for any other
REACH = 10  # to each side, in samples of the slower rate
CUTOFF = 0.45  # of the slower rate
KAISER_BETA = 7


def to_frames(counts: Floats) -> Frames:
    """Round and clip as the board's converter would."""
    whole = np.rint(counts).clip(-FULL_SCALE, FULL_SCALE)
    whole[np.isnan(whole)] = INVALID
    return whole.astype(np.int32, order="C")


def resample(blocks: Iterable[Floats], rate: float, frames: int) -> Iterator[Floats]:
    """Yield `frames` frames in blocks of one length. One is NaN where the nearest sample is."""
    step = rate / SAMPLE_RATE
    reach = 0 if step == 1 else math.ceil(REACH * max(step, 1))
    weights = _weights(step, reach)
    stream = iter(blocks)
    head = next(stream)
    stream = chain([head], stream)
    held, held_from = np.full((reach, head.shape[1]), np.nan), 0
    for first in range(0, frames, BLOCK_FRAMES):
        positions = np.arange(first, min(frames, first + BLOCK_FRAMES)) * step + 0.5
        nearest, phase = np.divmod(np.rint(positions * PHASES).astype(np.int64), PHASES)
        parts = [held]
        lacking = nearest[-1] + 2 * reach + 1 - held_from - len(held)
        while lacking > 0:
            block = next(stream, None)
            if block is None:
                block = np.concatenate(parts)[-1:].repeat(lacking, axis=0)
            parts.append(block)
            lacking -= len(block)
        held = (np.concatenate(parts) if parts[1:] else held)[nearest[0] - held_from :]
        held_from = nearest[0]
        if not reach:
            yield held[: len(nearest)]
            continue
        windows = sliding_window_view(held, 2 * reach + 1, axis=0)[nearest - held_from]
        yield _filter(windows, weights[phase])


def _filter(windows: Floats, weights: Floats) -> Floats:
    result: Floats = np.einsum("flt,ft->fl", windows, weights)
    # Beside an invalid sample or the start, the sample in the middle stands in for what is missing.
    frame, lead = np.nonzero(np.isnan(result))
    holed = windows[frame, lead]
    mended = np.where(np.isnan(holed), holed[:, [holed.shape[1] // 2]], holed)
    result[frame, lead] = (mended * weights[frame]).sum(axis=1)
    return result


def _weights(step: float, reach: int) -> Floats:
    """A windowed sinc for each phase, with a gain of exactly one."""
    distance = np.arange(-reach, reach + 1) - (np.arange(PHASES)[:, None] / PHASES - 0.5)
    window = np.i0(KAISER_BETA * np.sqrt(1 - (distance / (reach + 0.5)) ** 2))
    weights: Floats = window * np.sinc(2 * CUTOFF * distance / max(step, 1))
    weights /= weights.sum(axis=1, keepdims=True)
    return weights
