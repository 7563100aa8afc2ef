"""Beats and uterine activity from a recording, by the code that runs on the board."""

from array import array
from itertools import chain
from typing import TYPE_CHECKING

from fetalbeat.errors import FetalbeatError
from fetalbeat.files import PathLike
from fetalbeat.model import (
    Activity,
    Beats,
    Frames,
    Recording,
    activity_from_levels,
    hearts_from_ticks,
)
from fetalbeat.progress import Progress, no_progress
from fetalbeat.readers import read_recording
from fetalbeat_core.methods import DEFAULT_METHOD, METHODS, create_method
from fetalbeat_core.units import SAMPLE_RATE

if TYPE_CHECKING:
    from collections.abc import Iterator

    from fetalbeat_core.units import Beat
    from fetalbeat_core.uterus import UterineEnvelope

HIGHEST_CORNER_HZ = 0.5  # a higher one takes most of the uterine band


def detect(
    recording: Recording | PathLike,
    *,
    method: str = DEFAULT_METHOD,
    runtime: str = "cpython",
    progress: Progress = no_progress,
) -> Beats:
    """Find the beats of both hearts, and the activity of the uterus.

    To choose leads, pass the result of `read_recording`.
    `runtime` is "cpython", "micropython", "ulab" or "rp2040". All give the same beats.
    """
    check_method(method)
    if not isinstance(recording, Recording):
        recording = read_recording(recording)
    if runtime == "cpython":
        levels: list[int] = []
        fetal, maternal = hearts_from_ticks(_run(method, recording, levels, progress))
        activity = activity_from_levels(levels, _hidden_band(recording))
    else:
        from fetalbeat.emulators.runtimes import run_method

        fetal, maternal = hearts_from_ticks(run_method(runtime, method, recording, progress))
        activity = uterine_activity(recording)
    return Beats(
        fetal=fetal,
        maternal=maternal,
        duration_s=recording.frames / SAMPLE_RATE,
        name=recording.name,
        start=recording.start,
        method=method,
        details={"Leads": ", ".join(recording.leads)},
        activity=activity,
    )


def uterine_activity(recording: Recording) -> Activity:
    """The envelope that a board would log."""
    envelope = _envelope(recording)
    levels = (envelope.feed(_buffer(block), len(block)) for block in recording.blocks())
    return activity_from_levels(chain.from_iterable(levels), _hidden_band(recording))


def check_method(name: str, *also: str) -> None:
    """Refuse a name that is no method's, nor one of the words in `also`."""
    if name not in (known := (*METHODS, *also)):
        raise FetalbeatError(f"unknown method {name}: choose from {', '.join(known)}")


def _run(
    name: str, recording: Recording, levels: list[int], progress: Progress
) -> "Iterator[Beat]":
    """Yield the beats, and add to `levels` on the way, so that the signal is read once."""
    method = create_method(name, len(recording.leads))
    envelope = _envelope(recording)
    for block in recording.blocks():
        samples = _buffer(block)
        levels += envelope.feed(samples, len(block))
        yield from method.feed(samples, len(block))
        progress(method.frames / max(1, recording.frames))
    yield from method.flush()


def _envelope(recording: Recording) -> "UterineEnvelope":
    # Kernels bring in numba, which a command that only reads a log should not wait for.
    from fetalbeat_core.uterus import UterineEnvelope

    return UterineEnvelope(len(recording.leads))


def _hidden_band(recording: Recording) -> str:
    if recording.high_pass_hz <= HIGHEST_CORNER_HZ:
        return ""
    return (
        f"the recording's high-pass filter at {recording.high_pass_hz:g} Hz hides the uterine band"
    )


def _buffer(block: Frames) -> "array[int]":
    """The board's type of buffer: the kernels are compiled once, and no numpy scalar leaks in."""
    return array("i", block.astype("i", copy=False).tobytes())
