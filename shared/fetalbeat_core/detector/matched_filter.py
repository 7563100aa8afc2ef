"""A matched filter over leads and time, and the rhythm that its peaks make. Both hearts use it."""

from array import array

from fetalbeat_core.detector import parameters
from fetalbeat_core.detector.band import SEGMENT, Band
from fetalbeat_core.kernels.averaging import accumulate, halfway_height
from fetalbeat_core.kernels.buffers import copy, fill
from fetalbeat_core.kernels.matching import correlate, design
from fetalbeat_core.kernels.peaks import ROW, tabulate_peaks, weigh_peaks
from fetalbeat_core.kernels.phases import straying
from fetalbeat_core.kernels.rhythm import (
    BEAT,
    CHANGE,
    NEVER,
    SUMMARY_SIZE,
    best_path,
    first_from,
    summarise,
    trace_path,
)
from fetalbeat_core.kernels.scoring import log2
from fetalbeat_core.kernels.shapes import SHAPE_SIZE, describe
from fetalbeat_core.kernels.viper import const, halves, int32s, ptr32, uint16s
from fetalbeat_core.stream import BLOCK_FRAMES
from fetalbeat_core.units import TICKS_PER_MINUTE, TICKS_PER_MS

NAT = const(16)
QRS_REACH = parameters.QRS_REACH_MS * TICKS_PER_MS
_PEAK_WIDTH = parameters.PEAK_WIDTH_MS * TICKS_PER_MS
_TAKE_OUT = const(-1)


class Scratch:
    """Working memory that the stages take turns with. `output` is the input block, once spent."""

    def __init__(self, output: ptr32) -> None:
        self.output = output
        self.taps = int32s(BLOCK_FRAMES + 16)
        self.lattice = halves(output)  # with room for the peaks of 46 segments


class Candidate:
    """A guess at a QRS: its template, the peaks that it finds, and the path of beats up to `end`.

    `change` is how much its RR intervals differ from one to the next, and `wander` how far its
    beats stray from a steady pace over a quarter of the path or more. `memory` is its evidence
    over a longer time, and `merit` ranks it against others.
    """

    def __init__(self, matcher: "MatchedFilter") -> None:
        band = matcher.band
        self.template = int32s(matcher.size + band.leads)
        self.table = uint16s(band.segments * ROW, 1)
        self.path = int32s(BEAT * matcher.most_beats)
        self.path[0] = NEVER
        self.shape = int32s(SHAPE_SIZE)
        self.summary = int32s(SUMMARY_SIZE)
        self.change = matcher.usual_change
        self.wander = parameters.HEART_WANDER
        self.end = self.memory = self.merit = 0

    def first_from(self, tick: int) -> int:
        """The first beat of the path that is not before `tick`, or else `end`."""
        return first_from(self.path, BEAT, tick)


