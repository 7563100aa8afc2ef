"""The top of the report: what was recorded, how good the signal is, and what it shows."""

from dataclasses import dataclass, replace

import numpy as np

from fetalbeat.analysis.ctg import Ctg, Event
from fetalbeat.analysis.ctg.events import NON_REACTIVE_MINUTES
from fetalbeat.analysis.ctg.findings.words import lowest, timings
from fetalbeat.analysis.ctg.guidelines import LOW_BPM, NORMAL_BPM, find_guideline, low_stv_ms
from fetalbeat.analysis.loss import WELL_SEEN_PERCENT
from fetalbeat.analysis.results import Result
from fetalbeat.model import TRACE_RATE, Beats, Floats, Trace
from fetalbeat.model.clock import length
from fetalbeat.model.series import runs
from fetalbeat.report import course
from fetalbeat.report.timeline import Timeline
from fetalbeat_core.units import SAMPLE_RATE

NO_SIGNAL = "Not in this recording"
NO_CAUSE = ("", "stopped")  # the second is what a board logs when it is told to stop
# The findings that contradict a tile, however well its figure for the whole reads.
SLOW = ("slow_ending", "bradycardia", "halved")
OFF_BASELINE = (*SLOW, "tachycardia", "fast_run", "rising_baseline")
FLAT = ("low_variation", "sinusoidal")
STILL = (*FLAT, "no_accelerations")
UNEVEN = ("irregular", "pause", "premature")
FALLING = (*SLOW, "prolonged_deceleration", "late_decelerations")


@dataclass(frozen=True)
class Tile:
    """One figure of the summary. `share` fills a bar; unless `known`, `value` says why not.

    `finding` is the number of one that the figure must be read with, or 0.
    """

    label: str
    value: str
    unit: str = ""
    detail: str = ""
    share: float | None = None
    known: bool = True
    finding: int = 0


def header(source: Beats | Trace, result: Ctg, note: str) -> list[tuple[str, str]]:
    found = [("Length", length(result.duration_s))]
    if result.weeks is not None:
        found.append(("Gestation", f"{result.weeks:g} weeks"))
    if start := source.start:
        found.insert(0, ("Start", f"{start:%a} {start.day} {start:%b %Y, %H:%M %Z}".strip()))
    if isinstance(source, Beats):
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
        what = "The fetus" if (result.seen_percent or 0) == result.sinus_percent else "Sinus rhythm"
        found.append(f"{what} was seen too briefly for a baseline, so no events are marked.")
    elif loss > 100 - WELL_SEEN_PERCENT:
        found.append(
            f"The fetal signal is missing for {loss:.0f} % of the time. "
            "The figures describe the rest, and events in the gaps are unseen."
        )
    elif (result.seen_percent or 0) < WELL_SEEN_PERCENT:
        found.append(
            "Without gaps, artefacts and time at the mother's rate, the fetus was seen for only "
            f"{int(result.seen_percent or 0)} % of the time."
        )
    elif _poorly_seen(result):
        found.append(
            f"The fetus was in sinus rhythm for only {int(result.sinus_percent or 0)} % of the "
            "time. Accelerations and variation are read from that alone."
        )
    if 0 < result.duration_s < 60 * NON_REACTIVE_MINUTES:
        found.append(
            f"This recording is short, at {length(result.duration_s)}. It may show only sleep or "
            "only waking, and cannot show a slow change."
        )
    if result.uterus and (reason := result.uterus.activity.note):
        found.append(f"Contractions cannot be shown: {reason}.")
    elif result.uterus and (percent := result.uterus.motion_percent or 0) >= 1:
        found.append(
            f"The mother or an electrode moved for {percent:.0f} % of the time. "
            "The uterus is unseen there, and may have contracted."
        )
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
    about = f"{result.artefact_percent:.1f} % of the time is doubtful"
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


def figures(source: Beats | Trace, result: Ctg, timeline: Timeline) -> list[Tile]:
    """No tile may reassure about a whole that has a worrying part."""
    if np.isnan(timeline.fetal_bpm).all():
        return _uterus(result) if result.contractions else []
    baseline = timeline.baseline_bpm[np.isfinite(timeline.fetal_bpm + timeline.baseline_bpm)]
    drift = f"Ranges from {baseline.min():.0f} to {baseline.max():.0f} bpm" if len(baseline) else ""
    rises = _count(result, "accelerations", "Accelerations", _largest(result, "acceleration"))
    falls = _count(result, "decelerations", "Decelerations", _largest(result, "deceleration"))
    long = _count(result, "prolonged_decelerations", "Prolonged decelerations", _longest(result))
    return [
        _against(_measure(result, "baseline_bpm", "Baseline", drift), result, *OFF_BASELINE),
        _variability(result),
        _against(rises, result, *STILL),
        _against(falls, result, *FALLING),
        _against(long, result, *SLOW, "prolonged_deceleration"),
        _against(_out_of_range(result), result, *SLOW, "tachycardia", "fast_run"),
        _against(_time_beyond(result), result, *SLOW, "fast_run"),
        _test(source, result),
        *_uterus(result),
        _variation(result, timeline),
        _against(_mother(timeline.maternal_bpm), result, "maternal_rate", "maternal_rhythm"),
    ]


