"""The trace with a label on each sample, and the parts of it that may worry or reassure."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from fetalbeat.analysis.ctg.cleaning import coincidences
from fetalbeat.analysis.ctg.guidelines import NORMAL_BPM
from fetalbeat.analysis.ctg.result import inside
from fetalbeat.analysis.loss import stretches
from fetalbeat.analysis.rhythm import Rhythm, rhythm
from fetalbeat.analysis.rhythm.labels import Codes, Label, Labels
from fetalbeat.analysis.rhythm.runs import Rates
from fetalbeat.model import TRACE_RATE, Beats, Flags, Floats, Trace
from fetalbeat.model.series import edges, filled, sums, widened, within
from fetalbeat.model.trace import BeatTrace, sampled, to_trace

POSSIBLE_BPM = (30, 340)  # a tachyarrhythmia at 300 bpm varies to both sides of it
LONGEST_ARTEFACT = 10 * TRACE_RATE
# A monitor smooths its trace and sometimes doubles it, so a fast run must be plainer than in beats.
FAST_BPM: dict[float, int] = {180: 2, 200: 1, 210: 0}
ABRUPT, ABRUPT_WITHIN = 1.3, 6
LEAST_FROZEN_S = 30
FROZEN_HOLDS = 20  # times the usual
HOLDS_AROUND, LEAST_TURNS = 100, 5
LONGEST_HALVED_S = 120


class Signal:
    """Only sinus rhythm apart from the mother's rate can reassure. All else can only worry.

    `counted` is the rate that one would count, whatever the rhythm, and `known` the same without
    fast runs and brief halvings. `own` is the sinus rate alone, and `bpm` is `known` less the
    normal rates that may be the mother's. `heard` marks where the fetus's rhythm was seen at all,
    and `seen` where it was sinus.
    """

    def __init__(self, source: Beats | Trace) -> None:
        self.rhythm: Rhythm | None = rhythm(source) if isinstance(source, Beats) else None
        self.trace = trace = to_trace(source) if isinstance(source, Beats) else _with_nan(source)
        raw = trace.fetal_bpm
        self.interpolated = (
            trace.interpolated if isinstance(trace, BeatTrace) else np.zeros(len(raw), bool)
        )
        self.codes, self.counted = (
            _from_beats(raw, self.rhythm.fetal.labels) if self.rhythm else _from_trace(raw)
        )
        mother = trace.maternal_bpm
        self.coincident = [] if mother is None else coincidences(raw, mother)
        apart = ~inside(self.coincident, len(raw))
        self.heard: Flags = apart & ~self.are(Label.UNKNOWN, Label.DOUBT)
        self.seen: Flags = apart & self.are(Label.SINUS)
        self.own: Floats = np.where(self.seen, raw, np.nan)
        self.known: Floats = np.where(self.are(Label.FAST) | self._brief(), np.nan, self.counted)
        normal = (self.known >= NORMAL_BPM[0]) & (self.known <= NORMAL_BPM[1])
        self.bpm: Floats = np.where(normal & ~apart, np.nan, self.known)

    def are(self, *labels: Label) -> Flags:
        return np.isin(self.codes, labels)

    def _brief(self) -> Flags:
        """The halved or doubtful runs that are too short for a prolonged deceleration."""
        counted = np.isfinite(self.counted)
        halved = self.are(Label.HALVED, Label.DOUBT) & counted
        brief = halved.copy()
        for start, stop in stretches(halved, counted, TRACE_RATE):
            brief[start:stop] &= stop - start < LONGEST_HALVED_S * TRACE_RATE
        return brief


def _with_nan(trace: Trace) -> Trace:
    def lost(bpm: Floats) -> Floats:
        return np.where(bpm > 0, bpm, np.nan)

    mother = None if trace.maternal_bpm is None else lost(trace.maternal_bpm)
    return replace(trace, fetal_bpm=lost(trace.fetal_bpm), maternal_bpm=mother)


def _from_beats(bpm: Floats, labels: Labels) -> tuple[Codes, Floats]:
    time_s = np.arange(len(bpm), dtype=float) / TRACE_RATE
    codes = np.nan_to_num(sampled(labels.heart, labels.codes.astype(float), time_s)).astype(
        np.uint8
    )
    counted = 60_000 / sampled(labels.heart, labels.even_ms, time_s)
    # A bridged gap is sinus if both its sides are.
    bridge = (codes == Label.UNKNOWN) & np.isfinite(bpm)
    if bridge.any():
        between = filled(np.where(codes == Label.UNKNOWN, np.nan, codes == Label.SINUS)) == 1
        codes[bridge] = np.where(between[bridge], Label.SINUS, Label.DOUBT)
        counted[bridge & between] = bpm[bridge & between]
    impossible = (codes == Label.SINUS) & (bpm < POSSIBLE_BPM[0])
    codes[impossible], counted[impossible] = Label.DOUBT, np.nan
    return codes, counted


def _from_trace(bpm: Floats) -> tuple[Codes, Floats]:
    """Without beats, only fast runs and artefacts can be told from sinus rhythm."""
    codes = np.where(np.isnan(bpm), Label.UNKNOWN, Label.DOUBT).astype(np.uint8)
    at = np.flatnonzero((bpm >= POSSIBLE_BPM[0]) & (bpm <= POSSIBLE_BPM[1]))
    if len(at):
        rates = Rates(bpm=bpm[at], time_s=at / TRACE_RATE, reach=ABRUPT_WITHIN, abrupt=ABRUPT)
        fast = rates.fast(FAST_BPM, LONGEST_ARTEFACT + 1)
        codes[at] = np.select(
            [fast, rates.stray(1, LONGEST_ARTEFACT, rates.bpm), widened(fast, ABRUPT_WITHIN)],
            [Label.FAST, Label.DOUBT, Label.BESIDE],
            Label.SINUS,
        )
    counted = np.where(codes == Label.DOUBT, np.nan, bpm)
    # A sick heart can be that steady too, so a frozen rate outside the normal range still counts.
    frozen = _frozen(bpm) & (codes == Label.SINUS)
    codes[frozen] = Label.DOUBT
    counted[frozen & (bpm >= NORMAL_BPM[0]) & (bpm <= NORMAL_BPM[1])] = np.nan
    return codes, counted


def _frozen(bpm: Floats) -> Flags:
    """A value that is held far longer than usual, in a trace that otherwise wavers.

    A monitor that has lost the fetus may do so. A flat trace holds all its values long, and stays.
    """
    starts, stops = edges(np.isfinite(bpm), np.diff(bpm, prepend=np.nan) != 0)
    held = stops - starts
    usual = median_filter(held, 2 * HOLDS_AROUND + 1, mode="mirror")
    turns = np.abs(np.diff(np.sign(np.diff(bpm[starts], prepend=0, append=0)))) == 2
    at = np.flatnonzero((held >= LEAST_FROZEN_S * TRACE_RATE) & (held >= FROZEN_HOLDS * usual))
    first, stop = np.clip([at - HOLDS_AROUND, at + HOLDS_AROUND], 0, len(held))
    at = at[sums(turns & (held < FROZEN_HOLDS * usual), first, stop) >= LEAST_TURNS]
    return within(starts[at], stops[at], len(bpm))
