"""Written by `python -m benchmarks.method.fit`; change that, and not this."""


def weights() -> "tuple[int, ...]":
    """For each factor, a weight for each feature and then a bias, in 4096ths of a nat."""
    return (
        # Is it a rhythm, and not chance?
        # +LOG_EVIDENCE +LOG_MEMORY -LOG_RR -LOG_CHANGE
        647, 131, -483, -282, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 63648,
        # Is its QRS a fetus's?
        # +QRS_SHARPNESS -LOG_SIZE +LOG_EVIDENCE +LOG_MATERNAL_MEMORY
        143, 0, 0, 0, 0, 235, 0, -189, 0, 0, 0, 508, 0, 0, 0, 0, 0, -55176,
        # Is the heart that was cancelled the mother's?
        # -MATERNAL_ODDNESS -LOG_SIZE +QRS_SHARPNESS
        0, 0, 0, 0, 0, 997, 0, -412, 0, 0, 0, 0, -311, 0, 0, 0, 0, -100185,
        # Is it more than her T wave or her step?
        # -LOCKING -LOG_BREADTH -LOG_CHANGE +LOG_MEMORY
        0, 210, 0, -507, 0, 0, -1426, 0, -159, 0, 0, 0, 0, 0, 0, 0, 0, 175038,
        # Is it apart from her P wave and QRS?
        # -OVERLAP -LOCKING +LOG_SIZE +LOG_MEMORY
        0, 244, 0, 0, 0, 0, 0, 862, -214, -225, 0, 0, 0, 0, 0, 0, 0, 65241,
        # Are its beats alike?
        # -MISFIT -LOG_CHANGE +LOG_MEMORY
        0, 327, 0, -592, -2113, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 69303,
        # Is this its whole rate, and not half?
        # -HALFWAY
        0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -2985, 0, 0, 0, 0, 0, 0, 52837,
        # Is this beat one of it?
        # +LEAST_GAIN +LOG_SUPPORT -SURPRISE -DIP
        0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 375, -447, -57, 3568,
    )  # fmt: skip
