"""What the final beats say: both rates, loss of the fetal signal, and rates that coincide."""

from fetalbeat_core.units import FETAL, MATERNAL, TICKS_PER_SECOND

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fetalbeat_core.log.writer import LogWriter
    from fetalbeat_core.units import Beat

SILENCE = 3 * TICKS_PER_SECOND  # without a beat for this long, a heart has no rate
COINCIDENCE_BPM = 5
COINCIDENCE_TICKS = 10 * TICKS_PER_SECOND


class Rhythm:
    """`bpm` holds the fetal and the maternal rate over the last few beats, 0 where unknown."""

    def __init__(self, writer: "LogWriter") -> None:
        self.bpm = [0, 0]
        self.coincidence = False
        self._writer = writer
        self._last = [0, 0]
        self._interval = [0, 0]
        self._lost = False
        self._apart = 0  # when the rates last differed

    def follow(self, beats: "list[Beat]", settled: int) -> None:
        for tick, source, _, linked in beats:
            self._pass(tick)
            if linked:
                self._measure(source, tick - self._last[source])
            self._last[source] = tick
            if self._lost and source == FETAL:
                self._lost = False
                self._writer.state("signal_loss", tick, False)
        self._pass(settled)
        if not coincide(self.bpm[FETAL], self.bpm[MATERNAL]):
            self._apart = settled
        if self.coincidence != (settled - self._apart >= COINCIDENCE_TICKS):
            self.coincidence = not self.coincidence
            self._writer.state("coincidence", settled, self.coincidence)

    def _measure(self, source: int, interval: int) -> None:
        interval = (3 * (self._interval[source] or interval) + interval + 2) // 4 or 1
        self._interval[source] = interval
        self.bpm[source] = (60 * TICKS_PER_SECOND + interval // 2) // interval

    def _pass(self, tick: int) -> None:
        if tick - self._last[MATERNAL] > SILENCE:
            self.bpm[MATERNAL] = self._interval[MATERNAL] = 0
        if tick - self._last[FETAL] > SILENCE and not self._lost:
            self.bpm[FETAL] = self._interval[FETAL] = 0
            self._lost = True
            self._writer.state("signal_loss", self._last[FETAL] + SILENCE, True)


def coincide(fetal_bpm: int, maternal_bpm: int) -> bool:
    return fetal_bpm > 0 < maternal_bpm and abs(fetal_bpm - maternal_bpm) <= COINCIDENCE_BPM
