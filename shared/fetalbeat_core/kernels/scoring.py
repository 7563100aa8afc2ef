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
def doubt(features: ptr32, count: int, weights: ptr32, factors: int) -> int:
    """Minus the log of a product of logistic functions, in 256ths of a nat.

    Each factor has a row of `weights`: one for each feature, and then a bias, in 4096ths of a nat.
    Headroom: features of 10 bits, and weights of 16.
    """
    total = at = 0
    for _ in range(factors):
        odds = weights[at + count]
        for index in range(count):
            odds += weights[at + index] * features[index]
        at += count + 1
        odds >>= 4
        if odds < 0:
            odds = 0 - odds
            total += odds
        # log(1 + exp(-x)) is log 2 at zero, and halves about every 0.8 nats.
        halvings = (odds * 5) >> 2
        if halvings < 2048:
            total += (177 * (512 - (halvings & 255))) >> (9 + (halvings >> 8))
    return total


@micropython.viper
def percent(doubt: int) -> int:
    """The likelihood that a `doubt` leaves."""
    halvings = (doubt * 369) >> 8 if doubt < 2048 else 2048
    part = halvings & 255
    return ((25600 - ((part * (17200 - 17 * part)) >> 8) >> (halvings >> 8)) + 128) >> 8
