"""Finding a QRS of unknown shape, by its size alone."""

from fetalbeat_core.kernels.viper import const, micropython, ptr16, ptr32

_ZERO = const(32768)


@micropython.viper
def envelope(signal: ptr16, at: int, leads: int, out: ptr32, count: int) -> int:
    """Each frame's size, summed over the leads. Returns the least mean of eight in a row."""
    least = 1 << 24
    total = 0
    for frame in range(count):
        size = 0
        for _ in range(leads):
            value = signal[at] - _ZERO
            size += value if value > 0 else 0 - value
            at += 1
        out[frame] = size
        total += size
        if frame >= 8:
            total -= out[frame - 8]
            if total < least:
                least = total
    return least >> 3


@micropython.viper
def blank(sizes: ptr32, count: int, first: int, shift: int, ticks: ptr32, stride: int, reach: int):
    """Clear the sizes within `reach` frames of any of the rising ticks. They start at `first`."""
    beat = 0
    while (ticks[beat] >> shift) - first - reach < count:
        frame = (ticks[beat] >> shift) - first - reach
        end = frame + reach + reach
        if frame < 0:
            frame = 0
        while frame < end and frame < count:
            sizes[frame] = 0
            frame += 1
        beat += stride


@micropython.viper
def strongest_burst(sizes: ptr32, count: int, width: int) -> int:
    """The middle of the `width` sizes that sum highest. That sum is left in `sizes[0]`.

    Headroom: 16 sizes of 25 bits.
    """
    total = most = best = 0
    for index in range(count):
        total += sizes[index]
        if index >= width:
            total -= sizes[index - width]
        if total > most:
            most = total
            best = index
    sizes[0] = most
    return best - (width >> 1)
