"""Everything that is drawn against time."""

from dataclasses import dataclass
from typing import Literal

from fetalbeat.analysis.contractions import Contraction
from fetalbeat.model import FetalComplex, Flags, Floats
from fetalbeat.report.clock import Clock

Look = Literal[
    "acceleration",
    "deceleration",
    "baseline",
    "variation",
    "coincidence",
    "uterus",
    "loss",
    "movement",
    "recorder",
]


@dataclass(frozen=True, kw_only=True)
class Entry:
    """An event or a mark. `tag` and `timing` go on the strip, `name` and `detail` in the list."""

    look: Look
    start_s: float
    end_s: float
    name: str
    detail: str = ""
    tag: str = ""
    timing: str = ""


@dataclass(frozen=True, kw_only=True)
class Uterus:
    """The lower channel. `values` are at 4 Hz, and `lost` marks those that count as no signal."""

    source: Literal["toco", "ehg"]
    values: Floats
    lost: Flags
    contractions: tuple[Contraction, ...]


@dataclass(frozen=True, kw_only=True)
class Timeline:
    """Rates at 4 Hz, all of one length and NaN where unknown, and entries in time order.

    `artefact` marks the fetal samples that the analysis left out.
    """

    clock: Clock
    fetal_bpm: Floats
    artefact: Flags
    maternal_bpm: Floats
    baseline_bpm: Floats
    entries: list[Entry]
    uterus: Uterus | None
    complexes: tuple[FetalComplex, ...]
