"""Arguments and options that several commands share."""

import inspect
import logging
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from fetalbeat.files.paths import check_destination
from fetalbeat_core.methods import DEFAULT_METHOD, METHODS

if TYPE_CHECKING:
    from fetalbeat.api.studies import Source

logger = logging.getLogger(__name__)

Command = TypeVar("Command", bound=Callable[..., None])

RecordingArgument = Annotated[
    Path,
    typer.Argument(metavar="RECORDING", help="EDF, BDF, WFDB, MATLAB, NumPy, .acq, .xlsx or text."),
]
InputArgument = Annotated[
    Path,
    typer.Argument(
        metavar="INPUT",
        help="A recording, a log, a table of beats, annotations, an RR list or, for ctg and "
        "report, a rate trace.",
    ),
]
LeadsOption = Annotated[
    list[str] | None,
    typer.Option(
        "--leads",
        metavar="LEADS",
        help="Up to four names, or numbers from 1, between commas. Default: the abdominal leads. "
        "For a trace, the fetal and then the maternal rate.",
    ),
]
FsOption = Annotated[
    float | None,
    typer.Option(
        "--fs",
        metavar="HZ",
        help="Sampling rate, where the file lacks it or errs. Beats or intervals that count "
        "samples need it too.",
    ),
]
UnitsOption = Annotated[
    str | None,
    typer.Option(
        "--units",
        metavar="UNIT",
        help="Where the file lacks them or errs: V, mV or uV; for an RR list, s or ms.",
    ),
]
ColumnsOption = Annotated[
    str | None,
    typer.Option(
        "--columns",
        metavar="HEADINGS",
        help="Say what columns are, in order (time_ms,fhr,mhr,toco) or by name or number "
        "(Pulse=mhr,4=skip).",
    ),
]
StartOption = Annotated[
    datetime | None,
    typer.Option(
        "--start",
        metavar="TIME",
        formats=["%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M", "%Y-%m-%dT%H:%M:%S"],
        help='When the recording began, as "2026-03-01 08:30", where the file lacks it or errs.',
    ),
]
ForceFlag = Annotated[
    bool,
    typer.Option(
        "--force", help="Replace a recording or annotations that fetalbeat did not write."
    ),
]
MethodOption = Annotated[
    str, typer.Option("--method", metavar="NAME", help=f"One of {', '.join(METHODS)}.")
]
JobsOption = Annotated[
    int | None, typer.Option(help="Inputs at a time; by default one on each core.")
]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON for programs.")]
GuidelineOption = Annotated[
    str, typer.Option("--guideline", metavar="figo|nichd", help="Whose thresholds and words.")
]
WeeksOption = Annotated[
    float | None,
    typer.Option(
        "--weeks", metavar="WEEKS", help="Gestational age. Before 32, smaller accelerations count."
    ),
]

FromOption = Annotated[
    str | None,
    typer.Option(
        "--from",
        metavar="TIME",
        help='Take only a part, from a time as the report shows it (14:30, "Sun 02:00"), '
        "a date and time, or a length after the start (90m, 2h) or before the end (-1h).",
    ),
]
ToOption = Annotated[
    str | None, typer.Option("--to", metavar="TIME", help="Where the part ends, in the same way.")
]

READING = {
    "leads": (LeadsOption, None),
    "fs": (FsOption, None),
    "units": (UnitsOption, None),
    "columns": (ColumnsOption, None),
    "start": (StartOption, None),
    "method": (MethodOption, DEFAULT_METHOD),
}


def reads(*more: str) -> Callable[[Command], Command]:
    """Give a command the options of the readers, and `more` of READING, as its `**reading`."""

    def extend(command: Command) -> Command:
        *own, _ = inspect.signature(command).parameters.values()
        added = [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, annotation=option, default=default
            )
            for name, (option, default) in READING.items()
            if name in ("leads", "fs", "units", "columns", *more)
        ]
        vars(command)["__signature__"] = inspect.Signature([*own, *added])
        command.__annotations__ |= {option.name: option.annotation for option in added}
        return command

    return extend


def protect_files(output: Path, source: Path | None, *, force: bool) -> None:
    """Refuse, before long work, an output that is a file of `source` or cannot be written."""
    from fetalbeat.files.read import input_files

    check_destination(output, input_files(source) if source else (), force=force)


def part(whole: "Source", start: str | None, end: str | None) -> "tuple[Source, str]":
    """What `--from` and `--to` choose, and words that say what that is."""
    from fetalbeat.api.studies import part_of
    from fetalbeat.model.clock import Clock
    from fetalbeat.model.parts import span

    if start is None and end is None:
        return whole, ""
    clock = Clock(whole.start, whole.duration_s)
    words = "The part from {} to {}, in {}.".format(
        *map(clock.second, span(clock, start, end)), clock.name
    )
    logger.info("%s Its results count seconds from its own start.", words)
    return part_of(whole, start, end), words
