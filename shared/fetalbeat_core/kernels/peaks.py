"""From a matched filter's output to the peaks that may be beats.

A row of the peak table covers one segment: its noise, then the place and height of its four highest
peaks, in order. Places are in eighths of a frame, heights and noise in 256ths of the template.
"""

from fetalbeat_core.kernels.viper import const, micropython, ptr16, ptr32

ROW = const(9)
_SEGMENT = const(64)
_ZERO = const(1024)  # as in a lattice
_PEAK = const(11)

# The parts of a `model`. A z is in sixteenths.
_SHIFT = const(0)  # from eighths of a frame to ticks
_LEAST_NOISE = const(1)
_STEEPEST = const(2)
_LEAST_HEIGHT = const(3)
_EVEN_Z = const(4)
_QRS_REACH = const(5)
QRS_SHARE = const(6)

_UNIT_Z = const(16)  # a lower peak is no peak


@micropython.viper
def tabulate_peaks(output: ptr32, unit: int, table: ptr16, row: int):
    """Fill a row from 66 outputs: a segment and one each side. `unit` is the template's output.

    Headroom: outputs of 31 bits lose 6 before they are summed, and heights are clipped to 16.
    """
    unit = (unit >> 8) + 1 if unit > 0 else 1
    # The beats themselves must not count as noise, so large values are clipped, twice over.
    mean = 1 << 29
    for _ in range(3):
        limit = (mean >> 5) + 1
        mean = 0
        for index in range(_SEGMENT):
            value = output[index + 1] >> 6
            if value < 0:
                value = 0 - value
            mean += value if value < limit else limit
    mean //= unit
    table[row] = 65535 if mean >> 15 else ((mean * 11) >> 3) + 1
    for index in range(1, ROW):
        table[row + index] = 0
    lowest = row + 2
    floor = 0
    for index in range(1, _SEGMENT + 1):
        value = output[index]
        if value > floor and value > output[index - 1] and value >= output[index + 1]:
            while lowest < row + ROW - 1:
                table[lowest - 1] = table[lowest + 1]
                table[lowest] = table[lowest + 2]
                lowest += 2
            rise = (value >> 5) - (output[index - 1] >> 5)
            fall = (value >> 5) - (output[index + 1] >> 5)
            table[lowest - 1] = (index << 3) + (
                (((rise - fall) << 3) // (rise + fall + 1) + 1) >> 1
            )
            value //= unit
            table[lowest] = 65535 if value >> 16 else value
            at = lowest
            while at > row:
                if table[at] < table[lowest]:
                    lowest = at
                at -= 2
            floor = table[lowest] * unit


@micropython.viper
def weigh_peaks(
    table: ptr16, first: int, rows: int, model: ptr32, others: ptr32, origin: int, lattice: ptr16
) -> int:
    """Enter the peaks that may be beats in a lattice, and return where it ends.

    A peak's gain is the log of how much likelier a beat is than noise, in sixteenths of a nat. Near
    one of the `others` it may be the other heart's, and counts for less. `origin` is the tick of
    the table's start. Headroom: 16-bit heights, times 16.
    """
    peak = cycle = 0
    at = first
    while at < rows:
        row = at * ROW
        noise = table[row] << 1
        noise += (
            table[row - ROW if at > first else row] + table[row + ROW if at + 1 < rows else row]
        )
        noise >>= 2
        if noise < model[_LEAST_NOISE]:
            noise = model[_LEAST_NOISE]
        expected = 4096 // noise
        slope = expected if expected < model[_STEEPEST] else model[_STEEPEST]
        even = (expected * model[_LEAST_HEIGHT]) >> 8
        if even > model[_EVEN_Z]:
            even = model[_EVEN_Z]
        if even + even < slope:
            even = slope >> 1
        for _ in range(4):
            row += 2
            z = (table[row] << 4) // noise
            if z > expected + _UNIT_Z:  # a peak that towers over the template is something else
                z = 3 * expected + 5 * _UNIT_Z - z
                if z > expected + _UNIT_Z:
                    z = expected + _UNIT_Z
            if z >= _UNIT_Z and expected >= _UNIT_Z:
                tick = ((at << 9) + table[row - 1]) << model[_SHIFT]
                gain = ((z - even) * slope) >> 4
                while others[cycle] - origin < tick - model[_QRS_REACH]:
                    cycle += 1
                if gain > 0 and others[cycle] - origin < tick + model[_QRS_REACH]:
                    gain = (gain * model[QRS_SHARE]) >> 8
                lattice[peak] = tick
                lattice[peak + 1] = gain + _ZERO
                peak += _PEAK
        at += 1
    return peak