class MatchedFilter:
    """Matches the middle `qrs_ms` of templates of `complex_ms`.

    `others` holds the ticks of the other heart's beats, and then NEVER.
    """

    def __init__(
        self,
        band: Band,
        scratch: Scratch,
        others: ptr32,
        *,
        qrs_ms: int,
        complex_ms: int,
        nats_per_z: int,
        least_height_percent: int,
        even_z: int,
        fastest_bpm: int,
        slowest_bpm: int,
        rr_change_ms: int,
        ectopic_nats: int,
        most_beat_nats: int,
    ) -> None:
        self.band = band
        self.scratch = scratch
        self.others = others
        self.taps = qrs_ms * TICKS_PER_MS >> band.shift
        self.frames = complex_ms * TICKS_PER_MS >> band.shift
        self.size = self.frames * band.leads
        self.shortest_rr = TICKS_PER_MINUTE // fastest_bpm
        self.longest_rr = TICKS_PER_MINUTE // slowest_bpm
        self.most_beats = (band.segments * SEGMENT << band.shift) // self.shortest_rr + 2
        self.usual_change = rr_change_ms * TICKS_PER_MS
        self.model = array(  # as `kernels.peaks` and `kernels.rhythm` read it
            "i",
            (
                band.shift - 3,
                256 // parameters.MOST_Z,
                16 * nats_per_z,
                256 * least_height_percent // 100,
                16 * even_z,
                QRS_REACH,
                256,  # QRS_SHARE, which each tracker sets
                self.shortest_rr,
                self.longest_rr,
                NAT * ectopic_nats,
                NAT * parameters.MISSED_BEAT_NATS,
                NAT * parameters.BREAK_NATS,
                NAT * most_beat_nats,
                parameters.MOST_RR_CHANGE * self.usual_change,
            ),
        )
        self._without = int32s(self.size + band.leads)

    def origin(self) -> int:
        """The tick of a peak table's start. A row has the matches that end in its segment."""
        return self.band.start - self.taps // 2 - 2 << self.band.shift

    def earliest(self) -> int:
        """The tick from which a path has its beats."""
        return self.origin() + (SEGMENT + 2 << self.band.shift)

    def noise(self, candidate: Candidate, tick: int) -> int:
        """In 256ths of the template."""
        return candidate.table[(tick - self.origin() >> self.band.shift) // SEGMENT * ROW]

    def average(self, candidate: Candidate, ticks: ptr32, count: int) -> None:
        fill(candidate.template, 0, len(candidate.template), 0)
        self.learn(candidate.template, ticks, 0, count, 1, NEVER)
        self.describe(candidate.template, candidate.shape)

    def learn(self, template: ptr32, ticks: ptr32, at: int, end: int, step: int, most: int) -> None:
        band = self.band
        accumulate(
            template,
            self.frames,
            band.values,
            band.reliabilities,
            band.layout,
            ticks,
            at,
            end,
            step,
            most,
        )

    def usual_filter(self, template: ptr32, size: int) -> int:
        """Design the scratch taps for a template's middle in usual noise; return their unit."""
        band, flank = self.band, (self.size - size) // 2
        return design(
            template, flank, size, band.leads, band.weights, band.usual, self.scratch.taps
        )

    def describe(self, template: ptr32, shape: ptr32) -> None:
        self.usual_filter(template, self.size)
        describe(template, self.scratch.taps, self.frames, self.band.leads, shape)

    def halfway(self, candidate: Candidate, path: ptr32, end: int) -> int:
        """The summed output half-way between a path's beats, in 256ths of the template."""
        band, taps = self.band, self.scratch.taps
        size = self.taps * band.leads
        unit = self.usual_filter(candidate.template, size)
        return halfway_height(taps, size, unit, band.values, band.layout, path, end)

    def scan(self, candidate: Candidate, first: int, own: ptr32, count: int) -> None:
        """Find the candidate's peaks from the segment `first` on.

        A template always matches the noise that it was averaged from, so the `count` beats in
        `own` are each judged by the mean of the others.
        """
        band, output, taps = self.band, self.scratch.output, self.scratch.taps
        leads, values, weights, table = band.leads, band.values, band.weights, candidate.table
        size = self.taps * leads
        flank = (self.size - size) // 2
        origin, span = self.origin(), SEGMENT << band.shift
        at = (self.taps + 2) * leads
        beat = 0
        for row in range(max(first, band.first) - band.oldest, band.ready - band.oldest):
            template = candidate.template
            end = beat
            while end < count and own[end] < origin + (row + 1) * span:
                end += 1
            if end > beat:
                copy(template, 0, self._without, 0, len(template))
                template = self._without
                self.learn(template, own, beat, end, 1, _TAKE_OUT)
                beat = end
            unit = design(template, flank, size, leads, weights, row * leads * leads, taps)
            correlate(values, row * SEGMENT * leads - at, taps, size, leads, output, 0, SEGMENT + 2)
            tabulate_peaks(output, unit, table, row * ROW)

    def follow(self, candidate: Candidate) -> None:
        """Find the likeliest beats among the candidate's peaks, and sum them up."""
        band, lattice, table = self.band, self.scratch.lattice, candidate.table
        first, rows = band.first - band.oldest, band.ready - band.oldest
        origin, model = self.origin(), self.model
        peaks = weigh_peaks(table, first, rows, model, self.others, origin, lattice)
        # Changes in RR follow a Laplace distribution, against which a peak has some width.
        change = candidate.change
        least = 11 * (log2(2 * change) - log2(_PEAK_WIDTH)) >> 4
        last = best_path(lattice, peaks, model, least, 16 * NAT // change)
        path = candidate.path
        end = candidate.end = trace_path(lattice, last, origin, path)
        summarise(path, end, model, candidate.summary)
        candidate.wander = straying(path, end, path[max(0, end - BEAT)] - path[0] >> 2, NEVER)
        candidate.change = (change + candidate.summary[CHANGE] + self.usual_change // 4) // 2
