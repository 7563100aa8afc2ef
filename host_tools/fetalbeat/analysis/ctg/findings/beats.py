"""Findings in the rhythm. They describe a pattern, and name no mechanism."""

from collections.abc import Iterator

import numpy as np

from fetalbeat.analysis.ctg.findings.words import Teller
from fetalbeat.analysis.ctg.result import Finding
from fetalbeat.analysis.rhythm import HeartRhythm
from fetalbeat.analysis.rhythm.labels import Label
from fetalbeat.analysis.rhythm.limits import FETAL, MATERNAL, Limits
from fetalbeat.model import Floats
from fetalbeat.model.clock import length

# Single ones are common, and harmless. They are frequent from so many in so many seconds.
FREQUENT_PREMATURE = ((10, 60), (15, 300), (60, 3600))
FREQUENT_PAUSES = ((10, 60), (15, 300), (30, 3600))
LEAST_IRREGULAR_S = 15
LEAST_MATERNAL_RUN_S = 30


def find(teller: Teller) -> Iterator[Finding]:
    reading, signal = teller.reading, teller.signal

    def share(label: Label) -> str:
        percent = 100 * signal.are(label).sum() / max(1, (~signal.are(Label.UNKNOWN)).sum())
        words = f"{percent:.0f}" if percent >= 1 else "under 1"
        return f" This rhythm fills {words} % of the time that was seen."

    names = "A fast run", "fast runs"
    more = share(Label.FAST) + (
        "" if signal.rhythm else " A monitor that counts double looks alike."
    )
    yield from teller.tell("fast_run", names, reading.of_kind("fast_run"), teller.rate, more)
    if not signal.rhythm:
        return
    names = "A run at half the rate", "runs at half the rate"
    more = share(Label.HALVED) + " A detector that misses every other beat looks alike."
    yield from teller.tell("halved", names, reading.of_kind("halved"), teller.rate, more)
    names = "An irregular rhythm", "stretches of irregular rhythm"
    cases = [each for each in reading.of_kind("irregular") if each.length_s >= LEAST_IRREGULAR_S]
    yield from teller.tell("irregular", names, cases, teller.rate, share(Label.IRREGULAR))
    yield from _single(signal.rhythm.fetal, FETAL, teller)
    yield from _mother(signal.rhythm.maternal, teller)


def busiest(times_s: Floats, within_s: float) -> tuple[int, float, float]:
    """The most of these times that lie within so long, and the first and the last of them."""
    ends = np.searchsorted(times_s, times_s + within_s)
    first = int(np.argmax(ends - np.arange(len(ends))))
    return int(ends[first]) - first, float(times_s[first]), float(times_s[ends[first] - 1])


def _frequent(times_s: Floats, limits: tuple[tuple[int, int], ...]) -> bool:
    return bool(len(times_s)) and any(busiest(times_s, s)[0] >= least for least, s in limits)


def _single(heart: HeartRhythm, limits: Limits, teller: Teller) -> Iterator[Finding]:
    def finding(kind: str, times_s: Floats, name: str, more: str) -> Finding:
        most, first_s, last_s = busiest(times_s, 60)
        text = (
            f"{len(times_s):,} {name}, up to {most} in a minute, at {teller.clock.minute(first_s)}."
        )
        return Finding(kind=kind, start_s=max(0.0, first_s - 1), end_s=last_s, text=text + more)

    premature_s, pauses_s = np.array(heart.premature_s), np.array(heart.pauses_s)
    if _frequent(premature_s, FREQUENT_PREMATURE):
        apart = np.diff(np.flatnonzero(heart.labels.are(Label.PREMATURE)))
        bigeminy = " Mostly every other beat is early (bigeminy)." * bool(np.mean(apart == 2) > 0.5)
        yield finding("premature", premature_s, "premature beats", bigeminy)
    if not heart.longest_pause_s:
        return
    missed = f" {heart.possibly_missed:,} of them could be beats that the detector missed."
    more = (
        f" The longest lasts {heart.longest_pause_s:.1f} s.{missed * bool(heart.possibly_missed)}"
    )
    if _frequent(pauses_s, FREQUENT_PAUSES):
        yield finding("pause", pauses_s, "pauses", more)
    elif heart.longest_pause_s >= limits.long_pause_s:
        end_s = float(pauses_s[heart.labels.heart.rr_ms[heart.labels.are(Label.PAUSE)].argmax()])
        start_s = max(0.0, end_s - heart.longest_pause_s)
        text = (
            f"A pause of {heart.longest_pause_s:.1f} s at {teller.clock.minute(start_s)}. "
            "It could be beats that the detector missed."
        )
        yield Finding(kind="pause", start_s=start_s, end_s=end_s, text=text)


def _mother(heart: HeartRhythm, teller: Teller) -> Iterator[Finding]:
    """One finding for all of it, since the monitor is made for the fetus."""
    names = {
        "fast_run": "a fast run",
        "halved": "a run at half the rate",
        "irregular": "an irregular stretch",
    }
    found = [
        Finding(
            kind="maternal_rhythm",
            start_s=run.start_s,
            end_s=run.end_s,
            text=f"{names[run.kind]} of {length(run.end_s - run.start_s)} from "
            f"{teller.clock.minute(run.start_s)}, at about {run.mean_bpm:.0f} bpm.",
        )
        for run in sorted(heart.episodes, key=lambda run: run.start_s - run.end_s)[:1]
        if run.end_s - run.start_s >= LEAST_MATERNAL_RUN_S
    ]
    for first in (found + list(_single(heart, MATERNAL, teller)))[:1]:
        text = f"The mother's heart had {first.text[0].lower()}{first.text[1:]}"
        yield Finding(kind="maternal_rhythm", start_s=first.start_s, end_s=first.end_s, text=text)
