"""The whole trace, read once: its baseline, events and episodes. Measures and findings share it."""

import math
from dataclasses import replace

import numpy as np

from fetalbeat.analysis.contractions import find_contractions
from fetalbeat.analysis.ctg.baseline import floating_baseline
from fetalbeat.analysis.ctg.cleaning import smoothed
from fetalbeat.analysis.ctg.course import sinusoidal
from fetalbeat.analysis.ctg.events import (
    AT_BASELINE_BPM,
    accelerations,
    decelerations,
    rises,
    timing,
)
from fetalbeat.analysis.ctg.guidelines import (
    NORMAL_BPM,
    PRETERM,
    SUSTAINED_S,
    USUAL,
    Guideline,
    Size,
    is_preterm,
    low_stv_ms,
)
from fetalbeat.analysis.ctg.result import Episode, EpisodeKind, Event, episodes, inside
from fetalbeat.analysis.ctg.signal import Signal
from fetalbeat.analysis.ctg.variation import (
    LEAST_IN_EPISODE,
    MINUTE,
    bandwidths,
    steadied,
    variation,
)
from fetalbeat.analysis.loss import room, stretches
from fetalbeat.analysis.rhythm.labels import Label
from fetalbeat.model import TRACE_RATE, Flags, Floats
from fetalbeat.model.series import runs
from fetalbeat.model.trace import BeatTrace

LEAST_FOR_BASELINE_S = 120
LEAST_PIECE_S = 60
LEAST_LOSS_S = 15
FLANK = 5 * TRACE_RATE


