"""The timing of a path of beats, in itself and in the mother's cycle."""

from fetalbeat_core.kernels.viper import const, micropython, ptr32

_BEAT = const(4)  # as in a path


@micropython.viper
def phase_locking(
    path: ptr32, end: int, maternal: ptr32, lead: int, tolerance: int, phases: ptr32
) -> int:
    """In what share of the mother's cycles a beat recurs at the same point, in 256ths.

    Her cycle starts `lead` ticks before her beat. `maternal` ends with a tick beyond the window.
    """
    count = cycle = cycles = beat = pairs = 0
    while beat < end:
        while maternal[cycle] < path[beat] + lead:
            cycle += 1
            if count > 0:
                cycles += 1
        if cycle > 0:
            phase = path[beat] - maternal[cycle - 1]
            for other in range(count):
                if phases[other] - phase < tolerance and phase - phases[other] < tolerance:
                    pairs += 1
            phases[count] = phase
            count += 1
        beat += _BEAT
    return (pairs << 9) // (count * cycles) if cycles > 0 else 0


@micropython.viper
def overlap(path: ptr32, end: int, maternal: ptr32, before: int, after: int) -> int:
    """The share of beats from `before` one of hers to `after` it that chance does not explain.

    It is in 256ths, less the half that a fetus may reach for a while.
    """
    near = cycle = cycles = beat = 0
    while beat < end:
        while maternal[cycle] < path[beat] - after:
            cycle += 1
            if beat > 0:
                cycles += 1
        if maternal[cycle] < path[beat] + before:
            near += _BEAT << 8
        beat += _BEAT
    if cycles == 0:
        return 0
    chance = ((cycles * (before + after)) << 8) // (path[end - _BEAT] - path[0])
    near = ((near // end - chance) << 8) // (256 - chance) - 128 if chance < 200 else 0
    return near if near > 0 else 0


@micropython.viper
def irregularity(path: ptr32, end: int) -> int:
    """How far an interval lies from the nearer of the two before it: the mean share, in 256ths.

    Bigeminy is regular by this measure, and events at random times are not.
    """
    total = count = 0
    beat = 3 * _BEAT
    while beat < end:
        interval = path[beat] - path[beat - _BEAT]
        least = interval >> 1
        for back in range(1, 3):
            apart = path[beat - back * _BEAT] - path[beat - back * _BEAT - _BEAT] - interval
            if apart < least and apart > 0 - least:
                least = apart if apart > 0 else 0 - apart
        total += (least << 8) // interval
        count += 1
        beat += _BEAT
    return total // count if count > 0 else 128


@micropython.viper
def recurrence(path: ptr32, end: int, lag: int) -> int:
    """The share of beats that have another `lag` ticks later to within 3 ms, in 64ths."""
    hits = count = beat = later = 0
    while beat < end and path[beat] + lag < path[end - _BEAT] + 6:
        while path[later] < path[beat] + lag - 6:
            later += _BEAT
        if path[later] <= path[beat] + lag + 6:
            hits += 64
        count += 1
        beat += _BEAT
    return hits // count if count > 0 else 0


@micropython.viper
def straying(path: ptr32, end: int, least: int, most: int) -> int:
    """How far the nearest beat lies from where two others foretell one: the mean log2, in 16ths.

    The two are `least` to `most` ticks apart. A heart strays the more the further apart they are,
    and a machine does not.
    """
    total = count = first = 0
    while first < end:
        second = third = first + _BEAT
        while second < end:
            span = path[second] - path[first]
            due = path[second] + span
            if span > most or due > path[end - _BEAT] + 32:
                break
            if span >= least:
                while path[third + _BEAT] - due < due - path[third]:
                    third += _BEAT
                miss = path[third] - due
                miss = miss * miss if miss < 32 and miss > -32 else 1024
                while miss > 0:
                    miss >>= 1
                    total += 8
                count += 1
            second += _BEAT
        first += _BEAT
    return total // count if count > 0 else 48
