"""What several formats hold alike."""

import numpy as np

from fetalbeat.model import TRACE_RATE, Beats, Floats, Mark


def rates(beats: Beats) -> tuple[Floats, Floats]:
    """The fetal and the maternal rate at 4 Hz, NaN where unknown."""
    from fetalbeat.analysis.trace import to_trace

    trace = to_trace(beats)
    if trace.maternal_bpm is None:
        return trace.fetal_bpm, np.full_like(trace.fetal_bpm, np.nan)
    return trace.fetal_bpm, trace.maternal_bpm


def activity(beats: Beats, count: int) -> dict[str, Floats]:
    """`count` values at 4 Hz under their source's name, or nothing if they cannot be trusted."""
    if beats.activity is None or beats.activity.note or not len(beats.activity.values):
        return {}
    return {beats.activity.source: beats.activity.at(np.arange(count, dtype=float) / TRACE_RATE)}


def caption(mark: Mark) -> str:
    """A mark as one line. Control characters would end an annotation early."""
    text = f"{mark.kind}: {mark.text}" if mark.text else mark.kind
    return "".join(letter if letter.isprintable() else " " for letter in text)
