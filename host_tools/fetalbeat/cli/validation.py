"""Commands for a paper's results section."""

import logging
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import fetalbeat
from fetalbeat.cli.console import print_json, print_table, progress_bar
from fetalbeat.cli.options import (
    ForceFlag,
    GuidelineOption,
    JsonFlag,
    reads,
)
from fetalbeat.cli.tables import print_event_scores
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import check_destination
from fetalbeat_core.methods import METHODS

logger = logging.getLogger(__name__)

app = typer.Typer()

VALIDATE_EXAMPLES = """\b
Examples:
  fetalbeat validate adfecgdb
  fetalbeat validate records --method all -o scores.html -o scores.csv
  fetalbeat validate records --each-lead --json
  fetalbeat validate night.fbl --reference scalp.qrs
"""
COINCIDENCE_EXAMPLES = """\b
Examples:
  fetalbeat coincidence --maternal-rr 700 --maternal-qrs 80 --fetal-qrs 30
  fetalbeat coincidence recording.edf --json
"""


@app.command(epilog=VALIDATE_EXAMPLES)
@reads()
def validate(
    sources: Annotated[
        list[Path],
        typer.Argument(
            metavar="FOLDER|DATABASE|FILE",
            help="Recordings with their annotations beside them, or one of PhysioNet's adfecgdb, "
            "cinc2013 and nifecgdb, which is downloaded once. With --reference, logs or beat "
            "files too.",
        ),
    ],
    reference: Annotated[
        Path | None,
        typer.Option(help="The true beats: a file, or a folder of files named after the sources."),
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help=f"{', '.join(METHODS)}, or all. Give several to see them side by side.",
        ),
    ] = None,
    each_lead: Annotated[
        bool, typer.Option("--each-lead", help="Score every lead alone, as a record of its own.")
    ] = False,
    heart: Annotated[
        Literal["fetal", "maternal"] | None,
        typer.Option(help="Whose beats annotations mark: fetal, but for .mqrs and nifecgdb."),
    ] = None,
    tolerance: Annotated[
        float, typer.Option(metavar="MS", help="How far apart two beats may be and still match.")
    ] = 50,
    jobs: Annotated[
        int | None, typer.Option(help="Records at a time; by default one on each core.")
    ] = None,
    full: Annotated[
        bool, typer.Option("--full", help="Print every measure for every record.")
    ] = False,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Also write a .html, .csv or .json; may be repeated.",
        ),
    ] = None,
    json: JsonFlag = False,
    force: ForceFlag = False,
    **reading: Any,
) -> None:
    """Score detected beats against reference annotations."""
    from fetalbeat.validation.output import check_output
    from fetalbeat.validation.tables import remarks, tables

    for path in output or ():
        check_output(path)
        check_destination(path, force=force)
    with progress_bar("Validating") as progress:
        validation = fetalbeat.validate(
            sources,
            reference=reference,
            methods=[name.strip() for names in method or () for name in names.split(",")],
            each_lead=each_lead,
            **reading,
            heart=heart,
            tolerance_ms=tolerance,
            jobs=jobs,
            progress=progress,
        )
    for path in output or ():
        fetalbeat.write_validation(validation, path)
    if json:
        print_json(validation.to_dict())
    else:
        for table in tables(validation, every_record=full):
            print(table.title)
            print_table(table.columns, table.rows)
            print()
    for remark in remarks(validation):
        logger.warning("%s", remark)


@app.command(epilog="\b\nExample:\n  fetalbeat validate-ctg data/fhrma")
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
    with progress_bar("Scoring") as progress:
        result = fetalbeat.validate_ctg(folder, guideline=guideline, progress=progress)
    if json:
        print_json(result.to_dict())
    else:
        print_event_scores(result)


@app.command(epilog=COINCIDENCE_EXAMPLES)
@reads("method")
def coincidence(
    source: Annotated[
        Path | None,
        typer.Argument(
            metavar="INPUT",
            help="A recording, log or beats CSV to measure. Without it, two rhythms are generated.",
        ),
    ] = None,
    maternal_rr: Annotated[
        float | None, typer.Option(metavar="MS", help="Mean generated interval.  [default: 700]")
    ] = None,
    fetal_rr: Annotated[
        float | None, typer.Option(metavar="MS", help="Mean generated interval.  [default: 444]")
    ] = None,
    maternal_qrs: Annotated[float, typer.Option(metavar="MS", help="Width of her QRS.")] = 80,
    fetal_qrs: Annotated[float, typer.Option(metavar="MS", help="Width of the fetal QRS.")] = 30,
    variation: Annotated[
        float | None,
        typer.Option(metavar="PERCENT", help="Range of the generated intervals.  [default: 20]"),
    ] = None,
    hours: Annotated[float | None, typer.Option(help="Generated length.  [default: 5]")] = None,
    seed: Annotated[int | None, typer.Option(help="For other generated rhythms.")] = None,
    json: JsonFlag = False,
    **reading: Any,
) -> None:
    """Count how often a maternal QRS covers a fetal one. This is what blanking loses."""
    settings = {
        "maternal_rr_ms": maternal_rr,
        "fetal_rr_ms": fetal_rr,
        "variation_percent": variation,
        "hours": hours,
        "seed": seed,
    }
    given: dict[str, Any] = {key: value for key, value in settings.items() if value is not None}
    widths: dict[str, Any] = {"maternal_qrs_ms": maternal_qrs, "fetal_qrs_ms": fetal_qrs}
    if source is None:
        factors = fetalbeat.simulated_coincidence(**given | widths)
    elif given:
        raise FetalbeatError(f"{source} has its own rhythms: give the QRS widths alone with it")
    else:
        with progress_bar("Detecting") as progress:
            beats = fetalbeat.read_beats(source, **reading, progress=progress)
        factors = fetalbeat.measured_coincidence(beats, **widths)
    if json:
        print_json({str(threshold): round(factor, 3) for threshold, factor in factors.items()})
    else:
        rows = ([f"{threshold} %", f"{factor:.2f} %"] for threshold, factor in factors.items())
        print_table(["covered by at least", "of fetal complexes"], rows)
