"""Clipping, logarithms and logistic functions in integers."""

from fetalbeat_core.kernels.viper import micropython, ptr32


def clip(value: int, low: int, high: int) -> int:
    return low if value < low else high if value > high else value


@micropython.viper
def log2(value: int) -> int:
    """In sixteenths, by straight lines between the powers of two; 0 below 1."""
    if value < 1:
        return 0
    whole = 0
    while value >> (whole + 1):
        whole += 1
    return (whole << 4) + ((value >> (whole - 4) if whole > 4 else value << (4 - whole)) & 15)


@micropython.viper
def remember(features: ptr32, count: int, before: ptr32, share: int):
    """Follow `count` features with their means, in 64ths: those `before`, moved by `share`/256."""
    for index in range(count):
        mean = before[count + index]
        features[count + index] = mean + ((((features[index] << 6) - mean) * share + 128) >> 8)


@micropython.viper
def doubt(features: ptr32, terms: ptr32, end: int) -> int:
    """Minus the log of a product of logistic functions, in 256ths of a nat.

    A term is a feature's index and its weight, in 65536ths of a nat. Index -1 ends a factor with
    its bias. Headroom: 16,000 nats.
    """
    total = odds = at = 0
    while at < end:
        if terms[at] >= 0:
            odds += features[terms[at]] * terms[at + 1]
        else:
            odds = (odds + terms[at + 1]) >> 8
            if odds < 0:
                odds = 0 - odds
                total += odds
            # log(1 + exp(-x)) is log 2 at zero, and halves about every 0.8 nats.
            odds = (odds * 5) >> 2
            if odds < 2048:
                total += (177 * (512 - (odds & 255))) >> (9 + (odds >> 8))
            odds = 0
        at += 2
    return total


@micropython.viper
def percent(doubt: int) -> int:
    """The likelihood that a `doubt` leaves."""
    halvings = (doubt * 369) >> 8 if doubt < 2048 else 2048
    part = halvings & 255
    return ((25600 - ((part * (17200 - 17 * part)) >> 8) >> (halvings >> 8)) + 128) >> 8
