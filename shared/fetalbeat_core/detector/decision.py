"""The one decision: how likely it is that a beat is a fetus's, and its interval true.

The likelihood is a product of logistic functions, each of a few measured features, so that no
strength in one respect makes up for a failing in another. Minus its logarithm is the *doubt*.
`weights.py` has the factors and their fitted weights.
"""

from array import array

from fetalbeat_core.detector import parameters
from fetalbeat_core.detector.canceller import Canceller
from fetalbeat_core.detector.matched_filter import NAT, QRS_REACH, Candidate, MatchedFilter
from fetalbeat_core.detector.mother import Mother
from fetalbeat_core.detector.weights import weights
from fetalbeat_core.kernels.averaging import misfit
from fetalbeat_core.kernels.buffers import copy
from fetalbeat_core.kernels.phases import irregularity, overlap, phase_locking
from fetalbeat_core.kernels.rhythm import BEAT, EVIDENCE, GAIN, MEAN_RR, SUMMARY_SIZE, summarise
from fetalbeat_core.kernels.scoring import clip, doubt, log2, percent
from fetalbeat_core.kernels.shapes import BREADTH, SHARPNESS, total_size
from fetalbeat_core.kernels.viper import const, int32s
from fetalbeat_core.units import TICKS_PER_MS

# The features of a rhythm. Logarithms are to base 2, in sixteenths.
LOG_EVIDENCE = const(0)  # in the window
LOG_MEMORY = const(1)  # the same over a longer time
LOG_RR = const(2)
LOG_CHANGE = const(3)  # from one RR interval to the next; above 150 bpm, against their length
IRREGULARITY = const(4)  # the same for large changes
MISFIT = const(5)  # how much of its beats the template leaves
QRS_SHARPNESS = const(6)
LOG_BREADTH = const(7)
LOG_SIZE = const(8)  # against the mother's QRS
LOCKING = const(9)  # to her cycle
OVERLAP = const(10)  # with her P wave and QRS, beyond chance
HALFWAY = const(11)  # the filter's mean output between its beats
# Those of the rhythm that was cancelled as hers.
LOG_MATERNAL_MEMORY = const(12)
MATERNAL_ODDNESS = const(13)  # how much narrower or broader its QRS is than an adult's
# Those of one beat.
LOG_SUPPORT = const(14)  # the evidence in its neighbourhood
SURPRISE = const(15)  # how far its interval is from the mean one; less if its peaks are clear
DIP = const(16)  # how far a peak at either end of its interval lies below its neighbours
FEATURES = const(17)

_TOLERANCE = parameters.PHASE_TOLERANCE_MS * TICKS_PER_MS
_P_WAVE = parameters.P_WAVE_MS * TICKS_PER_MS
_CYCLE_LEAD = parameters.CYCLE_LEAD_MS * TICKS_PER_MS
_NEIGHBOURHOOD = parameters.NEIGHBOURHOOD_MS * TICKS_PER_MS


class Decision:
    """`features` are those of the held rhythm and its last weighed beat; `doubt` is the rhythm's.

    A feature is clipped where more of it would say no more, or it would outweigh the others.
    """

    def __init__(self, matcher: MatchedFilter, canceller: Canceller) -> None:
        self.features = int32s(FEATURES)
        self.doubt = self._last_doubt = 0
        self._last = int32s(FEATURES)
        self._matcher = matcher
        self._canceller = canceller
        self._weights = array("i", weights())
        self._factors = len(self._weights) // (FEATURES + 1)
        self._near = int32s(SUMMARY_SIZE)
        self._maternal_size = 0

    def measure_mother(self, mother: Mother) -> None:
        self._maternal_size = log2(self._canceller.qrs_size(self._matcher.frames))
        self._last[LOG_MATERNAL_MEMORY] = min(56, log_nats(mother.held.memory))
        self._last[MATERNAL_ODDNESS] = min(80, mother.oddness())

    def weigh_rhythm(self, candidate: Candidate) -> int:
        """Measure a candidate that has just been followed, and return the doubt in its rhythm."""
        self._measure_timing(candidate)
        self._measure_shape(candidate)
        self._last_doubt = doubt(self._last, FEATURES, self._weights, self._factors - 1)
        return self._last_doubt

    def hold(self) -> None:
        """The rhythm that was last weighed is the held one."""
        copy(self._last, 0, self.features, 0, FEATURES)
        self.doubt = self._last_doubt

    def weigh_beat(self, held: Candidate, beat: int, interval: int) -> int:
        """A beat's likelihood in percent. Its `interval` is 0 if it is linked to no beat before."""
        path, features, near = held.path, self.features, self._near
        tick, usual = path[beat], held.summary[MEAN_RR]
        summarise(
            path, held.end, tick - _NEIGHBOURHOOD, tick + _NEIGHBOURHOOD, self._matcher.model, near
        )
        gain = path[beat + GAIN]
        if beat and interval == tick - path[beat - BEAT]:
            gain = min(gain, path[beat - BEAT + GAIN])
        beside = max(
            path[max(0, beat - BEAT) + GAIN],
            path[beat + GAIN],
            path[min(held.end - BEAT, beat + BEAT) + GAIN],
        )
        features[DIP] = max(0, clip(beside, 0, 200) - gain - 64)
        features[LOG_SUPPORT] = log_nats(near[EVIDENCE] + 4 * NAT)
        features[SURPRISE] = interval and min(
            128, abs(interval - usual) * clip(288 - gain, 56, 256) // max(usual, interval)
        )
        return percent(doubt(features, FEATURES, self._weights, self._factors))

    def _measure_timing(self, candidate: Candidate) -> None:
        matcher, features = self._matcher, self._last
        path, end = candidate.path, candidate.end
        features[LOG_EVIDENCE] = log_nats(candidate.summary[EVIDENCE])
        features[LOG_MEMORY] = log_nats(candidate.memory)
        features[LOG_RR] = log2(clip(candidate.summary[MEAN_RR], 700, 1700))
        change = 800 * candidate.change // clip(candidate.summary[MEAN_RR], 360, 800)
        features[LOG_CHANGE] = log2(max(11, change))
        locking = phase_locking(
            path, end, matcher.others, _CYCLE_LEAD, _TOLERANCE, matcher.scratch.taps
        )
        features[LOCKING] = min(256, locking)
        features[IRREGULARITY] = max(0, irregularity(path, end) - 16)
        features[OVERLAP] = overlap(path, end, matcher.others, _P_WAVE, QRS_REACH)
        features[HALFWAY] = clip(matcher.halfway(candidate, BEAT, end) // (end // BEAT + 3), 8, 64)

    def _measure_shape(self, candidate: Candidate) -> None:
        matcher, features = self._matcher, self._last
        band, template = matcher.band, candidate.template
        features[MISFIT] = misfit(
            template,
            matcher.frames,
            band.values,
            band.weights,
            band.layout,
            candidate.path,
            candidate.end,
            matcher.scratch.taps,
        )
        features[QRS_SHARPNESS] = clip(candidate.shape[SHARPNESS], 0, 180)
        features[LOG_BREADTH] = log2(max(16, candidate.shape[BREADTH]))
        features[LOG_SIZE] = clip(
            log2(total_size(template, 0, matcher.size)) - self._maternal_size, -48, 16
        )


def log_nats(evidence: int) -> int:
    """Zero for none, with four nats added so that a little counts for little."""
    return log2(max(0, evidence) + 4 * NAT) - 96
