"""Gaikwad and Panse: their Tables 1 and 2."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import mean

import numpy as np
from scipy.stats import binomtest

from benchmarks.markdown import known, prose, span, table
from benchmarks.papers.claims import Claim, verdicts
from benchmarks.papers.subjects import Subject
from fetalbeat.files.read.annotations import heart_at
from fetalbeat.model import Heart
from fetalbeat.validation.matching import TOLERANCE_MS
from fetalbeat.validation.run import score
from fetalbeat.validation.scores import Score

# The paper's figures. Table 1: maternal, fetal, highest and lowest rate.
TABLE_1 = (
    (83.78, 136.65, 197.36, 109.48),
    (78.79, 143.63, 172.91, 80.97),
    (72.81, 128.67, 191.69, 106.00),
    (86.77, 130.66, 196.07, 75.66),
    (101.74, 112.71, 141.17, 101.18),
)
# Table 2: true positives, false positives and false negatives; then the mean scores in its text.
COUNTS = ((6, 1, 1), (5, 0, 2), (5, 0, 2), (9, 0, 2), (6, 1, 1))
MEANS = (85.72, 90.65)

MINUTE_S = 60


def _until(heart: Heart, end_s: float) -> Heart:
    return heart_at(heart.time_s[heart.time_s < end_s])


def _rates(heart: Heart) -> tuple[int, float, float]:
    """Equations 7 to 9 over the first minute."""
    minute = _until(heart, MINUTE_S)
    intervals_s = np.diff(minute.time_s)
    return len(minute), float(60 / intervals_s.min()), float(60 / intervals_s.max())


def _best_lead(subject: Subject) -> int:
    return int(np.argmax([known(one.f1) for one in subject.each_lead("gaikwad")]))


def _opening(subject: Subject, beats: int) -> Score:
    """The score over the record's first `beats` fetal beats."""
    end_s = subject.scalp.time_s[beats - 1] + TOLERANCE_MS / 1000
    found, truth = (
        replace(one, fetal=_until(one.fetal, end_s), duration_s=end_s)
        for one in (subject.beats("gaikwad"), subject.truth)
    )
    return score(found, truth).overall()


def _means(scores: Sequence[Score]) -> tuple[float, float]:
    return mean(known(one.sensitivity) for one in scores), mean(known(one.ppv) for one in scores)


def _counts(one: Score) -> str:
    return f"{one.true_positives}, {one.false_positives}, {one.false_negatives}"


def _table_1(subjects: list[Subject]) -> tuple[list[Claim], list[str]]:
    paper = np.array(TABLE_1)
    mother = np.array([_rates(one.beats("gaikwad").maternal)[0] for one in subjects])
    ours = np.array([_rates(one.beats("gaikwad").fetal) for one in subjects])
    best = np.array([_rates(one.beats("gaikwad", _best_lead(one)).fetal)[0] for one in subjects])
    scalp = np.array([_rates(one.scalp) for one in subjects])
    mother_off, ours_off = np.abs(mother - paper[:, 0]), np.abs(ours - paper[:, 1:])
    claims = [
        Claim(
            claim="Table 1, maternal rate",
            measured=f"Within {mother_off.max():.1f} bpm on every record",
            holds=None,
            remark="We chose the first minute because these rates fit it",
        ),
        Claim(
            claim="Table 1, fetal rate",
            measured=f"""{span(ours_off[:, 0])} bpm away; {span(np.abs(best - paper[:, 1]))} on each
                record's best lead""",
            holds=None,
            remark="The paper names neither the stretch nor the lead",
        ),
        Claim(
            claim="Table 1, highest and lowest fetal rate",
            measured=f"{span(ours_off[:, 1:].flat)} bpm away",
            holds=None,
            remark="The same; and one false or missed beat sets each",
        ),
    ]
    rows = [
        [subject.name, f"{paper[row, 0]:.0f} / {mother[row]}"]
        + [
            " / ".join(f"{rate:.0f}" for rate in rates)
            for rates in zip(paper[row, 1:], ours[row], scalp[row], strict=True)
        ]
        for row, subject in enumerate(subjects)
    ]
    return claims, [
        "### Table 1",
        prose("""The paper does not say which records or stretches it used. Its maternal rates fit
            the first minute of each record, in order, so we take that. Each cell gives bpm as the
            paper / `gaikwad` on the first lead / the scalp lead."""),
        table(["Record", "Maternal", "Fetal", "Highest", "Lowest"], rows),
    ]


def _table_2(subjects: list[Subject]) -> tuple[list[Claim], list[str]]:
    counted = mean(100 * tp / (tp + fn) for tp, _, fn in COUNTS)
    lengths = [tp + fn for tp, _, fn in COUNTS]
    interval = binomtest(sum(row[0] for row in COUNTS), sum(lengths)).proportion_ci(0.95)
    opening = [_opening(one, beats) for one, beats in zip(subjects, lengths, strict=True)]
    whole = [subject.score("gaikwad") for subject in subjects]
    leads = [subject.each_lead("gaikwad") for subject in subjects]
    best = [subject.score("gaikwad", _best_lead(subject)) for subject in subjects]
    claims = [
        Claim(
            claim="A sensitivity of {} and a predictivity of {} %".format(*MEANS),
            measured="""{:.1f} and {:.1f} on the first lead of whole records; {:.1f} and {:.1f} on
                each record's best lead""".format(*_means(whole), *_means(best)),
            holds=None,
            remark=f"""The paper scored {sum(lengths)} beats, of a stretch and a lead that it does
                not name. Its counts give a mean sensitivity of {counted:.1f}, with a 95 % interval
                of {100 * interval.low:.0f} to {100 * interval.high:.0f}""",
        ),
    ]
    rows = [
        [
            subject.name,
            ", ".join(map(str, COUNTS[row])),
            _counts(opening[row]),
            _counts(whole[row]),
            whole[row].sensitivity,
            whole[row].ppv,
            " / ".join(f"{one.f1:.0f}" for one in leads[row]),
        ]
        for row, subject in enumerate(subjects)
    ]
    headings = ["Record", "Paper", "Opening", "Whole", "Se %", "PPV %", "F1 of each lead"]
    return claims, [
        "### Table 2",
        prose("""Counts are true positives, false positives and false negatives. "Opening" is
            `gaikwad` on as many beats from the record's start as the paper scored; the other
            columns cover the whole record. The best lead is picked with the reference in hand,
            which a monitor cannot do. Beats are missed in runs: by equation 5 each miss raises the
            noise level, and with it the threshold."""),
        table(headings, rows),
    ]


def section(subjects: list[Subject]) -> list[str]:
    (rate_claims, rates), (score_claims, scores) = _table_1(subjects), _table_2(subjects)

    return [
        "## Gaikwad: Pan-Tompkins twice",
        prose("""Gaikwad and Panse, *De-noising of Fetal ECG for Fetal Heart Rate Calculation and
            Variability Analysis*, on adfecgdb."""),
        verdicts(rate_claims + score_claims),
        *rates,
        *scores,
    ]
