"""Where sinus rhythm ends, for each heart. Shares are of an interval, and rates in bpm."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Limits:
    """`fast_bpm` has, for each rate, how many ends of a run above it must be abrupt.

    A beat is early if its interval falls short by a share within `early`: the steadier the rhythm,
    the smaller. No interval further than `outlier` from its neighbours is sinus. The rhythm is
    irregular where most intervals lie `scatter` from the mean of their two neighbours. A halved
    rate is sought under each of `slow_bpm`.
    """

    fast_bpm: dict[float, int]
    slow_bpm: tuple[float, ...]
    early: tuple[float, float]
    outlier: float
    scatter: float
    long_pause_s: float


FETAL = Limits(
    fast_bpm={160: 2, 180: 1, 210: 0},
    slow_bpm=(110, 80),
    early=(0.09, 0.15),
    outlier=0.2,
    scatter=0.055,
    long_pause_s=2,
)
MATERNAL = Limits(
    fast_bpm={110: 2, 150: 1, 200: 0},
    slow_bpm=(70, 50),
    early=(0.2, 0.3),
    outlier=0.3,
    scatter=0.085,
    long_pause_s=3,
)
