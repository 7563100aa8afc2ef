"""The two hearts' mean complexes, and their spectra."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import periodogram

from benchmarks.papers.subjects import Subject
from fetalbeat.files.paths import atomic_output
from fetalbeat.model import Floats, Heart, colours
from fetalbeat_core.methods.shwetar import BAND
from fetalbeat_core.units import COUNTS_PER_UV, SAMPLE_RATE

WIDE_BAND = (3, 100)
HALF = 60


def peak_ratio(subject: Subject, leads: Floats) -> float:
    """The size of the mean fetal complex over that of the mean maternal one."""
    fetal, maternal = (
        np.abs(_mean_complex(leads.mean(axis=1), heart)).max()
        for heart in (subject.truth.fetal, subject.truth.maternal)
    )
    return float(fetal / maternal)


def draw(subjects: list[Subject], output: Path) -> None:
    figure = Figure(figsize=(10, 2.6), layout="constrained")
    panels = figure.subplots(1, len(subjects), sharey=True, squeeze=False)[0]
    for axes, subject in zip(panels, subjects, strict=True):
        signal = subject.frames.mean(axis=1) / COUNTS_PER_UV
        axes.axvspan(*BAND, color=colours.RULE, linewidth=0)
        for label, heart, colour in (
            ("mother", subject.truth.maternal, colours.MATERNAL),
            ("fetus", subject.truth.fetal, colours.FETAL),
        ):
            hz, power = periodogram(_mean_complex(signal, heart), SAMPLE_RATE, "hann", nfft=1024)
            axes.plot(hz, np.sqrt(power), color=colour, label=label)
        axes.set(title=subject.name, xlabel="Hz", xlim=(0, WIDE_BAND[1]))
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set(ylabel="µV / √Hz", ylim=(0, None))
    panels[0].legend(frameon=False)
    with atomic_output(output) as scratch:
        figure.savefig(scratch, dpi=110)


def _mean_complex(signal: Floats, heart: Heart) -> Floats:
    peaks = np.rint(heart.time_s * SAMPLE_RATE).astype(np.intp)
    peaks = peaks[(peaks >= HALF) & (peaks < len(signal) - HALF)]
    complex_: Floats = signal[peaks[:, None] + np.arange(-HALF, HALF + 1)].mean(axis=0)
    return complex_
