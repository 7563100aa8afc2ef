"""Both hearts' beats, and the uterine activity."""

from array import array
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from fetalbeat.errors import FetalbeatError
from fetalbeat.model import Activity, Beats, FetalComplex, Frames, Progress, Recording, no_progress
from fetalbeat.model.activity import activity_from_levels
from fetalbeat.model.beats import hearts_from_ticks
from fetalbeat_core.log import COMPLEX_FRAMES, FIRST_COMPLEX_FRAMES
from fetalbeat_core.methods import DEFAULT_METHOD, METHODS, create_method
from fetalbeat_core.units import SAMPLE_RATE, TICKS_PER_FRAME

if TYPE_CHECKING:
    from fetalbeat_core.stream import Method
    from fetalbeat_core.units import Beat
    from fetalbeat_core.uterus import UterineEnvelope

HIGHEST_CORNER_HZ = 0.5  # a higher one takes most of the uterine band


class Detection:
    """A method at work on one recording. It gathers what a board would log."""

    def __init__(self, method: "Method", name: str) -> None:
        self.method, self._name = method, name
        self._envelope = _envelope(method.leads)
        self._beats = array("q")
        self._levels: list[int] = []
        self._complexes: list[FetalComplex] = []
        self._complex_due = FIRST_COMPLEX_FRAMES

    def feed(self, block: Frames) -> "list[Beat]":
        """Return the beats that have become final."""
        samples, method = _buffer(block), self.method
        self._levels += self._envelope.feed(samples, len(block))
        beats = self._keep(method.feed(samples, len(block)))
        if method.frames >= self._complex_due and (found := method.fetal_complex()):
            self._complex_due = method.frames + COMPLEX_FRAMES
            tick = method.frames * TICKS_PER_FRAME
            self._complexes.append(FetalComplex.from_counts(tick, *found))
        return beats

    def flush(self) -> "list[Beat]":
        return self._keep(self.method.flush())

    def beats(self) -> Beats:
        """All that is final so far."""
        fetal, maternal = hearts_from_ticks(np.array(self._beats).reshape(-1, 4))
        return Beats(
            fetal=fetal,
            maternal=maternal,
            duration_s=self.settled_s(),
            method=self._name,
            activity=activity_from_levels(self._levels),
            complexes=tuple(self._complexes),
        )

    def settled_s(self) -> float:
        return self.method.settled / TICKS_PER_FRAME / SAMPLE_RATE

    def run(self, recording: Recording, progress: Progress) -> Beats:
        for block in recording.blocks():
            self.feed(block)
            progress(self.method.frames / recording.frames)
        self.flush()
        return _described(self.beats(), recording)

    def _keep(self, beats: "list[Beat]") -> "list[Beat]":
        self._beats.extend(chain.from_iterable(beats))
        return beats


def detect(
    recording: Recording, *, method: str = DEFAULT_METHOD, progress: Progress = no_progress
) -> Beats:
    check_method(method)
    return Detection(create_method(method, len(recording.leads)), method).run(recording, progress)


def beats_from_ticks(ticks: "Iterable[Beat]", recording: Recording, method: str) -> Beats:
    """The result of `detect`, from what the method has reported in an emulator."""
    fetal, maternal = hearts_from_ticks(ticks)
    beats = Beats(
        fetal=fetal,
        maternal=maternal,
        duration_s=recording.frames / SAMPLE_RATE,
        method=method,
        activity=uterine_activity(recording),
    )
    return _described(beats, recording)


def uterine_activity(recording: Recording) -> Activity:
    """The envelope that a board would log."""
    envelope = _envelope(len(recording.leads))
    levels = (envelope.feed(_buffer(block), len(block)) for block in recording.blocks())
    return activity_from_levels(chain.from_iterable(levels), _hidden_band(recording))


def check_method(name: str, *also: str) -> None:
    """Refuse a name that is no method's, nor one of the words in `also`."""
    if name not in (known := (*METHODS, *also)):
        raise FetalbeatError(f"unknown method {name}: choose from {', '.join(known)}")


def _described(beats: Beats, recording: Recording) -> Beats:
    return replace(
        beats,
        name=recording.name,
        start=recording.start,
        details={"Leads": ", ".join(recording.leads)},
        activity=beats.activity and replace(beats.activity, note=_hidden_band(recording)),
    )


def _envelope(leads: int) -> "UterineEnvelope":
    # Kernels bring in numba, which a command that only reads a log should not wait for.
    from fetalbeat_core.uterus import UterineEnvelope

    return UterineEnvelope(leads)


def _hidden_band(recording: Recording) -> str:
    if recording.high_pass_hz <= HIGHEST_CORNER_HZ:
        return ""
    return (
        f"the recording's high-pass filter at {recording.high_pass_hz:g} Hz hides the uterine band"
    )


def _buffer(block: Frames) -> "array[int]":
    """The board's type of buffer: the kernels are compiled once, and no numpy scalar leaks in."""
    return array("i", block.astype("i", copy=False).tobytes())
