"""Written by `python -m benchmarks.method.fit`; change that, and not this."""


def weights() -> "tuple[int, ...]":
    """For each factor, the features' weights and a bias, in 4096ths of a nat."""
    return (
        # Is it a rhythm, and not chance?
        # +LOG_EVIDENCE +LOG_MEMORY -LOG_RR -LOG_CHANGE
        670, 156, -288, -442, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 39782,
        # Is it the fetus, and the heart that was cancelled the mother?
        # +QRS_SHARPNESS -LOG_SIZE +LOG_EVIDENCE +LOG_MATERNAL_MEMORY -MATERNAL_ODDNESS
        179, 0, 0, 0, 0, 0, 398, 0, -268, 0, 0, 0, 387, -74, 0, 0, 0, -77844,
        # Is it a QRS, and not a footstep or a T wave?
        # -LOG_BREADTH +QRS_SHARPNESS +LOG_MEMORY
        0, 84, 0, 0, 0, 0, 105, -2039, 0, 0, 0, 0, 0, 0, 0, 0, 0, 180731,
        # Is it apart from her P wave and QRS?
        # -OVERLAP -LOCKING +LOG_MEMORY
        0, 477, 0, 0, 0, 0, 0, 0, 0, -237, -151, 0, 0, 0, 0, 0, 0, 11710,
        # Are its beats alike?
        # -MISFIT -LOG_CHANGE +LOG_MEMORY
        0, 308, 0, -561, 0, -1720, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 60403,
        # Do they keep time?
        # -IRREGULARITY -LOG_CHANGE
        0, 0, 0, -1130, -160, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 118722,
        # Is this its whole rate, and not half?
        # -HALFWAY -LOG_EVIDENCE
        -257, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -1570, 0, 0, 0, 0, 0, 60377,
        # Is this beat one of it?
        # +LOG_SUPPORT -SURPRISE -DIP
        0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 593, -394, -90, -6762,
    )  # fmt: skip
