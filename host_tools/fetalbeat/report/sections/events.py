"""The analysis's events and the recorder's marks, on one timeline and in one list."""

from collections import Counter
from functools import partial

import numpy as np

from fetalbeat.analysis.ctg import Ctg, Episode, Event
from fetalbeat.analysis.ctg.cleaning import without_artefacts
from fetalbeat.model import TRACE_RATE, Beats, Mark, Trace
from fetalbeat.model.display import Table
from fetalbeat.model.series import filled
from fetalbeat.report.clock import Clock, length
from fetalbeat.report.timeline import Entry, Timeline, Uterus

MARK_NAMES = {"gap": "Samples lost", "damage": "Log damaged", "movement": "Felt movement"}
# The board's own word on these is replaced by the analysis of the whole trace.
REANALYSED = ("signal_loss", "coincidence")
LONGEST_TAG = 24
LISTED_LOSS_S = 60
LISTED_GAP_S = 1  # an ESP32 loses a few samples at every write to flash


def timeline(source: Beats | Trace, result: Ctg) -> Timeline:
    start, marks = (source.start, source.marks) if isinstance(source, Beats) else (None, ())
    fetal, mother = result.trace.fetal_bpm, result.trace.maternal_bpm
    baseline = result.floating_baseline_bpm.copy()
    for lost in result.episodes:
        if lost.kind == "signal_loss":
            baseline[lost.samples] = np.nan
    entries = [
        *map(_event, result.events),
        *filter(None, map(_episode, result.episodes)),
        *map(_mark, filter(_is_listed, marks)),
    ]
    return Timeline(
        clock=Clock(start, result.duration_s),
        fetal_bpm=fetal,
        artefact=np.isfinite(fetal) & np.isnan(without_artefacts(fetal)),
        maternal_bpm=np.full_like(fetal, np.nan) if mother is None else mother,
        baseline_bpm=baseline,
        entries=sorted(entries, key=lambda entry: entry.start_s),
        uterus=_uterus(result),
        complexes=source.complexes if isinstance(source, Beats) else (),
    )


def table(timeline: Timeline) -> Table:
    rows = [
        (
            timeline.clock.second(entry.start_s),
            length(entry.end_s - entry.start_s) if entry.end_s > entry.start_s else "",
            entry.name,
            entry.detail,
        )
        for entry in timeline.entries
    ]
    return Table("Events and marks", ("Start", "Length", "What", "Detail"), rows)


def seen(finding: Event | Episode) -> str:
    """A clause that says how much of a finding was seen, if it runs through gaps."""
    return f"; {int(finding.seen_percent)} % of it seen" if finding.seen_percent < 99 else ""


def timings(falls: list[Event]) -> str:
    """How many decelerations there are of each kind."""
    counts = Counter("prolonged" if e.prolonged else e.timing or "not timed" for e in falls)
    kinds = "prolonged", "late", "variable", "early", "not timed"
    return ", ".join(f"{counts[kind]} {kind}" for kind in kinds if counts[kind])


def _uterus(result: Ctg) -> Uterus | None:
    """A tocogram is drawn as it was recorded, and the electrodes' envelope smoothed."""
    found, raw = result.uterus, result.trace.activity
    if found is None or raw is None or not found.seen_percent:
        return None
    time_s = np.arange(len(result.trace.fetal_bpm), dtype=float) / TRACE_RATE
    curve = found.activity
    lost = np.isnan(curve.at(time_s))
    middles_s = (np.arange(len(curve.values)) + 0.5) * curve.step_s
    smooth = np.where(lost, np.nan, np.interp(time_s, middles_s, filled(curve.values)))
    values = raw.at(time_s) if found.source == "toco" else smooth
    if lost.all():
        return None
    return Uterus(source=found.source, values=values, lost=lost, contractions=found.contractions)


def _event(event: Event) -> Entry:
    rising = event.kind == "acceleration"
    size = f"{event.amplitude_bpm:.0f}"
    side = "above" if rising else "below"
    return Entry(
        look=event.kind,
        start_s=event.start_s,
        end_s=event.end_s,
        name=event.name.capitalize(),
        detail=f"To {event.peak_bpm:.0f} bpm, {size} {side} the baseline{seen(event)}",
        tag=("+" if rising else "\N{EN DASH}") + size + (" prolonged" if event.prolonged else ""),
        timing=event.timing or "",
    )


def _episode(episode: Episode) -> Entry | None:
    entry = partial(Entry, start_s=episode.start_s, end_s=episode.end_s)
    part = seen(episode).removeprefix("; ")
    match episode.kind:
        case "coincidence":
            detail = "The fetal trace may be the mother's heart"
            return entry(look="coincidence", name="Rates coincide", detail=detail)
        case "bradycardia" | "tachycardia":
            name = f"Baseline {episode.kind}"
            return entry(look="baseline", name=name, detail=part, tag=name + seen(episode))
        case "tachysystole":
            detail = f"Over 5 contractions in 10 min{seen(episode)}"
            return entry(look="uterus", name="Tachysystole", detail=detail, tag="Tachysystole")
        case "low_variation":
            return entry(look="variation", name="Low variation", detail=part, tag="Low variation")
        case "signal_loss" if episode.end_s - episode.start_s >= LISTED_LOSS_S:
            return entry(look="loss", name="No fetal signal")
    return None


def _is_listed(mark: Mark) -> bool:
    if mark.kind == "gap":
        return mark.duration_s >= LISTED_GAP_S
    return mark.kind not in REANALYSED


def _mark(mark: Mark) -> Entry:
    name = MARK_NAMES.get(mark.kind, mark.kind.replace("_", " ").capitalize())
    return Entry(
        look="movement" if mark.kind == "movement" else "recorder",
        start_s=mark.time_s,
        end_s=mark.time_s + mark.duration_s,
        name=name,
        detail=mark.text,
        tag=name[:LONGEST_TAG],
    )
