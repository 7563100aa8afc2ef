"""What is shown against time: the rates, the uterus, the events and the recorder's marks."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from fetalbeat.analysis.contractions import Contraction
from fetalbeat.analysis.ctg import Ctg, Episode, Event
from fetalbeat.analysis.rhythm.labels import Codes
from fetalbeat.model import TRACE_RATE, Beats, FetalComplex, Flags, Floats, Mark, Trace
from fetalbeat.model.clock import Clock, length
from fetalbeat.model.display import Table
from fetalbeat.model.series import filled

RUN_NAMES = {"halved": "Half the rate", "irregular": "Irregular"}
MARK_NAMES = {"gap": "Samples lost", "damage": "Log damaged", "movement": "Felt movement"}
# The board's own marks of these are replaced by the analysis of the whole trace.
REANALYSED = ("signal_loss", "coincidence")
LONGEST_TAG = 24
LISTED_LOSS_S = 60
LISTED_GAP_S = 1  # an ESP32 loses a few samples at every write to flash


@dataclass(frozen=True, kw_only=True)
class Entry:
    """An event or a mark. `tag` and `timing` go on the strip, `name` and `detail` in the list."""

    kind: Literal[
        "acceleration",
        "deceleration",
        "fast_run",
        "rhythm",
        "baseline",
        "variation",
        "coincidence",
        "uterus",
        "loss",
        "movement",
        "recorder",
    ]
    start_s: float
    end_s: float
    name: str
    detail: str = ""
    tag: str = ""
    timing: str = ""


@dataclass(frozen=True, kw_only=True)
class Uterus:
    """The lower channel. `values` are at 4 Hz, and `lost` marks those that count as no signal."""

    source: Literal["toco", "ehg"]
    values: Floats
    lost: Flags
    contractions: tuple[Contraction, ...]


@dataclass(frozen=True, kw_only=True)
class Timeline:
    """Rates at 4 Hz, all of one length and NaN where unknown, and entries in time order.

    `labels` has the rhythm of each fetal sample.
    """

    clock: Clock
    fetal_bpm: Floats
    labels: Codes
    maternal_bpm: Floats
    baseline_bpm: Floats
    entries: list[Entry]
    uterus: Uterus | None
    complexes: tuple[FetalComplex, ...]


def make_timeline(source: Beats | Trace, result: Ctg) -> Timeline:
    marks = source.marks if isinstance(source, Beats) else ()
    fetal, mother = result.trace.fetal_bpm, result.trace.maternal_bpm
    baseline = result.floating_baseline_bpm.copy()
    for lost in result.episodes:
        if lost.kind == "signal_loss":
            baseline[lost.samples] = np.nan
    entries = [
        *map(_event, result.events),
        *filter(None, (_episode(episode, fetal) for episode in result.episodes)),
        *map(_mark, filter(_is_listed, marks)),
    ]
    return Timeline(
        clock=Clock(source.start, result.duration_s),
        fetal_bpm=fetal,
        labels=result.labels,
        maternal_bpm=np.full_like(fetal, np.nan) if mother is None else mother,
        baseline_bpm=baseline,
        entries=sorted(entries, key=lambda entry: entry.start_s),
        uterus=_uterus(result),
        complexes=source.complexes if isinstance(source, Beats) else (),
    )


def event_table(timeline: Timeline) -> Table:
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
        kind=event.kind,
        start_s=event.start_s,
        end_s=event.end_s,
        name=event.name.capitalize(),
        detail=f"To {event.peak_bpm:.0f} bpm, {size} {side} the baseline{event.seen_clause}",
        tag=("+" if rising else "\N{EN DASH}") + size + (" prolonged" if event.prolonged else ""),
        timing=event.timing or "",
    )


def _episode(episode: Episode, bpm: Floats) -> Entry | None:
    entry = partial(Entry, start_s=episode.start_s, end_s=episode.end_s)
    part = episode.seen_clause.removeprefix("; ")
    match episode.kind:
        case "coincidence":
            detail = "The fetal trace may be the mother's heart"
            return entry(kind="coincidence", name="Rates coincide", detail=detail)
        case "bradycardia" | "tachycardia":
            name = f"Baseline {episode.kind}"
            return entry(kind="baseline", name=name, detail=part, tag=name + episode.seen_clause)
        case "fast_run":
            rate = f"{np.nanmedian(bpm[episode.samples]):.0f}"
            detail = f"At about {rate} bpm{episode.seen_clause}"
            return entry(kind="fast_run", name="Fast run", detail=detail, tag=f"Fast, {rate}")
        case "halved" | "irregular":
            name = RUN_NAMES[episode.kind]
            return entry(kind="rhythm", name=name, detail=part, tag=name)
        case "sinusoidal":
            return entry(kind="rhythm", name="Sinusoidal", detail=part, tag="Sinusoidal")
        case "tachysystole":
            detail = f"Over 5 contractions in 10 min{episode.seen_clause}"
            return entry(kind="uterus", name="Tachysystole", detail=detail, tag="Tachysystole")
        case "low_variation":
            return entry(kind="variation", name="Low variation", detail=part, tag="Low variation")
        case "signal_loss" if episode.length_s >= LISTED_LOSS_S:
            return entry(kind="loss", name="No fetal signal")
    return None


def _is_listed(mark: Mark) -> bool:
    if mark.kind == "gap":
        return mark.duration_s >= LISTED_GAP_S
    return mark.kind not in REANALYSED


def _mark(mark: Mark) -> Entry:
    name = MARK_NAMES.get(mark.kind, mark.kind.replace("_", " ").capitalize())
    return Entry(
        kind="movement" if mark.kind == "movement" else "recorder",
        start_s=mark.time_s,
        end_s=mark.time_s + mark.duration_s,
        name=name,
        detail=mark.text,
        tag=name[:LONGEST_TAG],
    )
