"""What a view shows, whether as a page or as a picture."""

from dataclasses import dataclass

import numpy as np

from fetalbeat.detection.extraction import BAND_HZ, Extraction, Samples
from fetalbeat.model import Floats, Heart, colours, display
from fetalbeat.model.beats import Misses
from fetalbeat.model.recording import microvolts
from fetalbeat_core.units import SAMPLE_RATE


@dataclass(frozen=True, eq=False)
class Markers:
    """Beats of one kind. Those with a `heart` have a rate. `row` counts down from the top."""

    label: str
    time_s: Floats
    colour: str
    shape: str
    row: int
    heart: Heart | None = None


@dataclass(frozen=True)
class Panel:
    """Leads that lie `lane_uv` apart, with a line through each beat of `lines`."""

    title: str
    uv: Samples
    lane_uv: float
    colour: str
    lines: Markers


@dataclass(frozen=True, kw_only=True)
class View:
    waveform: Extraction
    start_s: float
    end_s: float
    panels: tuple[Panel, Panel]
    markers: list[Markers]
    misses: Misses | None

    def within(self, time_s: Floats) -> Floats:
        return time_s[(time_s >= self.start_s) & (time_s < self.end_s)]

    @property
    def summary(self) -> str:
        def count(time_s: Floats) -> str:
            return f"{len(self.within(time_s)):,}"

        beats, misses = self.waveform.beats, self.misses
        text = (
            f"{display.length(self.end_s - self.start_s)} with {count(beats.fetal.time_s)} fetal "
            f"and {count(beats.maternal.time_s)} maternal beats."
        )
        if misses:
            text += (
                f" The {misses.heart} reference has {count(misses.reference.time_s)}: "
                f"{count(misses.missed_s)} missed, {count(misses.false_s)} false."
            )
        return text


def compose(waveform: Extraction, span: slice, misses: Misses | None) -> View:
    fetal, maternal = waveform.beats.fetal, waveform.beats.maternal
    mother = Markers("Mother", maternal.time_s, colours.MATERNAL, "circle", 0, maternal)
    fetus = Markers("Fetus", fetal.time_s, colours.BASELINE, "circle", 1, fetal)
    markers = [mother, fetus]
    if misses:
        truth, row = misses.reference, (fetus if misses.heart == "fetal" else mother).row
        markers += [
            Markers("Reference", truth.time_s, colours.ACCELERATION, "triangle", 2, truth),
            Markers("Missed", misses.missed_s, colours.DECELERATION, "triangle", 2),
            Markers("False", misses.false_s, colours.DECELERATION, "x", row),
        ]
    raw = _without_drift(microvolts(waveform.recording, span.start, span.stop))
    residual = waveform.fetal_uv[span]
    without_her = "With the mother taken out, {} to {} Hz".format(*BAND_HZ)
    return View(
        waveform=waveform,
        start_s=span.start / SAMPLE_RATE,
        end_s=span.stop / SAMPLE_RATE,
        panels=(
            Panel("As recorded, less slow drift", raw, _lane_uv(raw), colours.INK, mother),
            Panel(without_her, residual, _lane_uv(residual), colours.FETAL, fetus),
        ),
        markers=markers,
        misses=misses,
    )


def _without_drift(uv: Floats) -> Samples:
    """Less a line through each second's median, which keeps a lead in its lane."""
    frames = np.arange(len(uv))
    length = min(len(uv), SAMPLE_RATE)
    for lead in uv.T:
        seconds = np.sort(lead[: len(lead) // length * length].reshape(-1, length))
        known = np.isfinite(seconds).sum(axis=1)  # NaN sorts last
        if len(rows := np.flatnonzero(known)):
            lead -= np.interp(frames, (rows + 0.5) * length, seconds[rows, known[rows] // 2])
    return uv.astype(np.float32)


def _lane_uv(uv: Samples) -> float:
    """By the usual second's peak, so that a burst of noise does not shrink the rest."""
    length = min(len(uv), SAMPLE_RATE)
    sizes = np.nan_to_num(abs(uv[: len(uv) // length * length]))
    peaks = sizes.reshape(-1, length * uv.shape[1]).max(axis=1)
    return display.round_up(1.5 * float(np.median(peaks[peaks > 0])) if peaks.any() else 1)
