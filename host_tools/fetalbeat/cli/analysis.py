"""Commands that turn beats into measures."""

import logging
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fetalbeat
from fetalbeat.cli.console import print_json, progress_bar
from fetalbeat.cli.options import (
    ForceFlag,
    FromOption,
    GuidelineOption,
    JobsOption,
    JsonFlag,
    ToOption,
    WeeksOption,
    part,
    reads,
)
from fetalbeat.cli.tables import print_contractions, print_ctg, print_hrv, print_rhythm
from fetalbeat.errors import FetalbeatError

if TYPE_CHECKING:
    from fetalbeat.api.studies import Analysis

logger = logging.getLogger(__name__)

app = typer.Typer()

InputsArgument = Annotated[
    list[Path],
    typer.Argument(
        metavar="INPUT...",
        help="A recording, a log, a beats CSV, an RR list or, for ctg, a rate trace. "
        "Several, or a folder, give a table with a row for each.",
    ),
]
TableOption = Annotated[
    Path | None,
    typer.Option("--output", "-o", help="A table with a row for each input: X.csv or X.json."),
]
WindowOption = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="A table with a row for each window of this length."),
]

HRV_EXAMPLES = """\b
Examples:
  fetalbeat hrv day.fbl
  fetalbeat hrv beats.csv --window 300 --json
  fetalbeat hrv intervals.txt --artefact-percent 0
  fetalbeat hrv logs -o study.csv
"""
CTG_EXAMPLES = """\b
Examples:
  fetalbeat ctg day.fbl
  fetalbeat ctg trace.csv --guideline nichd --weeks 30 --json
  fetalbeat ctg day.fbl --from -2h
  fetalbeat ctg logs -o study.csv
"""
RHYTHM_EXAMPLES = """\b
Examples:
  fetalbeat rhythm day.fbl
  fetalbeat rhythm day.fbl --from 22:00 --to 06:00 --json
  fetalbeat rhythm logs --window 3600 -o study.csv
"""
CONTRACTIONS_EXAMPLES = """\b
Examples:
  fetalbeat contractions day.fbl
  fetalbeat contractions labour.edf --leads EHG1,EHG2 --json
  fetalbeat contractions logs -o study.csv
"""


@app.command(epilog=HRV_EXAMPLES)
@reads("method")
def hrv(
    sources: InputsArgument,
    window: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Also measure successive windows of this length."),
    ] = None,
    artefact_percent: Annotated[
        float | None,
        typer.Option(
            metavar="PERCENT",
            help="Reject an interval this far from its neighbours' median; 0 keeps all. "
            "Default: 20 for the fetus, 30 for the mother. Above that, the rhythm is ignored.",
        ),
    ] = None,
    pnn_ms: Annotated[
        float | None,
        typer.Option(
            metavar="MS", help="The x of pNNx. Default: 10 for the fetus, 20 for the mother."
        ),
    ] = None,
    start_at: FromOption = None,
    end_at: ToOption = None,
    json: JsonFlag = False,
    output: TableOption = None,
    jobs: JobsOption = None,
    force: ForceFlag = False,
    **reading: Any,
) -> None:
    """Measure the heart-rate variability of fetus and mother."""
    from fetalbeat.analysis.hrv import check_options

    check_options(window, artefact_percent, pnn_ms)
    if not (source := _alone(sources, output)):
        options = reading | _parts(start_at, end_at, window)
        options |= {"artefact_percent": artefact_percent, "pnn_ms": pnn_ms}
        _study("hrv", sources, options, output, jobs, json=json, force=force)
        return
    with progress_bar("Reading") as progress:
        beats = fetalbeat.read_beats(source, **reading, progress=progress)
    with progress_bar("Measuring") as progress:
        result = fetalbeat.hrv(
            part(beats, start_at, end_at)[0],
            window_s=window,
            artefact_percent=artefact_percent,
            pnn_ms=pnn_ms,
            progress=progress,
        )
    if not result.fetal.beats:
        logger.warning("%s holds no fetal beats", source)
    if json:
        print_json(result.to_dict())
    else:
        print_hrv(result)


