"""Beats in a band against their template.

A band's `layout` tells where a tick lies in it. Templates are in sixteenths of a band's unit.
"""

from fetalbeat_core.kernels.viper import const, micropython, ptr8, ptr16, ptr32

_ZERO = const(32768)
_BEAT = const(4)  # as in a path

# The parts of a `layout`.
LEADS = const(0)
SHIFT = const(1)  # from frames to ticks
START = const(2)  # the window's first frame
ROWS = const(3)  # how many of its segments have been whitened

_COMPARED = const(8)  # frames in the middle of a beat
_BESIDE = const(22)  # frames before those, where the noise is taken


@micropython.viper
def accumulate(
    template: ptr32,
    frames: int,
    signal: ptr16,
    reliabilities: ptr8,
    layout: ptr32,
    ticks: ptr32,
    beat: int,
    end: int,
    stride: int,
    most: int,
):
    """Add beats to a mean in which each lead counts by its reliability at the time.

    The weight that each lead rests on follows the template, and grows to `most`. A negative `most`
    takes the beats out again. A burst of noise would otherwise stay in the template, and mislead
    the filter once the lead is quiet again. Headroom: 21-bit differences, times a share of 9 bits.
    """
    leads = layout[LEADS]
    size = frames * leads
    while beat < end:
        frame = (((ticks[beat] >> (layout[SHIFT] - 1)) + 1) >> 1) - layout[START]
        beat += stride
        first = (frame - (frames >> 1)) * leads
        if first < 0 or frame + (frames >> 1) > layout[ROWS] << 6:
            continue
        for lead in range(leads):
            weight = reliabilities[(frame >> 6) * leads + lead]
            mass = template[size + lead]
            if mass == 0:  # not all of a single beat is to be expected of the next
                mass = weight >> 2
            if most < 0:
                weight = 0 - weight
            mass += weight
            if most > 0 and mass > most:
                mass = most
            if mass > 0 and mass + weight >= 0:
                template[size + lead] = mass
                share = (weight << 9) // mass
                index = lead
                while index < size:
                    error = ((signal[first + index] - _ZERO) << 4) - template[index]
                    template[index] += (error * share + 256) >> 9
                    index += leads


@micropython.viper
def misfit(
    template: ptr32,
    frames: int,
    signal: ptr16,
    weights: ptr32,
    layout: ptr32,
    path: ptr32,
    end: int,
    errors: ptr32,
) -> int:
    """What the template leaves of every third beat over the noise beside it: log2, in eighths.

    A burst of muscle noise at each step keeps time as a heart does, but never looks the same twice.
    Headroom: values are clipped to 12 bits and weights cut to 10; 8 frames of 4 leads.
    """
    leads = layout[LEADS]
    middle = ((frames - _COMPARED) >> 1) * leads
    total = count = beat = 0
    while beat < end:
        frame = (((path[beat] >> (layout[SHIFT] - 1)) + 1) >> 1) - layout[START]
        beat += 3 * _BEAT
        at = (frame - (_COMPARED >> 1)) * leads
        if at < _BESIDE * leads or frame >> 6 >= layout[ROWS]:
            continue
        left = beside = 1
        for step in range(2 * _COMPARED):
            first = (step >> 1) * leads
            for lead in range(leads):
                shape = template[middle + first + lead] >> 4
                if step & 1:
                    error = signal[at + first + lead] - _ZERO - shape
                else:  # a quarter of the template stands for how beats differ
                    error = signal[at + first + lead - _BESIDE * leads] - _ZERO + (shape >> 2)
                errors[lead] = error if error < 2047 and error > -2047 else 2047
            energy = 0
            index = (frame >> 6) * leads * leads
            for lead in range(leads):
                weighted = 0
                for other in range(leads):
                    weighted += weights[index] * errors[other]
                    index += 1
                energy += (weighted >> 13) * errors[lead]
            if step & 1:
                left += energy
            else:
                beside += energy
        ratio = left // ((beside >> 4) + 1) if beside > 0 else 16
        bits = 4
        while bits < 128 and bits < ratio:  # from a quarter to eight times, by eighths of an octave
            bits += (bits + 5) // 11 if bits > 11 else 1
            total += 1
        count += 1
    return total // count if count > 0 else 0


@micropython.viper
def halfway_height(
    taps: ptr32,
    size: int,
    unit: int,
    signal: ptr16,
    layout: ptr32,
    path: ptr32,
    end: int,
) -> int:
    """A filter's summed output half-way between a path's beats, in 256ths of its `unit`.

    Noise averages out there, and beats too faint to be found one by one do not.
    Headroom: as `correlate`; each output is clipped to half the unit.
    """
    leads = layout[LEADS]
    unit = (unit >> 8) + 1 if unit > 0 else 1
    total = 0
    beat = _BEAT
    while beat < end:
        middle = path[beat] - ((path[beat] - path[beat - _BEAT]) >> 1)
        at = (((middle >> (layout[SHIFT] - 1)) + 1) >> 1) - layout[START]
        at = at * leads - (size >> 1)
        height = 0
        for index in range(size):
            height += taps[index] * (signal[at + index] - _ZERO)
        height //= unit
        total += 128 if height > 128 else height if height > -128 else -128
        beat += _BEAT
    return total
