"""Commands that show the fetal ECG itself."""

from pathlib import Path
from typing import Annotated

import typer

from fetalbeat.cli.console import progress_bar
from fetalbeat.cli.options import (
    ColumnsOption,
    ForceFlag,
    FsOption,
    LeadsOption,
    RecordingArgument,
    UnitsOption,
)
from fetalbeat.files.paths import check_destination

app = typer.Typer()


@app.command(
    epilog="""\b
Example:
  fetalbeat extract recording.edf -o fetal.edf
"""
)
def extract(
    recording: RecordingArgument,
    output: Annotated[Path, typer.Option("--output", "-o", help="X.edf or X.bdf.")],
    leads: LeadsOption = None,
    fs: FsOption = None,
    units: UnitsOption = None,
    columns: ColumnsOption = None,
    force: ForceFlag = False,
) -> None:
    """Write the leads with the mother taken out."""
    from fetalbeat import api
    from fetalbeat.files.read import input_files
    from fetalbeat.files.write.edf import check_waveform_output

    check_destination(output, input_files(recording), force=force)
    check_waveform_output(output)
    with progress_bar("Extracting") as progress:
        waveform = api.extract(
            recording, leads=leads, fs=fs, units=units, columns=columns, progress=progress
        )
    waveform.save(output)
    beats = waveform.beats
    counts = f"{len(beats.fetal):,} fetal and {len(beats.maternal):,} maternal beats"
    print(f"Wrote {output}, with {counts}.")


@app.command(
    epilog="""\b
Examples:
  fetalbeat view recording.edf -o ecg.html
  fetalbeat view recording.edf -o ecg.png --from 120 --to 126 --reference scalp.qrs
"""
)
def view(
    recording: RecordingArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="X.html to move about in, or X.png.")
    ],
    reference: Annotated[
        Path | None,
        typer.Option(help="The true beats. Default: annotations that lie beside the recording."),
    ] = None,
    start_s: Annotated[
        float, typer.Option("--from", metavar="SECONDS", help="Where to begin.")
    ] = 0,
    end_s: Annotated[
        float | None,
        typer.Option("--to", metavar="SECONDS", help="Default: the end, or 10 s for a picture."),
    ] = None,
    leads: LeadsOption = None,
    fs: FsOption = None,
    units: UnitsOption = None,
    columns: ColumnsOption = None,
    force: ForceFlag = False,
) -> None:
    """Show the ECG, with and without the mother."""
    from fetalbeat import api
    from fetalbeat.files.read import input_files

    check_destination(output, input_files(recording), force=force)
    with progress_bar("Extracting") as progress:
        api.write_view(
            recording,
            output,
            reference=reference,
            start_s=start_s,
            end_s=end_s,
            leads=leads,
            fs=fs,
            units=units,
            columns=columns,
            progress=progress,
        )
    print(f"Wrote {output}.")
