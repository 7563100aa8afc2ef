"""The signal from which a board and a host must get the same beats in a self-test.

It has a mother at about 80 beats a minute, a fetus at about 140, and noise.
"""

from fetalbeat_core.kernels.viper import micropython, ptr32

PATTERN_BLOCKS = 24  # 12.3 s


@micropython.viper
def fill_pattern(samples: ptr32, first: int, frames: int, leads: int) -> int:
    """Frames from number `first` on, in counts. Headroom: 24 bits for the first minute."""
    out = 0
    for step in range(frames):
        frame = first + step
        sway = frame % 2300 - 1150
        if sway < 0:
            sway = 0 - sway
        # Each heart's time since its complex began, which the sway makes run fast and slow.
        mother = (frame + (sway >> 5) + 200) % 375
        fetus = (frame + (sway >> 6) + 100) % 214
        hers = 0
        if mother < 16:
            hers = mother * 190
        elif mother < 36:
            hers = (32 - mother) * 190
        elif mother < 44:
            hers = (mother - 44) * 95
        its = 0
        if fetus < 5:
            its = fetus * 70
        elif fetus < 13:
            its = (10 - fetus) * 70
        elif fetus < 19:
            its = (fetus - 19) * 35
        for lead in range(leads):
            noise = (frame * 4 + lead) % 4093
            noise = noise * noise % 4093 * noise % 4093 % 41 - 20
            samples[out] = (
                (hers * (5 - lead) >> 2) + (its * (4 - 3 * (lead & 1) * lead) >> 2) + noise
            )
            out += 1
    return out
