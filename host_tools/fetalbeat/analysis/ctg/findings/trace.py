"""Findings in the trace: its level, its decelerations, its variation and its course."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fetalbeat.analysis.ctg import course
from fetalbeat.analysis.ctg.findings.words import Teller, lowest, timings
from fetalbeat.analysis.ctg.guidelines import LOW_BPM
from fetalbeat.analysis.ctg.result import Finding, Stretch, inside
from fetalbeat.analysis.ctg.variation import MINUTE
from fetalbeat.model import TRACE_RATE
from fetalbeat.model.clock import length
from fetalbeat.model.series import runs, within

REPEATED_LATE, LATE_WITHIN_S = 3, 1800


def find(teller: Teller, measures: dict[str, object]) -> Iterator[Finding]:
    reading = teller.reading
    for kind in ("bradycardia", "tachycardia"):
        names = kind.capitalize(), f"stretches of {kind}"
        yield from teller.tell(kind, names, reading.of_kind(kind), teller.rate)
    names = "Tachysystole", "stretches of tachysystole"
    yield from teller.tell("tachysystole", names, reading.of_kind("tachysystole"))
    yield from _decelerations(teller)
    yield from _variation(teller, measures)
    yield from _course(teller)


def _decelerations(teller: Teller) -> Iterator[Finding]:
    """Early ones need no finding, unless they reach a low rate."""
    falls, clock = teller.reading.falls, teller.clock
    names = "A prolonged deceleration", "prolonged decelerations"
    prolonged = [event for event in falls if event.prolonged]
    yield from teller.tell("prolonged_deceleration", names, prolonged, lambda e: f", {lowest([e])}")
    brief = [e for e in falls if not e.prolonged and (e.timing != "early" or e.peak_bpm < LOW_BPM)]
    if not brief:
        return
    late = [event for event in brief if event.timing == "late"]
    spans = zip(late, late[REPEATED_LATE - 1 :], strict=False)
    repeated = any(last.start_s - first.start_s <= LATE_WITHIN_S for first, last in spans)
    worst = min(late if repeated else brief, key=lambda event: event.peak_bpm)
    if len(falls) == 1:
        when = clock.minute(worst.start_s)
        text = f"A {worst.name} at {when}, {lowest(falls)}{worst.seen_clause}."
    else:
        kinds = f": {timings(falls)}" if any(event.timing for event in falls) else ""
        text = f"{len(falls):,} decelerations, {lowest(falls)}{kinds}."
    kind = "late_decelerations" if repeated else "decelerations"
    yield Finding(kind=kind, start_s=worst.start_s, end_s=worst.end_s, text=text)


def _variation(teller: Teller, measures: dict[str, object]) -> Iterator[Finding]:
    reading, step_ms = teller.reading, teller.reading.minutes.step_ms

    def stv(case: Stretch) -> str:
        own_ms = step_ms[case.samples.start // MINUTE : -(-case.samples.stop // MINUTE)]
        return f", with a short-term variation of {np.nanmean(own_ms):.1f} ms"

    names = "A smooth, regular wave (a sinusoidal pattern)", "stretches of sinusoidal pattern"
    yield from teller.tell("sinusoidal", names, reading.of_kind("sinusoidal"))
    longest_s = 60 * course.LONGEST_SLEEP_MINUTES
    lasting = (each for each in reading.of_kind("low_variation") if each.length_s >= longest_s)
    hours = np.array(course.low_hours(step_ms, reading.low_stv_ms), int).reshape(-1, 2) * MINUTE
    low = inside(lasting, reading.samples) | within(hours[:, 0], hours[:, 1], reading.samples)
    cases = teller.stretches(runs(low), 1, teller.signal.seen)
    yield from teller.tell(
        "low_variation", ("Low variation", "stretches of low variation"), cases, stv
    )
    word = measures.get("variability")
    if word not in (None, reading.guideline.normal_variability):
        text = f"Variability is {word}, at {measures['variability_bpm']:.1f} bpm."
        yield Finding(kind="variability", start_s=0.0, end_s=teller.clock.duration_s, text=text)


def _course(teller: Teller) -> Iterator[Finding]:
    reading, signal, clock = teller.reading, teller.signal, teller.clock
    still = course.without_accelerations(reading.tested, signal.seen)
    names = "No acceleration", "stretches without an acceleration"
    yield from teller.tell("no_accelerations", names, teller.stretches(still, 1, signal.seen))
    if found := course.rise(np.where(np.isfinite(signal.bpm), reading.baseline, np.nan)):
        start_s, end_s = 60.0 * found[0], min(60.0 * found[1], reading.samples / TRACE_RATE)
        text = (
            f"The baseline rose from {found[2]:.0f} to {found[3]:.0f} bpm, "
            f"over {length(end_s - start_s)} from {clock.minute(start_s)}."
        )
        yield Finding(kind="rising_baseline", start_s=start_s, end_s=end_s, text=text)
    if (mother := signal.trace.maternal_bpm) is not None:
        cases = teller.stretches(course.maternal_extremes(mother), MINUTE, np.isfinite(mother))
        beyond = "outside {} to {} bpm".format(*course.MATERNAL_BPM)
        names = f"The mother's rate was {beyond}", f"stretches with the mother's rate {beyond}"
        yield from teller.tell("maternal_rate", names, cases, partial(teller.rate, bpm=mother))
