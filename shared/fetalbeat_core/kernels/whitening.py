"""Weights that turn down noisy leads, and cancel the noise that leads share."""

from fetalbeat_core.kernels.viper import const, micropython, ptr8, ptr16, ptr32

_ZERO = const(32768)
_LIMIT = const(3968)
_ENERGY_LIMIT = const(8191)

# The parts of `work`, after the matrix that is to be inverted.
_FACTORS = const(16)
_SHIFTS = const(32)
_USUAL = const(36)
_LAST = const(40)
_PAIR = const(56)
WORK_SIZE = const(72)


@micropython.viper
def covariance(band: ptr16, at: int, leads: int, loading: int, signal: ptr32, work: ptr32):
    """Sum the leads' products over a segment and the two before it.

    Each lead's power is raised by one part in `loading`. Silence is no sign of quality: a lead that
    alone falls quiet keeps its usual power for a while, and a flat one gets a zero on the diagonal.
    Headroom: 64 frames clipped to 12 bits in `signal`, and three such sums less 2 bits.
    """
    end = leads << 6
    for index in range(end):
        total = band[at + index] - _ZERO
        if total > _LIMIT:
            total = _LIMIT
        elif total < -_LIMIT:
            total = -_LIMIT
        signal[index] = total
    quiet = leads
    for lead in range(leads):
        for apart in range(leads - lead):
            total = 0
            index = lead
            while index < end:
                total += signal[index] * signal[index + apart]
                index += leads
            index = lead * (leads + 1) + apart
            newest = total >> 2
            total = newest + work[_PAIR + index]
            work[_PAIR + index] = newest + work[_LAST + index]
            work[_LAST + index] = newest
            work[index] = work[index + apart * (leads - 1)] = total
        if work[lead * (leads + 1)] > work[_USUAL + lead] >> 6:
            quiet -= 1
    for lead in range(leads):
        total = work[lead * (leads + 1)]
        usual = work[_USUAL + lead]
        if usual < 64 or quiet * 2 > leads:
            usual = total
        work[_USUAL + lead] = usual + (usual >> 4) if total > usual else usual - (usual >> 4)
        load = usual if total < usual >> 6 else total // loading + 16
        work[lead * (leads + 1)] = total + load if total >= 32 else 0


@micropython.viper
def reliability(work: ptr32, leads: int, out: ptr8, at: int):
    """Each lead's usual power over that of the last `covariance`, in 128ths; 0 for a flat lead."""
    for lead in range(leads):
        power = work[lead * (leads + 1)]
        ratio = work[_USUAL + lead] // ((power >> 7) + 1) + 1 if power > 0 else 0
        out[at + lead] = ratio if ratio < 255 else 255


@micropython.viper
def invert(work: ptr32, leads: int, weights: ptr32, at: int):
    """Invert the `covariance` by elimination, scaled so that the largest weight has 14 bits.

    Headroom: each lead is first scaled to a power of 14 bits, and 1/1024 or more was added, which
    holds the factors to 16 bits and the inverse to 30.
    """
    least = 16
    for lead in range(leads):
        power = work[lead * (leads + 1)]
        shift = 0 if power > 0 else 16
        while power > 0:
            power >>= 2
            shift += 1
        work[_SHIFTS + lead] = shift
        if shift < least:
            least = shift
    for row in range(leads):
        for column in range(leads):
            index = row * leads + column
            shift = work[_SHIFTS + row] + work[_SHIFTS + column] - 14
            value = work[index] >> shift if shift > 0 else work[index] << (0 - shift)
            live = work[row * (leads + 1)] > 0 and work[column * (leads + 1)] > 0
            work[index] = value if live else 0
            work[_FACTORS + index] = 1024 if live and row == column else 0
            weights[at + index] = 0
    for step in range(leads):
        top = step * leads
        pivot = work[top + step]
        if pivot < 8:
            pivot = 8
        for row in range(step + 1, leads):
            index = row * leads
            factor = (work[index + step] << 14) // pivot
            for column in range(leads):
                if column > step:
                    work[index + column] -= (factor * work[top + column] + 8192) >> 14
                work[_FACTORS + index + column] -= (factor * work[_FACTORS + top + column]) >> 14
        for row in range(step + 1):
            factor = (work[_FACTORS + top + row] << 12) // pivot
            for column in range(step + 1):
                weights[at + row * leads + column] += factor * work[_FACTORS + top + column]
    most = 0
    for row in range(leads):
        for column in range(leads):
            index = at + row * leads + column
            weights[index] >>= work[_SHIFTS + row] + work[_SHIFTS + column] - least - least
            if weights[index] > most:
                most = weights[index]
    most = (most >> 14) + 1
    for index in range(leads * leads):
        weights[at + index] //= most


@micropython.viper
def energy(
    signal: ptr16, at: int, leads: int, weights: ptr32, first: int, out: ptr32, count: int
) -> int:
    """Each frame's weighted energy; returns their sum. Headroom: 14 + 15 + 2 bits; 64 frames."""
    total = 0
    for frame in range(count):
        value = 0
        index = first
        for lead in range(leads):
            weighted = 0
            for other in range(leads):
                weighted += weights[index] * (signal[at + other] - _ZERO)
                index += 1
            weighted >>= 11
            if weighted > _ENERGY_LIMIT:
                weighted = _ENERGY_LIMIT
            elif weighted < -_ENERGY_LIMIT:
                weighted = -_ENERGY_LIMIT
            value += weighted * (signal[at + lead] - _ZERO)
        value = value >> 6 if value > 0 else 0
        out[frame] = value
        total += value
        at += leads
    return total


@micropython.viper
def average_weights(weights: ptr32, at: int, usual: int, leads: int, used: int):
    """Move the matrix at `usual` an eighth of the way to the one at `at`, in its first leads."""
    for row in range(used):
        for column in range(used):
            index = row * leads + column
            weights[usual + index] += (weights[at + index] - weights[usual + index] + 4) >> 3
