"""The figures of a results section, for one record or for many."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fetalbeat.model import Flags, Floats
from fetalbeat.validation.comparison import Comparison

AGREEMENT = 0.10


@dataclass(frozen=True, kw_only=True)
class QualityLevel:
    quality: int
    beats: int
    correct_percent: float


@dataclass(frozen=True, kw_only=True)
class Score:
    """One heart's figures, or None for lack of data. docs/reference/validation.md defines them."""

    detected_beats: int
    reference_beats: int | None
    true_positives: int | None
    false_positives: int | None
    false_negatives: int | None
    sensitivity: float | None
    ppv: float | None
    f1: float | None
    rr_error_ms: float | None
    success_rate: float | None
    ppa: float | None
    sensitivity_overlapping: float | None
    sensitivity_clear: float | None
    prd: float | None
    slope: float | None
    intercept_bpm: float | None
    correlation: float | None
    bias_bpm: float | None
    lower_limit_bpm: float | None
    upper_limit_bpm: float | None
    mean_hr_error_percent: float | None
    sdnn_error_percent: float | None
    rmssd_error_percent: float | None
    stv_error_percent: float | None
    quality_levels: tuple[QualityLevel, ...]


def summarise(records: Sequence[Comparison]) -> Score:
    """Counts are summed, rate agreement, overlap and quality are pooled, and the rest averaged."""
    found = [record.found for record in records if record.found is not None]
    correct = [record.correct for record in records if record.correct is not None]
    reference_bpm, detected_bpm = pooled(records, "rate_bpm").T
    slope, intercept, correlation = _regression(reference_bpm, detected_bpm)
    bias, lower, upper = limits_of_agreement(reference_bpm, detected_bpm) or (None, None, None)
    return Score(
        detected_beats=sum(len(record.quality) for record in records),
        reference_beats=sum(map(len, found)) if found else None,
        true_positives=_count(found, True),
        false_positives=_count(correct, False),
        false_negatives=_count(found, False),
        sensitivity=_mean(map(_percent, found)),
        ppv=_mean(map(_percent, correct)),
        f1=_mean(map(_f1, records)),
        rr_error_ms=_mean(mean_error(pooled([record], "rr_ms")) for record in records),
        success_rate=_mean(
            100 * record.share_with_rate for record in records if record.share_with_rate is not None
        ),
        ppa=_mean(map(_ppa, records)),
        sensitivity_overlapping=_percent(*(record.found_overlapping for record in records)),
        sensitivity_clear=_percent(*(record.found_clear for record in records)),
        prd=_prd(reference_bpm, detected_bpm),
        slope=slope,
        intercept_bpm=intercept,
        correlation=correlation,
        bias_bpm=bias,
        lower_limit_bpm=lower,
        upper_limit_bpm=upper,
        mean_hr_error_percent=_percentage_error(pooled(records, "mean_hr_bpm")),
        sdnn_error_percent=_percentage_error(pooled(records, "sdnn_ms")),
        rmssd_error_percent=_percentage_error(pooled(records, "rmssd_ms")),
        stv_error_percent=_percentage_error(pooled(records, "stv_ms")),
        quality_levels=_quality_levels(records),
    )


def pooled(records: Sequence[Comparison], measure: str) -> Floats:
    """Rows of reference and detected value, wherever both are known."""
    rows = np.vstack([np.empty((0, 2)), *(record.paired(measure) for record in records)])
    known: Floats = rows[np.isfinite(rows).all(axis=1)]
    return known


def mean_error(pairs: Floats) -> float | None:
    return _mean(np.abs(pairs[:, 1] - pairs[:, 0]))


def limits_of_agreement(reference: Floats, detected: Floats) -> tuple[float, float, float] | None:
    """Bland and Altman's bias, and the limits 1.96 SD below and above it."""
    if len(reference) < 2:
        return None
    difference = detected - reference
    bias, reach = float(difference.mean()), 1.96 * float(difference.std(ddof=1))
    return bias, bias - reach, bias + reach


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None


def _count(flags: Sequence[Flags], value: bool) -> int | None:
    return sum(int(np.sum(record == value)) for record in flags) if flags else None


def _percent(*flags: Flags) -> float | None:
    total = sum(map(len, flags))
    return 100 * sum(int(record.sum()) for record in flags) / total if total else None


def _f1(record: Comparison) -> float | None:
    if record.found is None or record.correct is None:
        return None
    return _percent(record.found, record.correct)


def _ppa(record: Comparison) -> float | None:
    reference, detected = record.paired("rate_bpm").T
    return _percent((np.abs(detected - reference) <= AGREEMENT * reference)[np.isfinite(reference)])


def _prd(reference: Floats, detected: Floats) -> float | None:
    if not len(reference):
        return None
    return 100 * float(np.linalg.norm(detected - reference) / np.linalg.norm(reference))


def _regression(
    reference: Floats, detected: Floats
) -> tuple[float, float, float] | tuple[None, None, None]:
    if len(reference) < 3 or min(np.ptp(reference), np.ptp(detected)) < 1e-6:
        return None, None, None
    (variance, covariance), (_, other_variance) = np.cov(reference, detected)
    slope = float(covariance / variance)
    intercept = float(detected.mean() - slope * reference.mean())
    return slope, intercept, float(covariance / np.sqrt(variance * other_variance))


def _percentage_error(pairs: Floats) -> float | None:
    return _mean(100 * abs(value - truth) / truth for truth, value in pairs if truth > 1e-6)


def _quality_levels(records: Sequence[Comparison]) -> tuple[QualityLevel, ...]:
    judged = [(record.quality, record.correct) for record in records if record.correct is not None]
    if not judged:
        return ()
    quality, correct = (np.concatenate(column) for column in zip(*judged, strict=True))
    return tuple(
        QualityLevel(
            quality=int(level),
            beats=int(np.sum(quality == level)),
            correct_percent=100 * float(correct[quality == level].mean()),
        )
        for level in np.unique(quality)
    )