@app.command(epilog=CTG_EXAMPLES)
@reads("method")
def ctg(
    sources: InputsArgument,
    guideline: GuidelineOption = "figo",
    weeks: WeeksOption = None,
    window: WindowOption = None,
    start_at: FromOption = None,
    end_at: ToOption = None,
    json: JsonFlag = False,
    curves: Annotated[
        bool,
        typer.Option(
            "--curves",
            help="Print JSON, with the 4 Hz trace, its 2.5 s average and the floating baseline.",
        ),
    ] = False,
    output: TableOption = None,
    jobs: JobsOption = None,
    force: ForceFlag = False,
    **reading: Any,
) -> None:
    """Rank the findings, and measure the whole and each hour."""
    from fetalbeat.analysis.ctg import check_options

    check_options(guideline, weeks)
    if not (source := _alone(sources, output, window, "--curves" if curves else "")):
        options = reading | _parts(start_at, end_at, window)
        options |= {"guideline": guideline, "weeks": weeks}
        _study("ctg", sources, options, output, jobs, json=json, force=force)
        return
    with progress_bar("Reading") as progress:
        content = fetalbeat.read_beats_or_trace(source, **reading, progress=progress)
    result = fetalbeat.ctg(part(content, start_at, end_at)[0], guideline=guideline, weeks=weeks)
    if result.signal_loss_percent in (None, 100):
        logger.warning("%s holds no fetal heart rate", source)
    if json or curves:
        print_json(result.to_dict() | (result.curves() if curves else {}))
    else:
        print_ctg(result)


@app.command(epilog=RHYTHM_EXAMPLES)
@reads("method")
def rhythm(
    sources: InputsArgument,
    window: WindowOption = None,
    start_at: FromOption = None,
    end_at: ToOption = None,
    json: JsonFlag = False,
    output: TableOption = None,
    jobs: JobsOption = None,
    force: ForceFlag = False,
    **reading: Any,
) -> None:
    """Find premature beats, pauses and runs in both hearts."""
    if not (source := _alone(sources, output, window)):
        options = reading | _parts(start_at, end_at, window)
        _study("rhythm", sources, options, output, jobs, json=json, force=force)
        return
    with progress_bar("Reading") as progress:
        beats = fetalbeat.read_beats(source, **reading, progress=progress)
    result = fetalbeat.rhythm(part(beats, start_at, end_at)[0])
    if not result.fetal.beats:
        logger.warning("%s holds no fetal beats", source)
    if json:
        print_json(result.to_dict())
    else:
        print_rhythm(result)


@app.command(epilog=CONTRACTIONS_EXAMPLES)
@reads()
def contractions(
    sources: Annotated[
        list[Path],
        typer.Argument(
            metavar="INPUT...",
            help="A tocogram, electrode leads at 4 Hz or more, or a log; or several, or a folder.",
        ),
    ],
    window: WindowOption = None,
    start_at: FromOption = None,
    end_at: ToOption = None,
    json: JsonFlag = False,
    output: TableOption = None,
    jobs: JobsOption = None,
    force: ForceFlag = False,
    **reading: Any,
) -> None:
    """Find contractions, their frequency and tachysystole."""
    from fetalbeat.api.studies import read_for

    if not (source := _alone(sources, output, window)):
        options = reading | _parts(start_at, end_at, window)
        _study("contractions", sources, options, output, jobs, json=json, force=force)
        return
    whole = read_for("contractions", source, reading)
    result = fetalbeat.contractions(part(whole, start_at, end_at)[0])
    if json:
        print_json(result.to_dict())
    else:
        print_contractions(result)


def _parts(start: str | None, end: str | None, window_s: float | None) -> dict[str, Any]:
    return {"start_s": start, "end_s": end, "window_s": window_s}


def _alone(
    sources: list[Path],
    output: Path | None,
    window_s: float | None = None,
    option_for_one: str = "",
) -> Path | None:
    """The one input whose whole result is wanted, or None where a table is."""
    if len(sources) == 1 and not os.path.isdir(sources[0]) and not output and window_s is None:
        return sources[0]
    if option_for_one:
        raise FetalbeatError(
            f"{option_for_one} does not fit a table: give one input, and no -o or --window"
        )
    return None


def _study(
    analysis: "Analysis",
    sources: list[Path],
    options: dict[str, Any],
    output: Path | None,
    jobs: int | None,
    *,
    json: bool,
    force: bool,
) -> None:
    from fetalbeat.api.studies import study_rows
    from fetalbeat.files.write.text import table_text

    with progress_bar("Measuring") as progress:
        rows = study_rows(
            analysis, sources, options, jobs=jobs, progress=progress, output=output, force=force
        )
    if json:
        print_json(rows)
    elif output:
        what = "inputs" if options["window_s"] is None else "windows"
        print(f"Wrote {output}, with a row for each of {len(rows):,} {what}.")
    else:
        print(table_text(rows), end="")
    if all(row["error"] for row in rows):
        raise FetalbeatError(f"no input could be analysed. The first: {rows[0]['error']}")
