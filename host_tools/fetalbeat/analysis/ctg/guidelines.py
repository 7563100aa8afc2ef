"""The thresholds and words that differ between FIGO 2015 and NICHD 2008."""

import operator
from collections.abc import Callable
from dataclasses import dataclass

from fetalbeat.errors import FetalbeatError
from fetalbeat.model.trace import NORMAL_BPM as NORMAL_BPM

LOW_BPM = 100
SUSTAINED_S = 600  # a change that lasts this long is a new baseline, and no longer an event


@dataclass(frozen=True, kw_only=True)
class Size:
    """The least that an event must reach."""

    bpm: float
    seconds: float


USUAL = Size(bpm=15, seconds=15)
PRETERM = Size(bpm=10, seconds=10)
PRETERM_BEFORE_WEEKS = 32
POSSIBLE_WEEKS = (16, 45)
LOW_STV_MS = 3.0
VERY_PRETERM_WEEKS, VERY_PRETERM_LOW_STV_MS = 29, 2.6


@dataclass(frozen=True, kw_only=True)
class Guideline:
    name: str
    reaches: Callable[[float, float], bool]  # "over" a threshold, or "at least"
    prolonged_s: float
    baseline_step_bpm: int | None
    preterm_acceleration: Size
    variability: Callable[[float], str]
    normal_variability: str


def _figo_variability(bpm: float) -> str:
    return "reduced" if bpm < 5 else "normal" if bpm <= 25 else "increased"


def _nichd_variability(bpm: float) -> str:
    if bpm < 1:
        return "absent"
    return "minimal" if bpm <= 5 else "moderate" if bpm <= 25 else "marked"


GUIDELINES = (
    Guideline(
        name="figo",
        reaches=operator.gt,
        prolonged_s=180,
        baseline_step_bpm=None,
        preterm_acceleration=USUAL,
        variability=_figo_variability,
        normal_variability="normal",
    ),
    Guideline(
        name="nichd",
        reaches=operator.ge,
        prolonged_s=120,
        baseline_step_bpm=5,
        preterm_acceleration=PRETERM,
        variability=_nichd_variability,
        normal_variability="moderate",
    ),
)


def find_guideline(name: str) -> Guideline:
    for guideline in GUIDELINES:
        if guideline.name == name.lower():
            return guideline
    raise FetalbeatError(f"there is no guideline {name!r}: choose figo or nichd")


def is_preterm(weeks: float | None) -> bool:
    least, most = POSSIBLE_WEEKS
    if weeks is not None and not least <= weeks <= most:
        raise FetalbeatError(f"{weeks:g} weeks is no gestational age: give {least} to {most}")
    return weeks is not None and weeks < PRETERM_BEFORE_WEEKS


def low_stv_ms(weeks: float | None) -> float:
    """An hour's short-term variation is low under this, as in the TRUFFLE trial."""
    is_early = weeks is not None and weeks < VERY_PRETERM_WEEKS
    return VERY_PRETERM_LOW_STV_MS if is_early else LOW_STV_MS
