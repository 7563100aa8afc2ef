"""The accelerations and decelerations of `ctg`, scored against reference events."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self, get_args

from fetalbeat.analysis.ctg.result import Event, EventKind
from fetalbeat.analysis.results import Printable, table
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read.formats.cells import number, split
from fetalbeat.files.read.formats.text import read_chunks
from fetalbeat.model import display

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

KINDS: tuple[EventKind, ...] = get_args(EventKind)
COLUMNS = ("record", "kind", "start_s", "end_s")
LEAST_OVERLAP_S = 5

Span = tuple[float, float]
Spans = dict[EventKind, list[Span]]


@dataclass(frozen=True, kw_only=True)
class EventScore:
    """Counts of events, and shares from 0 to 1 that are None where there is nothing to divide."""

    reference: int
    detected: int
    matched: int
    sensitivity: float | None
    ppv: float | None
    f: float | None

    @classmethod
    def of(cls, reference: int, detected: int, matched: int) -> Self:
        return cls(
            reference=reference,
            detected=detected,
            matched=matched,
            sensitivity=matched / reference if reference else None,
            ppv=matched / detected if detected else None,
            f=2 * matched / (reference + detected) if reference + detected else None,
        )


@dataclass(frozen=True, kw_only=True)
class EventValidation(Printable):
    """A score for each kind of event: pooled over the records, and for each of them."""

    overall: dict[EventKind, EventScore]
    records: dict[str, dict[EventKind, EventScore]]

    def __repr__(self) -> str:
        counts = "; ".join(
            f"{kind}s: {score.matched} of {score.reference} found, among {score.detected}"
            for kind, score in self.overall.items()
        )
        return f"<EventValidation of {len(self.records)} records; {counts}>"

    def to_frame(self) -> "DataFrame":
        """A row for each record and kind of event."""
        return table(
            [
                {"record": name, "kind": kind} | asdict(score)
                for name, scores in self.records.items()
                for kind, score in scores.items()
            ]
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each kind's F score on each record, from worst to best."""
        ax = display.axes(ax, xlabel="Records, from worst to best", ylabel="F score")
        for kind in KINDS:
            scores = sorted(f for each in self.records.values() if (f := each[kind].f) is not None)
            ax.plot(range(1, len(scores) + 1), scores, "o-", label=f"{kind.capitalize()}s")
        ax.set_ylim(-0.02, 1.02)
        display.legend(ax)
        return ax


def score_records(
    reference: Mapping[str, Spans], detected: Mapping[str, Sequence[Event]]
) -> EventValidation:
    records = {
        name: {
            kind: score_events(
                wanted[kind], [(e.start_s, e.end_s) for e in detected[name] if e.kind == kind]
            )
            for kind in KINDS
        }
        for name, wanted in reference.items()
    }
    overall = {kind: _pooled([scores[kind] for scores in records.values()]) for kind in KINDS}
    return EventValidation(overall=overall, records=records)


def score_events(reference: Sequence[Span], detected: Sequence[Span]) -> EventScore:
    """Pair events one to one, in time order, where they overlap by 5 s or more."""
    wanted, found = sorted(reference, reverse=True), sorted(detected, reverse=True)
    matched = 0
    while wanted and found:
        starts, ends = zip(wanted[-1], found[-1], strict=True)
        if min(ends) - max(starts) >= LEAST_OVERLAP_S:
            matched += 1
            del wanted[-1], found[-1]
        else:
            (wanted if ends[0] <= ends[1] else found).pop()
    return EventScore.of(len(reference), len(detected), matched)


def read_events(path: Path) -> dict[str, Spans]:
    cure = f"give a folder of traces with an events.csv of {','.join(COLUMNS)}"
    if not path.is_file():
        raise FetalbeatError(f"{path} does not exist: {cure}")
    lines = [line for chunk in read_chunks(path) for line in chunk if line.strip(",;\t ")]
    if len(lines) < 2:
        raise FetalbeatError(f"{path} lists no events: {cure}")
    delimiter = max(",;\t", key=lines[0].count)
    names = [name.lower() for name in split(lines[0], delimiter)]
    if missing := [name for name in COLUMNS if name not in names]:
        raise FetalbeatError(f"{path} has no column {missing[0]}: {cure}")
    events: dict[str, Spans] = {}
    for line in lines[1:]:
        try:
            cells = split(line, delimiter)
            record, word, *times = (cells[names.index(name)] for name in COLUMNS)
            kind = KINDS[KINDS.index(word.lower())]
            start_s, end_s = map(number, times)
            if not start_s < end_s:
                raise ValueError("no span")
        except (IndexError, ValueError) as error:
            raise FetalbeatError(
                f"{path} has the row {line[:80]!r}: give a record, {' or '.join(KINDS)}, "
                "and a start before an end, in seconds"
            ) from error
        events.setdefault(record, {each: [] for each in KINDS})[kind].append((start_s, end_s))
    return events


def _pooled(scores: Sequence[EventScore]) -> EventScore:
    counts = ((score.reference, score.detected, score.matched) for score in scores)
    return EventScore.of(*map(sum, zip(*counts, strict=True)))
