"""Written by `python -m benchmarks.method.fit`; change that, and not this."""


def weights() -> "tuple[int, ...]":
    """For each factor, the features' weights and a bias, in 4096ths of a nat."""
    return (
        # Is it a rhythm, and not chance?
        # +LOG_EVIDENCE +LOG_MEMORY -LOG_RR -LOG_CHANGE
        689, 126, -237, -465, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 33256,
        # Is its QRS a fetus's?
        # +QRS_SHARPNESS -LOG_SIZE +LOG_EVIDENCE +LOG_MATERNAL_MEMORY
        151, 0, 0, 0, 0, 0, 385, 0, -257, 0, 0, 0, 436, 0, 0, 0, 0, -75245,
        # Is the heart that was cancelled the mother's?
        # -MATERNAL_ODDNESS -LOG_SIZE +QRS_SHARPNESS
        0, 0, 0, 0, 0, 0, 706, 0, 0, 0, 0, 0, 0, -187, 0, 0, 0, -62429,
        # Is it more than her T wave or her step?
        # -LOCKING -LOG_BREADTH -LOG_CHANGE +LOG_MEMORY
        0, 57, 0, 0, 0, 0, 0, -2451, 0, 0, 0, 0, 0, 0, 0, 0, 0, 235506,
        # Is it apart from her P wave and QRS?
        # -OVERLAP -LOCKING +LOG_MEMORY
        0, 498, 0, 0, 0, 0, 0, 0, 0, -242, -172, 0, 0, 0, 0, 0, 0, 13750,
        # Are its beats alike?
        # -MISFIT -LOG_CHANGE +LOG_MEMORY
        0, 267, 0, -548, 0, -1781, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 62222,
        # Do they keep time?
        # -IRREGULARITY -LOG_CHANGE
        0, 0, 0, -810, -253, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 89173,
        # Is this its whole rate, and not half?
        # -HALFWAY
        0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -1000, 0, 0, 0, 0, 0, 37452,
        # Is this beat one of it?
        # +LOG_SUPPORT -SURPRISE -DIP
        0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 465, -458, -85, -1606,
    )  # fmt: skip
