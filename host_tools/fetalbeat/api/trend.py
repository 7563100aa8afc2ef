"""One pregnancy across its recordings."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fetalbeat.analysis.results import table
from fetalbeat.analysis.weeks import Summary, summarise, wall_time
from fetalbeat.api.batch import files_of, find_inputs, for_each
from fetalbeat.api.reading import read_beats_or_trace
from fetalbeat.api.studies import check_options
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import PathLike, check_destination, write_text
from fetalbeat.files.write.text import table_text
from fetalbeat.model import Progress, no_progress

if TYPE_CHECKING:
    from pandas import DataFrame

logger = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Trend:
    """A summary of each recording, by date. Those without a date come last."""

    recordings: tuple[Summary, ...]
    due: date | None

    def __repr__(self) -> str:
        return f"<Trend of {len(self.recordings):,} recordings, which is no diagnosis>"

    def to_frame(self) -> "DataFrame":
        return table([each.to_dict() for each in self.recordings])

    def save(self, output: PathLike) -> None:
        """Write one page as X.html, or the table as X.csv."""
        if _format(output) == ".csv":
            write_text(output, table_text([each.to_dict() for each in self.recordings]))
        else:
            from fetalbeat.report.trend import page

            write_text(output, page(self.recordings, self.due))


def trend(
    sources: PathLike | Iterable[PathLike],
    *,
    due: date | None = None,
    guideline: str = "figo",
    jobs: int | None = None,
    progress: Progress = no_progress,
    **reading: Any,
) -> Trend:
    """Analyse one woman's files and folders as `ctg` does, and order them by date.

    `due` is the due date, which gives each its week. A file that fails has its `error` and no
    measures. `reading` holds options of the readers, and `jobs` is as for `study`.
    """
    check_options("trend", reading | {"guideline": guideline})
    work = partial(_summary, due, guideline, reading)
    found = [
        replace(each.result, warnings=f"{each.warnings} {each.result.warnings}".strip())
        if each.result
        else Summary(file=str(each.path), name=each.path.stem, error=each.error)
        for each in for_each(find_inputs(sources), work, jobs, progress)
    ]
    if doubtful := sum(bool(each.warnings) for each in found):
        logger.warning("%d of %d recordings come with a warning.", doubtful, len(found))
    return Trend(recordings=tuple(sorted(found, key=wall_time)), due=due)


def check_output(output: PathLike, sources: Iterable[PathLike], *, force: bool) -> None:
    """Call it before long work, so that a slip costs no time."""
    _format(output)
    check_destination(output, files_of(find_inputs(sources)), force=force)


def _format(output: PathLike) -> str:
    if (suffix := Path(output).suffix.lower()) not in (".html", ".htm", ".csv"):
        raise FetalbeatError(f"cannot tell the format of {output}: end it in .html or .csv")
    return suffix


def _summary(due: date | None, guideline: str, reading: dict[str, Any], path: Path) -> Summary:
    return summarise(str(path), read_beats_or_trace(path, **reading), due, guideline)
