"""The uterine band, 0.34 to 0.75 Hz, and that of motion, 1.5 to 5 Hz, in 32-bit arithmetic."""

from fetalbeat_core.kernels.viper import const, micropython, ptr32

SUM_FRAMES = 25
LONG_GAP = 125
SUM_STATE = 4
BAND_STATE = 15
# The poles p of Butterworth filters, in 256ths: seven corners |1 - p|, then seven dampings
# (1 - |p|^2) / |1 - p|. The last of each is for motion.
TUNING = (54, 55, 58, 26, 26, 27, 102, 444, 335, 129, 470, 349, 131, 312)

_SUM_FRAMES = const(25)
_LONG_GAP = const(125)
_INVALID = const(-8388608)
_LIMIT = const(524287)


@micropython.viper
def decimate(
    samples: ptr32, at: int, stride: int, first: int, end: int, state: ptr32, steps: ptr32
):
    """Sum one lead's frames `first` to `end` in 25s, and store the steps from sum to sum.

    `state` holds the last valid sample, the frames since, the running sum and the sum before it.
    A gap repeats the last sample. After a long one the electrode's offset may be another, and
    that jump is taken out. Headroom: a sum has 29 bits, and a step 30.
    """
    held = state[0]
    missing = state[1]
    total = state[2]
    before = state[3]
    index = 0
    filled = first
    while filled >= _SUM_FRAMES:
        filled -= _SUM_FRAMES
        index += 1
    while first < end:
        sample = samples[at]
        if sample != _INVALID:
            if missing == _LONG_GAP:
                total = sample * filled
                before = sample * _SUM_FRAMES
            held = sample
            missing = 0
        elif missing < _LONG_GAP:
            missing += 1
        total += held
        filled += 1
        if filled == _SUM_FRAMES:
            steps[index] = total - before
            before = total
            total = 0
            filled = 0
            index += 1
        at += stride
        first += 1
    state[0] = held
    state[1] = missing
    state[2] = total
    state[3] = before


@micropython.viper
def rectified_band(steps: ptr32, count: int, tuning: ptr32, state: ptr32, result: ptr32):
    """Filter the steps at 20 Hz. `result` gets the summed size of the uterine band, the count of
    its terms, and the summed size of the band of motion.

    A leaky sum undoes the steps, less the offset. Three low-pass and three high-pass sections
    follow, in state-variable form, which keeps its precision at low corners. The seventh is a
    high-pass for motion. It takes the mean of two sums, which cancels 50 Hz mains, folded to 10 Hz.
    A step of zero is a gap or a dead lead, and is not counted. Headroom: the leaky sum is clipped
    to 19 bits and a sign (2 mV), no section holds four times that, and a coefficient has 9 bits.
    """
    total = 0
    counted = 0
    motion = 0
    uterine = 0
    for index in range(count):
        before = state[14]
        value = before - (before >> 5) + steps[index]
        if value > _LIMIT:
            value = _LIMIT
        elif value < -_LIMIT:
            value = -_LIMIT
        state[14] = value
        for section in range(7):
            if section == 6:
                uterine = value
                value = (before + state[14]) >> 1
            corner = tuning[section]
            band = state[section]
            low = state[section + 7] + ((corner * band + 128) >> 8)
            high = value - low - ((tuning[section + 7] * band + 128) >> 8)
            state[section] = band + ((corner * high + 128) >> 8)
            state[section + 7] = low
            value = low if section < 3 else high
        if steps[index] != 0:
            total += uterine if uterine > 0 else 0 - uterine
            motion += value if value > 0 else 0 - value
            counted += 1
    result[0] = total
    result[1] = counted
    result[2] = motion
