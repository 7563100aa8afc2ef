"""The one decision: is this rhythm a fetus's, this peak its beat, and this interval true?

Each likelihood is a product of logistic functions, each of a few measured features, so that no
strength in one respect makes up for a failing in another. Minus its logarithm is the *doubt*.
`weights.py` has the factors and their fitted weights.
"""

from fetalbeat_core.detector import parameters
from fetalbeat_core.detector.canceller import Canceller
from fetalbeat_core.detector.matched_filter import NAT, QRS_REACH, Candidate, MatchedFilter
from fetalbeat_core.detector.mother import Mother
from fetalbeat_core.detector.tracker import MEMORY
from fetalbeat_core.detector.weights import WEIGHTS
from fetalbeat_core.kernels.averaging import misfit
from fetalbeat_core.kernels.buffers import copy, fill
from fetalbeat_core.kernels.phases import irregularity, overlap, phase_locking, recurrence, straying
from fetalbeat_core.kernels.rhythm import BEAT, COST, EVIDENCE, GAIN, MEAN_GAIN, MEAN_RR, NEVER
from fetalbeat_core.kernels.scoring import clip, doubt, log2, percent, remember
from fetalbeat_core.kernels.shapes import BREADTH, SHARPNESS, SPREAD, largest, total_size
from fetalbeat_core.kernels.t_wave import WAVE_SIZE, aftermath, t_wave
from fetalbeat_core.kernels.viper import const, int32s
from fetalbeat_core.stream import BLOCK_TICKS
from fetalbeat_core.units import TICKS_PER_MS

# The features of a rhythm. Logarithms are to base 2, in sixteenths.
LOG_EVIDENCE = const(0)  # in the window
CLARITY = const(1)  # the log of its beats' mean gain
LOG_RR = const(2)
SLOWNESS = const(3)  # from 141 down to 129 bpm, which an adult may reach
BRADYCARDIA = const(4)  # from 115 down to 107, which a fetus seldom does
LOG_CHANGE = const(5)  # from one RR interval to the next; above 150 bpm, against their length
IRREGULARITY = const(6)  # the same for large changes
JITTER = const(7)  # how far a beat strays from the pace of the two before it
WANDER = const(8)  # the same over seconds, which for a machine is no more
OWN_CLOCK = const(9)  # how many beats keep time with the board's blocks
LOCKING = const(10)  # to the mother's cycle
OVERLAP = const(11)  # with her P wave and QRS, beyond chance
HIDDEN = const(12)  # the same for the points half-way between its beats
HER_PACE = const(13)  # how near its rate is to hers
HALFWAY = const(14)  # the filter's mean output there
MISFIT = const(15)  # how much of its beats the template leaves
QRS_SHARPNESS = const(16)
LOG_BREADTH = const(17)
NARROWNESS = const(18)  # beyond that of any adult
QRS_SPREAD = const(19)
LOG_HEIGHT = const(20)
NOISE_SHARPNESS = const(21)  # low on a recorder that blunts the QRS too
LASTING = const(22)  # added to any of these, gives its mean over the rhythm's memory
LOG_MEMORY = const(44)  # the evidence over that time
T_WAVE = const(45)  # the log of its size against the QRS, in the mean beat of that time
# Those of the rhythm that was cancelled as hers.
LOG_MATERNAL_MEMORY = const(46)
MATERNAL_ODDNESS = const(47)  # how much narrower or broader its QRS is than an adult's
# Those of one beat.
PEAK_GAIN = const(48)
MISTIMING = const(49)  # the path's cost of reaching it and going on
BENEATH = const(50)  # her QRS, where the canceller may have taken part of it
# Those of its interval.
WEAKER_GAIN = const(51)  # of its two ends
SURPRISE = const(52)  # how far it is from the mean interval
JUMP = const(53)  # how far from the nearest of its neighbours, or from the next but one
# If it has room for a missed beat, what could show or hide one.
PAUSE_HEIGHT = const(54)
PAUSE_NOISE = const(55)
PAUSE_BENEATH = const(56)
FEATURES = const(57)

_TOLERANCE = parameters.PHASE_TOLERANCE_MS * TICKS_PER_MS
_P_WAVE = parameters.P_WAVE_MS * TICKS_PER_MS
_CYCLE_LEAD = parameters.CYCLE_LEAD_MS * TICKS_PER_MS
_SAME_PEAK = parameters.PEAK_WIDTH_MS * TICKS_PER_MS


