"""What a template looks like. It holds `count` frames of interleaved leads, of 20 bits at most."""

from fetalbeat_core.kernels.viper import const, micropython, ptr32

# What `describe` measures.
CENTRE = const(0)  # of the energy, in sixteenths of a frame
SHARPNESS = const(1)  # the energy of the first differences over that of the values, in 256ths
BREADTH = const(2)  # the energy of the running sum over that of the values, in sixteenths
SPREAD = const(3)  # of the energy about the middle, in sixteenths of a frame
SHAPE_SIZE = const(4)


@micropython.viper
def largest(template: ptr32, at: int, stride: int, size: int) -> int:
    """The size of the largest of every `stride`th value."""
    most = 0
    while at < size:
        value = template[at]
        if value > most:
            most = value
        elif 0 - value > most:
            most = 0 - value
        at += stride
    return most


@micropython.viper
def describe(template: ptr32, taps: ptr32, count: int, leads: int, shape: ptr32):
    """Measure a template through its filter from `design`, so that noisy leads count for little.

    Headroom: values are cut to 9 bits, and the taps' sizes sum to 15. A running sum leaks, and so
    has 4 bits more.
    """
    most = 0
    for index in range(count * leads):
        value = template[index]
        most |= value if value > 0 else 0 - value
    shift = 0
    while (most >> shift) > 511:
        shift += 1
    total = moment = change = slow = spread = 0
    for lead in range(leads):
        tap = value = tap_sum = value_sum = 0
        for frame in range(count):
            at = frame * leads + lead
            if frame > 0:
                change += (taps[at] - tap) * ((template[at] >> shift) - value)
            tap = taps[at]
            value = template[at] >> shift
            tap_sum += tap - ((tap_sum + 8) >> 4)
            value_sum += value - ((value_sum + 8) >> 4)
            slow += (tap_sum * value_sum) >> 4
            total += tap * value
            moment += ((tap * value) >> 4) * frame
            at = frame - (count >> 1)
            spread += ((tap * value) >> 4) * (at if at > 0 else 0 - at)
    total = (total >> 8) + 1 if total > 0 else 1
    moment //= total
    shape[CENTRE] = moment if moment > 0 and moment < count << 4 else count << 3
    shape[SHARPNESS] = change // total
    shape[SPREAD] = spread // total
    shape[BREADTH] = slow // total


@micropython.viper
def total_size(template: ptr32, at: int, size: int) -> int:
    total = 0
    for index in range(size):
        value = template[at + index]
        total += value if value > 0 else 0 - value
    return total
