"""Stage 2: follow the mother, who is the largest credible rhythm with an adult's QRS."""

from fetalbeat_core.detector import parameters
from fetalbeat_core.detector.band import MATERNAL_SHIFT, Band
from fetalbeat_core.detector.matched_filter import NAT, Candidate, MatchedFilter, Scratch
from fetalbeat_core.detector.tracker import Tracker
from fetalbeat_core.kernels.bursts import envelope, strongest_burst
from fetalbeat_core.kernels.peaks import QRS_SHARE
from fetalbeat_core.kernels.rhythm import BEAT, COVER, EVIDENCE, GAIN, MEAN_RR, NEVER, extrapolate
from fetalbeat_core.kernels.scoring import clip, log2
from fetalbeat_core.kernels.shapes import SHARPNESS, total_size
from fetalbeat_core.kernels.viper import const, int32s
from fetalbeat_core.units import TICKS_PER_MS

_DB = const(16)
_CREDIBLE = parameters.CREDIBLE_NATS * NAT
_WINDOW = parameters.MATERNAL_WINDOW_MS * TICKS_PER_MS
_CREDIBLE_COVER = _WINDOW * parameters.CREDIBLE_COVER_PERCENT // 100
_PAUSE = parameters.PAUSE_MS * TICKS_PER_MS
_REFRACTORY = parameters.ECTOPIC_REFRACTORY_MS * TICKS_PER_MS
_SHORTEST_PAUSE = 2 * _REFRACTORY + 160  # with room to measure the noise
_MOST_FETAL_BEATS = parameters.MATERNAL_WINDOW_MS * parameters.FETAL_FASTEST_BPM // 60000 + 4
_ECTOPIC_QUALITY = const(50)
_HARDLY_A_HEART = (parameters.HEART_WANDER + parameters.MACHINE_WANDER) // 2


