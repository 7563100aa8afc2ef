"""From weighed peaks to the likeliest sequence of beats, and what that sequence is like.

Gains and costs are in sixteenths of a nat. In a `lattice`, each peak has its tick from the table's
start, its gain, and its three best ways in, best first. A way is a score, the RR interval that it
has reached, and the way before it. Gains and scores are stored with ZERO added.
"""

from fetalbeat_core.kernels.viper import const, micropython, ptr16, ptr32

ZERO = const(1024)
PEAK = const(11)
NEVER = const(0x3FFFFFFF)  # a tick that no log reaches, and that ends every list of beats

# The parts of a `model`, after those of the peaks.
_MIN_RR = const(7)
_MAX_RR = const(8)
_MOST_COST = const(9)
_SKIP = const(10)
_BREAK = const(11)
_MOST_GAIN = const(12)
_MOST_CHANGE = const(13)

_FIRST_COST = const(64)  # of a first interval, which may be any of some fifty
_FAR_COST = const(32)  # where the cost of a change, at half its slope, would begin
_PAUSE_COST = const(64)  # of the pause after an early beat, which is no second surprise
_BIGEMINY_COST = const(16)  # of repeating the interval before the last; more halves such a rate
_BEAM = const(80)  # a way so far behind the best hardly ever catches up

# A path has these for each beat, after its tick.
RR = const(1)  # of the rhythm, so less than an interval with a beat missed or a pause; 0 at a start
GAIN = const(2)
COST = const(3)
BEAT = const(4)

# What `summarise` measures.
EVIDENCE = const(0)
COVER = const(1)  # the ticks in intervals with no beat missing
CHANGE = const(2)  # the mean from one RR interval to the next, with large ones clipped
MEAN_RR = const(3)
MEAN_GAIN = const(4)
SUMMARY_SIZE = const(5)


@micropython.viper
def best_path(lattice: ptr16, end: int, model: ptr32, least: int, slope: int) -> int:
    """Choose the peaks whose gains most outweigh the costs of their changes in RR.

    An unchanged interval costs `least`, and 16 ticks of change `slope` more. At a price, a rhythm
    may alternate between two intervals, pass over missed beats, or stop and start again.
    Returns the last way of the best path, or 0. Headroom: 64 gains of 600 fit in 16 bits.
    """
    best = ended = ripe = peak = 0
    best_score = 0
    ended_score = ZERO
    while peak < end:
        tick = lattice[peak]
        gain = lattice[peak + 1] - ZERO
        while tick - lattice[ripe] >= model[_MIN_RR]:
            if lattice[ripe + 2] > ended_score:
                ended = ripe + 2
                ended_score = lattice[ended]
            ripe += PEAK
        # The clearer the beats are, the less likely it is that one was missed.
        skip = model[_SKIP] + ((gain * 5) >> 4 if gain > 0 else 0)
        own = peak + 2
        bar = ended_score - model[_BREAK]
        lattice[own] = bar + gain
        lattice[own + 1] = lattice[own + 3] = lattice[own + 6] = 0
        lattice[own + 2] = ended
        bar -= _BEAM
        before = ripe - PEAK
        earliest = tick - model[_MAX_RR]
        while before >= 0 and lattice[before] >= earliest:
            rr = tick - lattice[before]
            score = bar
            way = way_rr = 0
            state = before + 2
            before -= PEAK
            while lattice[state] - least > score:
                old = lattice[state + 1]
                new = rr
                cost = _FIRST_COST
                if old > 0:
                    cost = 0
                    if rr - old > old - (old >> 2):
                        new = rr >> 1
                        cost = skip
                        if new > old + (old >> 2):
                            new = rr // 3
                            cost <<= 1
                    change = ((new - old if new > old else old - new) * slope) >> 4
                    far = _FAR_COST + (change >> 1)
                    cost += least + (change if change < far else far)
                    if cost > model[_MOST_COST]:
                        cost = model[_MOST_COST]
                        new = rr
                    usual = lattice[lattice[state + 2] + 1]
                    change = ((rr - usual if rr > usual else usual - rr) * slope) >> 4
                    change += least + _BIGEMINY_COST
                    if change < cost:
                        cost = change
                        new = rr
                    if cost > _PAUSE_COST and rr > old:
                        slack = usual >> 3
                        early = usual - old
                        if (
                            early > slack
                            and rr > usual - (slack >> 1)
                            and rr < usual + early + slack
                        ):
                            cost = _PAUSE_COST
                            new = usual
                if lattice[state] - cost > score:
                    score = lattice[state] - cost
                    way = state
                    way_rr = new
                state += 3
                if state - before > PEAK + 8:
                    break
            if way > 0:
                state = own + 6
                while state > own and score + gain > lattice[state - 3]:
                    lattice[state] = lattice[state - 3]
                    lattice[state + 1] = lattice[state - 2]
                    lattice[state + 2] = lattice[state - 1]
                    state -= 3
                lattice[state] = score + gain
                lattice[state + 1] = way_rr
                lattice[state + 2] = way
                if score - _BEAM > bar:
                    bar = score - _BEAM
                if lattice[own + 6] - gain > bar:
                    bar = lattice[own + 6] - gain
        if lattice[own] > best_score:
            best = own
            best_score = lattice[own]
        peak += PEAK
    return best


