"""Shwetar, Twiddy and Daniele: their method read literally, and in other ways."""

from collections.abc import Callable
from pathlib import Path
from statistics import mean

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.signal import butter, find_peaks, periodogram, sosfiltfilt

from benchmarks.markdown import known, listed, prose, span, table
from benchmarks.papers.claims import Claim, verdicts
from benchmarks.papers.subjects import Subject
from fetalbeat.files.paths import atomic_output
from fetalbeat.files.read.annotations import heart_at
from fetalbeat.model import Beats, Floats, Heart, colours
from fetalbeat.validation.matching import match_beats
from fetalbeat.validation.scores import Score
from fetalbeat_core.methods.shwetar import BAND
from fetalbeat_core.methods.stages.upper_tail import REFRACTORY
from fetalbeat_core.units import COUNTS_PER_UV, SAMPLE_RATE

CLAIMED_F1 = 97
CLAIMED_HRV_ERROR = 3
CLAIMED_SUBJECTS = 4
WIDE_BAND = (3, 100)
HIGHER_BAND = (30, 90)
MATERNAL_HALF = 30
COMPLEX_HALF = 60
PICTURE = Path("build/shwetar-spectrum.png")

Peaks = NDArray[np.intp]
LITERAL = "Literal: whole record, zero phase, floating point"
STREAMING = "`shwetar`: literal, but streaming in integers"
SUBTRACTED = "`shwetar-subtracted`: the mother subtracted first"


def _filtered(subject: Subject, band: tuple[int, int] = BAND, order: int = 4) -> Floats:
    design = butter(order, band, "bandpass", fs=SAMPLE_RATE, output="sos")
    leads: Floats = sosfiltfilt(design, subject.frames, axis=0)
    return leads


def _peaks(energy: Floats) -> Peaks:
    tail = energy[energy > energy.mean() + 3 * energy.std()]
    threshold = max(tail.mean() - tail.std(), tail.mean() / 2)
    peaks: Peaks = find_peaks(energy, height=threshold, distance=REFRACTORY)[0]
    return peaks


def _energy(leads: Floats) -> Floats:
    energy: Floats = leads.mean(axis=1) ** 2
    return energy


def _second_pass(subject: Subject) -> Floats:
    energy = _energy(_filtered(subject))
    for peak in _peaks(energy):
        energy[max(0, peak - MATERNAL_HALF) : peak + MATERNAL_HALF] = 0
    return energy


READINGS: dict[str, Callable[[Subject], Floats]] = {
    LITERAL: lambda subject: _energy(_filtered(subject)),
    "A first-order filter": lambda subject: _energy(_filtered(subject, order=1)),
    "Leads squared before they are averaged": lambda subject: (_filtered(subject) ** 2).mean(1),
    "Positive peaks alone": lambda subject: _filtered(subject).mean(1).clip(0) ** 2,
    "A band of {} to {} Hz".format(*HIGHER_BAND): lambda subject: _energy(
        _filtered(subject, HIGHER_BAND)
    ),
    "A second pass, with the first one's peaks blanked": _second_pass,
}


def _offline(subject: Subject, energy: Floats) -> Score:
    heart = heart_at(_peaks(energy) / SAMPLE_RATE)
    return subject.judge(Beats(fetal=heart, duration_s=subject.truth.duration_s))


def _on_mother(subject: Subject) -> float:
    found = subject.beats("shwetar").fetal.time_s
    return 100 * len(match_beats(subject.truth.maternal.time_s, found)[0]) / len(found)


def _hrv_errors(score: Score) -> list[float | None]:
    return [score.mean_hr_error_percent, score.sdnn_error_percent, score.rmssd_error_percent]


def _peak_ratio(subject: Subject, leads: Floats) -> float:
    """The size of the mean fetal complex over that of the mean maternal one."""
    fetal, maternal = (
        np.abs(_mean_complex(leads.mean(axis=1), heart)).max()
        for heart in (subject.truth.fetal, subject.truth.maternal)
    )
    return float(fetal / maternal)


def _draw_spectra(subjects: list[Subject]) -> None:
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
    with atomic_output(PICTURE) as scratch:
        figure.savefig(scratch, dpi=110)


