"""The measures of a reading, over the whole trace or over an hour of it."""

import math
from itertools import pairwise

import numpy as np

from fetalbeat.analysis.ctg.events import reactivity
from fetalbeat.analysis.ctg.guidelines import LOW_BPM, NORMAL_BPM, SUSTAINED_S
from fetalbeat.analysis.ctg.reading import LEAST_FOR_BASELINE_S, Reading
from fetalbeat.analysis.ctg.result import EpisodeKind, Event, Hour, inside
from fetalbeat.analysis.ctg.variation import LEAST_IN_EPISODE, MINUTE
from fetalbeat.analysis.loss import WELL_SEEN_PERCENT, require_nothing_hidden, require_well_seen
from fetalbeat.analysis.results import CannotTellError, Measurements, TooLittleError, require
from fetalbeat.analysis.rhythm.labels import Label
from fetalbeat.model import TRACE_RATE, Floats

HOUR = 60 * MINUTE
NO_ACTIVITY = "needs a tocogram or electrode leads"
TIMINGS = "early", "late", "variable"


def whole(reading: Reading) -> Measurements:
    found = _Whole(reading, 0, reading.samples)
    found.measure_shared()
    found.measure_signal()
    found.measure_range()
    found.measure_contractions()
    found.measure_variation()
    return found


