"""Beats for other programs, with a word on what those cannot know."""

import logging

import numpy as np

from fetalbeat.files import write
from fetalbeat.files.paths import PathLike
from fetalbeat.model import Beats

logger = logging.getLogger(__name__)


def write_beats(
    beats: Beats, output: PathLike, *, format: str | None = None, heart: str | None = None
) -> None:
    """Write `beats` in the format that the ending of `output` names, or else in `format`.

    `.csv` holds the beats, `.trace.csv` both rates and the uterine activity at 4 Hz, `.txt` or
    `.rr` the fetal RR intervals in ms, `.edf` that trace with beats and marks as EDF+, and `.fbl` a
    log. `.atr` holds WFDB annotations of beats and marks, `.qrs` or `.fqrs` of the fetus, and
    `.mqrs` of the mother. `heart`, "fetal" or "maternal", leaves the other heart out.
    """
    write.write_beats(beats, output, format=format, heart=heart)
    if write.choose_format(output, format) == "rr":
        _warn_of_odd_intervals(beats, write.choose_heart(output, heart) or "fetal")


def _warn_of_odd_intervals(beats: Beats, heart: str) -> None:
    from fetalbeat.analysis.hrv import normal_intervals  # scipy loads slowly

    listed = np.isfinite(getattr(beats, heart).rr_ms)
    if odd := np.count_nonzero(listed & np.isnan(normal_intervals(beats, heart))):
        logger.warning(
            "The list holds %d of %d intervals that hrv would leave out, as not sinus or beside "
            "such a one. Other programs will measure them too: see fetalbeat rhythm.",
            odd,
            listed.sum(),
        )
