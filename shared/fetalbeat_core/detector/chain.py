"""The default method: the stages in their order."""

from fetalbeat_core.detector import parameters
from fetalbeat_core.detector.band import FETAL_SHIFT, SEGMENT
from fetalbeat_core.detector.canceller import Canceller
from fetalbeat_core.detector.conditioner import DELAY_TICKS, Conditioner
from fetalbeat_core.detector.fetus import Fetus
from fetalbeat_core.detector.matched_filter import QRS_REACH, Scratch
from fetalbeat_core.detector.mother import Mother
from fetalbeat_core.kernels.rhythm import BEAT, NEVER, RR
from fetalbeat_core.kernels.viper import ptr32
from fetalbeat_core.stream import BLOCK_TICKS, Method
from fetalbeat_core.units import FETAL, MATERNAL, TICKS_PER_FRAME, TICKS_PER_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fetalbeat_core.units import Beat

_MATERNAL_LAG = parameters.MATERNAL_LAG_MS * TICKS_PER_MS
_MATERNAL_WINDOW = parameters.MATERNAL_WINDOW_MS * TICKS_PER_MS
_MATERNAL_FINAL = parameters.MATERNAL_FINAL_MS * TICKS_PER_MS
_FETAL_FINAL = parameters.FETAL_FINAL_MS * TICKS_PER_MS
_MATERNAL_DELAY = DELAY_TICKS + 16  # the middle of her filtered QRS comes 8 ms after its R wave
_HALF_QRS = 2 * QRS_REACH


class Detector(Method):
    """Finds the mother, subtracts her, and finds the fetus in what is left.

    What is subtracted is never reported as the fetus, so one heart is not shown as both.
    """

    def __init__(self, leads: int) -> None:
        super().__init__(leads)
        self.conditioner = Conditioner(leads)
        band = self.conditioner.fetal
        scratch = self._scratch = Scratch(self._block)
        self.mother = Mother(self.conditioner.maternal, scratch)
        self.canceller = Canceller(band, scratch)
        self.fetus = Fetus(band, scratch, self.canceller)
        self.mother.other = self.fetus  # under motion, the fetal band shows her better than her own
        self._end = NEVER

    def flush(self) -> "list[Beat]":
        """The last beats are judged once they are filtered, while the window is still full."""
        self._end = max(self.frames * TICKS_PER_FRAME, _MATERNAL_WINDOW) + 2 * BLOCK_TICKS
        return super().flush()

    def lead_quality(self) -> "list[int]":
        return self.fetus.lead_quality()

    def provisional_bpm(self) -> "list[int]":
        return [self.fetus.provisional_bpm(), self.mother.provisional_bpm()]

    def fetal_complex(self) -> "tuple[int, list[int]] | None":
        """The band holds differences, so its running sum is the ECG from about 10 to 45 Hz."""
        if not self.tracking:
            return None
        quality = self.lead_quality()
        lead = quality.index(max(quality))
        template, total, counts = self.fetus.held.template, 0, []
        for at in range(lead, self.fetus.matcher.size, self.leads):
            total += template[at]  # in sixteenths of half counts
            counts.append(total + 16 >> 5)
        return lead, counts

    def _process(self, block: ptr32) -> int:
        now = self.frames * TICKS_PER_FRAME
        over = now > self._end
        self._condition(block)
        self.mother.run(self.fetus.held, self.tracking)
        changed = self._cancel(now - _MATERNAL_LAG)
        self._settle_mother(now if over else now - _MATERNAL_FINAL)
        self.fetus.run(_segment(changed), _segment(now - _MATERNAL_LAG), self.mother)
        self.tracking = self.fetus.followed()
        for tick, quality, linked in self.fetus.settle(now if over else now - _FETAL_FINAL):
            self._report(tick - DELAY_TICKS, FETAL, quality, linked)
        return now if over else self.fetus.matcher.origin() + (SEGMENT << FETAL_SHIFT)

    def _condition(self, block: ptr32) -> None:
        self.conditioner.run(block, self._scratch.taps)
        self.canceller.advance()

    def _cancel(self, end: int) -> int:
        """Subtract her new beats before the tick `end`, and return the first of them."""
        mother = self.mother
        path = mother.held.path
        beats = []
        for beat in range(0, mother.held.first_from(end) if mother.followed() else 0, BEAT):
            if self.canceller.nearest(path[beat], 3 * QRS_REACH) == NEVER:
                beats.append((path[beat], path[beat + RR] or path[beat + BEAT + RR] or NEVER))
        if not beats:
            return NEVER
        self.canceller.run(beats, mother.renewed)
        mother.renewed = False
        return beats[0][0]

    def _settle_mother(self, end: int) -> None:
        for tick, quality, linked in self.mother.settle(end):
            aligned = self.canceller.nearest(tick, QRS_REACH)
            if aligned == NEVER:  # an ectopic beat, whose remains in the residual are hers too
                self.canceller.note(tick)
                aligned = tick
            self._report(aligned - _MATERNAL_DELAY, MATERNAL, quality, linked)


def _segment(tick: int) -> int:
    """The first of the fetal band that a maternal QRS at `tick` reaches into."""
    return (tick - _HALF_QRS >> FETAL_SHIFT) // SEGMENT
