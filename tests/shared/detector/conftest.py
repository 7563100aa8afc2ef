from array import array
from collections import defaultdict
from functools import lru_cache

import numpy as np
import pytest

from benchmarks.method.signals import counts_of, recording_of
from fetalbeat import detect, score, simulate
from fetalbeat.model import Beats, Heart
from fetalbeat_core.detector.taps import TappedDetector


class Scene:
    """A simulated pregnancy whose `counts` a test may spoil before it asks what was found."""

    def __init__(self, duration_s=60, **options):
        simulation = simulate(duration_s=duration_s, **options)
        self.truth = simulation.truth
        self.counts = counts_of(simulation.recording)

    def span(self, start_s, end_s):
        return self.counts[start_s * 500 : end_s * 500]

    def add(self, shape_uv, times_s, sizes=1):
        """Add a shape, frames by leads or the same in every lead, that starts at each time."""
        shape = 10 * np.reshape(shape_uv, (len(shape_uv), -1))
        for time_s, size in zip(times_s, np.broadcast_to(sizes, len(times_s)), strict=True):
            span = self.counts[max(0, round(time_s * 500)) :][: len(shape)]
            span += size * shape[: len(span)]
        return self

    def wrong_percent(self):
        """The share of the time with a fetal rate that is over a tenth from the true one."""
        found, truth = self.found().fetal, self.truth.fetal
        true_ms = np.inf
        if len(truth):
            after = np.searchsorted(truth.time_s, found.time_s - found.rr_ms / 2000)
            true_ms = truth.rr_ms[after.clip(1, len(truth) - 1)]
        wrong = np.abs(true_ms / found.rr_ms - 1) > 0.1
        return found.rr_ms[wrong].sum() / 10 / self.truth.duration_s

    def taps(self):
        """Each stage's outputs, as lists of (tick, values)."""
        taps = defaultdict(list)
        detector = TappedDetector(
            self.counts.shape[1], lambda stage, tick, values: taps[stage].append((tick, values))
        )
        detector.feed(array("i", self.counts.astype(np.int32).tobytes()), len(self.counts))
        return taps

    def found(self):
        return _detect(self.counts.tobytes(), self.counts.shape[1])

    def score(self, heart="fetal", from_s=0):
        return score(after(self.found(), from_s), after(self.truth, from_s)).overall(heart=heart)


@lru_cache(maxsize=1)
def _detect(counts, leads):
    return detect(recording_of(np.frombuffer(counts).reshape(-1, leads)))


def after(beats, start_s):
    def cut(heart):
        kept = heart.time_s >= start_s
        return Heart(
            time_s=heart.time_s[kept], rr_ms=heart.rr_ms[kept], quality=heart.quality[kept]
        )

    return Beats(fetal=cut(beats.fetal), maternal=cut(beats.maternal), duration_s=beats.duration_s)


@pytest.fixture
def scene():
    return Scene


@pytest.fixture
def noise():
    """White noise of so many microvolts, in the shape of the given counts."""
    random = np.random.default_rng(0)
    return lambda counts, uv: random.normal(0, 10 * uv, counts.shape)