class Reading:
    """`depth` is the smoothed trace's distance under the baseline, and `steady` where it is none.

    `tested` are the accelerations that count for the non-stress test. `room` has, for each thing
    that a gap could hide, the samples or minutes where it could.
    """

    def __init__(self, signal: Signal, guideline: Guideline, weeks: float | None) -> None:
        self.signal, self.guideline = signal, guideline
        self.low_stv_ms = low_stv_ms(weeks)
        self.samples = len(signal.bpm)
        self.room: dict[str, Flags] = {}
        lost = np.isnan(signal.trace.fetal_bpm)
        self.episodes = signal.coincident + self._runs()
        self.episodes += episodes("signal_loss", runs(lost), ~lost, least_s=LEAST_LOSS_S)
        self.baseline: Floats = np.full(self.samples, np.nan)
        if np.isfinite(signal.bpm).sum() >= LEAST_FOR_BASELINE_S * TRACE_RATE:
            self.baseline = floating_baseline(signal.bpm)
        self._read_events(is_preterm(weeks))
        self._read_range()
        self._read_contractions()
        self._read_variation()

    def of_kind(self, kind: EpisodeKind) -> list[Episode]:
        return [episode for episode in self.episodes if episode.kind == kind]

    def _runs(self) -> list[Episode]:
        signal = self.signal
        if not signal.rhythm:
            spans = stretches(signal.are(Label.FAST), np.isfinite(signal.counted), TRACE_RATE)
            return episodes("fast_run", spans, signal.heard)
        known = ~signal.are(Label.UNKNOWN, Label.DOUBT)
        return [
            episode
            for run in signal.rhythm.fetal.episodes
            if (start := math.ceil(run.start_s * TRACE_RATE)) < self.samples
            for episode in episodes(
                run.kind, [(start, math.ceil(run.end_s * TRACE_RATE))], known, least_s=0.25
            )
        ]

    def _read_events(self, preterm: bool) -> None:
        signal, guideline = self.signal, self.guideline
        self.depth: Floats = self.baseline - smoothed(signal.known)
        below = self.depth > AT_BASELINE_BPM
        self.steady: Flags = signal.seen & (self.depth <= AT_BASELINE_BPM)
        self.falls = decelerations(
            np.where(below, signal.known, signal.own), self.baseline, guideline
        )
        self.room["prolonged"] = room(below, signal.seen, guideline.prolonged_s * TRACE_RATE)
        self.rises = self.tested = self._accelerations(USUAL)
        if preterm:
            self.rises = self._accelerations(guideline.preterm_acceleration)
            self.tested = self._accelerations(PRETERM)

    def _accelerations(self, size: Size) -> list[Event]:
        """The slopes of a fast run are no acceleration either."""
        fast = self.signal.are(Label.FAST)
        found = accelerations(self.signal.own, self.baseline, size, self.guideline)
        return [
            rise
            for rise in found
            if not fast[max(0, rise.samples.start - FLANK) : rise.samples.stop + FLANK].any()
        ]

    def _read_range(self) -> None:
        signal, (low, high) = self.signal, NORMAL_BPM
        swings = rises(signal.own, self.baseline, USUAL, self.guideline)
        smooth, fast = smoothed(signal.bpm), signal.are(Label.FAST)
        known = np.isfinite(signal.bpm)
        self._sustained("bradycardia", known, self.baseline < low, smooth < low, swings)
        beyond = (self.baseline > high) | fast, (smooth > high) | fast
        self._sustained("tachycardia", known | fast, *beyond, self.falls)

    def _sustained(
        self, kind: EpisodeKind, known: Flags, baseline: Flags, rate: Flags, back: list[Event]
    ) -> None:
        """The `baseline` beyond a limit for 10 min, less the prolonged swings `back`."""
        spans = stretches(baseline, known, TRACE_RATE)
        lasting = inside(episodes(kind, spans, known, least_s=SUSTAINED_S), self.samples)
        lasting &= ~inside((event for event in back if event.prolonged), self.samples)
        pieces = [
            start + np.flatnonzero(rate[start:stop] & known[start:stop])
            for start, stop in runs(lasting)
        ]
        spans = [(int(beyond[0]), int(beyond[-1]) + 1) for beyond in pieces if len(beyond)]
        self.episodes += episodes(kind, spans, known, least_s=LEAST_PIECE_S)
        self.room[kind] = room(baseline | rate, self.signal.seen, SUSTAINED_S * TRACE_RATE)

    def _read_contractions(self) -> None:
        activity = self.signal.trace.activity
        self.uterus = uterus = find_contractions(activity) if activity else None
        if uterus is None:
            return
        recorded = np.isfinite(uterus.activity.at(np.arange(self.samples) / TRACE_RATE))
        spans = np.multiply(uterus.tachysystole_spans_s, TRACE_RATE).astype(int).tolist()
        within = (span for span in spans if span[0] < self.samples)
        self.episodes += episodes("tachysystole", within, recorded)
        known = np.isfinite(self.signal.known)
        self.falls = [replace(e, timing=timing(e, self.depth, known, uterus)) for e in self.falls]

    def _read_variation(self) -> None:
        signal = self.signal
        measured = np.where(signal.interpolated, np.nan, signal.own)
        self.minutes = minutes = variation(measured, self.falls)
        high, low = minutes.episodes()
        waves, self.room["sinusoidal"] = sinusoidal(signal.bpm)
        kinds: dict[EpisodeKind, list[tuple[int, int]]] = {
            "high_variation": runs(high),
            "low_variation": stretches(low, minutes.seen, 1 / 60),
            "sinusoidal": waves,
        }
        for kind, spans in kinds.items():
            self.episodes += episodes(kind, np.multiply(spans, MINUTE).tolist(), signal.seen)
        self.room["low_variation"] = room(minutes.low, minutes.seen, LEAST_IN_EPISODE)
        if isinstance(signal.trace, BeatTrace):
            measured = steadied(measured)
        measured[inside(self.rises + self.falls, self.samples)] = np.nan
        self.bandwidths = bandwidths(measured)
        self.falling = inside(self.falls, self.samples)
        self.waving = inside(self.of_kind("sinusoidal"), self.samples)
