"""One log in the making: frames to beats and uterine activity, and those to flash."""

from fetalbeat_core.levels import MOTION
from fetalbeat_core.log import COMPLEX_FRAMES, FIRST_COMPLEX_FRAMES, LONGEST_BLOCK
from fetalbeat_core.log.writer import LogWriter
from fetalbeat_core.units import SAMPLE_RATE, TICKS_PER_FRAME, TICKS_PER_MS, TICKS_PER_SECOND
from fetalbeat_core.uterus import UterineEnvelope
from fetalbeat_device.rhythm import Rhythm

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fetalbeat_core.kernels.viper import ptr32
    from fetalbeat_core.stream import Method
    from fetalbeat_core.units import Beat
    from fetalbeat_device.interfaces import FrontEnd
    from fetalbeat_device.store import Store

# A power cut may cost 25 s. The rest of that is for the loop's turn and the write itself.
LONGEST_UNSAVED = 23 * SAMPLE_RATE
# The converter's drift is logged at doubling distances, up to the longest.
FIRST_DRIFT_FRAMES = 10 * SAMPLE_RATE
LONGEST_DRIFT_FRAMES = 600 * SAMPLE_RATE
LEAST_DRIFT_MS = 10  # less cannot be told from the error of its measurement


class Recorder:
    """`lost` counts the frames that the front end lost.

    `level` is the newest uterine one. It is 0 while `moving`.
    """

    def __init__(
        self,
        method: "Method",
        front_end: "FrontEnd",
        store: "Store",
        start: "int | None",
        facts: "dict[str, object]",
    ) -> None:
        self.method = method
        self.lost = 0
        self.level = 0
        self.moving = False
        self.writer = LogWriter(start)
        self.rhythm = Rhythm(self.writer)
        self._uterus = UterineEnvelope(method.leads)
        self._front_end = front_end
        self._store = store
        self._settled = 0
        self._save_due = LONGEST_UNSAVED
        self._drift_due = FIRST_DRIFT_FRAMES
        self._complex_due = FIRST_COMPLEX_FRAMES
        self._lead_off = 0
        self._next_lead_change = 0
        self._midway = False
        store.create(self.writer.header(facts))

    def seconds(self) -> int:
        """The length so far, by the board's crystal."""
        return (self.method.frames + self._front_end.drift_ms // 2) // SAMPLE_RATE

    def note_movement(self) -> None:
        self.writer.event("movement", self._now())

    def note_front_end(self) -> None:
        """Log what the front end says of the frames that it has just handed over."""
        if self._front_end.lost:
            self._skip(self._front_end.lost)
        if self._front_end.lead_off != self._lead_off:
            self._note_leads(self._front_end.lead_off)
        if self.method.frames >= self._drift_due:
            self._note_drift(self._front_end.drift_ms)

    def feed(self, samples: "ptr32", frames: int) -> None:
        self._midway = True
        self._take(self._uterus.feed(samples, frames), self.method.feed(samples, frames))

    def save(self, least: int = 0) -> None:
        """Write all that is final, if that spans `least` ticks."""
        if self._settled - self.writer.written >= least:
            self._save(self._settled)

    def close(self, reason: str) -> bytes:
        """End the log, and return its last block, which has no length.

        A method that was stopped midway is not asked for its last beats.
        """
        try:
            if not self._midway:
                self._follow(self.method.flush())
        finally:
            if reason:
                self.writer.event("stop", self._settled, 0, reason)
            rest = self.writer.take(self._settled)
            last = self.writer.take(self._settled, True)
            self._store.append(rest + last)
        return last

    def _now(self) -> int:
        return self.method.frames * TICKS_PER_FRAME

    def _skip(self, lost: int) -> None:
        self._front_end.lost = 0
        self.lost += lost
        self.writer.gap(self._now(), lost * TICKS_PER_FRAME)
        self._midway = True
        self._take(self._uterus.skip(lost), self.method.skip(lost))

    def _note_leads(self, off: int) -> None:
        """At most one change a second is logged, lest a loose electrode fill the flash."""
        if self._now() >= self._next_lead_change:
            self._lead_off = off
            self._next_lead_change = self._now() + TICKS_PER_SECOND
            leads = [str(lead + 1) for lead in range(self.method.leads) if off >> lead & 1]
            self.writer.state("lead_off", self._now(), off != 0, "lead " + ", ".join(leads))

    def _note_drift(self, drift_ms: int) -> None:
        self._drift_due = self.method.frames + min(self.method.frames, LONGEST_DRIFT_FRAMES)
        if abs(drift_ms) >= LEAST_DRIFT_MS:
            self.writer.drift(self._now(), drift_ms)

    def _note_complex(self) -> None:
        if found := self.method.fetal_complex():
            self._complex_due = self.method.frames + COMPLEX_FRAMES
            self.writer.fetal_complex(self._now(), *found)

    def _take(self, levels: "list[int]", beats: "list[Beat]") -> None:
        self._midway = False
        if levels:
            self.writer.levels += levels
            self.moving = levels[-1] == MOTION
            self.level = 0 if self.moving else levels[-1]
        if beats or self.method.settled > self._settled:
            self._follow(beats)
        if self.method.frames >= self._save_due:
            self.save(1)

    def _follow(self, beats: "list[Beat]") -> None:
        if self.method.frames >= self._complex_due:
            self._note_complex()
        self.writer.beats += beats
        self._settled = self.method.settled
        self.rhythm.follow(beats, self._settled)
        if self._settled - self.writer.written >= LONGEST_BLOCK:
            self._save(self.writer.written + LONGEST_BLOCK)

    def _save(self, end: int) -> None:
        self._save_due = end // TICKS_PER_FRAME + LONGEST_UNSAVED
        ms = (end - self.writer.written) // TICKS_PER_MS
        blocks = self.writer.take(end)
        self._store.append(blocks)
        self._store.note_growth(len(blocks), ms)
