"""The features of a heart-rate trace. docs/reference/analysis.md has the rules.

The rhythm comes first: `signal` labels each sample by it. `reading` finds the baseline, events and
episodes in what is left, and from those come the `measures` and the `findings`.
"""

from fetalbeat.analysis.ctg import measures
from fetalbeat.analysis.ctg.cleaning import averaged
from fetalbeat.analysis.ctg.findings import findings
from fetalbeat.analysis.ctg.guidelines import find_guideline, is_preterm
from fetalbeat.analysis.ctg.reading import Reading
from fetalbeat.analysis.ctg.result import Ctg, Episode, Event, Finding, Hour
from fetalbeat.analysis.ctg.signal import Signal
from fetalbeat.model import TRACE_RATE, Beats, Trace

__all__ = ["Ctg", "Episode", "Event", "Finding", "Hour", "ctg"]


def ctg(source: Beats | Trace, *, guideline: str = "figo", weeks: float | None = None) -> Ctg:
    check_options(guideline, weeks)
    signal = Signal(source)
    reading = Reading(signal, find_guideline(guideline), weeks)
    fields = measures.whole(reading).fields
    return Ctg(
        guideline=reading.guideline.name,
        weeks=weeks,
        duration_s=reading.samples / TRACE_RATE,
        findings=findings(reading, fields),
        hours=measures.hours(reading),
        contractions=reading.uterus.contractions if reading.uterus else (),
        events=tuple(sorted(reading.rises + reading.falls, key=lambda event: event.start_s)),
        episodes=tuple(sorted(reading.episodes, key=lambda episode: episode.start_s)),
        uterus=reading.uterus,
        rhythm=signal.rhythm,
        labels=signal.codes,
        trace=signal.trace,
        average_bpm=averaged(signal.trace.fetal_bpm),
        floating_baseline_bpm=reading.baseline,
        **fields,
    )


def check_options(guideline: str, weeks: float | None) -> None:
    """Refuse now what `ctg` would refuse after a long recording has been read."""
    find_guideline(guideline)
    is_preterm(weeks)
