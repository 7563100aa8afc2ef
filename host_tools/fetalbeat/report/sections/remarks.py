"""The findings that a reader must not miss, in sentences. Their absence reassures of nothing."""

from collections.abc import Sequence

import numpy as np

from fetalbeat.analysis.ctg import Ctg, Episode, Event
from fetalbeat.analysis.ctg.guidelines import NORMAL_BPM, find_guideline
from fetalbeat.model import TRACE_RATE
from fetalbeat.report.clock import Clock, length
from fetalbeat.report.sections.events import seen, timings
from fetalbeat.report.timeline import Timeline

LEAST_LOW_VARIATION_S = 50 * 60  # a sleeping fetus has up to this
LEAST_LAST_GAP_S = 120
ENDING_S = 10
SCRAP_WEIGHT = 4


def remarks(result: Ctg, timeline: Timeline) -> list[str]:
    def told(name: str, plural: str, found: Sequence[Event | Episode]) -> list[str]:
        if not found:
            return []
        worst = max(found, key=lambda each: each.end_s - each.start_s)
        opening = f"{len(found)} {plural}, the longest" if found[1:] else name
        when = f"for {length(worst.end_s - worst.start_s)} from {clock.minute(worst.start_s)}"
        rates = timeline.fetal_bpm[worst.samples]
        if isinstance(worst, Event):
            when += f", down to {worst.peak_bpm:.0f} bpm"
        elif worst.kind in ("bradycardia", "tachycardia"):
            when += f", at about {np.nanmedian(rates):.0f} bpm"
        return [f"{opening} {when}{seen(worst)}."]

    def episodes(kind: str, least_s: float = 0) -> list[Episode]:
        return [e for e in result.episodes if e.kind == kind and e.end_s - e.start_s >= least_s]

    clock = timeline.clock
    falls = [event for event in result.events if event.kind == "deceleration"]
    slow = [
        *told("Bradycardia", "stretches of bradycardia", episodes("bradycardia")),
        *told(
            "A prolonged deceleration", "prolonged decelerations", [e for e in falls if e.prolonged]
        ),
    ]
    found = [
        *slow,
        *told("Tachycardia", "stretches of tachycardia", episodes("tachycardia")),
        *_repeated(falls, clock),
        *_variability(result),
        *told(
            "Low variation",
            "stretches of low variation",
            episodes("low_variation", LEAST_LOW_VARIATION_S),
        ),
        *told("Tachysystole", "stretches of tachysystole", episodes("tachysystole")),
        *_ending(falls, timeline),
    ]
    if slow and np.isnan(timeline.maternal_bpm).all():
        found.append("The mother's rate was not recorded, so a slow stretch may be her heart.")
    return found


def _repeated(falls: list[Event], clock: Clock) -> list[str]:
    """Early ones alone are no cause for a remark, and prolonged ones have their own."""
    if all(event.prolonged or event.timing == "early" for event in falls):
        return []
    if len(falls) == 1:
        (fall,) = falls
        when = clock.minute(fall.start_s)
        return [f"A {fall.name} at {when}, down to {fall.peak_bpm:.0f} bpm{seen(fall)}."]
    timed = any(event.timing for event in falls)
    return [f"{len(falls)} decelerations{f': {timings(falls)}' if timed else ''}."]


def _variability(result: Ctg) -> list[str]:
    if result.variability in (None, find_guideline(result.guideline).normal_variability):
        return []
    return [f"Variability is {result.variability}, at {result.variability_bpm:.1f} bpm."]


def _ending(falls: list[Event], timeline: Timeline) -> list[str]:
    """How the fetus was when last seen, and how long ago that is."""
    known = np.isfinite(timeline.fetal_bpm) & ~timeline.artefact
    last = np.flatnonzero(known)[-ENDING_S * TRACE_RATE :]
    if not len(last):
        return []
    found = []
    bpm, last_s = np.median(timeline.fetal_bpm[last]), last[-1] / TRACE_RATE
    if bpm < NORMAL_BPM[0] or any(event.end_s >= last_s for event in falls):
        found.append(f"The rate was down at {bpm:.0f} bpm when the fetus was last seen.")
    # The tail in which gaps most outweigh the signal, so that scraps do not hide a long silence.
    tail = int(np.cumsum(np.r_[0, np.where(known, -SCRAP_WEIGHT, 1)[::-1]]).argmax())
    if tail >= LEAST_LAST_GAP_S * TRACE_RATE:
        word = "hardly" if known[-tail:].any() else "not"
        found.append(f"The fetus was {word} seen in the last {length(tail / TRACE_RATE)}.")
    return found
