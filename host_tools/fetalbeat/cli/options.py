"""Arguments and options that several commands share."""

import inspect
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from fetalbeat.files.paths import check_destination
from fetalbeat_core.methods import DEFAULT_METHOD, METHODS

Command = TypeVar("Command", bound=Callable[..., None])

RecordingArgument = Annotated[
    Path,
    typer.Argument(metavar="RECORDING", help="EDF, BDF, WFDB, MATLAB, .acq or delimited text."),
]
InputArgument = Annotated[
    Path,
    typer.Argument(
        metavar="INPUT",
        help="A recording, a log, a beats CSV, an RR list or, for ctg and report, a rate trace.",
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
    typer.Option("--fs", metavar="HZ", help="Sampling rate, where the file lacks it or errs."),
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
