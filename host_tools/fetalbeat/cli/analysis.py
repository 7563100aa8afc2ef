"""Commands that turn beats into measures."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from fetalbeat.cli.console import JsonFlag, print_json, progress_bar
from fetalbeat.cli.measures import print_contractions, print_ctg, print_event_scores, print_hrv
from fetalbeat.cli.options import (
    ColumnsOption,
    FsOption,
    InputArgument,
    LeadsOption,
    MethodOption,
    UnitsOption,
)
from fetalbeat_core.methods import DEFAULT_METHOD

logger = logging.getLogger(__name__)

app = typer.Typer()

GuidelineOption = Annotated[
    str, typer.Option("--guideline", metavar="figo|nichd", help="Whose thresholds and words.")
]
WeeksOption = Annotated[
    float | None,
    typer.Option(
        "--weeks", metavar="WEEKS", help="Gestational age. Before 32, smaller accelerations count."
    ),
]

HRV_EXAMPLES = """\b
Examples:
  fetalbeat hrv day.fbl
  fetalbeat hrv beats.csv --window 300 --json
  fetalbeat hrv intervals.txt --artefact-percent 0
"""
CTG_EXAMPLES = """\b
Examples:
  fetalbeat ctg day.fbl
  fetalbeat ctg trace.csv --guideline nichd --weeks 30 --json
"""
CONTRACTIONS_EXAMPLES = """\b
Examples:
  fetalbeat contractions day.fbl
  fetalbeat contractions labour.edf --leads EHG1,EHG2 --json
"""
VALIDATE_EXAMPLES = """\b
Example:
  fetalbeat validate-ctg data/fhrma
"""


@app.command(epilog=HRV_EXAMPLES)
def hrv(
    source: InputArgument,
    window: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Also measure successive windows of this length."),
    ] = None,
    artefact_percent: Annotated[
        float | None,
        typer.Option(
            metavar="PERCENT",
            help="Reject an interval this far from its neighbours' median; 0 keeps all. "
            "Default: 20 for the fetus, 30 for the mother.",
        ),
    ] = None,
    pnn_ms: Annotated[
        float | None,
        typer.Option(
            metavar="MS", help="The x of pNNx. Default: 10 for the fetus, 20 for the mother."
        ),
    ] = None,
    leads: LeadsOption = None,
    fs: FsOption = None,
    units: UnitsOption = None,
    columns: ColumnsOption = None,
    method: MethodOption = DEFAULT_METHOD,
    json: JsonFlag = False,
) -> None:
    """Measure the heart-rate variability of fetus and mother."""
    from fetalbeat.analysis import hrv as analysis
    from fetalbeat.api import read_beats

    analysis.check_options(window, artefact_percent, pnn_ms)
    with progress_bar("Reading") as progress:
        beats = read_beats(
            source,
            leads=leads,
            fs=fs,
            units=units,
            columns=columns,
            method=method,
            progress=progress,
        )
    with progress_bar("Measuring") as progress:
        result = analysis.hrv(
            beats,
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
def ctg(
    source: InputArgument,
    guideline: GuidelineOption = "figo",
    weeks: WeeksOption = None,
    leads: LeadsOption = None,
    fs: FsOption = None,
    units: UnitsOption = None,
    columns: ColumnsOption = None,
    method: MethodOption = DEFAULT_METHOD,
    json: JsonFlag = False,
    curves: Annotated[
        bool,
        typer.Option(
            "--curves",
            help="Print JSON, with the 4 Hz trace, its 2.5 s average and the floating baseline.",
        ),
    ] = False,
) -> None:
    """Describe the baseline, events, contractions and loss."""
    from fetalbeat.analysis import ctg as analysis
    from fetalbeat.api import read_beats_or_trace

    analysis.check_options(guideline, weeks)
    with progress_bar("Reading") as progress:
        content = read_beats_or_trace(
            source,
            leads=leads,
            fs=fs,
            units=units,
            columns=columns,
            method=method,
            progress=progress,
        )
    result = analysis.ctg(content, guideline=guideline, weeks=weeks)
    if result.signal_loss_percent in (None, 100):
        logger.warning("%s holds no fetal heart rate", source)
    if json or curves:
        print_json(result.to_dict() | (result.curves() if curves else {}))
    else:
        print_ctg(result)


@app.command(epilog=CONTRACTIONS_EXAMPLES)
def contractions(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="INPUT", help="A tocogram, electrode leads at 4 Hz or more, or a log."
        ),
    ],
    leads: LeadsOption = None,
    fs: FsOption = None,
    units: UnitsOption = None,
    columns: ColumnsOption = None,
    json: JsonFlag = False,
) -> None:
    """Find contractions, their frequency and tachysystole."""
    import fetalbeat

    result = fetalbeat.contractions(
        fetalbeat.read_activity(source, leads=leads, fs=fs, units=units, columns=columns)
    )
    if json:
        print_json(result.to_dict())
    else:
        print_contractions(result)


@app.command(epilog=VALIDATE_EXAMPLES)
def validate_ctg(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="FOLDER", help="Traces, and an events.csv of record,kind,start_s,end_s."
        ),
    ],
    guideline: GuidelineOption = "figo",
    json: JsonFlag = False,
) -> None:
    """Score the events that ctg finds against a reference."""
    from fetalbeat.validation import events

    with progress_bar("Scoring") as progress:
        result = events.validate_ctg(folder, guideline=guideline, progress=progress)
    if json:
        print_json(result.to_dict())
    else:
        print_event_scores(result)
