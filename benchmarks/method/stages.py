"""One figure of the stages, from the taps of a detector that runs on a simulated pregnancy."""

from array import array
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.method.signals import counts_of
from fetalbeat import simulate
from fetalbeat.files.paths import atomic_output
from fetalbeat.model import colours
from fetalbeat_core.detector.taps import TappedDetector
from fetalbeat_core.kernels.peaks import ROW
from fetalbeat_core.units import COUNTS_PER_UV, FETAL, SAMPLE_RATE, TICKS_PER_SECOND

SHOWN_S = (21.6, 24.5)
BANDS = {  # the tap, its rate, and its units in a microvolt
    "Stages 1 and 2: the maternal band, and her beats": ("maternal_band", 125, COUNTS_PER_UV),
    "Stage 1: the fetal band": ("fetal_band", 250, 2 * COUNTS_PER_UV),
    "Stage 3: what is left when she is subtracted": ("residual", 250, 2 * COUNTS_PER_UV),
}


def draw(output: Path) -> None:
    simulation = simulate(duration_s=40, seed=4, fetal_uv=22, noise_uv=4, mains_uv=25)
    counts = counts_of(simulation.recording)
    leads = counts.shape[1]
    taps: dict[str, list[tuple[int, Sequence[int]]]] = defaultdict(list)
    detector = TappedDetector(leads, lambda stage, tick, values: taps[stage].append((tick, values)))
    beats = np.array(detector.feed(array("i", counts.astype(np.int32).tobytes()), len(counts)))
    fetal = beats[:, 1] == FETAL

    figure = Figure(figsize=(9, 8), layout="constrained")
    raw, *bands, peaks = figure.subplots(2 + len(BANDS), sharex=True)
    raw.set_title("Input: the first of four leads, with drift and mains hum", loc="left")
    raw.plot(
        np.arange(len(counts)) / SAMPLE_RATE, counts[:, 0] / COUNTS_PER_UV, colours.INK, lw=0.7
    )
    for axes, (title, (stage, rate, unit)) in zip(bands, BANDS.items(), strict=True):
        uv = np.concatenate([values[::leads] for _, values in taps[stage]]) / unit
        axes.set_title(title, loc="left")
        axes.plot(
            taps[stage][0][0] / TICKS_PER_SECOND + np.arange(len(uv)) / rate,
            uv,
            colours.INK,
            lw=0.7,
        )
        for tick in beats[~fetal, 0]:
            axes.axvline(tick / TICKS_PER_SECOND, color=colours.MATERNAL, alpha=0.5)

    peaks.set_title("Stage 4: the matched filter's peaks, and the beats among them", loc="left")
    origin, table = next(tap for tap in taps["fetal_peaks"] if tap[0] > 18 * TICKS_PER_SECOND)
    rows = np.reshape(table, (-1, ROW)).astype(float)
    ticks = origin + (rows[:, 1::2] + 512 * np.arange(len(rows))[:, None]).ravel()
    times_s, heights = ticks / TICKS_PER_SECOND, rows[:, 2::2].ravel() / 256
    chosen = np.abs(ticks[:, None] - beats[fetal, 0]).min(axis=1) < 12
    peaks.vlines(times_s, 0, heights, colours.INK, lw=0.9)
    peaks.plot(times_s[chosen], heights[chosen], "o", color=colours.FETAL)
    peaks.set(xlim=SHOWN_S, xlabel="seconds", ylabel="templates")

    for axes in (raw, *bands):
        axes.set_ylabel("µV")
    bands[-1].set_ylim(-25, 25)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    with atomic_output(output) as scratch:
        figure.savefig(scratch, dpi=100, format="png")
