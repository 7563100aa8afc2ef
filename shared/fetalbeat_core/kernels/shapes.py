"""What a template looks like. It holds `count` frames of interleaved leads, of 20 bits at most."""

from fetalbeat_core.kernels.viper import const, micropython, ptr32

# What `describe` measures.
CENTRE = const(0)  # of the energy, in sixteenths of a frame
SHARPNESS = const(1)  # the energy of the first differences over that of the values, in 256ths
SHAPE_SIZE = const(2)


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

    Headroom: values are cut to 9 bits, and the taps' sizes sum to 15.
    """
    most = 0
    for index in range(count * leads):
        value = template[index]
        most |= value if value > 0 else 0 - value
    shift = 0
    while (most >> shift) > 511:
        shift += 1
    total = moment = change = at = 0
    for frame in range(count):
        energy = 0
        for _ in range(leads):
            energy += taps[at] * (template[at] >> shift)
            if frame > 0:
                step = (template[at] >> shift) - (template[at - leads] >> shift)
                change += (taps[at] - taps[at - leads]) * step
            at += 1
        total += energy
        moment += (energy >> 4) * frame
    total = (total >> 8) + 1 if total > 0 else 1
    moment //= total
    shape[CENTRE] = moment if moment > 0 and moment < count << 4 else count << 3
    shape[SHARPNESS] = change // total


@micropython.viper
def breadth(template: ptr32, size: int, leads: int, weights: ptr32, at: int) -> int:
    """The energy of a template's running sum over its own, in sixteenths: how much of it is slow.

    Each lead counts as its diagonal weight says. Headroom: values are cut to 9 bits, their leaky
    sum has 12, and 32 frames of its square 29.
    """
    most = 0
    for index in range(size):
        value = template[index]
        most |= value if value > 0 else 0 - value
    shift = 0
    while (most >> shift) > 511:
        shift += 1
    slow = whole = 0
    for lead in range(leads):
        level = sums = values = 0
        index = lead
        while index < size:
            value = template[index] >> shift
            level += value - ((level + 8) >> 4)
            sums += (level * level) >> 2
            values += value * value
            index += leads
        weight = (weights[at + lead * (leads + 1)] >> 6) + 1
        slow += (sums >> 8) * weight + (((sums & 255) * weight) >> 8)
        whole += (values >> 8) * weight + (((values & 255) * weight) >> 8)
    return slow // ((whole >> 6) + 1)


@micropython.viper
def total_size(template: ptr32, at: int, size: int) -> int:
    total = 0
    for index in range(size):
        value = template[at + index]
        total += value if value > 0 else 0 - value
    return total
