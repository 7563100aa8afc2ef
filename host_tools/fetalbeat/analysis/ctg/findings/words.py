"""How several stretches of one kind become one finding."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from fetalbeat.analysis.ctg.reading import Reading
from fetalbeat.analysis.ctg.result import Event, Finding, Stretch
from fetalbeat.model import TRACE_RATE, Flags, Floats
from fetalbeat.model.clock import Clock, length

Case = TypeVar("Case", bound=Stretch)

LASTING_S = 600
AT_THE_END_S = 120


class Teller:
    def __init__(self, reading: Reading) -> None:
        self.reading, self.signal = reading, reading.signal
        self.clock = Clock(self.signal.trace.start, reading.samples / TRACE_RATE)

    def tell(
        self,
        kind: str,
        names: tuple[str, str],
        cases: Sequence[Case],
        detail: Callable[[Case], str] = lambda case: "",
        more: str = "",
    ) -> Iterator[Finding]:
        """The longest case, and when the last one was. `names` are for one case and for several."""
        if not cases:
            return
        worst = max(cases, key=lambda case: case.length_s)
        last = max(cases, key=lambda case: case.end_s)
        opening = f"{len(cases):,} {names[1]}, the longest" if cases[1:] else names[0]
        when = f"for {length(worst.length_s)} from {self.clock.minute(worst.start_s)}"
        text = f"{opening} {when}{detail(worst)}{worst.seen_clause}."
        if last.length_s >= LASTING_S and self.clock.duration_s - last.end_s < AT_THE_END_S:
            text += f" {'The last' if cases[1:] else 'It'} goes on to the end."
        elif last is not worst:
            text += f" The last began at {self.clock.minute(last.start_s)}."
        yield Finding(kind=kind, start_s=worst.start_s, end_s=worst.end_s, text=text + more)

    def stretches(self, spans: Iterable[tuple[int, int]], each: int, seen: Flags) -> list[Stretch]:
        """From spans that count in steps of `each` samples."""
        return [
            Stretch(
                kind="",
                start_s=start * each / TRACE_RATE,
                end_s=min(stop * each, len(seen)) / TRACE_RATE,
                seen_percent=100 * float(seen[start * each : stop * each].mean()),
            )
            for start, stop in spans
        ]

    def rate(self, case: Stretch, bpm: Floats | None = None) -> str:
        rates = (self.signal.counted if bpm is None else bpm)[case.samples]
        return f", at about {np.nanmedian(rates):.0f} bpm" if np.isfinite(rates).any() else ""


def lowest(decelerations: Iterable[Event]) -> str:
    return f"down to {min(event.peak_bpm for event in decelerations):.0f} bpm"


def timings(decelerations: Iterable[Event]) -> str:
    """How many decelerations there are of each kind."""
    counts = Counter(
        "prolonged" if e.prolonged else e.timing or "of unknown timing" for e in decelerations
    )
    kinds = "prolonged", "late", "variable", "early", "of unknown timing"
    return ", ".join(f"{counts[kind]} {kind}" for kind in kinds if counts[kind])
