"""Following the best rhythm in a band, and searching for a better one. Both hearts use it."""

from fetalbeat_core.detector import parameters
from fetalbeat_core.detector.band import SEGMENT
from fetalbeat_core.detector.matched_filter import QRS_REACH, Candidate, MatchedFilter
from fetalbeat_core.detector.window import slide
from fetalbeat_core.kernels.bursts import blank, strongest_burst
from fetalbeat_core.kernels.peaks import ROW
from fetalbeat_core.kernels.rhythm import BEAT, EVIDENCE, RR, beats_apart
from fetalbeat_core.kernels.shapes import CENTRE
from fetalbeat_core.kernels.viper import const, int32s, ptr32
from fetalbeat_core.kernels.whitening import energy
from fetalbeat_core.stream import BLOCK_TICKS
from fetalbeat_core.units import TICKS_PER_MINUTE, TICKS_PER_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_NO_MERIT = const(-100000)
_SEED_SPAN = parameters.SEED_SPAN_MS * TICKS_PER_MS
_LEARNING_LAG = parameters.LEARNING_LAG_MS * TICKS_PER_MS
MEMORY = parameters.EVIDENCE_MEMORY_MS * TICKS_PER_MS // BLOCK_TICKS
_SAME_BEAT = parameters.SAME_BEAT_MS * TICKS_PER_MS
_PROVISIONAL = parameters.PROVISIONAL_MS * TICKS_PER_MS
_BEAT_WEIGHT = const(100)  # of a beat in usual noise
_MOST_BEATS = const(64)  # in either tracker's window
_BURST = const(6)  # frames
_KNOWN_BEAT = const(14)  # frames to each side


