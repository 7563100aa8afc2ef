"""Commands that write a recording's beats for people and for other programs."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

import fetalbeat
from fetalbeat.cli.console import progress_bar
from fetalbeat.cli.options import (
    ForceFlag,
    FromOption,
    GuidelineOption,
    InputArgument,
    JobsOption,
    ToOption,
    WeeksOption,
    part,
    protect_files,
    reads,
)
from fetalbeat.cli.tables import beat_counts
from fetalbeat.errors import FetalbeatError

app = typer.Typer()


@app.command(
    epilog="""\b
Examples:
  fetalbeat report day.fbl -o day.html
  fetalbeat report day.fbl -o night.pdf --from 22:00 --to 06:00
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
    start_at: FromOption = None,
    end_at: ToOption = None,
    force: ForceFlag = False,
    **reading: Any,
) -> None:
    """Write the findings, CTG, rhythm and HRV, as HTML or PDF."""
    from fetalbeat.report import check_options

    check_options(output, cm_per_min, guideline, weeks)
    protect_files(output, source, force=force)
    with progress_bar("Reading") as progress:
        read = fetalbeat.read_beats_or_trace(source, **reading, progress=progress)
    read, chosen = part(read, start_at, end_at)
    with progress_bar("Drawing") as progress:
        fetalbeat.write_report(
            read,
            output,
            cm_per_min=cm_per_min,
            guideline=guideline,
            weeks=weeks,
            name=name,
            note=f"{chosen} {note}".strip() if chosen else note,
            progress=progress,
        )
    print(f"Wrote {output}.")


@app.command(
    epilog="""\b
Examples:
  fetalbeat trend logs -o pregnancy.html --due 2026-06-01
  fetalbeat trend monday.fbl friday.fbl -o pregnancy.csv
"""
)
@reads("method")
def trend(
    sources: Annotated[
        list[Path],
        typer.Argument(metavar="INPUT...", help="One woman's recordings, or their folder."),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="X.html or X.csv.")],
    due: Annotated[
        datetime | None,
        typer.Option(metavar="DATE", formats=["%Y-%m-%d"], help="The due date, as 2026-06-01."),
    ] = None,
    guideline: GuidelineOption = "figo",
    jobs: JobsOption = None,
    force: ForceFlag = False,
    **reading: Any,
) -> None:
    """Follow one pregnancy across its recordings."""
    from fetalbeat.api.trend import check_output

    check_output(output, sources, force=force)
    with progress_bar("Measuring") as progress:
        result = fetalbeat.trend(
            sources,
            due=due and due.date(),
            guideline=guideline,
            jobs=jobs,
            progress=progress,
            **reading,
        )
    if all(each.error for each in result.recordings):
        raise FetalbeatError(f"no input could be analysed. The first: {result.recordings[0].error}")
    result.save(output)
    print(f"Wrote {output}, with a row for each of {len(result.recordings):,} recordings.")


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
