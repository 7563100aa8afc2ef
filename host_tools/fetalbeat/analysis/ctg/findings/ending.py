"""How the fetus was when last seen, and what was not seen."""

from collections.abc import Iterator

import numpy as np

from fetalbeat.analysis.ctg.findings.words import Teller
from fetalbeat.analysis.ctg.guidelines import LOW_BPM, NORMAL_BPM
from fetalbeat.analysis.ctg.measures import HOUR
from fetalbeat.analysis.ctg.result import Finding
from fetalbeat.analysis.loss import WELL_SEEN_PERCENT
from fetalbeat.analysis.rhythm.labels import Label
from fetalbeat.model import TRACE_RATE, Flags, Floats
from fetalbeat.model.clock import length
from fetalbeat.model.series import edges, sums

SLOW_ENDINGS_S = (600, 300)
LEAST_ENDING_SHARE = 0.4
LAST_S = 10
LEAST_LAST_GAP_S = 120
SIGNAL_WEIGHT = 4  # a second of signal offsets this many of gap
HIDDEN = "prolonged", "bradycardia", "tachycardia"
LEAST_HIDING_S = 5
BUT = ", except at the mother's rate"


def find(teller: Teller) -> Iterator[Finding]:
    signal = teller.signal
    # What is doubtful or at the mother's rate cannot reassure, but may still be a slow fetus.
    bpm = np.where(signal.are(Label.DOUBT), signal.trace.fetal_bpm, signal.counted)
    views = [np.where(flags, bpm, np.nan) for flags in (signal.heard, np.isfinite(signal.counted))]
    endings = [
        *(_slow(view, teller) for view in (*views, bpm)),
        *(_low(view, teller) for view in views),
    ]
    yield from list(filter(None, endings))[:1]
    yield from _unseen(teller)


def _slow(bpm: Floats, teller: Teller) -> Finding | None:
    at = np.flatnonzero(np.isfinite(bpm))
    for seconds in SLOW_ENDINGS_S if len(at) else ():
        last = at[at > at[-1] - seconds * TRACE_RATE]
        if (
            len(last) >= LEAST_ENDING_SHARE * seconds * TRACE_RATE
            and np.median(bpm[last]) < LOW_BPM
        ):
            slow = at[-_tail(np.where(bpm[at] < LOW_BPM, 1, -1)) :]
            start_s, end_s = int(slow[0]) / TRACE_RATE, (int(slow[-1]) + 1) / TRACE_RATE
            text = (
                f"The trace ends slow: mostly under {LOW_BPM} bpm for {length(end_s - start_s)} "
                f"from {teller.clock.minute(start_s)}, at about {np.median(bpm[slow]):.0f} bpm."
            )
            low = _low(bpm, teller)
            text += f" {low.text}" if low else ""
            return Finding(kind="slow_ending", start_s=start_s, end_s=end_s, text=text)
    return None


def _low(bpm: Floats, teller: Teller) -> Finding | None:
    last = np.flatnonzero(np.isfinite(bpm))[-LAST_S * TRACE_RATE :]
    if not len(last):
        return None
    level = np.median(bpm[last])
    if level >= NORMAL_BPM[0] and not teller.reading.falling[last[-1]]:
        return None
    return Finding(
        kind="low_ending",
        start_s=int(last[0]) / TRACE_RATE,
        end_s=(int(last[-1]) + 1) / TRACE_RATE,
        text=f"The rate was down at {level:.0f} bpm when the fetus was last seen.",
    )


def _tail(weights: Floats) -> int:
    """The length of the tail that weighs most, so that a few odd values do not cut it short."""
    return int(np.cumsum(np.append(0, weights[::-1])).argmax())


def _unseen(teller: Teller) -> Iterator[Finding]:
    """Without this, a list of findings would grow shorter as the signal got worse."""
    heard, known = teller.signal.heard, np.isfinite(teller.signal.counted)
    duration_s = teller.clock.duration_s
    if not heard.any():
        text = f"The fetus was not seen at all{BUT * bool(known.any())}."
        yield Finding(kind="unseen", start_s=0.0, end_s=duration_s, text=text)
        return
    tail = _tail(np.where(heard, -SIGNAL_WEIGHT, 1))
    if tail >= LEAST_LAST_GAP_S * TRACE_RATE:
        word = "hardly" if heard[-tail:].any() else "not"
        but = BUT * bool((known & ~heard)[-tail:].any())
        text = f"The fetus was {word} seen in the last {length(tail / TRACE_RATE)}{but}."
        start_s = duration_s - tail / TRACE_RATE
        yield Finding(kind="unseen_ending", start_s=start_s, end_s=duration_s, text=text)
        heard = heard[:-tail]
    starts, stops = edges(~heard)
    if not len(starts):
        return
    longest = np.argmax(stops - starts)
    start_s, end_s = int(starts[longest]) / TRACE_RATE, int(stops[longest]) / TRACE_RATE
    rooms = (teller.reading.room[kind][: len(heard)] for kind in HIDDEN)
    if any(
        np.sum(room & ~heard) >= LEAST_HIDING_S * TRACE_RATE for room in rooms
    ) or _has_poor_hour(heard):
        unseen_s = (~teller.signal.heard).sum() / TRACE_RATE
        text = (
            f"The fetus was unseen for {length(unseen_s)} in all, and at the longest for "
            f"{length(end_s - start_s)} from {teller.clock.minute(start_s)}. "
            "Anything may have happened then."
        )
        yield Finding(kind="unseen", start_s=start_s, end_s=end_s, text=text)


def _has_poor_hour(heard: Flags) -> bool:
    size = min(HOUR, len(heard))
    starts = np.arange(0, len(heard) - size + 1, TRACE_RATE)
    return bool(100 * sums(heard, starts, starts + size).min() < WELL_SEEN_PERCENT * size)
