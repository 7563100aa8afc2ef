"""Commands that write a recording's beats for people and for other programs."""

from pathlib import Path
from typing import Annotated, Any

import typer

import fetalbeat
from fetalbeat.cli.console import progress_bar
from fetalbeat.cli.options import (
    ForceFlag,
    GuidelineOption,
    InputArgument,
    WeeksOption,
    protect_files,
    reads,
)
from fetalbeat.cli.tables import beat_counts

app = typer.Typer()


@app.command(
    epilog="""\b
Examples:
  fetalbeat report day.fbl -o day.html
  fetalbeat report trace.csv -o trace.pdf --cm-per-min 3 --guideline nichd --weeks 31
"""
)
@reads("start", "method")
def report(
    source: InputArgument,
    output: Annotated[Path, typer.Option("--output", "-o", help="X.html or X.pdf.")],
    cm_per_min: Annotated[
        int | None,
        typer.Option(help="The paper's speed: 1, 2 or 3. Default: 1, or 3 for up to 8 minutes."),
    ] = None,
    guideline: GuidelineOption = "figo",
    weeks: WeeksOption = None,
    name: Annotated[str | None, typer.Option(help="The heading. Default: the file's name.")] = None,
    note: Annotated[str, typer.Option(help="Text to print under the heading.")] = "",
    force: ForceFlag = False,
    **reading: Any,
) -> None:
    """Write a summary, the CTG strip and HRV, as HTML or PDF."""
    from fetalbeat.report import check_options

    check_options(output, cm_per_min, guideline, weeks)
    protect_files(output, source, force=force)
    with progress_bar("Reading") as progress:
        read = fetalbeat.read_beats_or_trace(source, **reading, progress=progress)
    with progress_bar("Drawing") as progress:
        fetalbeat.write_report(
            read,
            output,
            cm_per_min=cm_per_min,
            guideline=guideline,
            weeks=weeks,
            name=name,
            note=note,
            progress=progress,
        )
    print(f"Wrote {output}.")


@app.command(
    epilog="""\b
Formats, by the output's ending:
  .csv               beats     every beat of both hearts
  .trace.csv         trace     both rates at 4 Hz
  .txt .rr           rr        RR intervals in ms, for Kubios or NeuroKit2
  .atr .fqrs .mqrs   wfdb      annotations of all, the fetus, the mother
  .edf               edf       EDF+ with both rates, and every beat and mark
  .fbl               log       the board's own format

\b
Examples:
  fetalbeat export day.fbl -o day.csv
  fetalbeat export recording.edf -o intervals.rr
  fetalbeat export day.fbl -o mother.txt --heart maternal
"""
)
@reads("start", "method")
def export(
    source: Annotated[
        Path, typer.Argument(metavar="INPUT", help="A log, a beats CSV, an RR list or a recording.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="Its ending names the format.")],
    format: Annotated[
        str | None, typer.Option(metavar="NAME", help="A format below, whatever the ending.")
    ] = None,
    heart: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="fetal or maternal. Default: both, or fetal for RR."),
    ] = None,
    force: ForceFlag = False,
    **reading: Any,
) -> None:
    """Write beats in a format that other programs read."""
    from fetalbeat.files.write import choose_format, choose_heart

    chosen = choose_format(output, format)
    choose_heart(output, heart)
    protect_files(output, source, force=force)
    with progress_bar("Reading") as progress:
        beats = fetalbeat.read_beats(source, **reading, progress=progress)
    fetalbeat.write_beats(beats, output, format=format, heart=heart)
    print(f"Wrote {output} (format: {chosen}) from {beat_counts(beats)}.")
