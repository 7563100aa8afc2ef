"""The ECG with its beats, before and after the mother is taken out, as a page or a picture."""

import math
from pathlib import Path

from fetalbeat.detection.extraction import Extraction, check_span
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import PathLike, atomic_output, write_text
from fetalbeat.model import Recording
from fetalbeat.model.beats import Misses
from fetalbeat.report.view.content import compose
from fetalbeat_core.units import SAMPLE_RATE

__all__ = ["choose_span", "write_view"]

LONGEST_HOURS = 6  # a browser must hold the whole page
PICTURE_S = 10


def choose_span(
    recording: Recording, output: PathLike, start_s: float = 0, end_s: float | None = None
) -> slice:
    """The frames to show, or a refusal. Call it before long work, so that a slip costs no time."""
    suffix = Path(output).suffix.lower()
    if suffix not in (".html", ".htm", ".png"):
        raise FetalbeatError(f"cannot tell the format of {output}: end it in .html or .png")
    if end_s is None:
        end_s = start_s + PICTURE_S if suffix == ".png" else math.inf
    check_span(start_s, end_s)
    duration_s = recording.frames / SAMPLE_RATE
    first, last = (round(min(s, duration_s) * SAMPLE_RATE) for s in (start_s, end_s))
    if last - first < 2:
        raise FetalbeatError(
            f"{recording.name} lasts {duration_s:g} s, and has nothing to show from {start_s:g} s: "
            "choose another span with --from and --to"
        )
    if last - first > LONGEST_HOURS * 3600 * SAMPLE_RATE:
        raise FetalbeatError(
            f"a view holds up to {LONGEST_HOURS} hours: choose them with --from and --to"
        )
    return slice(first, last)


def write_view(waveform: Extraction, output: PathLike, span: slice, misses: Misses | None) -> None:
    view = compose(waveform, span, misses)
    if Path(output).suffix.lower() == ".png":
        from fetalbeat.report.view.picture import write_picture

        with atomic_output(output) as scratch:
            write_picture(view, scratch)
    else:
        from fetalbeat.report.view.browser import render_page

        write_text(output, render_page(view))
