"""Taking a maternal complex out. Templates and models are in sixteenths of a count."""

from fetalbeat_core.kernels.viper import const, micropython, ptr16, ptr32

_ZERO = const(32768)
_FADE = const(8)
_TEMPLATE_LIMIT = const(524287)


@micropython.viper
def interpolator(part: int, weights: ptr32):
    """Lagrange's weights, in 2048ths, for a point `part`/64 past the fourth of eight values."""
    for index in range(8):
        weight = 1 << 17
        for other in range(8):
            if other != index:
                weight = (weight * (part + ((3 - other) << 6))) // ((index - other) << 6)
        weights[index] = (weight + 32) >> 6


@micropython.viper
def shift_template(template: ptr32, at: int, leads: int, weights: ptr32, out: ptr32, count: int):
    """Read one lead of a template between its frames, from three before `at` on.

    Headroom: 20-bit values, and weights whose sizes sum to 1.5 times 11 bits.
    """
    at -= 3 * leads
    for index in range(count + 7):
        out[index] = template[at]
        at += leads
    for index in range(count):
        out[index] = (
            weights[0] * out[index]
            + weights[1] * out[index + 1]
            + weights[2] * out[index + 2]
            + weights[3] * out[index + 3]
            + weights[4] * out[index + 4]
            + weights[5] * out[index + 5]
            + weights[6] * out[index + 6]
            + weights[7] * out[index + 7]
        ) >> 11


@micropython.viper
def fit_gain(signal: ptr16, at: int, leads: int, model: ptr32, first: int, count: int) -> int:
    """The least-squares size of the model in the signal, 256 for equal, within 0 to 512.

    Headroom: the model is cut to 9 bits, so 64 products with 16-bit values fit.
    """
    bits = 0
    for index in range(count):
        value = model[first + index]
        bits |= value if value > 0 else 0 - value
    shift = 0
    while (bits >> shift) > 511:
        shift += 1
    cross = 0
    power = 0
    for index in range(count):
        value = model[first + index]
        cross += (value >> shift) * (signal[at] - _ZERO)
        power += (value >> shift) * (value >> 4)
        at += leads
    if cross <= 0:
        return 0
    gain = cross // ((power >> 8) + 1)
    return gain if gain < 512 else 512


@micropython.viper
def learn_error(
    signal: ptr16,
    at: int,
    leads: int,
    model: ptr32,
    count: int,
    template: ptr32,
    to: int,
    share: int,
    limit: int,
) -> int:
    """Add `share`/256 of the model's error, clipped to `limit`, to the template.

    Returns the largest error. Headroom: 22-bit errors; the template is clipped to 20 bits.
    """
    largest = 0
    for index in range(count):
        error = ((signal[at] - _ZERO) << 4) - model[index]
        if error > largest:
            largest = error
        if error > limit:
            error = limit
        elif error < 0 - limit:
            error = 0 - limit
        value = template[to] + ((error * share + 128) >> 8)
        if value < _TEMPLATE_LIMIT and value > -_TEMPLATE_LIMIT:
            template[to] = value
        at += leads
        to += leads
    return largest


@micropython.viper
def smooth(model: ptr32, first: int, end: int, work: ptr32):
    """Keep what lies below 20 Hz, from `first` to six before `end`. Headroom: 21 + 7 bits."""
    for index in range(first - 6, end):
        work[index + 6] = model[index]
    for index in range(first, end - 6):
        model[index] = (
            14 * work[index + 6]
            + 13 * (work[index + 5] + work[index + 7])
            + 9 * (work[index + 4] + work[index + 8])
            + 5 * (work[index + 3] + work[index + 9])
            + (work[index + 2] + work[index + 10])
            - (work[index + 1] + work[index + 11])
            - 2 * (work[index] + work[index + 12])
        ) >> 6


@micropython.viper
def subtract(signal: ptr16, at: int, leads: int, model: ptr32, count: int, gain: int):
    """Subtract the model times `gain`/256, faded at both ends. Headroom: 21 + 9 bits."""
    for index in range(count):
        value = model[index] * gain
        if index < _FADE:
            value = (value >> 3) * index
        elif count - index < _FADE:
            value = (value >> 3) * (count - index)
        value = signal[at] - ((value + 2048) >> 12)
        if value >> 16:
            value = 0 if value < 0 else 65535
        signal[at] = value
        at += leads


@micropython.viper
def subtract_all(signal: ptr16, at: int, model: ptr32, size: int, gain: int):
    """Subtract `gain`/256 of a model of all leads. Headroom: 20 + 10 bits."""
    for index in range(size):
        value = signal[at + index] - ((model[index] * gain + 2048) >> 12)
        if value >> 16:
            value = 0 if value < 0 else 65535
        signal[at + index] = value