class Mother(Tracker):
    """`renewed` is set when another rhythm has been taken for her."""

    def __init__(self, band: Band, scratch: Scratch) -> None:
        matcher = MatchedFilter(
            band,
            scratch,
            int32s(_MOST_FETAL_BEATS),
            qrs_ms=parameters.MATERNAL_QRS_MS,
            complex_ms=parameters.MATERNAL_QRS_MS,
            nats_per_z=parameters.MATERNAL_NATS_PER_Z,
            least_height_percent=parameters.MATERNAL_LEAST_HEIGHT_PERCENT,
            even_z=parameters.MATERNAL_EVEN_Z,
            fastest_bpm=parameters.MATERNAL_FASTEST_BPM,
            slowest_bpm=parameters.MATERNAL_SLOWEST_BPM,
            rr_change_ms=parameters.MATERNAL_RR_CHANGE_MS,
            ectopic_nats=parameters.MATERNAL_ECTOPIC_NATS,
            most_beat_nats=parameters.MATERNAL_BEAT_NATS,
        )
        matcher.model[QRS_SHARE] = 256 * parameters.IN_QRS_PERCENT // 100
        super().__init__(
            matcher,
            parameters.MATERNAL_MEMORY_BEATS,
            parameters.MATERNAL_CHALLENGE_DB * _DB,
            parameters.MATERNAL_FORGETTING_DB * _DB,
        )
        self.renewed = False
        self._rr = 0
        self._last = -_WINDOW
        self._intervals: list[int] = []
        self._credible_for = 0  # blocks
        self._wander = parameters.HEART_WANDER

    def run(self, fetus: Candidate, followed: bool) -> None:
        """If the `fetus` is `followed`, its beats are expected, and so are not taken for hers."""
        band = self.matcher.band
        self._wander += self.held.wander - self._wander >> 2  # a few beats may be even by chance
        heart = self._wander > _HARDLY_A_HEART  # if not, she may have been taken for the fetus
        first = fetus.first_from(band.start << MATERNAL_SHIFT) if followed and heart else fetus.end
        extrapolate(fetus.path, first, fetus.end, band.end << MATERNAL_SHIFT, self.matcher.others)
        band.whiten(NEVER, band.oldest + band.segments, self.matcher.scratch.output)
        self.track(NEVER)
        credible = heart and self.credibility(self.held) > 80
        self._credible_for = self._credible_for + 1 if credible else 0
        if 2 * band.ready < band.segments:
            return
        if self._credible_for < 2 * band.segments:
            self.search(parameters.MATERNAL_SEARCH_PERCENT)
        else:
            self.search(parameters.MATERNAL_IDLE_PERCENT * (1 + min(4, self.oddness() // 12)))

    def oddness(self) -> int:
        """How much sharper or blunter her QRS is than most adults'."""
        sharpness = self.held.shape[SHARPNESS]
        return max(
            0, sharpness - parameters.ADULT_SHARPNESS, parameters.BROAD_SHARPNESS - sharpness
        )

    def followed(self) -> bool:
        """Her first beats wait for a full window, from which the canceller learns them."""
        enough = self.held.summary[EVIDENCE] >= parameters.LEAST_MATERNAL_NATS * NAT
        return enough and self.matcher.band.oldest >= -1

    def trusted(self, beat: int) -> bool:
        """Her beats are trusted all together, or not at all."""
        return self.followed() and self.credibility(self.held) >= parameters.LEAST_CREDIBLE_PERCENT

    def credibility(self, candidate: Candidate) -> int:
        """In percent."""
        evidence = clip(candidate.summary[EVIDENCE], 0, _CREDIBLE)
        cover = min(_CREDIBLE_COVER, candidate.summary[COVER])
        return 100 * evidence // _CREDIBLE * cover // _CREDIBLE_COVER

    def merit(self, candidate: Candidate) -> int:
        size = 6 * log2(total_size(candidate.template, 0, self.matcher.size))
        # At her own rate it is her P or T wave, which must not win by its blur in shape or time.
        held_rr = self.held.summary[MEAN_RR]
        hers = abs(candidate.summary[MEAN_RR] - held_rr) < held_rr >> 4
        judged = self.held if hers else candidate
        sharpness = judged.shape[SHARPNESS]
        narrow = _ramp(sharpness, parameters.ADULT_SHARPNESS, parameters.FETAL_SHARPNESS)
        broad = _ramp(sharpness, parameters.BROAD_SHARPNESS, parameters.STEP_SHARPNESS)
        steady = _ramp(judged.wander, parameters.HEART_WANDER, parameters.MACHINE_WANDER)
        credit = parameters.CREDIBLE_DB * log2(self.credibility(candidate) + 2)
        oddity = parameters.NARROW_DB * narrow + parameters.BROAD_DB * broad
        return size + credit - (oddity + parameters.MACHINE_DB * steady >> 4)

    def replaced(self, same: bool) -> None:
        if not same:
            self.renewed = True
            self._credible_for = self._rr = 0
            self._intervals = []

    def settle(self, end: int) -> "list[tuple[int, int, bool]]":
        """The new beats before the tick `end`, as (tick, quality, linked)."""
        held, band = self.held, self.matcher.band
        path, credibility = held.path, self.credibility(held)
        beats: list[tuple[int, int, bool]] = []
        if not self.followed() or credibility < parameters.LEAST_CREDIBLE_PERCENT:
            return beats
        beat = held.first_from(self._last + self.matcher.shortest_rr)
        while path[beat] < end:
            quality = credibility * min(100, 60 + path[beat + GAIN] // 4) // 100
            beats.append(self._accept(path[beat], quality))
            beat += BEAT
            for tick in self._ectopic_beats(
                self._last, min(path[beat], band.end << MATERNAL_SHIFT)
            ):
                beats.append(self._accept(tick, min(quality, _ECTOPIC_QUALITY)))
        return beats

    def _accept(self, tick: int, quality: int) -> "tuple[int, int, bool]":
        interval = tick - self._last
        self._last = tick
        if interval > self.matcher.longest_rr:
            return tick, quality, False
        self._intervals = self._intervals[-6:] + [interval]
        self._rr = sorted(self._intervals)[len(self._intervals) // 2]
        return tick, quality, 4 * interval <= 7 * self._rr

    def _ectopic_beats(self, after: int, before: int) -> "list[int]":
        """The bursts in a pause that are as large as a QRS, whatever their shape."""
        pause = min(_PAUSE, (self._rr or _PAUSE) * parameters.PAUSE_PERCENT // 100)
        if before - after <= max(_SHORTEST_PAUSE, pause):
            return []
        tick = self._burst_between(after + _REFRACTORY, before - _REFRACTORY)
        return (
            self._ectopic_beats(after, tick) + [tick] + self._ectopic_beats(tick, before)
            if tick
            else []
        )

    def _burst_between(self, start: int, end: int) -> int:
        """Its tick, or 0 if it is too small, or if the pause is one of the signal."""
        matcher = self.matcher
        band, sizes = matcher.band, matcher.scratch.output
        first = start >> MATERNAL_SHIFT
        count = min(len(sizes), (end >> MATERNAL_SHIFT) - first)
        noise = envelope(band.values, band.index(first), band.leads, sizes, count) * matcher.taps
        frame = first + strongest_burst(sizes, count, matcher.taps)
        usual = total_size(self.held.template, 0, matcher.size) >> 4
        least = max(
            usual * parameters.ECTOPIC_SIZE_PERCENT // 100, parameters.ECTOPIC_OVER_NOISE * noise
        )
        return max(start, frame << MATERNAL_SHIFT) if noise and sizes[0] > least else 0


def _ramp(value: int, start: int, end: int) -> int:
    """From 0 at `start` to 256 at `end`."""
    return clip((value - start << 8) // (end - start), 0, 256)
