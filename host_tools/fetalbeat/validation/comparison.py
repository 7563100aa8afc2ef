"""Detected beats laid against their reference: what all scores are made from."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from fetalbeat.analysis.ctg import ctg
from fetalbeat.analysis.hrv import hrv
from fetalbeat.files.read.annotations import HeartName
from fetalbeat.model import Beats, Flags, Floats, Heart
from fetalbeat.model.beats import coverage
from fetalbeat.model.checks import Comparable
from fetalbeat.validation.coincidence import covered_percent
from fetalbeat.validation.matching import TOLERANCE_MS, match_beats
from fetalbeat.validation.records import Reference

EPOCH_S = 2.0


def _no_flags() -> Flags:
    return np.empty(0, np.bool_)


@dataclass(frozen=True, kw_only=True)
class Comparison(Comparable):
    """What scores are made from. All but the first two stay empty where there is no reference.

    `found` has a flag for each reference beat, and `correct` for each detected one unless the
    reference is known to leave beats out. `pairs` holds rows of reference and detected value.
    """

    quality: NDArray[np.int64]
    share_with_rate: float | None
    found: Flags | None = None
    correct: Flags | None = None
    found_overlapping: Flags = field(default_factory=_no_flags)
    found_clear: Flags = field(default_factory=_no_flags)
    pairs: dict[str, Floats] = field(default_factory=dict)

    def paired(self, measure: str) -> Floats:
        return self.pairs.get(measure, np.empty((0, 2)))


def compare(
    detected: Heart,
    reference: Heart | None,
    *,
    duration_s: float,
    mother: Heart | None = None,
    complete: bool = True,
    tolerance_ms: float = TOLERANCE_MS,
) -> Comparison:
    """Match the beats, and pair their RR intervals and their rates in each epoch."""
    share = coverage(detected, duration_s) if duration_s else None
    if reference is None:
        return Comparison(quality=detected.quality, share_with_rate=share)

    wanted, given = match_beats(reference.time_s, detected.time_s, tolerance_ms=tolerance_ms)
    found = np.isin(np.arange(len(reference)), wanted)
    if not complete:
        return Comparison(quality=detected.quality, share_with_rate=share, found=found)

    overlapping = clear = _no_flags()
    if mother:
        touched = covered_percent(reference.time_s, mother.time_s) > 0
        overlapping, clear = found[touched], found[~touched]
    successive = (np.diff(wanted) == 1) & (np.diff(given) == 1)
    intervals = [reference.rr_ms[wanted[1:][successive]], detected.rr_ms[given[1:][successive]]]
    return Comparison(
        quality=detected.quality,
        share_with_rate=share,
        found=found,
        correct=np.isin(np.arange(len(detected)), given),
        found_overlapping=overlapping,
        found_clear=clear,
        pairs={
            "rr_ms": np.column_stack(intervals),
            "rate_bpm": np.column_stack(
                [epoch_rates(heart, duration_s) for heart in (reference, detected)]
            ),
        },
    )


def epoch_rates(heart: Heart, duration_s: float, epoch_s: float = EPOCH_S) -> Floats:
    """The rate from the mean of the intervals that end in each epoch; NaN where none does."""
    epochs = int(np.ceil(duration_s / epoch_s))
    known = np.isfinite(heart.rr_ms) & (heart.time_s >= 0) & (heart.time_s < duration_s)
    epoch = (heart.time_s[known] // epoch_s).astype(np.intp)
    total_ms = np.bincount(epoch, heart.rr_ms[known], epochs)
    count = np.bincount(epoch, minlength=epochs)
    rates: Floats = 60_000 * count / np.where(total_ms > 0, total_ms, np.nan)
    return rates


def compare_hearts(
    beats: Beats, reference: Reference, tolerance_ms: float
) -> dict[HeartName, Comparison]:
    """Lay both hearts against what is known of them."""
    truths: dict[HeartName, Heart | None] = {
        "fetal": reference.fetal,
        "maternal": reference.maternal,
    }
    beats = replace(beats, duration_s=max(beats.duration_s, reference.end_s))
    hearts = {}
    for name, truth in truths.items():
        comparison = compare(
            getattr(beats, name),
            truth,
            duration_s=beats.duration_s,
            mother=(reference.maternal or beats.maternal) if name == "fetal" else None,
            complete=reference.complete,
            tolerance_ms=tolerance_ms,
        )
        if truth and reference.complete:
            wanted = _variability(truth, name, replace(beats, method=""))
            given = _variability(getattr(beats, name), name, beats)
            pairs = {key: np.array([[wanted[key], given[key]]], float) for key in wanted}
            comparison = replace(comparison, pairs=comparison.pairs | pairs)
        hearts[name] = comparison
    return hearts


def _variability(heart: Heart, name: HeartName, beats: Beats) -> dict[str, float | None]:
    """What `hrv` and `ctg` say of this heart alone, in the place of that of `beats`."""
    if name == "fetal":
        alone = replace(beats, fetal=heart, maternal=Heart())
        found, stv_ms = hrv(alone).fetal, ctg(alone).stv_ms
    else:
        found, stv_ms = hrv(replace(beats, fetal=Heart(), maternal=heart)).maternal, None
    return {
        "mean_hr_bpm": found.mean_hr_bpm,
        "sdnn_ms": found.sdnn_ms,
        "rmssd_ms": found.rmssd_ms,
        "stv_ms": stv_ms,
    }
