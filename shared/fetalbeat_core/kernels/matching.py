"""Templates and matched filters over interleaved leads.

Signals are 16-bit bands with 32768 for zero. Templates are in sixteenths of a band's unit.
"""

from fetalbeat_core.kernels.viper import const, micropython, ptr16, ptr32

_ZERO = const(32768)
_TAP_BUDGET = const(32000)


@micropython.viper
def blend(template: ptr32, size: int, signal: ptr16, at: int, share: int):
    """Move a template `share`/256 of the way to the signal. Headroom: 21 + 9 bits."""
    for index in range(size):
        old = template[index]
        template[index] = old + (((((signal[at + index] - _ZERO) << 4) - old) * share + 128) >> 8)


@micropython.viper
def design(
    template: ptr32, first: int, size: int, leads: int, weights: ptr32, at: int, taps: ptr32
) -> int:
    """Make the filter for `size` template values, weighted by a matrix over the leads.

    Returns the filter's answer to the template itself. The sum of the taps follows them.
    Headroom: 12-bit values times 15-bit weights, four times; the taps' sizes sum to under 2**15.
    """
    bits = 0
    for index in range(size):
        value = template[first + index]
        bits |= value if value > 0 else 0 - value
    coarse = 0
    while (bits >> coarse) > 4095:
        coarse += 1
    total = 0
    frame = 0
    while frame < size:
        row = at
        for lead in range(leads):
            tap = 0
            for other in range(leads):
                tap += weights[row + other] * (template[first + frame + other] >> coarse)
            row += leads
            taps[frame + lead] = tap
            total += ((tap if tap > 0 else 0 - tap) >> 7) + 1
        frame += leads
    shift = 0
    while (total >> shift) > (_TAP_BUDGET >> 7) - 2:
        shift += 1
    half = (1 << shift) >> 1
    total = 0
    answer = 0
    for index in range(size):
        tap = (taps[index] + half) >> shift
        taps[index] = tap
        total += tap
        answer += tap * (template[first + index] >> coarse)
    taps[size] = total
    return (answer >> 4) << coarse


@micropython.viper
def correlate(
    signal: ptr16, at: int, taps: ptr32, size: int, leads: int, out: ptr32, to: int, end: int
):
    """Run a filter from `design` along the signal, into `out[to:end]`. Headroom: 15 + 15 bits."""
    offset = 0 - taps[size] * _ZERO
    while to < end:
        total = offset
        index = size
        while index > 0:
            index -= 4
            here = at + index
            total += (
                taps[index] * signal[here]
                + taps[index + 1] * signal[here + 1]
                + taps[index + 2] * signal[here + 2]
                + taps[index + 3] * signal[here + 3]
            )
        out[to] = total
        to += 1
        at += leads


@micropython.viper
def magnitudes(signal: ptr16, at: int, stride: int, out: ptr16, count: int):
    """The size of every `stride`th value."""
    for index in range(count):
        value = signal[at] - _ZERO
        out[index] = value if value > 0 else 0 - value
        at += stride


@micropython.viper
def mean_size(signal: ptr16, at: int, stride: int, count: int) -> int:
    """The mean size of every `stride`th value."""
    total = 0
    for _ in range(count):
        value = signal[at] - _ZERO
        total += value if value > 0 else 0 - value
        at += stride
    return total // count


@micropython.viper
def next_peak(values: ptr32, start: int, end: int, reach: int, floor: int) -> int:
    """The first index from `start` above `floor` and above all within `reach`, or else `end`."""
    while start < end:
        value = values[start]
        if value > floor:
            apart = 1
            while (
                apart <= reach and values[start - apart] < value and values[start + apart] <= value
            ):
                apart += 1
            if apart > reach:
                break
        start += 1
    return start
