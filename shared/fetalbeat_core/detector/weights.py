"""Written by `python -m benchmarks.method.fit`; change that, and not this."""

from array import array

# For a rhythm, a beat and an interval: the terms that `kernels.scoring.doubt` reads.
WEIGHTS = (
    array("i", [
        # Is it a rhythm, and not chance?
        0, 1546, 44, 6741, 1, 3066, 42, -52, 40, -20, -1, 472485,
        # Is it the fetus, and the heart that was cancelled the mother?
        39, -132, 20, -8551, 45, -2701, 23, 101, 46, 2155, 47, -705, 35, -79, -1, 3767169,
        # Are its beats alike and compact, as footsteps are not?
        37, -611, 41, -46, 20, -990, 1, 16522, -1, 767175,
        # Is it unlike an adult in its QRS, its T wave or its pace?
        39, -11, 40, 238, 38, 67, 43, -218, 45, -5915, 25, -532, 26, -184, -1, 7056161,
        # Is it apart from her own waves?
        33, -26, 0, 8241, -1, -119921,
        # Has it a pace of its own?
        35, -113, 32, -46, 10, -315, 27, -186, -1, 1472418,
        # Does it keep time?
        28, -117, 27, -434, 23, 139, 22, 129, -1, 1573530,
        # Does it wander, as no machine does?
        8, 575, 30, 447, 29, -325, 23, 121, 38, -51, 41, -207, 39, -31, 24, -81, -1, 1308644,
        # Is it free of the board's own clock?
        31, -708, -1, 490485,
    ]),
    array("i", [
        # Is this peak one of its beats?
        48, 3613, 49, -2029, 50, 97062, 28, -32, -1, 231739,
        # In an uneven rhythm, is it no noise that stands in for one?
        48, 3960, 50, 56938, 28, -47, 27, -159, -1, 872956,
    ]),
    array("i", [
        # Is the interval usual, or are its ends beyond doubt?
        52, -6672, 53, -2251, 51, 2563, 0, 4099, 5, -7399, -1, 381732,
        # Amid uneven beats, are its ends clear?
        51, 2396, 28, -91, 23, -73, -1, 311843,
        # Is a jump to be expected?
        53, -10539, 56, -5554, 28, 205, 1, 8202, -1, 251991,
        # If it is a pause, is it seen to be empty?
        54, -2551, 55, -6778, 56, -7573, -1, 420250,
        # Is this the whole rate, and not half?
        14, -22953, 36, -405, 1, -38023, -1, 2142997,
        # If it is slow, is it clear?
        4, -61618, 2, -8975, 1, 14576, -1, 9912870,
        # Is no beat hidden in each of hers?
        12, -1740, 10, -2092, 2, -25461, 1, 16114, -1, 4229966,
    ]),
)  # fmt: skip
