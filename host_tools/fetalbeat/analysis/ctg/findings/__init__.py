"""What a reader must not miss, as one list with a finding of each kind, the most serious first."""

from dataclasses import replace

import numpy as np

from fetalbeat.analysis.ctg.findings import beats, ending, trace
from fetalbeat.analysis.ctg.findings.words import Teller
from fetalbeat.analysis.ctg.reading import Reading
from fetalbeat.analysis.ctg.result import Finding

# By harm. What nearly every labour has comes last, so that it never hides something rare.
RANKING = (
    "slow_ending",
    "bradycardia",
    "sinusoidal",
    "fast_run",
    "halved",
    "prolonged_deceleration",
    "low_variation",
    "tachycardia",
    "irregular",
    "no_accelerations",
    "rising_baseline",
    "variability",
    "late_decelerations",
    "pause",
    "premature",
    "maternal_rate",
    "maternal_rhythm",
    "unseen_ending",
    "low_ending",
    "tachysystole",
    "decelerations",
    "unseen",
)
SLOW = "slow_ending", "bradycardia", "prolonged_deceleration"
EITHER_HEART = " The mother's rate was not recorded, so a slow stretch may be either heart."


def findings(reading: Reading, measures: dict[str, object]) -> tuple[Finding, ...]:
    if not reading.samples:
        return ()
    teller = Teller(reading)
    found = sorted(
        [*ending.find(teller), *trace.find(teller, measures), *beats.find(teller)],
        key=lambda finding: RANKING.index(finding.kind),
    )
    mother = reading.signal.trace.maternal_bpm
    slow = [at for at, finding in enumerate(found) if finding.kind in SLOW]
    if slow and (mother is None or np.isnan(mother).all()):
        found[slow[0]] = replace(found[slow[0]], text=found[slow[0]].text + EITHER_HEART)
    return tuple(found)
