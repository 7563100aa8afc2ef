"""The features of a heart-rate trace. docs/reference/analysis.md has the rules."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fetalbeat.analysis.contractions import find_contractions
from fetalbeat.analysis.ctg.baseline import floating_baseline
from fetalbeat.analysis.ctg.cleaning import averaged, coincidences, smoothed, without_artefacts
from fetalbeat.analysis.ctg.events import (
    AT_BASELINE_BPM,
    accelerations,
    decelerations,
    reactivity,
    rises,
    timing,
)
from fetalbeat.analysis.ctg.guidelines import (
    LOW_BPM,
    NORMAL_BPM,
    PRETERM,
    SUSTAINED_S,
    USUAL,
    Guideline,
    find_guideline,
    is_preterm,
)
from fetalbeat.analysis.ctg.result import Ctg, Episode, EpisodeKind, Event, episodes
from fetalbeat.analysis.ctg.variation import LEAST_IN_EPISODE, MINUTE, bandwidth, variation
from fetalbeat.analysis.loss import require_no_room, require_well_seen, stretches
from fetalbeat.analysis.results import CannotTellError, Measurements, TooLittleError, require
from fetalbeat.model import TRACE_RATE, Beats, Flags, Floats, Trace
from fetalbeat.model.series import runs
from fetalbeat.model.trace import BeatTrace, to_trace

__all__ = ["Ctg", "Episode", "Event", "ctg"]

LEAST_FOR_BASELINE_S = 120
LEAST_PIECE_S = 60
LEAST_LOSS_S = 15
NO_ACTIVITY = "needs a tocogram or electrode leads"


def ctg(source: Beats | Trace, *, guideline: str = "figo", weeks: float | None = None) -> Ctg:
    """Describe the trace: baseline, events, variation, contractions and loss. It is no diagnosis.

    `guideline` is "figo" or "nichd". `weeks` is the gestational age; before 32, smaller
    accelerations count for the non-stress test, and under NICHD as events too.
    """
    trace = to_trace(source) if isinstance(source, Beats) else _zeros_as_loss(source)
    analysis = _Analysis(trace, find_guideline(guideline), is_preterm(weeks))
    analysis.measure_signal()
    analysis.measure_baseline()
    analysis.measure_events()
    analysis.measure_range()
    analysis.measure_contractions()
    analysis.measure_variation()
    return Ctg(
        guideline=analysis.guideline.name,
        weeks=weeks,
        duration_s=len(trace.fetal_bpm) / TRACE_RATE,
        contractions=analysis.uterus.contractions if analysis.uterus else (),
        events=tuple(sorted(analysis.rises + analysis.falls, key=lambda event: event.start_s)),
        episodes=tuple(sorted(analysis.episodes, key=lambda episode: episode.start_s)),
        uterus=analysis.uterus,
        trace=trace,
        average_bpm=averaged(trace.fetal_bpm),
        floating_baseline_bpm=analysis.baseline,
        **analysis.found.fields,
    )


def check_options(guideline: str, weeks: float | None) -> None:
    """Refuse now what `ctg` would refuse after a long recording has been read."""
    find_guideline(guideline)
    is_preterm(weeks)


def _zeros_as_loss(trace: Trace) -> Trace:
    def lost(bpm: Floats) -> Floats:
        return np.where(bpm > 0, bpm, np.nan)

    mother = None if trace.maternal_bpm is None else lost(trace.maternal_bpm)
    return replace(trace, fetal_bpm=lost(trace.fetal_bpm), maternal_bpm=mother)


class _Analysis:
    """The steps in order: each builds on the events and episodes of those before.

    Time at the mother's rate may be hers or the fetus's, so it can worry and cannot reassure.
    `own` is the trace without it, and `bpm` keeps it where it lies outside the normal range.
    """

    def __init__(self, trace: Trace, guideline: Guideline, preterm: bool) -> None:
        self.trace = trace
        self.guideline = guideline
        self.preterm = preterm
        self.found = Measurements()
        self.episodes: list[Episode] = []
        if trace.maternal_bpm is not None:
            self.episodes += coincidences(trace.fetal_bpm, trace.maternal_bpm)
        self.clean = without_artefacts(trace.fetal_bpm)
        self.own: Floats = np.where(self._inside(self.episodes), np.nan, self.clean)
        self.seen: Flags = np.isfinite(self.own)
        normal = (self.clean >= NORMAL_BPM[0]) & (self.clean <= NORMAL_BPM[1])
        self.bpm: Floats = np.where(normal, self.own, self.clean)
        self.interpolated = (
            trace.interpolated if isinstance(trace, BeatTrace) else np.zeros(len(self.bpm), bool)
        )
        self.baseline: Floats = np.full(len(self.bpm), np.nan)
        self.depth = self.baseline
        self.rises: list[Event] = []
        self.falls: list[Event] = []
        self.uterus = find_contractions(trace.activity) if trace.activity else None

    def measure_signal(self) -> None:
        lost = np.isnan(self.trace.fetal_bpm)
        with self.found.taking("coincidence_percent") as store:
            mother = self.trace.maternal_bpm
            if mother is None or not np.any(both := np.isfinite(mother) & ~lost):
                raise TooLittleError("needs both hearts' rates")
            if not self.episodes:
                require_well_seen(both[~lost], "beside the fetus, the mother")
            store(100 * float(self._inside(self.episodes).mean()))
        self.episodes += episodes("signal_loss", runs(lost), ~lost, least_s=LEAST_LOSS_S)
        keys = "signal_loss_percent", "artefact_percent", "interpolated_percent", "seen_percent"
        with self.found.taking(*keys) as store:
            require(len(lost), 1, "sample")
            shares = lost, np.isnan(self.clean) & ~lost, self.interpolated, self.seen
            store(*(100 * float(flags.mean()) for flags in shares))

    def measure_baseline(self) -> None:
        with self.found.taking("baseline_bpm") as store:
            self._require_signal(self.clean)
            self._require_signal(self.bpm)
            self.baseline = floating_baseline(self.bpm)
            self._require_signal(self.own)
            level = float(np.median(self.baseline[self.seen]))
            if step := self.guideline.baseline_step_bpm:
                level = float(step * round(level / step))
            store(level)

    def measure_events(self) -> None:
        self.depth = self.baseline - smoothed(self.clean)
        worrying = np.where(self.depth > AT_BASELINE_BPM, self.clean, self.own)
        self.falls = decelerations(worrying, self.baseline, self.guideline)
        size = self.guideline.preterm_acceleration if self.preterm else USUAL
        self.rises = accelerations(self.own, self.baseline, size, self.guideline)
        with self.found.taking("accelerations") as store:
            if not self.rises:
                self._require_none_is_sure()
            store(len(self.rises))
        for key, count in (
            ("decelerations", len(self.falls)),
            ("prolonged_decelerations", sum(event.prolonged for event in self.falls)),
        ):
            with self.found.taking(key) as store:
                if not count:
                    self._require_no_hidden_fall()
                store(count)
        with self.found.taking("reactivity") as store:
            size = PRETERM if self.preterm else USUAL
            counted = accelerations(self.own, self.baseline, size, self.guideline)
            store(reactivity(counted, self.seen, self.depth))

    def measure_range(self) -> None:
        low, high = NORMAL_BPM
        keys = "minutes_under_110", "minutes_under_100", "minutes_over_160"
        with self.found.taking(*keys) as store:
            require(np.isfinite(self.clean).sum() / TRACE_RATE, 1, "s of signal")
            beyond = self.clean < low, self.clean < LOW_BPM, self.clean > high
            store(*(int(flags.sum()) / MINUTE for flags in beyond))
        swings = rises(self.own, self.baseline, USUAL, self.guideline)
        smooth = smoothed(self.bpm)
        self._sustained("bradycardia", self.baseline < low, smooth < low, swings)
        self._sustained("tachycardia", self.baseline > high, smooth > high, self.falls)

    def measure_contractions(self) -> None:
        uterus = self.uterus
        kinds = "early", "late", "variable"
        if uterus is None:
            keys = "contraction_source", "contractions_per_10_min", "tachysystole"
            with self.found.taking(*keys, *(f"{kind}_decelerations" for kind in kinds)):
                raise TooLittleError(NO_ACTIVITY)
            return
        self.found.fields["contraction_source"] = uterus.source
        self.found.take("contractions_per_10_min", uterus, "per_10_min")
        self.found.take("tachysystole", uterus, "tachysystole")
        recorded = np.isfinite(uterus.activity.at(np.arange(len(self.bpm)) / TRACE_RATE))
        spans = np.multiply(uterus.tachysystole_spans_s, TRACE_RATE).astype(int).tolist()
        within = (span for span in spans if span[0] < len(recorded))
        self.episodes += episodes("tachysystole", within, recorded)
        known = np.isfinite(self.clean)
        self.falls = [replace(e, timing=timing(e, self.depth, known, uterus)) for e in self.falls]
        untimed = sum(not event.timing and not event.prolonged for event in self.falls)
        for kind in kinds:
            with self.found.taking(f"{kind}_decelerations") as store:
                count = sum(event.timing == kind for event in self.falls)
                if not count and untimed:
                    raise CannotTellError(f"{untimed} of the decelerations could not be timed")
                if not count:
                    self._require_no_hidden_fall()
                store(count)

    def measure_variation(self) -> None:
        measured = np.where(self.interpolated, np.nan, self.own)
        minutes = variation(measured, self.falls)
        self.found.fields["variation_minutes"] = minutes.minutes
        with self.found.taking("stv_ms", "ltv_ms") as store:
            store(*minutes.means())
        with self.found.taking("high_variation_minutes") as store:
            spans = np.multiply(runs(minutes.episodes()[0]), MINUTE).tolist()
            store(self._add(episodes("high_variation", spans, self.seen)))
        with self.found.taking("low_variation_minutes") as store:
            low = stretches(minutes.episodes()[1], minutes.seen, 1 / 60)
            spans = np.multiply(low, MINUTE).tolist()
            if not spans:
                self._require_none_is_sure()
                require_no_room(minutes.low, minutes.seen, LEAST_IN_EPISODE, "low variation")
            store(self._add(episodes("low_variation", spans, self.seen)))
        measured[self._inside(self.rises + self.falls)] = np.nan
        with self.found.taking("variability_bpm") as store:
            store(bandwidth(measured))
        with self.found.taking("variability") as store:
            word = self.guideline.variability(bandwidth(measured))
            if word == self.guideline.normal_variability:
                require_well_seen(self.seen, "the fetus")
            store(word)

    def _sustained(
        self, kind: EpisodeKind, baseline_beyond: Flags, rate_beyond: Flags, back: list[Event]
    ) -> None:
        """The baseline beyond a limit for 10 min, less the prolonged swings `back`."""
        known = np.isfinite(self.bpm)
        spans = stretches(baseline_beyond, known, TRACE_RATE)
        inside = self._inside(episodes(kind, spans, known, least_s=SUSTAINED_S))
        inside &= ~self._inside(event for event in back if event.prolonged)
        pieces = [
            start + np.flatnonzero((rate_beyond & known)[start:stop])
            for start, stop in runs(inside)
        ]
        spans = [(int(beyond[0]), int(beyond[-1]) + 1) for beyond in pieces if len(beyond)]
        found = episodes(kind, spans, known, least_s=LEAST_PIECE_S)
        with self.found.taking(f"{kind}_minutes") as store:
            if not found:
                require(len(known) / MINUTE, SUSTAINED_S / 60, "min of recording")
                self._require_none_is_sure()
                length = SUSTAINED_S * TRACE_RATE
                require_no_room(baseline_beyond | rate_beyond, self.seen, length, f"a {kind}")
            store(self._add(found))

    def _require_signal(self, bpm: Floats) -> None:
        what = "s of signal" if bpm is self.clean else "s of signal apart from the mother's rate"
        require(np.isfinite(bpm).sum() / TRACE_RATE, LEAST_FOR_BASELINE_S, what)

    def _require_none_is_sure(self) -> None:
        """What was found stands, but "none" needs a trace that was seen well."""
        self._require_signal(self.clean)
        require_well_seen(self.seen, "the fetus")
        self._require_signal(self.own)

    def _require_no_hidden_fall(self) -> None:
        self._require_none_is_sure()
        length = self.guideline.prolonged_s * TRACE_RATE
        below = self.depth > AT_BASELINE_BPM
        require_no_room(below, self.seen, length, "a prolonged deceleration")

    def _inside(self, found: Iterable[Event | Episode]) -> Flags:
        inside = np.zeros(len(self.trace.fetal_bpm), bool)
        for each in found:
            inside[each.samples] = True
        return inside

    def _add(self, found: list[Episode]) -> float:
        """Keep the episodes, and return their minutes."""
        self.episodes += found
        return sum(episode.end_s - episode.start_s for episode in found) / 60
