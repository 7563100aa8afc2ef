"""Stage 4: follow the most fetus-like rhythm in the residual, and settle its beats."""

from fetalbeat_core.detector import parameters
from fetalbeat_core.detector.band import FETAL_SHIFT, SEGMENT, Band
from fetalbeat_core.detector.canceller import Canceller
from fetalbeat_core.detector.decision import Decision, log_nats
from fetalbeat_core.detector.matched_filter import Candidate, MatchedFilter, Scratch
from fetalbeat_core.detector.mother import Mother
from fetalbeat_core.detector.tracker import Tracker
from fetalbeat_core.kernels.matching import magnitudes
from fetalbeat_core.kernels.median import median
from fetalbeat_core.kernels.peaks import QRS_SHARE
from fetalbeat_core.kernels.rhythm import BEAT, EVIDENCE
from fetalbeat_core.kernels.scoring import percent
from fetalbeat_core.kernels.shapes import CENTRE, largest
from fetalbeat_core.kernels.viper import const, uint16s
from fetalbeat_core.stream import BLOCK_TICKS
from fetalbeat_core.units import TICKS_PER_MS

_BACKOFF = parameters.BACKOFF_MS * TICKS_PER_MS // BLOCK_TICKS
# The segment by which the mother has been subtracted.
_FIRST_SEARCH = (parameters.MATERNAL_WINDOW_MS * TICKS_PER_MS >> FETAL_SHIFT) // SEGMENT - 5
_MUCH_CHANGED = const(12)  # segments, as when she is learnt anew; that block has work enough
_SAME_PEAK = parameters.PEAK_WIDTH_MS * TICKS_PER_MS
_EVIDENCE_MERIT = const(32)  # so that of two rhythms beyond doubt the better matched wins


class Fetus(Tracker):
    """A candidate's merit is minus its doubt, in 256ths of a nat."""

    def __init__(self, band: Band, scratch: Scratch, canceller: Canceller) -> None:
        matcher = MatchedFilter(
            band,
            scratch,
            canceller.ticks,
            qrs_ms=parameters.FETAL_QRS_MS,
            complex_ms=parameters.FETAL_COMPLEX_MS,
            nats_per_z=parameters.FETAL_NATS_PER_Z,
            least_height_percent=parameters.FETAL_LEAST_HEIGHT_PERCENT,
            even_z=parameters.FETAL_EVEN_Z,
            fastest_bpm=parameters.FETAL_FASTEST_BPM,
            slowest_bpm=parameters.FETAL_SLOWEST_BPM,
            rr_change_ms=parameters.FETAL_RR_CHANGE_MS,
            ectopic_nats=parameters.FETAL_ECTOPIC_NATS,
            most_beat_nats=parameters.FETAL_BEAT_NATS,
        )
        super().__init__(
            matcher,
            parameters.FETAL_MEMORY_BEATS,
            256 * parameters.FETAL_CHALLENGE_PERCENT // 100,
            256 * parameters.FETAL_FORGETTING_PERCENT // 100,
        )
        self.decision = Decision(matcher, canceller)
        self.centre = 0  # the ticks from a peak to the middle of its QRS
        self._unsure = 0  # blocks since the held rhythm was last beyond doubt
        self._last = self._weighed = -matcher.longest_rr

    def run(self, changed: int, end: int, mother: Mother) -> None:
        """Take in the residual up to the segment `end`. It is new from the segment `changed` on."""
        band, decision = self.matcher.band, self.decision
        band.whiten(changed, end, self.matcher.scratch.output)
        decision.measure_mother(mother)
        self.matcher.model[QRS_SHARE] = decision.canceller.cleanness()
        self.track(changed - 1)
        decision.hold()
        self._unsure = 0 if percent(decision.doubt) >= parameters.SURE_PERCENT else self._unsure + 1
        if self._unsure and band.ready >= _FIRST_SEARCH and end - changed < _MUCH_CHANGED:
            effort = parameters.EAGER_SEARCH_PERCENT >> min(8, self._unsure // _BACKOFF)
            self.search(max(parameters.IDLE_SEARCH_PERCENT, effort))

    def merit(self, candidate: Candidate) -> int:
        strength = _EVIDENCE_MERIT * log_nats(candidate.summary[EVIDENCE])
        return strength - self.decision.weigh_rhythm(candidate)

    def replaced(self, same: bool) -> None:
        self.decision.hold()
        self._weighed = self._last
        self.centre = (self.held.shape[CENTRE] - 8 * self.matcher.frames << FETAL_SHIFT) >> 4

    def followed(self) -> bool:
        likely = percent(self.decision.doubt) >= parameters.LEAST_QUALITY
        return likely and self.first_recent() < self.held.end

    def trusted(self, beat: int) -> bool:
        path = self.held.path
        return _is_linked(*self.decision.weigh(self.held, beat, path[beat] - path[beat - BEAT]))

    def settle(self, end: int) -> "list[tuple[int, int, bool]]":
        """The new beats before the tick `end`, as (tick, quality, linked).

        One that was refused is weighed again by a new template, so a late lock fills it in.
        """
        held, centre = self.held, self.centre
        beats = []
        first = held.first_from(max(self._weighed, self._last + self.matcher.shortest_rr) - centre)
        self._weighed = end - _SAME_PEAK
        for beat in range(first, held.first_from(end - centre), BEAT):
            tick = held.path[beat] + centre
            quality, link = self.decision.weigh(held, beat, tick - self._last)
            if quality >= parameters.LEAST_QUALITY:
                linked = _is_linked(quality, link)
                beats.append((tick, min(quality, link) if linked else quality, linked))
                self._last = tick
        return beats

    def lead_quality(self) -> "list[int]":
        """The template's peak against each lead's newest noise; 100 at 16 times its median."""
        band = self.matcher.band
        levels, sizes = [0] * band.leads, uint16s(SEGMENT)
        for lead in range(band.leads if self.followed() else 0):
            at = band.index(band.ready * SEGMENT) + lead
            magnitudes(band.values, at, band.leads, sizes, SEGMENT)
            noise = median(sizes)
            peak = largest(self.held.template, lead, band.leads, self.matcher.size)
            levels[lead] = noise and min(100, peak * 25 // (64 * noise))
        return levels


def _is_linked(quality: int, link: int) -> bool:
    """Whether a beat and its interval, each so many percent likely, are likely enough together."""
    return quality * link >= 100 * parameters.LEAST_QUALITY
