"""The rules behind the figures, short enough to travel with every report."""

from fetalbeat.analysis.contractions import MOST_IN_10_MIN, TACHYSYSTOLE_S
from fetalbeat.analysis.ctg import Ctg, course
from fetalbeat.analysis.ctg.cleaning import COINCIDENT_BPM, LEAST_COINCIDENCE_S
from fetalbeat.analysis.ctg.events import (
    ABRUPT_S,
    NON_REACTIVE_MINUTES,
    REACTIVE_WITHIN_S,
    WITH_THE_PEAK_S,
)
from fetalbeat.analysis.ctg.guidelines import (
    NORMAL_BPM,
    PRETERM,
    USUAL,
    Size,
    find_guideline,
    is_preterm,
    low_stv_ms,
)
from fetalbeat.analysis.ctg.variation import LOW_RANGE_MS
from fetalbeat.analysis.hrv import Hrv
from fetalbeat.analysis.loss import WELL_SEEN_PERCENT
from fetalbeat.analysis.rhythm.limits import FETAL
from fetalbeat.model.clock import length

COMPLEXES = (
    "Under the strip, each small curve is the average of about two dozen beats that were taken for "
    "the fetus, in the clearest lead. It spans 80 ms and is drawn to full height. A fetal QRS is a "
    "quick swing within about half of that; footsteps and other movement give a slow one. "
    "A curve speaks only for its own moment, and says nothing of the ST segment."
)


def rules(result: Ctg, variability: Hrv | None, *, has_complexes: bool) -> list[tuple[str, str]]:
    guideline, preterm = find_guideline(result.guideline), is_preterm(result.weeks)
    rise = guideline.preterm_acceleration if preterm else USUAL
    found = [
        ("Rhythm.", _rhythm(result)),
        (
            "Findings.",
            f"Variation is low if its short-term measure is under {low_stv_ms(result.weeks):g} ms "
            f"for an hour, or its range stays low for {course.LONGEST_SLEEP_MINUTES} min, which "
            f"sleep seldom outlasts. Also named are {course.STILL_MINUTES} min without an "
            f"acceleration, a rise of {course.RISE_BPM} bpm in the baseline, and "
            f"{course.SINUSOIDAL_MINUTES} min of a sinusoidal wave.",
        ),
        (
            "Events.",
            f"With thresholds after {guideline.name.upper()}, an acceleration is {_size(rise)} "
            f"and a deceleration {_size(USUAL)}, prolonged after {length(guideline.prolonged_s)}. "
            "Sizes are read from the smoothed trace.",
        ),
        (
            "Signal loss.",
            "A finding runs on through a gap that has the same state on both sides. "
            f"A count of 0, “reactive” and normal variability need sinus rhythm for "
            f"{WELL_SEEN_PERCENT} % of the time. Time at the mother's rate counts as unseen.",
        ),
        ("Contractions.", _contractions(result)),
        (
            "Baseline and variability.",
            "The baseline floats with the trace, and the summary gives its median. "
            f"The paper is shaded from {NORMAL_BPM[0]} to {NORMAL_BPM[1]} bpm. "
            "Variability is the range of the rate in a typical minute, outside events.",
        ),
        (
            "Non-stress test.",
            f"Reactive means two accelerations of {_size(PRETERM if preterm else USUAL)} within "
            f"{length(REACTIVE_WITHIN_S)}, clear of falls and gaps. "
            f"Non-reactive needs {NON_REACTIVE_MINUTES} min of signal.",
        ),
        (
            "Short- and long-term variation.",
            "Dawes and Redman's measures, on 3.75 s epochs, without minutes that hold a "
            f"deceleration or are mostly lost. Variation is low where the range is under "
            f"{LOW_RANGE_MS} ms in five minutes of six. Their full criteria are not applied.",
        ),
        (
            "Coincidence.",
            f"The two rates stay within {COINCIDENT_BPM} bpm for {LEAST_COINCIDENCE_S} s or more.",
        ),
    ]
    if has_complexes:
        found.append(("Fetal complexes.", COMPLEXES))
    about = "It needs beat times, which a heart-rate trace does not hold."
    if variability:
        about = (
            "No measure reaches across a gap or a rejected beat. "
            f"Fetus: {variability.fetal.parameters}. Mother: {variability.maternal.parameters}. "
            f"Both: {variability.shared_parameters}."
        )
    return [*found, ("Heart rate variability.", about)]


def _rhythm(result: Ctg) -> str:
    fast = f"A fast run is over {max(FETAL.fast_bpm):g} bpm, or somewhat slower if it is abrupt."
    if not result.rhythm:
        return f"A trace holds no single beats, so premature beats and pauses cannot show. {fast}"
    return (
        "Each interval is labelled first, and only sinus rhythm counts for accelerations and "
        f"variation. {fast} What is odd where the signal was poor is left out as doubtful."
    )


def _contractions(result: Ctg) -> str:
    if not result.uterus:
        return "The recording holds none, so decelerations are not called early, late or variable."
    source = "a tocogram" if result.uterus.source == "toco" else "the electrodes"
    return (
        f"They are read from {source}, which cannot tell how strong they are. Tachysystole is over "
        f"{MOST_IN_10_MIN} in 10 min, averaged over {length(TACHYSYSTOLE_S)}. A deceleration is "
        f"variable if it falls in under {ABRUPT_S} s; otherwise early if its lowest point is "
        f"within {WITH_THE_PEAK_S} s of a contraction's peak, and late if it follows later. "
        "This timing has been checked on synthetic traces only."
    )


def _size(size: Size) -> str:
    return f"{size.bpm:g} bpm for {size.seconds:g} s"
