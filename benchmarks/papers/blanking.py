"""What blanking costs against subtraction on real records, beat to beat and averaged."""

from dataclasses import dataclass, replace
from statistics import mean

import numpy as np

from benchmarks.markdown import known, prose, span, table
from benchmarks.papers.claims import Claim
from benchmarks.papers.subjects import Subject
from fetalbeat.analysis.ctg.cleaning import AVERAGE_S, averaged
from fetalbeat.model import Beats, Floats, Heart
from fetalbeat.model.series import filled
from fetalbeat.model.trace import to_trace
from fetalbeat.validation.coincidence import THRESHOLDS, covered_percent
from fetalbeat_core.methods import DEFAULT_METHOD

ALIKE_BPM = 1
ALIKE_PERCENT = 95
SPOILT_PERCENT = 5


@dataclass(frozen=True)
class Cost:
    """The subtracting method's beats, with those that a blank would hide taken out again."""

    intervals_lost_percent: float
    interval_error_ms: float
    rmssd_change_percent: float
    trace_differences_bpm: Floats
    average_differences_bpm: Floats


def _blanked(beats: Beats) -> tuple[Beats, Floats]:
    """The beats that are left, and every original interval with NaN for those lost."""
    fetal = beats.fetal
    kept = covered_percent(fetal.time_s, beats.maternal.time_s) < THRESHOLDS[0]
    rr_ms = np.where(kept & np.roll(kept, 1), fetal.rr_ms, np.nan)
    left = Heart(time_s=fetal.time_s[kept], rr_ms=rr_ms[kept], quality=fetal.quality[kept])
    return replace(beats, fetal=left, method="blanking"), rr_ms


def _differences(beats: Beats, other: Beats) -> tuple[Floats, Floats]:
    """Between the two 4 Hz traces, and between their averages, wherever both have a rate."""
    one, two = to_trace(beats).fetal_bpm, to_trace(other).fetal_bpm
    samples, averages = np.abs(one - two), np.abs(averaged(one) - averaged(two))
    return samples[np.isfinite(samples)], averages[np.isfinite(averages)]


def _cost(beats: Beats) -> Cost:
    blanked, left_ms = _blanked(beats)
    true_ms = beats.fetal.rr_ms
    measured = np.isfinite(true_ms)
    lost = measured & np.isnan(left_ms)
    guessed_ms = np.where(measured, filled(left_ms), np.nan)
    with_guesses, true = (np.sqrt(np.nanmean(np.diff(rr) ** 2)) for rr in (guessed_ms, true_ms))
    return Cost(
        100 * float(lost.sum() / measured.sum()),
        float(np.abs(guessed_ms - true_ms)[lost].mean()),
        100 * float(with_guesses / true - 1),
        *_differences(blanked, beats),
    )


def _within(differences: Floats) -> float:
    return 100 * float(np.mean(differences <= ALIKE_BPM))


def _fair_lead(subject: Subject) -> int:
    both = zip(subject.each_lead("gaikwad"), subject.each_lead("blanking"), strict=True)
    return int(np.argmax([known(one.f1) + known(other.f1) for one, other in both]))


def _against_scalp(title: str, subjects: list[Subject], found: list[Beats]) -> list[str | float]:
    pairs = list(zip(subjects, found, strict=True))
    scores = [subject.judge(beats) for subject, beats in pairs]
    samples, averages = zip(*(_differences(beats, one.truth) for one, beats in pairs), strict=True)
    return [
        title,
        mean(known(one.sensitivity_overlapping) for one in scores),
        mean(known(one.sensitivity_clear) for one in scores),
        mean(known(one.success_rate) for one in scores),
        _within(np.concatenate(samples)),
        _within(np.concatenate(averages)),
    ]


def costs(subjects: list[Subject]) -> tuple[list[Claim], list[str]]:
    subtracted = [subject.beats(DEFAULT_METHOD) for subject in subjects]
    each = [_cost(beats) for beats in subtracted]
    averages = np.concatenate([cost.average_differences_bpm for cost in each])
    changes = [cost.rmssd_change_percent for cost in each]
    leads = [(subject, _fair_lead(subject)) for subject in subjects]
    compared = {
        "Default method, subtracting": subtracted,
        "The same, less the covered beats": [_blanked(beats)[0] for beats in subtracted],
        "`gaikwad`, subtracting": [one.beats("gaikwad", lead) for one, lead in leads],
        "`blanking`": [one.beats("blanking", lead) for one, lead in leads],
    }
    claims = [
        Claim(
            claim="Interpolation spoils beat-to-beat variability",
            measured=f"""{span(cost.intervals_lost_percent for cost in each)} % of intervals are
                lost, and interpolating them changes RMSSD by {span(changes)} %""",
            holds=mean(map(abs, changes)) > SPOILT_PERCENT,
        ),
        Claim(
            claim=f"Averaged over {AVERAGE_S} s, the traces look identical",
            measured=f"""They differ by {averages.mean():.2f} bpm on average;
                {_within(averages):.1f} % of the averages are within {ALIKE_BPM} bpm""",
            holds=_within(averages) >= ALIKE_PERCENT,
        ),
    ]
    within = f"within {ALIKE_BPM} bpm, %"
    return claims, [
        "### What blanking costs",
        prose(f"""To see blanking's cost alone, we take the default method's beats, drop those
            covered by {THRESHOLDS[0]} % or more, and compare with the beats before. Each dropped
            beat takes two intervals with it. The product interpolates them for the trace only; here
            they also enter RMSSD, to show why it does not. We call a measure spoilt when it moves
            by over {SPOILT_PERCENT} %, and averages identical when {ALIKE_PERCENT} % of them are
            within {ALIKE_BPM} bpm."""),
        table(
            [
                "Record",
                "Intervals lost, %",
                "Their error when interpolated, ms",
                "RMSSD change, %",
                "Trace difference, bpm",
                f"Over {AVERAGE_S} s, bpm",
            ],
            (
                [
                    subject.name,
                    *(cost.intervals_lost_percent, cost.interval_error_ms),
                    cost.rmssd_change_percent,
                    f"{cost.trace_differences_bpm.mean():.2f}",
                    f"{cost.average_differences_bpm.mean():.2f}",
                ]
                for subject, cost in zip(subjects, each, strict=True)
            ),
        ),
        prose("""Against the scalp reference, over the five records. `gaikwad` and `blanking` share
            their detectors, and get the lead on which the two do best together. `blanking` also
            interpolates across a beat that it misses for any other reason, where `gaikwad` reports
            half the rate."""),
        table(
            [
                "",
                "Se overlapping, %",
                "Se clear, %",
                "Time with a measured interval, %",
                f"Trace {within}",
                f"{AVERAGE_S} s averages {within}",
            ],
            (_against_scalp(title, subjects, found) for title, found in compared.items()),
        ),
    ]
