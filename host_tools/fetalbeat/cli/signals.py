"""Commands that read and make waveforms."""

from pathlib import Path
from typing import Annotated

import typer

from fetalbeat.cli.console import progress_bar
from fetalbeat.cli.options import (
    ColumnsOption,
    ForceFlag,
    FsOption,
    LeadsOption,
    MethodOption,
    RecordingArgument,
    UnitsOption,
)
from fetalbeat.files.paths import check_destination
from fetalbeat_core.methods import DEFAULT_METHOD

app = typer.Typer()


@app.command(
    epilog="""\b
Examples:
  fetalbeat detect recording.edf -o beats.csv
  fetalbeat detect columns.txt --fs 250 --leads 1,2,4 -o beats.fbl
"""
)
def detect(
    recording: RecordingArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="A beats CSV (.csv) or a log (.fbl).")
    ],
    leads: LeadsOption = None,
    fs: FsOption = None,
    units: UnitsOption = None,
    columns: ColumnsOption = None,
    method: MethodOption = DEFAULT_METHOD,
    runtime: Annotated[
        str, typer.Option(metavar="NAME", help="cpython, micropython, ulab or rp2040.")
    ] = "cpython",
    force: ForceFlag = False,
) -> None:
    """Find the fetal and maternal beats in a recording."""
    import numpy as np

    from fetalbeat import detection
    from fetalbeat.files.read import input_files, read_recording
    from fetalbeat.files.write import choose_format, write_beats

    detection.check_method(method)
    choose_format(output)
    check_destination(output, input_files(recording), force=force)
    signal = read_recording(recording, leads=leads, fs=fs, units=units, columns=columns)
    with progress_bar("Detecting") as progress:
        beats = detection.detect(signal, method=method, runtime=runtime, progress=progress)
    write_beats(beats, output)
    for name, heart in (("fetal", beats.fetal), ("maternal", beats.maternal)):
        rr_ms = heart.rr_ms[np.isfinite(heart.rr_ms)]
        rate = f", median {60_000 / np.median(rr_ms):.0f} bpm" if len(rr_ms) else ""
        covered = rr_ms.sum() / 1000 / beats.duration_s
        print(f"{name}: {len(heart)} beats{rate}, covering {covered:.0%} of {beats.duration_s:g} s")


@app.command(
    epilog="""\b
Examples:
  fetalbeat simulate -o pregnancy.edf
  fetalbeat simulate -o weak.edf --duration 60 --fetal-uv 10 --mains-uv 50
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
    force: ForceFlag = False,
) -> None:
    """Make an abdominal ECG whose beats are known."""
    from fetalbeat import simulator

    check_destination(output, force=force)
    check_destination(output.with_suffix(".beats.csv"), force=force)
    simulation = simulator.simulate(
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
    )
    with progress_bar("Simulating") as progress:
        truth = simulation.save(output, progress=progress)
    print(f"Wrote {output}, and its true beats to {truth}.")