class Tracker:
    """Follows the `held` candidate. A subclass says what a candidate is worth.

    A search takes bursts as first templates, and refines the best on the beats that it finds. The
    result replaces the held candidate if it leads by `margin`. The held one's merit falls by
    `forgetting` a block at most, so that it outlives a noisy spell.
    """

    def __init__(
        self, matcher: MatchedFilter, memory_beats: int, margin: int, forgetting: int
    ) -> None:
        self.matcher = matcher
        self.held = Candidate(matcher)
        self.held.merit = _NO_MERIT
        self.other: Tracker | None = None  # whose rhythm the search tries too
        self._trial = Candidate(matcher)
        self._ticks = int32s(_MOST_BEATS)
        self._most_weight = _BEAT_WEIGHT * memory_beats
        self._margin = margin
        self._forgetting = forgetting
        self._search = self._rounds()
        self._scanned = self._learnt = self._effort = self._seed = 0

    def merit(self, candidate: Candidate) -> int:
        """The worth of a candidate that has just been followed."""
        raise NotImplementedError

    def replaced(self, same: bool) -> None:
        """Called when the held candidate is new. It may be the `same` rhythm, better matched."""
        raise NotImplementedError

    def trusted(self, beat: int) -> bool:
        """Whether a beat of the held path would be reported as things stand."""
        raise NotImplementedError

    def first_recent(self) -> int:
        band = self.matcher.band
        return self.held.first_from((band.end << band.shift) - _PROVISIONAL)

    def provisional_bpm(self) -> int:
        """The rate up to the newest trusted beat, over three intervals; 0 if none is recent."""
        path = self.held.path
        for beat in range(self.held.end - BEAT, max(3 * BEAT, self.first_recent()) - 1, -BEAT):
            intervals = [path[beat - BEAT * back + RR] for back in range(3)]
            if min(intervals) and self.trusted(beat):
                return (3 * TICKS_PER_MINUTE + sum(intervals) // 2) // sum(intervals)
        return 0

    def track(self, changed: int) -> None:
        """Move on by a block, given that the band is new from the segment `changed` on."""
        matcher, held = self.matcher, self.held
        slide(held.table, matcher.band.step // SEGMENT * ROW)
        matcher.scan(held, min(changed, self._scanned), self._ticks, 0)
        self._scanned = matcher.band.ready
        matcher.follow(held)
        self._learn()
        held.memory += (held.summary[EVIDENCE] - held.memory) // MEMORY
        held.merit = max(self.merit(held), held.merit - self._forgetting)

    def search(self, percent: int) -> None:
        """Filter so many percent of the signal that a block brings, in whole windows."""
        band = self.matcher.band
        self._effort += percent * band.step // SEGMENT
        while self._effort > 0:
            self._effort -= 100 * (band.ready - band.first)
            next(self._search)

    def _learn(self) -> None:
        matcher, held = self.matcher, self.held
        first = held.first_from(self._learnt)
        end = held.first_from((matcher.band.end << matcher.band.shift) - _LEARNING_LAG)
        if first < end:
            self._learnt = held.path[end - BEAT] + _SAME_BEAT
            matcher.learn(held.template, held.path, first, end, BEAT, self._most_weight)
            matcher.describe(held.template, held.shape)

    def _rounds(self) -> "Iterator[None]":
        """The search, which pauses after each pass over the window."""
        matcher, seed = self.matcher, int32s(1)
        while True:
            best = _NO_MERIT
            for _ in range(parameters.SEEDS):
                seed[0] = self._next_seed()
                self._trial.change = matcher.usual_change
                self._try(seed, 1)
                if self._trial.merit > best:
                    best, count = self._trial.merit, self._take_beats(self._trial)
                yield
            for _ in range(parameters.REFINEMENTS):
                count = self._take_beats(self._refine(count))
                yield
            for tracker in (self, self.other):
                if tracker:
                    self._trial.change = tracker.held.change
                    self._refine(self._take_beats(tracker.held))
                    yield

    def _take_beats(self, candidate: Candidate) -> int:
        """List those that are clear of the other heart's, for the next template."""
        others = self.matcher.others
        return beats_apart(candidate.path, candidate.end, others, 1, QRS_REACH, self._ticks)

    def _try(self, ticks: ptr32, count: int) -> bool:
        """Make a centred template of these beats and follow it; say if it finds the held ones."""
        matcher, trial, held = self.matcher, self._trial, self.held
        matcher.average(trial, ticks, count)
        aside = (trial.shape[CENTRE] + 8 >> 4) - matcher.frames // 2
        if aside:
            for beat in range(count):
                ticks[beat] += aside << matcher.band.shift
            matcher.average(trial, ticks, count)
        matcher.scan(trial, 0, ticks, count if count > 1 else 0)
        matcher.follow(trial)
        new = beats_apart(trial.path, trial.end, held.path, BEAT, _SAME_BEAT, matcher.scratch.taps)
        same = 2 * (trial.end - BEAT * new) > max(trial.end, held.end)
        trial.memory = held.memory if same else 0
        trial.merit = self.merit(trial)
        return same

    def _refine(self, count: int) -> Candidate:
        """Try the listed beats, and hold the result if it is better."""
        trial = self._trial
        same = self._try(self._ticks, count)
        if count > 1 and trial.merit > self.held.merit + self._margin:
            self.held, self._trial = trial, self.held
            self._trial.change = trial.change
            self._learnt = self._ticks[count - 1] + _SAME_BEAT
            self.replaced(same)
        return trial

    def _next_seed(self) -> int:
        """The strongest burst that is no known beat, in the next of the spans that go round."""
        band = self.matcher.band
        count = min(band.ready - band.first, -(-_SEED_SPAN // (SEGMENT << band.shift)))
        self._seed -= count
        if self._seed < band.first:
            self._seed = band.ready - count
        return max(self._burst(segment) for segment in range(self._seed, self._seed + count))[1]

    def _burst(self, segment: int) -> "tuple[int, int]":
        """Its share of the segment's whitened energy, and its tick."""
        matcher = self.matcher
        band, sizes = matcher.band, matcher.scratch.output
        first, at = segment * SEGMENT, (segment - band.oldest) * band.leads
        total = energy(
            band.values, at * SEGMENT, band.leads, band.weights, at * band.leads, sizes, SEGMENT
        )
        blank(sizes, SEGMENT, first, band.shift, self.held.path, BEAT, _KNOWN_BEAT)
        blank(sizes, SEGMENT, first, band.shift, matcher.others, 1, _KNOWN_BEAT)
        frame = first + strongest_burst(sizes, SEGMENT, _BURST)
        return sizes[0] // ((total >> 8) + 1), frame << band.shift
