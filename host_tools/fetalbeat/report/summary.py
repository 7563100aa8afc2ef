"""The top of the report: what was recorded, how good the signal is, and what it shows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fetalbeat.analysis.ctg import Ctg, Episode, Event
from fetalbeat.analysis.ctg.guidelines import LOW_BPM, NORMAL_BPM, find_guideline
from fetalbeat.analysis.loss import WELL_SEEN_PERCENT
from fetalbeat.analysis.results import Result
from fetalbeat.model import TRACE_RATE, Beats, Floats, Trace
from fetalbeat.model.series import runs
from fetalbeat.report.timeline import Clock, Timeline, length, seen_clause
from fetalbeat_core.units import SAMPLE_RATE

NO_SIGNAL = "Not in this recording"
NO_CAUSE = ("", "stopped")  # the second is what a board logs when it is told to stop
LEAST_LOW_VARIATION_S = 50 * 60  # a sleeping fetus has up to this
LEAST_LAST_GAP_S = 120
ENDING_S = 10
SIGNAL_WEIGHT = 4  # a second of signal offsets this many of gap


@dataclass(frozen=True)
class Tile:
    """One figure of the summary. `share` fills a bar; unless `known`, `value` says why not."""

    label: str
    value: str
    unit: str = ""
    detail: str = ""
    share: float | None = None
    known: bool = True


def header(source: Beats | Trace, result: Ctg, note: str) -> list[tuple[str, str]]:
    found = [("Length", length(result.duration_s))]
    if result.weeks is not None:
        found.append(("Gestation", f"{result.weeks:g} weeks"))
    if isinstance(source, Beats):
        if start := source.start:
            found.insert(0, ("Start", f"{start:%a} {start.day} {start:%b %Y, %H:%M %Z}".strip()))
        found += [("Method", source.method), *source.details.items()]
        if lost_s := sum(mark.duration_s for mark in source.marks if mark.kind == "gap"):
            found.append(("Samples lost", f"{round(lost_s * SAMPLE_RATE):,}"))
    return [(label, text) for label, text in [*found, ("Note", note)] if text]


def notices(source: Beats | Trace, result: Ctg) -> list[str]:
    """What the reader must know before trusting any figure."""
    found = []
    loss = result.signal_loss_percent
    if loss is None:
        found.append("The recording is empty.")
    elif loss == 100:
        found.append(
            "No fetal heart rate was found. "
            "The recording cannot tell whether the cause lies in the signal or in the fetus."
        )
    elif np.isnan(result.floating_baseline_bpm).all():
        found.append("The fetus was seen too briefly for a baseline, so no events are marked.")
    elif loss > 100 - WELL_SEEN_PERCENT:
        found.append(
            f"The fetal signal is missing for {loss:.0f} % of the time. "
            "The figures describe the rest, and events in the gaps are unseen."
        )
    elif _poorly_seen(result):
        found.append(
            "Without gaps, artefacts and time at the mother's rate, the fetus was seen for only "
            f"{int(result.seen_percent or 0)} % of the time."
        )
    if result.uterus and (reason := result.uterus.activity.note):
        found.append(f"Contractions cannot be shown: {reason}.")
    if result.coincidence_percent:
        found.append(
            "The two rates coincide in the stretches marked yellow. "
            "There the fetal trace may be the mother's heart."
        )
    marks = source.marks if isinstance(source, Beats) else ()
    if any(mark.kind == "damage" for mark in marks):
        found.append("Parts of the log are damaged, and are shown as gaps.")
    causes = [mark.text for mark in marks if mark.kind == "stop" and mark.text not in NO_CAUSE]
    return found + [f"Recording stopped: {cause}." for cause in causes[-1:]]


def quality(source: Beats | Trace, result: Ctg, timeline: Timeline) -> list[Tile]:
    if not result.duration_s:
        return []
    fetal = timeline.fetal_bpm
    about = f"{result.artefact_percent:.1f} % of the time is artefact"
    if isinstance(source, Beats):
        about = f"{len(source.fetal):,} beats"
        if source.method and len(source.fetal):  # a list of intervals has no quality
            about += f", mean quality {source.fetal.quality.mean():.0f}/100"
    if result.interpolated_percent:
        about += f"; {result.interpolated_percent:.1f} % is interpolated"
    gaps_s = [(stop - start) / TRACE_RATE for start, stop in runs(np.isnan(fetal))]
    loss = f"{result.signal_loss_percent:.1f}"
    longest = f"Longest gap {length(max(gaps_s))}" if max(gaps_s, default=0) >= 1 else ""
    tiles = [_coverage("Fetal signal", fetal, about), Tile("Signal loss", loss, "%", longest)]
    if np.isnan(timeline.maternal_bpm).all():
        return [
            *tiles,
            Tile("Maternal signal", NO_SIGNAL, known=False),
            Tile("Rates coincide", "Cannot be checked", "", "Needs the mother's rate", known=False),
        ]
    about = f"{len(source.maternal):,} beats" if isinstance(source, Beats) else ""
    coincident = [e.end_s - e.start_s for e in result.episodes if e.kind == "coincidence"]
    when = f"{length(sum(coincident))} in all" if coincident else "The two hearts stay apart"
    return [
        *tiles,
        _coverage("Maternal signal", timeline.maternal_bpm, about),
        _measure(result, "coincidence_percent", "Rates coincide", when),
    ]


def findings(source: Beats | Trace, result: Ctg, timeline: Timeline) -> list[Tile]:
    if np.isnan(timeline.fetal_bpm).all():
        return _uterus(result) if result.contractions else []
    words = {row.key: f"{row.text} {row.unit}" for row in result.rows()}
    baseline = timeline.baseline_bpm[np.isfinite(timeline.fetal_bpm + timeline.baseline_bpm)]
    drift = f"Ranges from {baseline.min():.0f} to {baseline.max():.0f} bpm" if len(baseline) else ""
    named = f"In {result.guideline.upper()}'s terms, “{result.variability}”"
    variation = f"Long-term {words['ltv_ms']}; both rest on {words['variation_minutes']}"
    if result.low_variation_minutes:
        variation += f". Low for {words['low_variation_minutes']}"
    return [
        _measure(result, "baseline_bpm", "Baseline", drift),
        _measure(
            result,
            "variability_bpm",
            "Variability",
            named if result.variability else "Too little was seen to class it",
        ),
        _count(result, "accelerations", "Accelerations", _largest(result, "acceleration")),
        _count(result, "decelerations", "Decelerations", _largest(result, "deceleration")),
        _count(result, "prolonged_decelerations", "Prolonged decelerations", _longest(result)),
        _out_of_range(result),
        _time_beyond(result),
        _measure(result, "reactivity", "Non-stress test", _test_context(source, result)),
        *_uterus(result),
        _measure(result, "stv_ms", "Short-term variation", variation),
        _mother(timeline.maternal_bpm),
    ]


def _measure(result: Result, key: str, label: str, detail: str) -> Tile:
    row = next(row for row in result.rows() if row.key == key)
    if getattr(result, key) is None:
        return Tile(label, row.text.capitalize(), "", _sentence(row.reason), known=False)
    return Tile(label, row.text.capitalize(), row.unit, detail)


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def _count(result: Ctg, key: str, label: str, detail: str) -> Tile:
    tile = _measure(result, key, label, detail)
    return replace(tile, unit="in what was seen") if tile.known and _poorly_seen(result) else tile


def _poorly_seen(result: Ctg) -> bool:
    return (result.seen_percent or 0) < WELL_SEEN_PERCENT


def _coverage(label: str, bpm: Floats, detail: str) -> Tile:
    share = float(np.isfinite(bpm).mean())
    return Tile(label, f"{100 * share:.1f}", "% of the time", detail, share=share)


def _largest(result: Ctg, kind: str) -> str:
    events = [event for event in result.events if event.kind == kind]
    if not events:
        gaps = any(episode.kind == "signal_loss" for episode in result.episodes)
        return "A short one could lie in a gap" if gaps else ""
    size = f"{max(event.amplitude_bpm for event in events):.0f} bpm"
    if kind == "acceleration":
        return f"Largest rise {size}"
    falls = f"Largest fall {size}; {_lowest(events)}"
    return f"{falls}; {_timings(events)}" if result.uterus else falls


def _lowest(decelerations: list[Event]) -> str:
    return f"down to {min(event.peak_bpm for event in decelerations):.0f} bpm"


def _timings(decelerations: list[Event]) -> str:
    """How many decelerations there are of each kind."""
    counts = Counter(
        "prolonged" if e.prolonged else e.timing or "of unknown timing" for e in decelerations
    )
    kinds = "prolonged", "late", "variable", "early", "of unknown timing"
    return ", ".join(f"{counts[kind]} {kind}" for kind in kinds if counts[kind])


def _longest(result: Ctg) -> str:
    lengths_s = [event.end_s - event.start_s for event in _prolonged(result)]
    return f"Longest {length(max(lengths_s))}" if lengths_s else ""


def _prolonged(result: Ctg) -> list[Event]:
    return [event for event in result.events if event.kind == "deceleration" and event.prolonged]


def _out_of_range(result: Ctg) -> Tile:
    label = "Baseline outside {} to {}".format(*NORMAL_BPM)
    sides = {"below": result.bradycardia_minutes, "above": result.tachycardia_minutes}
    if total := sum(filter(None, sides.values())):
        detail = ", ".join(f"{side} for {m:.0f} min" for side, m in sides.items() if m)
        return Tile(label, f"{total:.0f}", "min", _sentence(detail))
    key = "bradycardia_minutes" if sides["below"] is None else "tachycardia_minutes"
    return _measure(result, key, label, "Never for 10 min on end")


def _time_beyond(result: Ctg) -> Tile:
    detail = (
        f"Under {LOW_BPM}: {result.minutes_under_100 or 0:.1f} min; "
        f"over {NORMAL_BPM[1]}: {result.minutes_over_160 or 0:.1f} min"
    )
    return _measure(result, "minutes_under_110", f"Seen under {NORMAL_BPM[0]} bpm", detail)


def _uterus(result: Ctg) -> list[Tile]:
    found = result.uterus
    if found is None:
        return [Tile(label, NO_SIGNAL, known=False) for label in ("Contractions", "Tachysystole")]
    seen = f"; seen for {int(found.seen_percent or 0)} %"
    detail = f"{found.count} in all, up to {found.most_in_10_min} in 10 min"
    rate = _measure(
        found, "per_10_min", "Contractions", detail + seen * ((found.seen_percent or 0) < 99)
    )
    minutes = sum(end - start for start, end in found.tachysystole_spans_s) / 60
    when = f"For {minutes:.0f} min" if minutes else "Not found, but contractions can be missed"
    return [
        replace(rate, unit="in 10 min") if rate.known else rate,
        _measure(found, "tachysystole", "Tachysystole", when),
    ]


def _test_context(source: Beats | Trace, result: Ctg) -> str:
    count = sum(m.kind == "movement" for m in source.marks) if isinstance(source, Beats) else 0
    felt = f"; movements felt: {count}" if count else ""
    if result.reactivity != "reactive":
        when = "In what was seen of the" if _poorly_seen(result) else "For all of the"
        return f"{when} {length(result.duration_s)}{felt}"
    if result.prolonged_decelerations or result.bradycardia_minutes or result.late_decelerations:
        return f"It counts only accelerations, and the slow rates still matter{felt}"
    return f"At least once in {length(result.duration_s)}{felt}"


def _mother(bpm: Floats) -> Tile:
    if np.isnan(bpm).all():
        return Tile("Mother's rate", NO_SIGNAL, known=False)
    low, middle, high = np.nanpercentile(bpm, [5, 50, 95])
    return Tile("Mother's rate", f"{middle:.0f}", "bpm", f"Mostly {low:.0f} to {high:.0f} bpm")


def remarks(result: Ctg, timeline: Timeline) -> list[str]:
    """What a reader must not miss, in sentences. That there are none reassures of nothing."""

    def describe(name: str, plural: str, found: Sequence[Event | Episode]) -> list[str]:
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
        return [f"{opening} {when}{seen_clause(worst)}."]

    def episodes(kind: str, least_s: float = 0) -> list[Episode]:
        return [e for e in result.episodes if e.kind == kind and e.end_s - e.start_s >= least_s]

    clock = timeline.clock
    decelerations = [event for event in result.events if event.kind == "deceleration"]
    slow = [
        *describe("Bradycardia", "stretches of bradycardia", episodes("bradycardia")),
        *describe("A prolonged deceleration", "prolonged decelerations", _prolonged(result)),
    ]
    found = [
        *slow,
        *describe("Tachycardia", "stretches of tachycardia", episodes("tachycardia")),
        *_decelerations(decelerations, clock),
        *_variability(result),
        *describe(
            "Low variation",
            "stretches of low variation",
            episodes("low_variation", LEAST_LOW_VARIATION_S),
        ),
        *describe("Tachysystole", "stretches of tachysystole", episodes("tachysystole")),
        *_ending(decelerations, episodes("coincidence"), timeline),
    ]
    if slow and np.isnan(timeline.maternal_bpm).all():
        found.append("The mother's rate was not recorded, so a slow stretch may be either heart.")
    return found


def _decelerations(decelerations: list[Event], clock: Clock) -> list[str]:
    """Prolonged ones have their own remark. Early ones need none, unless they reach a low rate."""
    if all(e.prolonged or (e.timing == "early" and e.peak_bpm >= LOW_BPM) for e in decelerations):
        return []
    if len(decelerations) == 1:
        (event,) = decelerations
        when = clock.minute(event.start_s)
        return [f"A {event.name} at {when}, down to {event.peak_bpm:.0f} bpm{seen_clause(event)}."]
    timed = any(event.timing for event in decelerations)
    kinds = f": {_timings(decelerations)}" if timed else ""
    return [f"{len(decelerations)} decelerations, {_lowest(decelerations)}{kinds}."]


def _variability(result: Ctg) -> list[str]:
    if result.variability in (None, find_guideline(result.guideline).normal_variability):
        return []
    return [f"Variability is {result.variability}, at {result.variability_bpm:.1f} bpm."]


def _ending(decelerations: list[Event], coincident: list[Episode], timeline: Timeline) -> list[str]:
    """How the fetus was when last seen, and how long ago that is."""
    known = np.isfinite(timeline.fetal_bpm) & ~timeline.artefact
    if not known.any():
        return []
    seen = known.copy()
    for episode in coincident:
        seen[episode.samples] = False
    found = []
    # Time at the mother's rate cannot reassure, but a slow rate there may still be the fetus's.
    for last in (np.flatnonzero(flags)[-ENDING_S * TRACE_RATE :] for flags in (seen, known)):
        if len(last):
            bpm, last_s = np.median(timeline.fetal_bpm[last]), last[-1] / TRACE_RATE
            if bpm < NORMAL_BPM[0] or any(e.start_s <= last_s <= e.end_s for e in decelerations):
                found.append(f"The rate was down at {bpm:.0f} bpm when the fetus was last seen.")
                break
    # The tail in which gaps most outweigh the signal, so that fragments do not hide a long gap.
    tail = int(np.cumsum(np.r_[0, np.where(seen, -SIGNAL_WEIGHT, 1)[::-1]]).argmax())
    if tail >= LEAST_LAST_GAP_S * TRACE_RATE:
        word = "hardly" if seen[-tail:].any() else "not"
        but = ", except at the mother's rate" if (known & ~seen)[-tail:].any() else ""
        found.append(f"The fetus was {word} seen in the last {length(tail / TRACE_RATE)}{but}.")
    return found
