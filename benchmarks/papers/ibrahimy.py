"""Ibrahimy: success, agreement of rate, overlapping beats and recovery, on other patients."""

from pathlib import Path
from statistics import mean, median

import numpy as np

from benchmarks.markdown import known, prose, span, table
from benchmarks.papers.claims import Claim, verdicts
from benchmarks.papers.subjects import Subject
from benchmarks.recordings import holding
from fetalbeat.detection.beats import detect
from fetalbeat.model.series import runs
from fetalbeat.validation.matching import match_beats
from fetalbeat.validation.run import single_leads, validate
from fetalbeat_core.units import COUNTS_PER_UV, SAMPLE_RATE

# The paper's figures.
FETAL_SUCCESS = 83
LEAST_FETAL_SUCCESS = 68
MATERNAL_SUCCESS = (85.94, 99.29)
PRD = (3.31, 6.63)
CORRELATION = (0.84, 0.93)

NOISE_S = (60, 70)
NOISE_UV = 500
STEADY_BEATS = 5
CLOSE_POINTS = 5


def _recovery_s(subject: Subject, lead: int) -> float:
    """From the end of a burst of noise to the first of several beats found in a row."""
    frames = subject.frames[:, [lead]].copy()
    burst = frames[NOISE_S[0] * SAMPLE_RATE : NOISE_S[1] * SAMPLE_RATE]
    burst += np.random.default_rng(0).normal(0, NOISE_UV * COUNTS_PER_UV, burst.shape).astype("i")
    found = detect(holding(single_leads(subject.recording)[lead], frames), method="ibrahimy")
    after_s = subject.scalp.time_s[subject.scalp.time_s > NOISE_S[1]]
    hits = np.isin(np.arange(len(after_s)), match_beats(after_s, found.fetal.time_s)[0])
    starts = (after_s[start] for start, stop in runs(hits) if stop - start >= STEADY_BEATS)
    return float(next(starts, np.inf)) - NOISE_S[1]


def section(subjects: list[Subject], data: Path) -> list[str]:
    leads = [one for subject in subjects for one in subject.each_lead("ibrahimy")]
    success = [known(one.ppa) for one in leads]
    challenge = validate(data / "cinc2013", methods="ibrahimy", each_lead=True, jobs=1)
    harder = known(challenge.overall().ppa)
    pregnancy = validate(data / "nifecgdb", methods="ibrahimy", each_lead=True, jobs=1)
    mother = [known(result.score("maternal").sensitivity) for result in pregnancy.results]
    agreeing = [
        one
        for one in leads
        if known(one.prd) <= PRD[1] and known(one.correlation) >= CORRELATION[0]
    ]
    overlapping = mean(known(one.sensitivity_overlapping) for one in leads)
    clear = mean(known(one.sensitivity_clear) for one in leads)
    recovery = [_recovery_s(one, lead) for one in subjects for lead in range(one.frames.shape[1])]
    first = [subject.score("ibrahimy") for subject in subjects]
    claims = [
        Claim(
            claim=f"{FETAL_SUCCESS} % fetal success on average",
            measured=f"""{mean(success):.1f} over adfecgdb's {len(leads)} leads, and {harder:.1f}
                over cinc2013's {len(challenge.results)}""",
            holds=None,
            remark="""Other patients. The paper asks for a fetal QRS that stays above the noise, and
                many of these leads have none""",
        ),
        Claim(
            claim=f"At least {LEAST_FETAL_SUCCESS} % on every recording",
            measured=f"{span(success)} on adfecgdb",
            holds=None,
            remark="The same",
        ),
        Claim(
            claim="{} to {} % maternal success".format(*MATERNAL_SUCCESS),
            measured=f"{span(mother)} over nifecgdb's {len(mother)} abdominal leads",
            holds=None,
            remark="Other patients",
        ),
        Claim(
            claim="A PRD of {} to {} % and a correlation of {} to {}".format(*PRD, *CORRELATION),
            measured=f"""Both as good on {len(agreeing)} of adfecgdb's {len(leads)} leads; medians
                {median(known(one.prd) for one in leads):.1f} % and
                {median(known(one.correlation) for one in leads):.2f}""",
            holds=None,
            remark="""Other patients. The paper compares "valid" beats with a commercial monitor's,
                and we compare every epoch that has a rate with the scalp lead""",
        ),
        Claim(
            claim="It resolves a fetal beat that overlaps the mother's",
            measured=f"Sensitivity {overlapping:.1f} for those, {clear:.1f} for the others",
            holds=overlapping >= clear - CLOSE_POINTS,
        ),
        Claim(
            claim="It resumes after noise",
            measured=f"""After {NOISE_S[1] - NOISE_S[0]} s of {NOISE_UV} µV noise, a run of
                {STEADY_BEATS} true beats starts in a median of {median(recovery):.1f} s, and
                {max(recovery):.1f} s at worst""",
            holds=max(recovery) < np.inf,
            remark="The paper sets no time for it",
        ),
    ]
    return [
        "## Ibrahimy: one lead on a microcontroller",
        prose(f"""Ibrahimy, *Fetal Heart Rate Monitoring During Pregnancy for Assessing the
            Well-Being of the Fetus*. Its recordings are not public, so we measure other patients,
            with every lead taken alone, and none of its figures can be confirmed or refuted. It
            does not define its success figure; we take positive percent agreement for the fetus and
            sensitivity for the mother. We count an overlap as resolved when it costs under
            {CLOSE_POINTS} points."""),
        verdicts(claims),
        prose("The measures of the paper's Tables 1 and 2, on adfecgdb's first lead:"),
        table(
            ["Record", "F1 %", "PPA %", "PRD %", "Slope", "Intercept", "Correlation"],
            (
                [
                    subject.name,
                    *(one.f1, one.ppa, one.prd, f"{one.slope:.2f}", one.intercept_bpm),
                    f"{one.correlation:.2f}",
                ]
                for subject, one in zip(subjects, first, strict=True)
            ),
        ),
    ]