def _against(tile: Tile, result: Ctg, *kinds: str) -> Tile:
    """The tile, with the number of the first finding of these kinds."""
    numbers = (at for at, finding in enumerate(result.findings, 1) if finding.kind in kinds)
    return replace(tile, finding=next(numbers, 0))


def _variability(result: Ctg) -> Tile:
    named = f"In {result.guideline.upper()}'s terms, “{result.variability}”"
    tile = _against(
        _measure(result, "variability_bpm", "Variability", named), result, *FLAT, "variability"
    )
    normal = find_guideline(result.guideline).normal_variability
    if not tile.known:
        return tile
    if result.variability is None:
        return replace(tile, detail=f"No class: {result.missing['variability'].partition(': ')[2]}")
    if result.variability == normal and tile.finding:
        return replace(
            tile,
            value="Low in part",
            unit="",
            detail=f"{tile.value} bpm in a typical minute hides a worse stretch",
        )
    if any(hour.variability != result.variability for hour in result.hours):
        return replace(tile, detail=_sentence(course.share_of_hours(result, "variability")))
    return tile


def _variation(result: Ctg, timeline: Timeline) -> Tile:
    words = {row.key: f"{row.text} {row.unit}" for row in result.rows()}
    detail = f"Long-term {words['ltv_ms']}; both rest on {words['variation_minutes']}"
    if result.low_variation_minutes:
        detail += f". Low for {words['low_variation_minutes']}"
    tile = _against(_measure(result, "stv_ms", "Short-term variation", detail), result, *FLAT)
    hour = course.lowest_hour(result)
    if not (tile.known and course.is_long(result) and hour and hour.stv_ms is not None):
        return tile
    when = timeline.clock.minute(hour.start_s)
    if _against(tile, result, "low_variation").finding or hour.stv_ms < low_stv_ms(result.weeks):
        detail = f"From {when}. The mean of all hours, {words['stv_ms']}, hides that"
        return replace(
            tile, value=f"{hour.stv_ms:.2f}", unit="ms in the lowest hour", detail=detail
        )
    return replace(tile, detail=f"{detail}. Lowest hour {hour.stv_ms:.1f} ms")


def _test(source: Beats | Trace, result: Ctg) -> Tile:
    count = sum(m.kind == "movement" for m in source.marks) if isinstance(source, Beats) else 0
    felt = f"; movements felt: {count}" if count else ""
    tile = _measure(result, "reactivity", "Non-stress test", "")
    if not tile.known:
        return tile
    if result.reactivity != "reactive":
        when = "In what was seen of the" if _poorly_seen(result) else "For all of the"
        return replace(tile, detail=f"{when} {length(result.duration_s)}{felt}")
    detail = f"At least once in {length(result.duration_s)}"
    if course.is_long(result):
        detail = _sentence(course.share_of_hours(result, "reactivity"))
    still = _against(tile, result, *STILL)
    if still.finding or result.hours[-1].reactivity == "non-reactive":
        return replace(still, value="Not throughout", detail=detail + felt)
    tile = _against(tile, result, *OFF_BASELINE, *FALLING, *UNEVEN)
    if tile.finding or result.late_decelerations:
        detail = "It counts only accelerations, and the findings still matter"
    return replace(tile, detail=detail + felt)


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
    return (result.sinus_percent or 0) < WELL_SEEN_PERCENT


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
    falls = f"Largest fall {size}; {lowest(events)}"
    return f"{falls}; {timings(events)}" if result.uterus else falls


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
        _against(_measure(found, "tachysystole", "Tachysystole", when), result, "tachysystole"),
    ]


def _mother(bpm: Floats) -> Tile:
    if np.isnan(bpm).all():
        return Tile("Mother's rate", NO_SIGNAL, known=False)
    low, middle, high = np.nanpercentile(bpm, [5, 50, 95])
    return Tile("Mother's rate", f"{middle:.0f}", "bpm", f"Mostly {low:.0f} to {high:.0f} bpm")
