"""Written by `python -m benchmarks.method.fit`; change that, and not this."""

# For a rhythm, a beat and an interval: the terms that `kernels.scoring.doubt` reads.
WEIGHTS = (
    (
        # Is it a rhythm, and not chance?
        0, 4681, 36, 5320, 1, 2760, 2, -4179, 4, -4042, 22, -28, 34, -16, -1, 857387,
        # Is it the fetus, and the heart that was cancelled the mother?
        32, 35, 33, -21, 16, -11141, 37, 6409, 38, -1495, -1, 2515927,
        # Are its beats alike, as footsteps are not?
        13, -3715, 31, -354, 22, -100, 16, -12658, 1, 18030, -1, 3467377,
        # Is it narrow or fast enough to be no adult?
        33, -128, 21, -92, 19, 79, -1, 2276475,
        # Is it apart from her own waves?
        28, -39, 27, -35, 9, -441, 0, 1050, -1, 441224,
        # Does it keep time?
        23, -58, 22, -1075, 19, 93, 18, 232, -1, 4600844,
        # Does it wander, as no machine does?
        7, 2628, 25, 487, 24, -281, 19, 253, -1, -1263853,
        # Is it free of the board's own clock?
        8, -3178, 26, -574, -1, 468262,
    ),
    (
        # Is this peak one of its beats?
        39, 3013, 40, -505, 41, -2290, 42, 125909, 23, -17, -1, 290780,
        # In an uneven rhythm, is it no noise that stands in for one?
        39, 3428, 40, -837, 42, 172656, 23, -66, 22, -182, -1, 1087565,
    ),
    (
        # Is the interval usual, or are its ends beyond doubt?
        44, -7418, 45, -988, 43, 1817, 0, 3013, 4, -3532, -1, 241426,
        # Amid uneven beats, are its ends clear?
        43, 2882, 23, -105, 19, -65, -1, 287951,
        # Is a jump to be expected?
        45, -4265, 46, -67531, 47, -2177, 49, -11318, 23, 438, 1, 18940, -1, 762611,
        # If it is a pause, is it seen to be empty?
        48, -5617, 49, -1587, -1, 495223,
        # Is this the whole rate, and not half?
        12, -11790, 30, -324, 1, -13165, 2, -420, -1, 1163027,
        # If it is slow, is it clear?
        3, -20323, 1, 34508, 22, -87, -1, 2761810,
        # Is no beat hidden in each of hers?
        11, -501, 29, -52, 9, -2032, 2, -4314, 1, 8539, -1, 1144903,
    ),
)  # fmt: skip
