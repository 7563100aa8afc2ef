"""Arguments and options of every command that reads a recording or beats."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from fetalbeat_core.methods import METHODS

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
