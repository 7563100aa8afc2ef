"""Commands that read or make an ECG."""

import logging
from pathlib import Path
from typing import Annotated, Any

import typer

import fetalbeat
from fetalbeat.cli.console import progress_bar
from fetalbeat.cli.options import (
    ForceFlag,
    RecordingArgument,
    protect_files,
    reads,
)
from fetalbeat.cli.tables import beat_counts, print_beats
from fetalbeat.files.paths import check_destination

logger = logging.getLogger(__name__)

app = typer.Typer()


@app.command(
    epilog="""\b
Examples:
  fetalbeat detect recording.edf -o beats.csv
  fetalbeat detect columns.txt --fs 250 --leads 1,2,4 -o beats.fbl
"""
)
@reads("method")
def detect(
    recording: RecordingArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="A beats CSV (.csv) or a log (.fbl).")
    ],
    runtime: Annotated[
        str, typer.Option(metavar="NAME", help="cpython, micropython, ulab or rp2040.")
    ] = "cpython",
    force: ForceFlag = False,
    **reading: Any,
) -> None:
    """Find the fetal and maternal beats in a recording."""
    from fetalbeat.files.write import choose_format

    choose_format(output)
    protect_files(output, recording, force=force)
    with progress_bar("Detecting") as progress:
        beats = fetalbeat.detect(recording, **reading, runtime=runtime, progress=progress)
    fetalbeat.write_beats(beats, output)
    print_beats(beats)
    if not beats.fetal:
        logger.warning("No fetal beats were found. If there should be, check --fs and --leads.")


@app.command(
    epilog="""\b
Example:
  fetalbeat extract recording.edf -o fetal.edf
"""
)
@reads()
def extract(
    recording: RecordingArgument,
    output: Annotated[Path, typer.Option("--output", "-o", help="X.edf or X.bdf.")],
    force: ForceFlag = False,
    **reading: Any,
) -> None:
    """Write the leads with the mother taken out."""
    from fetalbeat.files.write.edf import check_waveform_output

    protect_files(output, recording, force=force)
    check_waveform_output(output)
    with progress_bar("Extracting") as progress:
        waveform = fetalbeat.extract(recording, **reading, progress=progress)
    waveform.save(output)
    print(f"Wrote {output}, with {beat_counts(waveform.beats)}.")


@app.command(
    epilog="""\b
Examples:
  fetalbeat view recording.edf -o ecg.html
  fetalbeat view recording.edf -o ecg.png --from 120 --to 126 --reference scalp.qrs
"""
)
@reads()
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
    force: ForceFlag = False,
    **reading: Any,
) -> None:
    """Show the ECG, with and without the mother."""
    protect_files(output, recording, force=force)
    with progress_bar("Extracting") as progress:
        fetalbeat.write_view(
            recording,
            output,
            reference=reference,
            start_s=start_s,
            end_s=end_s,
            **reading,
            progress=progress,
        )
    print(f"Wrote {output}.")


@app.command(
    epilog="""\b
Examples:
  fetalbeat simulate -o pregnancy.edf
  fetalbeat simulate -o weak.edf --duration 60 --fetal-uv 10 --mains-uv 50
  fetalbeat simulate -o runs.edf --arrhythmia fast_run
"""
)
def simulate(
    output: Annotated[
        Path,
        typer.Option("--output", "-o", help="X.edf or X.bdf. The true beats go to X.beats.csv."),
    ],
    duration: Annotated[float, typer.Option(help="Length in seconds.")] = 600,
    seed: Annotated[int, typer.Option(help="Another seed gives another pregnancy.")] = 0,
    leads: Annotated[int, typer.Option(help="How many, 1 to 4.")] = 4,
    fetal_bpm: Annotated[float, typer.Option(help="Baseline, 50 to 300.")] = 140,
    maternal_bpm: Annotated[float, typer.Option(help="Baseline, 40 to 200.")] = 80,
    fetal_uv: Annotated[float, typer.Option(help="Height of the R wave; 0 for no fetus.")] = 30,
    maternal_uv: Annotated[float, typer.Option(help="Height of the mother's R wave.")] = 250,
    noise_uv: Annotated[float, typer.Option(help="RMS of the noise.")] = 3,
    mains_uv: Annotated[float, typer.Option(help="Height of the mains hum.")] = 0,
    mains_hz: Annotated[float, typer.Option(help="Frequency of the hum.")] = 50,
    variability: Annotated[float, typer.Option(help="1 is usual, 0 a metronome.")] = 1,
    accelerations: Annotated[float, typer.Option(help="How many an hour.")] = 12,
    decelerations: Annotated[float, typer.Option(help="How many an hour.")] = 3,
    contractions: Annotated[float, typer.Option(help="How many an hour, up to 40.")] = 0,
    timing: Annotated[
        str,
        typer.Option(help="Of decelerations with contractions: early, late, variable or mixed."),
    ] = "mixed",
    fetal_ectopic: Annotated[float, typer.Option(help="Percent of beats that come early.")] = 0,
    maternal_ectopic: Annotated[float, typer.Option(help="The same for the mother.")] = 0,
    arrhythmia: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Spells of fast_run, halved, pauses, bigeminy or irregular."
        ),
    ] = None,
    arrhythmia_percent: Annotated[float, typer.Option(help="The share of time in them.")] = 20,
    force: ForceFlag = False,
) -> None:
    """Make an abdominal ECG whose beats are known."""
    check_destination(output, force=force)
    check_destination(output.with_suffix(".beats.csv"), force=force)
    simulation = fetalbeat.simulate(
        duration_s=duration,
        seed=seed,
        leads=leads,
        fetal_bpm=fetal_bpm,
        maternal_bpm=maternal_bpm,
        fetal_uv=fetal_uv,
        maternal_uv=maternal_uv,
        noise_uv=noise_uv,
        mains_uv=mains_uv,
        mains_hz=mains_hz,
        variability=variability,
        accelerations_per_hour=accelerations,
        decelerations_per_hour=decelerations,
        contractions_per_hour=contractions,
        deceleration_timing=timing,
        fetal_ectopic_percent=fetal_ectopic,
        maternal_ectopic_percent=maternal_ectopic,
        arrhythmia=arrhythmia,
        arrhythmia_percent=arrhythmia_percent,
    )
    with progress_bar("Simulating") as progress:
        truth = simulation.save(output, progress=progress)
    print(f"Wrote {output}, and its true beats to {truth}.")
