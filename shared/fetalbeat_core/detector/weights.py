"""Written by `python -m benchmarks.method.fit`; change that, and not this."""

from array import array

# For a rhythm, a beat and an interval: the terms that `kernels.scoring.doubt` reads.
WEIGHTS = (
    array("i", [
        # Is it a rhythm, and not chance?
        0, 4283, 42, 5489, 1, 1939, 5, -1953, 40, -41, 38, -11, -1, 345932,
        # Is it the fetus, and the heart that was cancelled the mother?
        37, -132, 19, -8304, 43, -2764, 22, 97, 44, 2791, 45, -891, -1, 3692907,
        # Are its beats alike and compact, as footsteps are not?
        35, -559, 39, -117, 19, -3082, 1, 15564, -1, 1333811,
        # Is it unlike an adult in its QRS, its T wave or its pace?
        37, -1, 38, 318, 36, 62, 41, -199, 43, -5576, 24, -690, 25, -179, -1, 7938802,
        # Is it apart from her own waves?
        32, -53, 33, -37, 31, -29, 10, -473, 0, 2197, -1, 345032,
        # Does it keep time?
        27, -115, 26, -480, 22, 135, 21, 108, -1, 1897703,
        # Does it wander, as no machine does?
        8, 237, 29, 498, 28, -399, 22, 90, 36, -53, 39, -178, 37, -45, 23, -87, -1, 1567006,
        # Is it free of the board's own clock?
        30, -734, -1, 493611,
    ]),
    array("i", [
        # Is this peak one of its beats?
        46, 3479, 47, -2033, 48, 80893, 27, -25, -1, 241769,
        # In an uneven rhythm, is it no noise that stands in for one?
        46, 3970, 48, 70327, 27, -48, 26, -149, -1, 811255,
    ]),
    array("i", [
        # Is the interval usual, or are its ends beyond doubt?
        50, -6294, 51, -2243, 49, 2297, 0, 3994, 5, -7831, -1, 419312,
        # Amid uneven beats, are its ends clear?
        49, 2202, 27, -87, 22, -88, -1, 336208,
        # Is a jump to be expected?
        51, -10462, 54, -7628, 27, 221, 1, 8502, -1, 262557,
        # If it is a pause, is it seen to be empty?
        52, -2365, 53, -6510, 54, -7262, -1, 419169,
        # Is this the whole rate, and not half?
        13, -24157, 34, -301, 1, -29489, -1, 1808125,
        # If it is slow, is it clear?
        4, -62333, 2, -17432, 1, 19661, 26, -8, -1, 11331959,
        # Is no beat hidden in each of hers?
        12, -2282, 10, -2793, 2, -29203, 1, 12652, -1, 5072072,
    ]),
)  # fmt: skip