def _mean_complex(signal: Floats, heart: Heart) -> Floats:
    peaks = np.rint(heart.time_s * SAMPLE_RATE).astype(np.intp)
    peaks = peaks[(peaks >= COMPLEX_HALF) & (peaks < len(signal) - COMPLEX_HALF)]
    complex_: Floats = signal[peaks[:, None] + np.arange(-COMPLEX_HALF, COMPLEX_HALF + 1)].mean(
        axis=0
    )
    return complex_


def section(subjects: list[Subject]) -> list[str]:
    names = [subject.name for subject in subjects]
    scores = {
        title: [_offline(subject, reading(subject)) for subject in subjects]
        for title, reading in READINGS.items()
    }
    scores[STREAMING] = [subject.score("shwetar") for subject in subjects]
    scores[SUBTRACTED] = [subject.score("shwetar-subtracted") for subject in subjects]
    f1 = {title: [known(one.f1) for one in row] for title, row in scores.items()}
    good = [name for name, value in zip(names, f1[LITERAL], strict=True) if value >= CLAIMED_F1]
    closest = max(f1, key=lambda title: mean(f1[title]))
    before = [_peak_ratio(one, _filtered(one, WIDE_BAND)) for one in subjects]
    after = [_peak_ratio(one, _filtered(one)) for one in subjects]
    smaller = [name for name, ratio in zip(names, after, strict=True) if ratio < 1]
    errors = [_hrv_errors(one) for one in scores[LITERAL]]
    close = [
        sum(error is not None and error < CLAIMED_HRV_ERROR for error in measure)
        for measure in zip(*errors, strict=True)
    ]
    _draw_spectra(subjects)
    claims = [
        Claim(
            claim="{} to {} Hz favours the fetus over the mother".format(*BAND),
            measured=f"""The fetal peak over hers goes from {span(before, 2)} before the filter to
                {span(after, 2)} after it""",
            holds=all(np.greater(after, before)),
        ),
        Claim(
            claim=f"F1 of {CLAIMED_F1} to 100 on {CLAIMED_SUBJECTS} of the subjects",
            measured=f"Read literally, on {len(good)}: {listed(good)}",
            holds=len(good) >= CLAIMED_SUBJECTS,
            remark=f"""On {listed(smaller)} the mother is still the larger heart in the band, so our
                threshold picks her beats. The paper is a short abstract that cannot give every
                step, so the fault may lie in our reading""",
        ),
        Claim(
            claim=f"HRV within {CLAIMED_HRV_ERROR} % on those subjects",
            measured="Mean rate on {}, SDNN on {} and RMSSD on {}".format(*close),
            holds=None,
            remark="The paper does not say which measure of HRV it means",
        ),
    ]
    return [
        "## Shwetar: a band-pass and a statistical threshold",
        prose("""Shwetar, Twiddy and Daniele, *Spectral-Statistical Analysis for Fetal R-Peak and
            Heart Rate Variability Calculation from Abdominal ECG*. We take its five subjects to be
            adfecgdb's; it does not say which is which."""),
        verdicts(claims),
        "### The spectral view",
        prose(f"""{PICTURE} shows the spectrum of each heart's mean complex in the mean of the
            leads. The mother's energy lies lower, which motivates the shaded band, but the band
            begins where she is still strong."""),
        table(
            ["", *names],
            [
                ["Fetal over maternal peak, {} to {} Hz".format(*WIDE_BAND)]
                + [f"{ratio:.2f}" for ratio in before],
                ["The same in the band", *(f"{ratio:.2f}" for ratio in after)],
                ["`shwetar`'s beats that lie on a maternal QRS, %", *map(_on_mother, subjects)],
            ],
        ),
        "### Other readings",
        table(["F1, %", *names, "mean"], ([key, *row, mean(row)] for key, row in f1.items())),
        prose(f"""The closest is "{closest}", with an F1 of {span(f1[closest])}. Subtraction and the
            second pass are steps that the paper does not have, and the second pass helps only where
            the first one found the mother."""),
        table(
            ["HRV error, %", *names],
            (
                [f"{label}: {measure}", *row]
                for label, key in (("Literal", LITERAL), ("`shwetar-subtracted`", SUBTRACTED))
                for measure, *row in zip(
                    ("mean rate", "SDNN", "RMSSD"), *map(_hrv_errors, scores[key]), strict=True
                )
            ),
        ),
    ]
