"""Loss never reassures: how a finding crosses a gap, and when "none" may be said."""

import numpy as np

from fetalbeat.analysis.results import CannotTellError
from fetalbeat.model import Flags
from fetalbeat.model.series import runs

WELL_SEEN_PERCENT = 80
LONGEST_GAP_S = 600
LEAST_SEEN_SHARE = 1 / 3


def stretches(
    state: Flags, seen: Flags, rate: float, *, least_share: float = LEAST_SEEN_SHARE
) -> list[tuple[int, int]]:
    """The runs of `state`, joined through each gap that has it on both sides.

    Scraps must not make a long finding, so one that is seen for under `least_share` of its length
    is cut at its longest gap, as is one with a gap of over 10 min. `rate` is in samples a second.
    """
    found = []
    doubtful = runs(state | ~seen)
    while doubtful:
        start, stop = doubtful.pop()
        at = start + np.flatnonzero(seen[start:stop])
        if not len(at):
            continue
        gaps = np.diff(at) - 1
        first, last = int(at[0]), int(at[-1]) + 1
        if len(at) >= least_share * (last - first) and gaps.max(initial=0) <= LONGEST_GAP_S * rate:
            found.append((first, last))
        else:
            cut = int(at[gaps.argmax() + 1])
            doubtful += (first, cut), (cut, last)
    return sorted(found)


def require_well_seen(seen: Flags, what: str) -> None:
    percent = int(100 * seen.sum() / max(1, len(seen)))
    if percent < WELL_SEEN_PERCENT:
        raise CannotTellError(
            f"{what} was seen for {percent} % of the time, and {WELL_SEEN_PERCENT} % is needed"
        )


def require_no_room(state: Flags, seen: Flags, length: float, what: str) -> None:
    """Refuse if `state` would last `length` samples, were the gaps in that state too."""
    for start, stop in runs(state | ~seen):
        if stop - start >= length and not seen[start:stop].all():
            raise CannotTellError(f"a gap could hide {what}")
