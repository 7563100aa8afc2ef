"""Kupka and others: the coincidence factor, generated and real."""

import numpy as np

from benchmarks.markdown import prose, span, table
from benchmarks.papers import blanking
from benchmarks.papers.claims import Claim, verdicts
from benchmarks.papers.subjects import Subject
from fetalbeat.validation import coincidence
from fetalbeat.validation.coincidence import THRESHOLDS, measured_coincidence, simulated_coincidence

# The paper's figures. A case is a maternal RR interval, a maternal and a fetal QRS width.
RANGE = (9.11, 18.53)
LOWEST, TYPICAL, HIGHEST = (1000, 70, 40), (700, 80, 30), (545, 90, 20)
FETAL_RR_MS = (300, 444, 600)
CLOSE_POINTS = 0.6


def _factors(maternal_rr: float, maternal_qrs: float, fetal_qrs: float) -> dict[int, float]:
    return simulated_coincidence(
        maternal_rr_ms=maternal_rr, maternal_qrs_ms=maternal_qrs, fetal_qrs_ms=fetal_qrs
    )


def section(subjects: list[Subject]) -> list[str]:
    least = THRESHOLDS[0]
    generated = {case: _factors(*case) for case in (LOWEST, TYPICAL, HIGHEST)}
    named = {"Her RR {}, QRS {} and {} ms".format(*case): generated[case] for case in generated}
    ends = [generated[LOWEST][least], generated[HIGHEST][least]]
    by_rate = [simulated_coincidence(fetal_rr_ms=rr_ms)[least] for rr_ms in FETAL_RR_MS]
    before, after = (_factors(TYPICAL[0], *case[1:]) for case in (HIGHEST, LOWEST))
    corners = [
        _factors(*LOWEST[:2], HIGHEST[2])[least],
        _factors(*HIGHEST[:2], LOWEST[2])[least],
    ]
    real = {subject.name: measured_coincidence(subject.truth) for subject in subjects}
    real_least = [factors[least] for factors in real.values()]
    blanking_claims, blanking_blocks = blanking.costs(subjects)
    claims = [
        Claim(
            claim="At {} % the factor spans {} to {} %".format(least, *RANGE),
            measured=f"{span(ends, 2)} % in the paper's two extreme cases",
            holds=bool(np.allclose(ends, RANGE, rtol=0, atol=CLOSE_POINTS)),
            remark="Other random numbers, and exact times instead of samples",
        ),
        Claim(
            claim="The fetal rate does not matter",
            measured=f"{span(by_rate, 2)} % for intervals of {span(FETAL_RR_MS, 0)} ms",
            holds=max(by_rate) - min(by_rate) <= CLOSE_POINTS,
        ),
        Claim(
            claim="A wider fetal QRS, along with a narrower maternal one, lowers the factor",
            measured=f"""It falls from {before[least]:.1f} to {after[least]:.1f} at {least} %, and
                from {before[100]:.1f} to {after[100]:.1f} at 100 %""",
            holds=all(after[threshold] < before[threshold] for threshold in THRESHOLDS),
            remark=f"""With the two widths varied apart, the factor at {least} % spans
                {span(corners)} %""",
        ),
        Claim(
            claim="Real records lie in that span",
            measured=f"{span(real_least)} % on adfecgdb",
            holds=RANGE[0] <= min(real_least) and max(real_least) <= RANGE[1],
        ),
        *blanking_claims,
    ]
    return [
        "## Kupka: blanking the mother",
        prose("""Kupka, Jeżewski, Matonia, Wróbel and Horoba, *Coincidence of Maternal and Fetal QRS
            Complexes in View of Fetal Heart Rate Determination*. The coincidence factor is the
            share of fetal complexes that a maternal one covers by at least a threshold."""),
        verdicts(claims),
        "### The coincidence factor",
        prose(f"""For independent rhythms, the factor at a threshold T is the maternal QRS width
            plus (1 - 2T) times the fetal one, over the maternal RR interval. The generator runs
            {coincidence.HOURS:g} h with {coincidence.VARIATION_PERCENT:g} % variation. Real records
            use the scalp's fetal beats, the default method's maternal beats, and widths of
            {coincidence.MATERNAL_QRS_MS:g} and {coincidence.FETAL_QRS_MS:g} ms."""),
        table(
            ["Factor, %", *(f"at {threshold} %" for threshold in THRESHOLDS)],
            ([name, *factors.values()] for name, factors in (named | real).items()),
            decimals=2,
        ),
        *blanking_blocks,
    ]
