"""Loss never reassures: how a finding crosses a gap, and when "none" may be said."""

import numpy as np

from fetalbeat.analysis.results import CannotTellError
from fetalbeat.model import Flags
from fetalbeat.model.series import edges, sums, within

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
    starts, stops = edges(state | ~seen)
    some = sums(state & seen, starts, stops) > 0
    doubtful = list(zip(starts[some].tolist(), stops[some].tolist(), strict=True))
    while doubtful:
        start, stop = doubtful.pop()
        at = start + np.flatnonzero(seen[start:stop])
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


def room(state: Flags, seen: Flags, length: float) -> Flags:
    """Where `state` would last `length` samples, were the gaps in that state too."""
    starts, stops = edges(state | ~seen)
    hiding = (stops - starts >= length) & (sums(~seen, starts, stops) > 0)
    return within(starts[hiding], stops[hiding], len(seen))


def require_no_room(state: Flags, seen: Flags, length: float, what: str) -> None:
    require_nothing_hidden(room(state, seen, length), what)


def require_nothing_hidden(room: Flags, what: str) -> None:
    if room.any():
        raise CannotTellError(f"a gap could hide {what}")
