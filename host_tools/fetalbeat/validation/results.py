"""What a validation run gives."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from fetalbeat.analysis.results import table
from fetalbeat.files.read.annotations import HeartName
from fetalbeat.model import Beats, Recording, display
from fetalbeat.validation.comparison import Comparison
from fetalbeat.validation.records import Reference
from fetalbeat.validation.scores import Score, summarise

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

HEARTS: tuple[HeartName, ...] = ("fetal", "maternal")
GIVEN = "given"  # stands for the method of beats that do not name theirs


@dataclass(frozen=True)
class Evidence:
    """What a view of a result needs. `read` opens the recording again."""

    beats: Beats
    reference: Reference
    read: Callable[[], Recording]


@dataclass(frozen=True, kw_only=True)
class Result:
    """One method on one record, or on one lead of it."""

    record: str
    method: str
    leads: tuple[str, ...] = ()
    note: str = ""
    hearts: dict[HeartName, Comparison] = field(repr=False)
    evidence: Evidence | None = field(default=None, repr=False, compare=False)

    def score(self, heart: HeartName = "fetal") -> Score:
        return summarise([self.hearts[heart]])


@dataclass(frozen=True, kw_only=True)
class Failure:
    record: str
    error: str


@dataclass(frozen=True, kw_only=True)
class Validation:
    results: tuple[Result, ...]
    failures: tuple[Failure, ...] = ()
    tolerance_ms: float
    inputs: tuple[Path, ...] = ()
    jobs: int = field(default=1, compare=False)

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(result.method for result in self.results))

    def of(self, method: str) -> list[Result]:
        return [result for result in self.results if result.method == method]

    def overall(self, method: str | None = None, heart: HeartName = "fetal") -> Score:
        """The score over all records, by default of the first method."""
        return summarise([result.hearts[heart] for result in self.of(method or self.methods[0])])

    def __repr__(self) -> str:
        def in_words(method: str) -> str:
            f1 = self.overall(method).f1
            return f"{method}, fetal F1 {'unknown' if f1 is None else f'{f1:.1f}'}"

        records = len({result.record for result in self.results})
        scores = "; ".join(map(in_words, self.methods))
        return f"<Validation: {records} scored, {len(self.failures)} failed; {scores}>"

    def to_frame(self) -> "DataFrame":
        """A row for each method, record and heart."""
        return table(
            [
                {"method": result.method, "record": result.record, "heart": heart}
                | {k: v for k, v in asdict(result.score(heart)).items() if k != "quality_levels"}
                for result in self.results
                for heart in HEARTS
            ]
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each method's fetal F1 on the records that have a reference, from worst to best."""
        ax = display.axes(ax, xlabel="Records, from worst to best", ylabel="Fetal F1 (%)")
        for method in self.methods:
            scores = sorted(f1 for one in self.of(method) if (f1 := one.score().f1) is not None)
            ax.plot(range(1, len(scores) + 1), scores, "o-", label=display.plain(method))
        ax.set_ylim(-2, 102)
        display.legend(ax)
        return ax

    def to_dict(self) -> dict[str, object]:
        """What `fetalbeat validate --json` prints."""
        return {
            "tolerance_ms": self.tolerance_ms,
            "methods": {
                method: {
                    "overall": {heart: asdict(self.overall(method, heart)) for heart in HEARTS},
                    "records": [
                        {"record": result.record, "leads": result.leads, "note": result.note}
                        | {heart: asdict(result.score(heart)) for heart in HEARTS}
                        for result in self.of(method)
                    ],
                }
                for method in self.methods
            },
            "failures": [asdict(failure) for failure in self.failures],
        }
