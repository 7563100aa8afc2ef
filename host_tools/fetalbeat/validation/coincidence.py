"""How often a fetal QRS falls inside a maternal one, after Kupka, Jezewski and others."""

import numpy as np

from fetalbeat.errors import FetalbeatError
from fetalbeat.model import Beats, Floats
from fetalbeat.validation.matching import nearest

THRESHOLDS = (25, 50, 75, 100)

# The paper's typical values.
MATERNAL_RR_MS = 700.0
FETAL_RR_MS = 444.0
MATERNAL_QRS_MS = 80.0
FETAL_QRS_MS = 30.0
VARIATION_PERCENT = 20.0
HOURS = 5.0


def simulated_coincidence(
    *,
    maternal_rr_ms: float = MATERNAL_RR_MS,
    fetal_rr_ms: float = FETAL_RR_MS,
    maternal_qrs_ms: float = MATERNAL_QRS_MS,
    fetal_qrs_ms: float = FETAL_QRS_MS,
    variation_percent: float = VARIATION_PERCENT,
    hours: float = HOURS,
    seed: int = 0,
) -> dict[int, float]:
    """The percentage of fetal complexes covered by at least 25, 50, 75 and 100 % of their width.

    Intervals are drawn evenly from a range of `variation_percent` around their mean. The paper's
    generator works in 2 ms samples; this one keeps exact times, so that no width is rounded.
    """
    _require("the maternal RR interval", maternal_rr_ms, 250, 3000, "ms")
    _require("the fetal RR interval", fetal_rr_ms, 200, 3000, "ms")
    _require("the variation", variation_percent, 0, 50, "%")
    _require("the length", hours, 0.01, 100, "hours")
    _require("the seed", seed, 0, 2**32, "")
    random = np.random.default_rng(seed)

    def rhythm(rr_ms: float) -> Floats:
        spread = variation_percent / 200
        steps = random.uniform(1 - spread, 1 + spread, round(hours * 3_600_000 / rr_ms))
        return np.cumsum(steps) * rr_ms / 1000

    return _factors(rhythm(fetal_rr_ms), rhythm(maternal_rr_ms), maternal_qrs_ms, fetal_qrs_ms)


def measured_coincidence(
    beats: Beats, *, maternal_qrs_ms: float = MATERNAL_QRS_MS, fetal_qrs_ms: float = FETAL_QRS_MS
) -> dict[int, float]:
    """The same factor for real beats, with complexes of the given widths centred on them."""
    for name, heart in (("fetal", beats.fetal), ("maternal", beats.maternal)):
        if not len(heart):
            raise FetalbeatError(
                f"{beats.name or 'the input'} has no {name} beats: give one with both hearts"
            )
    return _factors(beats.fetal.time_s, beats.maternal.time_s, maternal_qrs_ms, fetal_qrs_ms)


def covered_percent(
    fetal_s: Floats,
    maternal_s: Floats,
    maternal_qrs_ms: float = MATERNAL_QRS_MS,
    fetal_qrs_ms: float = FETAL_QRS_MS,
) -> Floats:
    """How much of each fetal complex the nearest maternal one covers: the paper's equation 1."""
    apart_ms = np.abs(maternal_s[nearest(maternal_s, fetal_s)] - fetal_s) * 1000
    common_ms = (maternal_qrs_ms + fetal_qrs_ms) / 2 - apart_ms
    covered_ms: Floats = common_ms.clip(0, min(maternal_qrs_ms, fetal_qrs_ms))
    return np.round(100 * covered_ms / fetal_qrs_ms, 6)


def _factors(
    fetal_s: Floats, maternal_s: Floats, maternal_qrs_ms: float, fetal_qrs_ms: float
) -> dict[int, float]:
    _require("the maternal QRS width", maternal_qrs_ms, 10, 180, "ms")
    _require("the fetal QRS width", fetal_qrs_ms, 5, 100, "ms")
    covered = covered_percent(fetal_s, maternal_s, maternal_qrs_ms, fetal_qrs_ms)
    return {threshold: 100 * float(np.mean(covered >= threshold)) for threshold in THRESHOLDS}


def _require(what: str, value: float, lowest: float, highest: float, unit: str) -> None:
    if not lowest <= value <= highest:
        raise FetalbeatError(f"{what} is {value:g}: give {lowest} to {highest} {unit}".strip())
