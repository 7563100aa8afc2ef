"""The report that a midwife or a researcher reads, as HTML or as PDF.

`document` gathers the content from `summary`, `course`, `timeline`, `rhythm`, `hrv` and `rules`.
`strip`, on `paper`, and `overview` show the timeline as a `drawing`. `html` and `pdf` lay it all
out. `view`, for the ECG, and `trend` are pages of their own.
Each is imported when it is needed, since their libraries load slowly.
"""

import logging
from pathlib import Path

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import PathLike, atomic_output
from fetalbeat.model import Beats, Progress, Trace, no_progress

logger = logging.getLogger(__name__)

SPEEDS = (1, 2, 3)


def write_report(
    source: Beats | Trace,
    output: PathLike,
    *,
    cm_per_min: int | None = None,
    guideline: str = "figo",
    weeks: float | None = None,
    name: str | None = None,
    note: str = "",
    progress: Progress = no_progress,
) -> None:
    """Write one self-contained HTML file, or a PDF that is true to scale, as `output` ends.

    `cm_per_min` is the paper's speed: 1, 2 or 3. By default it is 1, or 3 for a recording of up
    to 8 minutes. `guideline` and `weeks` are as for `ctg`. `name` replaces the recording's own
    as the heading, and `note` is printed under it.
    """
    from fetalbeat.report.document import compose

    check_options(output, cm_per_min, guideline, weeks)
    document = compose(source, cm_per_min, guideline, weeks, name, note)
    for notice in document.notices:
        logger.info("%s", notice)
    with atomic_output(output) as scratch:
        if scratch.suffix.lower() == ".pdf":
            from fetalbeat.report.pdf import write_pdf

            write_pdf(document, scratch, progress)
        else:
            from fetalbeat.report.html import write_html

            write_html(document, scratch, progress)


def check_options(
    output: PathLike, cm_per_min: int | None, guideline: str, weeks: float | None
) -> None:
    """Call it before long work, so that a slip costs no time."""
    from fetalbeat.analysis.ctg import check_options as check_analysis

    check_analysis(guideline, weeks)
    if Path(output).suffix.lower() not in (".html", ".htm", ".pdf"):
        raise FetalbeatError(f"cannot tell the format of {output}: end it in .html or .pdf")
    if cm_per_min not in (*SPEEDS, None):
        raise FetalbeatError(f"CTG paper does not run at {cm_per_min} cm/min: choose 1, 2 or 3")