@micropython.viper
def trace_path(lattice: ptr16, last: int, origin: int, path: ptr32) -> int:
    """Write out the beats that lead to the way `last`, and return where they end."""
    end = 0
    way = last
    while way > 0:
        end += BEAT
        way = lattice[way + 2]
    path[end] = NEVER
    path[end + RR] = 0
    path[end + COST] = NEVER
    beat = end
    while last > 0:
        beat -= BEAT
        peak = last - last % PEAK
        way = lattice[last + 2]
        gain = lattice[peak + 1] - ZERO
        path[beat] = origin + lattice[peak]
        path[beat + RR] = lattice[last + 1]
        path[beat + GAIN] = gain
        path[beat + COST] = gain - lattice[last] + (lattice[way] if way > 0 else ZERO)
        last = way
    path[COST] = 0  # the window's start is no break
    return end


@micropython.viper
def first_from(ticks: ptr32, stride: int, tick: int) -> int:
    """Where the first of the rising `ticks` lies that is not before `tick`."""
    at = 0
    while ticks[at] < tick:
        at += stride
    return at


@micropython.viper
def summarise(path: ptr32, end: int, model: ptr32, out: ptr32):
    """Sum up the beats. No single one can earn much."""
    evidence = cover = intervals = changes = count = gains = beat = 0
    while beat < end:
        gain = path[beat + GAIN]
        gains += gain
        evidence += (gain if gain < model[_MOST_GAIN] else model[_MOST_GAIN]) - path[beat + COST]
        if beat > 0 and 2 * (path[beat] - path[beat - BEAT]) < 3 * path[beat + RR]:
            cover += path[beat] - path[beat - BEAT]
            intervals += 1
        if beat > BEAT:
            rr = path[beat + RR]
            change = rr - path[beat - BEAT + RR]
            if change > model[_MOST_CHANGE] or 0 - change > model[_MOST_CHANGE]:
                change = rr - path[beat - BEAT - BEAT + RR]  # which is small in bigeminy
            if change < 0:
                change = 0 - change
            changes += change if change < model[_MOST_CHANGE] else model[_MOST_CHANGE]
            count += 1
        beat += BEAT
    out[EVIDENCE] = evidence
    out[COVER] = cover
    out[MEAN_GAIN] = gains * BEAT // end if end > 0 else 0
    out[MEAN_RR] = cover // intervals if intervals > 0 else 0
    out[CHANGE] = changes // count if count > 0 else model[_MOST_CHANGE]


@micropython.viper
def beats_apart(path: ptr32, end: int, others: ptr32, stride: int, reach: int, out: ptr32) -> int:
    """List the path's ticks that none of `others` is within `reach` of, and count them.

    `others` ends with a tick beyond the window.
    """
    count = other = beat = 0
    while beat < end:
        while others[other] < path[beat] - reach:
            other += stride
        if others[other] >= path[beat] + reach:
            out[count] = path[beat]
            count += 1
        beat += BEAT
    return count


@micropython.viper
def extrapolate(path: ptr32, beat: int, end: int, until: int, out: ptr32):
    """List a path's ticks from `beat` on, and then those that its last interval foretells."""
    count = 0
    if beat < end:
        while beat < end:
            out[count] = path[beat]
            count += 1
            beat += BEAT
        rr = path[end - BEAT + RR]
        while rr > 0 and out[count - 1] < until:
            out[count] = out[count - 1] + rr
            count += 1
    out[count] = NEVER