class Decision:
    """`features` are those of the held rhythm and its last weighed beat; `doubt` is the rhythm's.

    A feature is clipped where more of it would say no more, or it would outweigh the others.
    """

    def __init__(self, matcher: MatchedFilter, canceller: Canceller) -> None:
        self.features = int32s(FEATURES)
        self.doubt = self._last_doubt = self._her_rr = 0
        self._last = int32s(FEATURES)
        self._waves, self._last_waves = int32s(2 * WAVE_SIZE), int32s(2 * WAVE_SIZE)
        self._matcher = matcher
        self.canceller = canceller
        self._rhythm, self._beat, self._interval = WEIGHTS
        self._ends = int32s(BEAT + 1)  # of the interval, as a path

    def measure_mother(self, mother: Mother) -> None:
        self._last[LOG_MATERNAL_MEMORY] = min(56, log_nats(mother.held.memory))
        self._last[MATERNAL_ODDNESS] = min(80, mother.oddness())
        self._her_rr = mother.held.summary[MEAN_RR]

    def weigh_rhythm(self, candidate: Candidate) -> int:
        """Measure a candidate that has just been followed, and return the doubt in its rhythm."""
        last, evidence = self._last, max(1, candidate.summary[EVIDENCE])
        last[LOG_MEMORY] = log_nats(candidate.memory)
        self._measure_timing(candidate)
        self._measure_phases(candidate)
        self._measure_shape(candidate)
        share = (evidence << 8) // max(evidence, MEMORY * candidate.memory)
        self._measure_t_wave(candidate, share)
        remember(last, LASTING, self.features, share)
        if candidate.memory and percent(self.doubt) >= parameters.LEAST_QUALITY:
            # A fetus that slows down is no adult, so its pace counts only after some minutes.
            for pace in (LASTING + SLOWNESS, LASTING + BRADYCARDIA):
                last[pace] = min(last[pace], self.features[pace] + 1)
        self._last_doubt = doubt(last, self._rhythm, len(self._rhythm))
        return self._last_doubt

    def hold(self) -> None:
        """The rhythm that was last weighed is the held one."""
        copy(self._last, 0, self.features, 0, FEATURES)
        copy(self._last_waves, WAVE_SIZE, self._waves, WAVE_SIZE, WAVE_SIZE)
        self.doubt = self._last_doubt

    def weigh(self, held: Candidate, beat: int, interval: int) -> "tuple[int, int]":
        """In percent, the likelihood of a beat, and of its interval, or -1 if that is none."""
        path, features = held.path, self.features
        features[PEAK_GAIN] = clip(path[beat + GAIN], -64, 160)
        features[MISTIMING] = min(path[beat + COST], 128) + min(path[beat + BEAT + COST], 128)
        features[BENEATH] = self.canceller.nearest(path[beat], QRS_REACH) != NEVER
        likely = percent(self.doubt + doubt(features, self._beat, len(self._beat)))
        if self._measure_interval(held, beat, interval) and self._measure_pause(held, interval):
            return likely, percent(doubt(features, self._interval, len(self._interval)))
        return likely, -1

    def _measure_interval(self, held: Candidate, beat: int, interval: int) -> bool:
        """Say if it can be one: not if the path has dropped the beat that it starts at."""
        if interval > self._matcher.longest_rr:
            return False
        features, path, usual = self.features, held.path, held.summary[MEAN_RR]
        start = self._ends[0] = path[beat] - interval
        self._ends[BEAT] = path[beat]
        first = held.first_from(start - _SAME_PEAK)
        features[WEAKER_GAIN] = min(features[PEAK_GAIN], path[first + GAIN])
        features[SURPRISE] = min(48, 256 * abs(interval - usual) // max(usual, interval))
        jump = min(
            abs(start - path[max(0, first - BEAT)] - interval),
            abs(path[beat + BEAT] - path[beat] - interval),
            abs(path[min(held.end, beat + 2 * BEAT)] - path[beat + BEAT] - interval),
            interval,
        )
        features[JUMP] = min(48, 256 * jump // interval)
        return path[first] < start + _SAME_PEAK or start < self._matcher.earliest()

    def _measure_pause(self, held: Candidate, interval: int) -> bool:
        """Say if a beat in it could have been seen."""
        matcher, features, start = self._matcher, self.features, self._ends[0]
        usual = min(held.summary[MEAN_RR], matcher.longest_rr // 2) + 1
        fill(features, PAUSE_HEIGHT, FEATURES - PAUSE_HEIGHT, 0)
        pause = clip(64 * interval // usual - 84, 0, 16)
        locked = features[LOCKING] > parameters.IN_STEP and interval > matcher.longest_rr // 2
        if locked and features[CLARITY] < parameters.CLEAR:
            return False  # every other beat may have been cancelled with her
        if not pause:
            return True
        middle, reach = start + interval // 2, interval // 4
        if middle - reach < matcher.origin() or matcher.band.has_gap(start, start + interval):
            return False
        noise = 16
        for tick in range(middle - reach, start + interval, reach // 2):
            noise = max(noise, matcher.noise(held, tick))
        features[PAUSE_HEIGHT] = pause * max(0, matcher.halfway(held, self._ends, 2 * BEAT)) >> 4
        features[PAUSE_NOISE] = pause * noise >> 4
        features[PAUSE_BENEATH] = pause * (self.canceller.nearest(middle, QRS_REACH) != NEVER)
        return noise < 256 // parameters.VISIBLE_Z

    def _measure_timing(self, candidate: Candidate) -> None:
        features, summary = self._last, candidate.summary
        path, end, rr = candidate.path, candidate.end, summary[MEAN_RR]
        features[LOG_EVIDENCE] = log_nats(summary[EVIDENCE])
        features[CLARITY] = min(35, log_nats(summary[MEAN_GAIN]))
        features[LOG_RR] = log2(clip(rr, 500, 1700))
        features[SLOWNESS] = clip(rr, 848, 928) >> 3
        features[BRADYCARDIA] = clip(rr, 1040, 1120) >> 3
        features[LOG_CHANGE] = log2(max(11, 800 * candidate.change // clip(rr, 360, 800)))
        features[IRREGULARITY] = max(0, irregularity(path, end) - 8)
        features[JITTER] = min(40, straying(path, end, 1, rr + (rr >> 1)))
        features[WANDER] = min(64, candidate.wander)
        features[HER_PACE] = max(0, 32 - (abs(rr - self._her_rr) << 9) // (rr + 1))
        own = abs(rr - BLOCK_TICKS) < BLOCK_TICKS >> 4
        features[OWN_CLOCK] = recurrence(path, end, 8 * BLOCK_TICKS) if own else 0

    def _measure_phases(self, candidate: Candidate) -> None:
        matcher, features = self._matcher, self._last
        path, end, hers = candidate.path, candidate.end, matcher.others
        locking = phase_locking(path, end, hers, _CYCLE_LEAD, _TOLERANCE, matcher.scratch.taps)
        features[LOCKING] = min(256, locking)
        features[OVERLAP] = overlap(path, end, hers, _P_WAVE, QRS_REACH)
        half = candidate.summary[MEAN_RR] >> 1
        features[HIDDEN] = overlap(path, end, hers, _P_WAVE + half, QRS_REACH - half)
        features[HALFWAY] = clip(matcher.halfway(candidate, path, end) // (end // BEAT + 3), 8, 64)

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
        features[QRS_SHARPNESS] = clip(candidate.shape[SHARPNESS], 0, 240)
        features[LOG_BREADTH] = log2(clip(candidate.shape[BREADTH], 40, 400) ** 2)
        features[NARROWNESS] = max(0, 190 - features[LOG_BREADTH])
        features[QRS_SPREAD] = clip(candidate.shape[SPREAD], 0, 50)
        size = log2(total_size(template, 0, matcher.size))
        features[LOG_HEIGHT] = clip(size - log2(band.leads), 200, 240)

    def _measure_t_wave(self, candidate: Candidate, share: int) -> None:
        """It lies far below the noise, so it is averaged first and measured then."""
        matcher, waves = self._matcher, self._last_waves
        band, template, taps = matcher.band, candidate.template, matcher.scratch.taps
        limit = min(2047, largest(template, 0, 1, matcher.size) >> 3)
        sharpness = aftermath(
            band.values, band.start, band.leads, candidate.path, candidate.end, limit, waves
        )
        self._last[NOISE_SHARPNESS] = clip(sharpness, 62, 86)
        remember(waves, WAVE_SIZE, self._waves, share)
        matcher.usual_filter(template, matcher.size)
        size = t_wave(waves, template, taps, matcher.size, band.leads)
        self._last[T_WAVE] = clip(log2(size), 84, 136)


def log_nats(evidence: int) -> int:
    """Zero for none, with four nats added so that a little counts for little."""
    return log2(max(0, evidence) + 4 * NAT) - 96
