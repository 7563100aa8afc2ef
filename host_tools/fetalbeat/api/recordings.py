"""What is made from an ECG, be it a file or an array: beats, the fetal ECG and a view."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from fetalbeat.detection import beats as detection
from fetalbeat.detection import extraction
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import PathLike, refuse_overwrite
from fetalbeat.files.read import input_files, read_recording
from fetalbeat.files.read.formats.frames import DataFrame
from fetalbeat.files.read.options import Leads
from fetalbeat.files.read.samples import from_samples
from fetalbeat.files.write.edf import annotations_of, write_recording
from fetalbeat.model import Beats, Frames, Progress, Recording, no_progress
from fetalbeat.model.checks import Comparable, checked
from fetalbeat.model.recording import to_frames
from fetalbeat_core.methods import DEFAULT_METHOD
from fetalbeat_core.units import COUNTS_PER_UV


@dataclass(frozen=True, kw_only=True, repr=False)
class Waveform(extraction.Extraction, Comparable):
    """`fetal_uv` is the leads with the mother taken out: samples by leads at 500 Hz.

    It is on the input's clock, passes 3 to 90 Hz without delay, and is NaN in a gap.
    """

    @checked
    def save(self, output: PathLike) -> None:
        """Write the leads as X.edf or X.bdf, with both hearts' beats as annotations."""

        def blocks() -> Iterator[Frames]:
            for first in range(0, len(self.fetal_uv), extraction.PIECE_FRAMES):
                uv = self.fetal_uv[first : first + extraction.PIECE_FRAMES].astype(float)
                yield to_frames(uv * COUNTS_PER_UV)

        write_recording(
            replace(self.recording, blocks=blocks),
            output,
            annotations=annotations_of(self.beats),
            filtering="HP:{}Hz LP:{}Hz".format(*extraction.BAND_HZ),
        )


def detect(
    recording: "Recording | PathLike | ArrayLike",
    *,
    fs: float | None = None,
    units: str | None = None,
    leads: Leads | None = None,
    columns: str | None = None,
    method: str = DEFAULT_METHOD,
    runtime: str = "cpython",
    progress: Progress = no_progress,
) -> Beats:
    """Find the beats of both hearts, and the activity of the uterus.

    `recording` is a file, a `Recording`, a DataFrame, or an array either way round. A DataFrame is
    read like a file, with its index. An array needs `fs` in Hz and `units` ("uV", "mV" or "V"). NaN
    is a gap. `leads` chooses up to four, by name or by number from 1.
    `runtime` is "cpython", "micropython", "ulab" or "rp2040". All give the same beats.
    """
    detection.check_method(method)
    signal = _recording(recording, fs, units, leads, columns)
    if runtime == "cpython":
        return detection.detect(signal, method=method, progress=progress)
    from fetalbeat.board.emulators.runtimes import run_method

    return detection.beats_from_ticks(run_method(runtime, method, signal, progress), signal, method)


def extract(
    recording: "Recording | PathLike | ArrayLike",
    *,
    fs: float | None = None,
    units: str | None = None,
    leads: Leads | None = None,
    columns: str | None = None,
    progress: Progress = no_progress,
) -> Waveform:
    """The leads with the mother taken out, their beats, and the averaged fetal complex over time.

    The input is as for `detect`. The waveform passes 3 to 90 Hz, and is not fit for ST analysis.
    """
    found = extraction.extract(_recording(recording, fs, units, leads, columns), progress=progress)
    return Waveform(fetal_uv=found.fetal_uv, beats=found.beats, recording=found.recording)


def write_view(
    recording: "Recording | PathLike | ArrayLike",
    output: PathLike,
    *,
    reference: Beats | PathLike | None = None,
    start_s: float = 0,
    end_s: float | None = None,
    fs: float | None = None,
    units: str | None = None,
    leads: Leads | None = None,
    columns: str | None = None,
    progress: Progress = no_progress,
) -> None:
    """Show the ECG with its beats, before and after the mother is taken out.

    X.html is a page that works offline, and holds up to six hours. X.png is a picture, by default
    of ten seconds. The input is as for `detect`. `reference` holds the true beats; by default
    annotations that lie beside a file are taken.
    """
    from fetalbeat.report import view
    from fetalbeat.validation.matching import find_misses
    from fetalbeat.validation.records import find_reference

    signal = _recording(recording, fs, units, leads, columns)
    span = view.choose_span(signal, output, start_s, end_s)
    path = Path(recording) if isinstance(recording, str | os.PathLike) else None
    refuse_overwrite(output, input_files(path) if path else [])
    truth = find_reference(reference, path)
    waveform = extraction.extract(signal, progress=progress)
    view.write_view(waveform, output, span, find_misses(waveform.beats, truth))


def _recording(
    source: Any, fs: float | None, units: str | None, leads: Leads | None, columns: str | None
) -> Recording:
    is_table = isinstance(source, DataFrame) and source.shape[0] >= source.shape[-1]
    if is_table or isinstance(source, str | os.PathLike):  # a lead in each row makes an array
        return read_recording(source, leads=leads, fs=fs, units=units, columns=columns)
    if columns is not None:
        raise FetalbeatError(
            "columns is for a file or a DataFrame: choose among samples with leads"
        )
    if not isinstance(source, Recording):
        return from_samples(source, fs=fs, units=units, leads=leads)
    if any(option is not None for option in (fs, units, leads)):
        raise FetalbeatError("a Recording has its own fs, units and leads: leave those out")
    return source