def hours(reading: Reading) -> tuple[Hour, ...]:
    """From the start. A remainder of under half an hour joins the hour before it."""
    starts = range(0, max(reading.samples - HOUR // 2 + 1, min(1, reading.samples)), HOUR)
    return tuple(_Hour(reading, *span).result() for span in pairwise([*starts, reading.samples]))


class _Part(Measurements):
    """What was found stands, but a reassuring answer needs a part that was seen well."""

    def __init__(self, reading: Reading, start: int, stop: int) -> None:
        super().__init__()
        self.reading, self.signal, self.guideline = reading, reading.signal, reading.guideline
        self.span = span = slice(start, stop)
        self.minutes = slice(start // MINUTE, math.ceil(stop / MINUTE))
        self.seen, heard = self.signal.seen[span], self.signal.heard[span]
        was_heard = 100 * heard.sum() >= WELL_SEEN_PERCENT * len(heard)
        self.what = "sinus rhythm" if was_heard else "the fetus"
        self.falls = self._own(reading.falls)

    def measure_shared(self) -> None:
        reading = self.reading
        with self.taking("seen_percent", "sinus_percent") as store:
            require(len(self.seen), 1, "sample")
            store(100 * float(self.signal.heard[self.span].mean()), 100 * float(self.seen.mean()))
        with self.taking("baseline_bpm") as store:
            store(self._baseline())
        bpm, (low, high) = self.signal.counted[self.span], NORMAL_BPM
        with self.taking("minutes_under_110", "minutes_under_100", "minutes_over_160") as store:
            require(np.isfinite(bpm).sum() / TRACE_RATE, 1, "s of signal")
            store(*(int(flags.sum()) / MINUTE for flags in (bpm < low, bpm < LOW_BPM, bpm > high)))
        with self.taking("accelerations") as store:
            if not (count := len(self._own(reading.rises))):
                self._require_none_is_sure()
            store(count)
        for key, amount in (
            ("decelerations", len(self.falls)),
            ("prolonged_decelerations", sum(event.prolonged for event in self.falls)),
            ("deceleration_area_beats", self._area()),
        ):
            with self.taking(key) as store:
                if not amount:
                    self._require_no_hidden_fall()
                store(amount)
        with self.taking("reactivity") as store:
            store(reactivity(self._own(reading.tested), reading.steady, self.seen, self.what))
        with self.taking("variability_bpm") as store:
            store(self._bandwidth())
        with self.taking("variability") as store:
            store(self._variability())

    def _own(self, events: list[Event]) -> list[Event]:
        return [e for e in events if self.span.start <= e.peak_s * TRACE_RATE < self.span.stop]

    def _baseline(self) -> float:
        self._require_signal()
        level = float(np.median(self.reading.baseline[self.span][self.seen]))
        step = self.guideline.baseline_step_bpm
        return float(step * round(level / step)) if step else level

    def _area(self) -> float:
        """The beats lost under the baseline, in what was seen of the decelerations."""
        lost_bpm: Floats = self.reading.baseline[self.span] - self.signal.known[self.span]
        falling = self.reading.falling[self.span]
        return float(np.nansum(lost_bpm[falling].clip(0))) / MINUTE

    def _bandwidth(self) -> float:
        widths = self.reading.bandwidths[self.minutes]
        require(np.isfinite(widths).sum(), 1, "minute of sinus rhythm outside events")
        return float(np.nanmedian(widths))

    def _variability(self) -> str:
        word = self.guideline.variability(self._bandwidth())
        if word == self.guideline.normal_variability:
            require_well_seen(self.seen, self.what)
            if self.reading.waving[self.span].any():
                raise CannotTellError("the trace is sinusoidal")
            require_nothing_hidden(
                self.reading.room["sinusoidal"][self.minutes], "a sinusoidal pattern"
            )
        return word

    def _require_signal(self) -> None:
        signal, least = self.signal, LEAST_FOR_BASELINE_S
        for flags, what in (
            (~np.isin(signal.codes[self.span], (Label.UNKNOWN, Label.DOUBT)), "signal"),
            (signal.heard[self.span], "signal apart from the mother's rate"),
            (self.seen, "sinus rhythm"),
        ):
            require(flags.sum() / TRACE_RATE, least, f"s of {what}")

    def _require_none_is_sure(self) -> None:
        counted = np.isfinite(self.signal.counted[self.span])
        require(counted.sum() / TRACE_RATE, LEAST_FOR_BASELINE_S, "s of signal")
        require_well_seen(self.seen, self.what)
        self._require_signal()

    def _require_no_hidden_fall(self) -> None:
        self._require_none_is_sure()
        require_nothing_hidden(
            self.reading.room["prolonged"][self.span], "a prolonged deceleration"
        )


class _Hour(_Part):
    """A figure stands for its whole hour, so a normal one must hold whatever the gaps hid."""

    def result(self) -> Hour:
        self.measure_shared()
        with self.taking("stv_ms") as store:
            store(self._stv())
        start_s, end_s = self.span.start / TRACE_RATE, self.span.stop / TRACE_RATE
        return Hour(start_s=start_s, end_s=end_s, **self.fields)

    def _baseline(self) -> float:
        level, (low, high) = super()._baseline(), NORMAL_BPM
        baseline = self.reading.baseline[self.span]
        if (
            low <= level <= high
            and np.mean(self.seen & (baseline >= low) & (baseline <= high)) <= 0.5
        ):
            raise CannotTellError("a normal baseline was seen for under half of the hour")
        return level

    def _stv(self) -> float:
        minutes, limit = self.reading.minutes, self.reading.low_stv_ms
        stv_ms = minutes.means(self.minutes)[0]
        counted = np.isfinite(minutes.step_ms[self.minutes]).sum()
        if stv_ms >= limit > stv_ms * counted / (counted + self._unseen_minutes()):
            raise CannotTellError(f"it would be under {limit:g} ms if the gaps were flat")
        return stv_ms

    def _unseen_minutes(self) -> int:
        whole_minutes = slice(self.minutes.start, self.span.stop // MINUTE)
        return int((~self.reading.minutes.seen[whole_minutes]).sum())


class _Whole(_Part):
    def measure_signal(self) -> None:
        signal = self.signal
        lost = np.isnan(signal.trace.fetal_bpm)
        with self.taking("coincidence_percent") as store:
            mother = signal.trace.maternal_bpm
            if mother is None or not np.any(both := np.isfinite(mother) & ~lost):
                raise TooLittleError("needs both hearts' rates")
            if not signal.coincident:
                require_well_seen(both[~lost], "beside the fetus, the mother")
            store(100 * float(inside(signal.coincident, len(lost)).mean()))
        with self.taking(
            "signal_loss_percent", "artefact_percent", "interpolated_percent"
        ) as store:
            require(len(lost), 1, "sample")
            shares = lost, signal.are(Label.DOUBT), signal.interpolated
            store(*(100 * float(flags.mean()) for flags in shares))

    def measure_range(self) -> None:
        for kind in ("bradycardia", "tachycardia"):
            with self.taking(f"{kind}_minutes") as store:
                if not (minutes := self._minutes_of(kind)):
                    require(len(self.seen) / MINUTE, SUSTAINED_S / 60, "min of recording")
                    self._require_none_is_sure()
                    require_nothing_hidden(self.reading.room[kind], f"a {kind}")
                store(minutes)

    def measure_contractions(self) -> None:
        uterus = self.reading.uterus
        if uterus is None:
            keys = "contraction_source", "contractions_per_10_min", "tachysystole"
            with self.taking(*keys, *(f"{kind}_decelerations" for kind in TIMINGS)):
                raise TooLittleError(NO_ACTIVITY)
            return
        self.fields["contraction_source"] = uterus.source
        self.take("contractions_per_10_min", uterus, "per_10_min")
        self.take("tachysystole", uterus, "tachysystole")
        untimed = sum(not event.timing and not event.prolonged for event in self.falls)
        for kind in TIMINGS:
            with self.taking(f"{kind}_decelerations") as store:
                count = sum(event.timing == kind for event in self.falls)
                if not count and untimed:
                    raise CannotTellError(f"{untimed} of the decelerations could not be timed")
                if not count:
                    self._require_no_hidden_fall()
                store(count)

    def measure_variation(self) -> None:
        minutes = self.reading.minutes
        self.fields["variation_minutes"] = minutes.minutes
        with self.taking("stv_ms", "ltv_ms") as store:
            store(*minutes.means(self.minutes))
        for kind in ("high_variation", "low_variation"):
            with self.taking(f"{kind}_minutes") as store:
                what = "minutes with signal and without a deceleration"
                require(minutes.minutes, LEAST_IN_EPISODE, what)
                if not (found := self._minutes_of(kind)) and kind == "low_variation":
                    self._require_none_is_sure()
                    require_nothing_hidden(self.reading.room[kind], "low variation")
                store(found)

    def _minutes_of(self, kind: EpisodeKind) -> float:
        return sum(episode.length_s for episode in self.reading.of_kind(kind)) / 60
