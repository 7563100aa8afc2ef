"""From raw samples to the two bands that the detector works in.

Bands are stored in 16 bits with 32768 for zero, because viper's 16-bit loads are unsigned.
"""

from fetalbeat_core.kernels.viper import const, micropython, ptr16, ptr32

_INVALID = const(-8388608)
_ZERO = const(32768)
_FRAMES = const(256)
_HALVED = const(128)
HISTORY = const(10)  # samples that the decimator needs of the block before
_BRIDGE = const(16)
_STEP_LIMIT = const(131072)
_LEVEL_LIMIT = const(524288)


@micropython.viper
def high_pass(block: ptr32, lead: int, leads: int, state: ptr32, out: ptr32) -> int:
    """Filter one lead of a block at 10 Hz, into quarter counts. Counts valid frames; 0 if flat.

    A short run of INVALID samples is bridged by a line. After a long one the lead starts afresh,
    with no step. `state` is the last sample, the level, and the frames left to wait for a sample.
    Headroom: steps are clipped to 18 bits and the level to 20.
    """
    last = state[0]
    level = state[1]
    patience = state[2]
    at = lead
    moved = 0
    valid = _FRAMES
    for frame in range(_FRAMES):
        sample = block[at]
        if sample == _INVALID:
            sample = last
            valid -= 1
            if patience > 0:
                patience -= 1
                ahead = 1
                while ahead <= patience and frame + ahead < _FRAMES:
                    coming = block[at + ahead * leads]
                    if coming != _INVALID:
                        sample += (coming - last) // (ahead + 1)
                        break
                    ahead += 1
        else:
            if patience == 0:
                last = sample
            patience = _BRIDGE
        step = sample - last
        last = sample
        moved |= step
        if step > _STEP_LIMIT:
            step = _STEP_LIMIT
        elif step < -_STEP_LIMIT:
            step = -_STEP_LIMIT
        level += (step << 2) - ((level + 4) >> 3)
        if level > _LEVEL_LIMIT:
            level = _LEVEL_LIMIT
        elif level < -_LEVEL_LIMIT:
            level = -_LEVEL_LIMIT
        out[frame + HISTORY] = level
        at += leads
    state[0] = last
    state[1] = level
    state[2] = patience
    return valid if moved else 0


@micropython.viper
def decimate(signal: ptr32, history: ptr32):
    """Halve the rate in place, and take first differences, in eighths of a count.

    The filter's zeros lie at 100, 120, 150 and 180 Hz, the harmonics of either mains.
    Headroom: 20-bit values times taps that sum to 10 bits; 21 bits come out.
    """
    for index in range(HISTORY):
        signal[index] = history[index]
        history[index] = signal[index + _FRAMES]
    at = 1
    for frame in range(_HALVED):
        signal[frame] = (
            46 * (signal[at + 10] - signal[at])
            + 53 * (signal[at + 9] - signal[at + 1])
            + 113 * (signal[at + 8] - signal[at + 2])
            + 86 * (signal[at + 7] - signal[at + 3])
            + 70 * (signal[at + 6] - signal[at + 4])
        ) >> 9
        at += 2


@micropython.viper
def quietest_swing(signal: ptr32) -> int:
    """The mean change over half a cycle of mains, in the quietest quarter of a block."""
    least = _LEVEL_LIMIT << 7
    frame = 2
    for _ in range(4):
        total = 0
        end = frame + 31
        while frame < end:
            swing = signal[frame] - signal[frame - 2]
            total += swing if swing > 0 else 0 - swing
            frame += 2
        frame -= 1
        if total < least:
            least = total
    return least >> 4


@micropython.viper
def cancel_mains(signal: ptr32, state: ptr32, turn: int, pull: int, frames: int) -> int:
    """Subtract an oscillator that follows the mains in size and phase; return how it lags.

    `turn` is 4096 * 2 sin(pi f / 250). The notch is 5 Hz wide. The error that steers it is
    clipped to `pull`, so a QRS does not set it ringing as it would a linear notch.
    `state` is its two phases and its size. The lag is a correction to `turn`, times 16.
    Headroom: it cannot outgrow three times the signal's 21 bits; a turn has 13.
    """
    wave = state[0]
    slope = before = state[1]
    size = state[2] + (pull << 1)
    scale = lag = 0
    while size >> scale:
        scale += 1
    for frame in range(frames):
        error = signal[frame] - (wave >> 4)
        signal[frame] = error
        if error > pull:
            error = pull
        elif error < 0 - pull:
            error = 0 - pull
        lag += (error * ((slope + before) >> scale)) >> 7
        before = slope
        wave += (error << 1) + turn * (slope >> 12) + ((turn * (slope & 4095)) >> 12)
        slope -= turn * (wave >> 12) + ((turn * (wave & 4095)) >> 12)
    state[0] = wave
    state[1] = slope
    state[2] = ((wave if wave > 0 else 0 - wave) + (slope if slope > 0 else 0 - slope)) >> 4
    return (lag << 5) // (((state[2] + size) >> 4) + 1)


@micropython.viper
def store_fetal_band(signal: ptr32, band: ptr16, at: int, leads: int):
    """Store a block as it is, in half counts. Headroom: 23 bits in, clipped to 16."""
    for frame in range(_HALVED):
        sample = ((signal[frame] + 2) >> 2) + _ZERO
        if sample >> 16:
            sample = 0 if sample < 0 else 65535
        band[at] = sample
        at += leads


@micropython.viper
def store_maternal_band(signal: ptr32, state: ptr32, band: ptr16, at: int, stride: int, low: int):
    """Store a block at half the rate, in counts, with its lower end restored.

    Unless `low` is 0, a still lower band is stored that much further on.
    Headroom: 23 bits in, and 27 in the filters; the outputs are clipped to 16.
    """
    level = state[0]
    slow = state[1]
    slower = state[2]
    frame = 0
    while frame < _HALVED:
        total = level
        level += signal[frame] - ((level * 3) >> 3)
        total += level << 1
        level += signal[frame + 1] - ((level * 3) >> 3)
        total += level
        sample = ((total + 16) >> 5) + _ZERO
        if sample >> 16:
            sample = 0 if sample < 0 else 65535
        band[at] = sample
        if low > 0:
            slow += (total - slow + 2) >> 2
            slower += (slow - slower + 2) >> 2
            sample = ((slower + 4) >> 3) + _ZERO
            if sample >> 16:
                sample = 0 if sample < 0 else 65535
            band[at + low] = sample
        at += stride
        frame += 2
    state[0] = level
    state[1] = slow
    state[2] = slower
