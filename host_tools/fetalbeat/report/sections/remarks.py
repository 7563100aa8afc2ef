"""The findings that a reader must not miss, in sentences. Their absence reassures of nothing."""

from collections.abc import Sequence

import numpy as np

from fetalbeat.analysis.ctg import Ctg, Episode, Event
from fetalbeat.analysis.ctg.guidelines import find_guideline
from fetalbeat.model import TRACE_RATE
from fetalbeat.report.clock import length
from fetalbeat.report.sections.events import seen
from fetalbeat.report.timeline import Timeline

LEAST_LOW_VARIATION_S = 50 * 60  # a sleeping fetus has up to this
LEAST_LAST_GAP_S = 120
ENDING_S = 15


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
        *_repeated(result, falls),
        *_variability(result),
        *told(
            "Low variation",
            "stretches of low variation",
            episodes("low_variation", LEAST_LOW_VARIATION_S),
        ),
        *told("Tachysystole", "stretches of tachysystole", episodes("tachysystole")),
        *_ending(result, falls),
    ]
    if slow and np.isnan(timeline.maternal_bpm).all():
        found.append("The mother's rate was not recorded, so a slow stretch may be her heart.")
    return found


def _repeated(result: Ctg, falls: list[Event]) -> list[str]:
    late, variable = result.late_decelerations, result.variable_decelerations
    kinds = [f"{count} {name}" for name, count in (("late", late), ("variable", variable)) if count]
    if not kinds:
        return []
    return [
        f"Of {len(falls)} decelerations, {' and '.join(kinds)}."
        if falls[1:]
        else f"A {falls[0].name}."
    ]


def _variability(result: Ctg) -> list[str]:
    if result.variability in (None, find_guideline(result.guideline).normal_variability):
        return []
    return [f"Variability is {result.variability}, at {result.variability_bpm:.1f} bpm."]


def _ending(result: Ctg, falls: list[Event]) -> list[str]:
    """How the fetus was when last seen."""
    known = np.flatnonzero(np.isfinite(result.floating_baseline_bpm + result.trace.fetal_bpm))
    if not len(known):
        return []
    last_s = (known[-1] + 1) / TRACE_RATE
    slow = [*falls, *(episode for episode in result.episodes if episode.kind == "bradycardia")]
    found = []
    if any(each.end_s >= last_s - ENDING_S for each in slow):
        found.append("The rate was still down when the fetus was last seen.")
    if (gap_s := result.duration_s - last_s) >= LEAST_LAST_GAP_S:
        found.append(f"The fetus was not seen in the last {length(gap_s)}.")
    return found
