"""The detector with a tap on each stage's output. The board does without it."""

from fetalbeat_core.detector.band import Band
from fetalbeat_core.detector.chain import Detector
from fetalbeat_core.detector.conditioner import DELAY_TICKS
from fetalbeat_core.detector.matched_filter import Candidate
from fetalbeat_core.detector.tracker import Tracker
from fetalbeat_core.kernels.viper import const, ptr32
from fetalbeat_core.units import TICKS_PER_FRAME

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    Tap = Callable[[str, int, Sequence[int]], None]

_ZERO = const(32768)


class TappedDetector(Detector):
    """Calls `tap` with a stage's name, a tick on the input's clock, and that stage's values.

    maternal_band, fetal_band   each block after conditioning: frames of leads from the tick on, in
                                counts at 125 Hz and in half counts at 250 Hz
    residual                    each block of the fetal band as it leaves the window
    maternal_complex            the canceller's template, in sixteenths of the band's unit
    maternal_template, fetal_template, and the same with _peaks and _path
                                each tracker's held candidate, laid out as its kernels describe;
                                the tick is that of the peak table's start
    decision                    each time a beat is weighed: its likelihood and its interval's in
                                percent, that interval in ticks, and then the features
    """

    def __init__(self, leads: int, tap: "Tap") -> None:
        super().__init__(leads)
        self._tap = tap
        self._weigh = self.fetus.decision.weigh
        self.fetus.decision.weigh = self._tapped_decision  # type: ignore[method-assign]

    def _process(self, block: ptr32) -> int:
        settled = super()._process(block)
        fetal = self.conditioner.fetal
        self._tap_band("residual", fetal, fetal.start)
        self._tap("maternal_complex", self.frames * TICKS_PER_FRAME, self.canceller.template[:])
        self._tap_tracker("maternal", self.mother)
        self._tap_tracker("fetal", self.fetus)
        return settled

    def _condition(self, block: ptr32) -> None:
        super()._condition(block)
        for name, band in (
            ("maternal_band", self.conditioner.maternal),
            ("fetal_band", self.conditioner.fetal),
        ):
            self._tap_band(name, band, band.end - band.step)

    def _tap_band(self, name: str, band: Band, frame: int) -> None:
        if frame >= 0:
            values = band.values[band.index(frame) : band.index(frame + band.step)]
            self._tap(
                name, (frame << band.shift) - DELAY_TICKS, [value - _ZERO for value in values]
            )

    def _tap_tracker(self, heart: str, tracker: Tracker) -> None:
        held, origin = tracker.held, tracker.matcher.origin() - DELAY_TICKS
        self._tap(heart + "_template", origin, held.template[: tracker.matcher.size])
        self._tap(heart + "_peaks", origin, held.table[:])
        self._tap(heart + "_path", origin, held.path[: held.end])

    def _tapped_decision(self, held: Candidate, beat: int, interval: int) -> "tuple[int, int]":
        likelihoods = self._weigh(held, beat, interval)
        tick = held.path[beat] + self.fetus.centre - DELAY_TICKS
        self._tap("decision", tick, [*likelihoods, interval, *self.fetus.decision.features])
        return likelihoods
