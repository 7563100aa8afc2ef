"""The published methods' kernels: QRS features, thresholds, and the mother's removal."""

from fetalbeat_core.kernels.viper import const, micropython, ptr16, ptr32

_ZERO = const(32768)


@micropython.viper
def square(block: ptr32, target: ptr32, at: int, count: int):
    """Headroom: the block is within 32767."""
    for index in range(count):
        target[at + index] = block[index] * block[index]


@micropython.viper
def squared_slopes(signal: ptr16, start: int, target: ptr32, count: int):
    """Pan and Tompkins's five-point derivative, squared and clipped to 25 bits.

    Reads four samples before `start`.
    """
    for step in range(count):
        i = start + step
        slope = signal[i] + 2 * (signal[i - 1] - signal[i - 3]) - signal[i - 4]
        if slope > 16383 or slope < -16383:
            slope = 16383
        target[step] = (slope * slope) >> 3


@micropython.viper
def moving_sum(terms: ptr32, width: int, target: ptr32, at: int, count: int):
    """Sums of `width` terms, the first of which ends at terms[width]. Headroom: 60 of 25 bits."""
    total = 0
    for index in range(width):
        total += terms[index]
    for index in range(count):
        total += terms[index + width] - terms[index]
        target[at + index] = total


@micropython.viper
def swings(signal: ptr16, start: int, span: int, target: ptr32, at: int, count: int):
    """At each local maximum, its height over the mean of the minima within `span` on each side.

    Zero elsewhere. Reads `span` samples before `start`, and as many after the last.
    """
    for step in range(count):
        i = start + step
        top = signal[i]
        before = top
        after = top
        if top > signal[i - 1] and top >= signal[i + 1]:
            for away in range(1, span + 1):
                if signal[i - away] < before:
                    before = signal[i - away]
                if signal[i + away] < after:
                    after = signal[i + away]
        target[at + step] = top - ((before + after) >> 1)


@micropython.viper
def highest(signal: ptr32, start: int, end: int) -> int:
    """The index of the first largest value."""
    best = start
    while start < end:
        if signal[start] > signal[best]:
            best = start
        start += 1
    return best


@micropython.viper
def strongest(signal: ptr16, start: int, end: int) -> int:
    """The index of the first value that is farthest from zero."""
    best = start
    size = 0
    while start < end:
        value = signal[start] - _ZERO
        if value < 0:
            value = 0 - value
        if value > size:
            size = value
            best = start
        start += 1
    return best


@micropython.viper
def tail_sums(signal: ptr32, start: int, end: int, shift: int, floor: int, sums: ptr32):
    """Count, sum and sum of squares / 4096 of the values above `floor`, all shifted down first.

    Headroom: 4096 values, from 0 to 32767 once shifted.
    """
    count = 0
    total = 0
    squares = 0
    while start < end:
        value = signal[start] >> shift
        if value > floor:
            count += 1
            total += value
            squares += (value * value + 2048) >> 12
        start += 1
    sums[0] = count
    sums[1] = total
    sums[2] = squares


@micropython.viper
def scale_taps(template: ptr32, start: int, taps: ptr32, size: int, gain: int):
    """Taps for `correlate` that are the template times `gain` / 65536, and then their sum.

    Headroom: the caller keeps each product within 24 bits.
    """
    total = 0
    for index in range(size):
        tap = (template[start + index] * gain + 32768) >> 16
        taps[index] = tap
        total += tap
    taps[size] = total


@micropython.viper
def bridge(signal: ptr16, start: int, end: int):
    """Draw a straight line from `start` to `end`. Headroom: 17 bits times the 8 of its length."""
    rise = signal[end] - signal[start]
    for step in range(1, end - start):
        signal[start + step] = signal[start] + rise * step // (end - start)
