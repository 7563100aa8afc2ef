"""How a path of beats lies against the mother's cycle, and against the peaks that it left out."""

from fetalbeat_core.kernels.viper import const, micropython, ptr16, ptr32

# As in a path, and in a peak table.
_RR = const(1)
_BEAT = const(4)
_ROW = const(9)
_MOST_Z = const(64)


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
def halfway_peaks(path: ptr32, end: int, table: ptr16, origin: int, tolerance: int) -> int:
    """The mean z of the peaks half-way along a path's intervals, in sixteenths, each up to 4."""
    total = count = 0
    beat = _BEAT
    while beat < end:
        if path[beat + _RR] == path[beat] - path[beat - _BEAT]:
            middle = path[beat] - origin - (path[beat + _RR] >> 1)
            row = (middle - tolerance - 8) >> 9
            best = 0
            while row << 9 < middle + tolerance:
                for peak in range(4):
                    at = row * _ROW + (peak << 1) + 1
                    apart = (row << 9) + table[at] - middle
                    if apart < tolerance and apart > 0 - tolerance:
                        z = (table[at + 1] << 4) // table[row * _ROW]
                        if z > best:
                            best = z
                row += 1
            total += best if best < _MOST_Z else _MOST_Z
            count += 1
        beat += _BEAT
    return total // count if count > 0 else 0
