"""What follows the beats of a path in the fetal band. An adult's T wave is later and larger.

A wave is nine points of interleaved leads, from 160 to 300 ms after a beat.
"""

from fetalbeat_core.kernels.viper import const, micropython, ptr16, ptr32

_ZERO = const(32768)
_BEAT = const(4)  # as in a path
_DELAY = const(40)  # frames, by when even a large fetal T wave is over
_POINTS = const(9)  # four frames apart
WAVE_SIZE = const(36)


@micropython.viper
def aftermath(
    signal: ptr16, start: int, leads: int, path: ptr32, end: int, limit: int, wave: ptr32
) -> int:
    """Average the wave, in eighths of the band's unit, over the beats that leave room for it.

    Returns the sharpness of the noise there, in 64ths. `start` is the signal's first frame.
    Headroom: values from `limit` up are left out, which has 11 bits.
    """
    count = swings = sizes = 0
    for index in range(_POINTS * leads):
        wave[index] = 0
    beat = _BEAT
    while beat < end:
        frame = (path[beat - _BEAT] >> 3) + _DELAY
        if path[beat] >> 3 > frame + 4 * _POINTS + 8:
            count += 1
            at = (frame - start) * leads
            for point in range(_POINTS):
                for lead in range(leads):
                    value = signal[at + lead] - _ZERO
                    later = signal[at + lead + leads + leads] - _ZERO
                    size = value if value > 0 else 0 - value
                    if size < limit and later < limit and later > 0 - limit:
                        wave[point * leads + lead] += value + later
                        sizes += size
                        swings += value - later if value > later else later - value
                at += leads << 2
        beat += _BEAT
    for index in range(_POINTS * leads):
        wave[index] = (wave[index] << 2) // (count if count > 0 else 1)
    return swings // ((sizes >> 6) + 1)


@micropython.viper
def t_wave(waves: ptr32, template: ptr32, taps: ptr32, size: int, leads: int) -> int:
    """The size of a wave over that of a QRS, with the leads weighed as at the peak of its filter.

    The wave is the lasting one of `scoring.remember`. Headroom: the taps' sizes sum to 15 bits, on
    values of 16; each ratio is clipped to 16 bits.
    """
    height = peak = frame = 0
    while frame < size:
        value = 0
        for lead in range(leads):
            value += taps[frame + lead] * (template[frame + lead] >> 4)
        if value > height:
            height = value
            peak = frame
        frame += leads
    slope = level = mean = total = 0
    for point in range(_POINTS):
        value = 0
        for lead in range(leads):
            value += taps[peak + lead] * (waves[WAVE_SIZE + point * leads + lead] >> 4)
        value //= (height >> 5) + 1
        # Two running sums undo the band's difference and most of its high-pass.
        slope += (value if value < 65535 and value > -65535 else 65535) - (slope >> 2)
        level = slope + (level >> 2)
        taps[size + point] = level
        mean += level
    for point in range(_POINTS):
        level = taps[size + point] - mean // _POINTS
        total += level if level > 0 else 0 - level
    return total
