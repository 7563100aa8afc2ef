"""EDF+ and BDF+. A missing sample is stored as the digital minimum, which no real one takes."""

import logging
import math
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import edfio
import numpy as np
from numpy.typing import NDArray

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import PathLike, atomic_output
from fetalbeat.files.write.text import activity, caption, rates
from fetalbeat.model import TRACE_RATE, Beats, Floats, Frames, Mark, Recording
from fetalbeat_core.units import COUNTS_PER_UV, FULL_SCALE, INVALID, SAMPLE_RATE

logger = logging.getLogger(__name__)

# Digital ranges end on a whole microvolt, which the header's eight characters hold exactly.
EDF_REACH = 32760
BDF_REACH = FULL_SCALE - FULL_SCALE % COUNTS_PER_UV
COARSEST_STEP = 5  # counts: a fetal QRS of 10 uV still spans 20 steps
HIGH_PASS_HZ = 0.5
HEADER_YEARS = range(1985, 2085)
LABEL_LENGTH = 16
HIGHEST_BPM = 320

Counts = NDArray[np.int64]


def write_recording(
    recording: Recording, output: PathLike, *, annotations: Iterable[Mark] = (), filtering: str = ""
) -> None:
    """Write the leads in uV as EDF+, or as BDF+ if `output` ends in `.bdf`.

    BDF+ keeps steps of 0.1 uV. So does EDF+ while a lead spans under 6.5 mV; its step then grows
    up to 0.5 uV, and leads that span still more are high-passed, with a warning.
    The last second is filled up with missing samples.
    """
    check_waveform_output(output)
    with atomic_output(output) as scratch:
        header = _header(recording.start, annotations)
        if scratch.suffix.lower() == ".bdf":
            edfio.Bdf(_bdf_leads(recording, filtering), **header).write(scratch)
        else:
            edfio.Edf(_edf_leads(recording, filtering), **header).write(scratch)


def write_rates(beats: Beats, path: Path) -> None:
    """Both rates and the uterus at 4 Hz, 0 where lost, and every beat and mark as a note."""
    signals = []
    for label, bpm in zip(("FHR", "MHR"), rates(beats), strict=True):
        whole_seconds = np.zeros(max(1, math.ceil(len(bpm) / TRACE_RATE)) * TRACE_RATE)
        whole_seconds[: len(bpm)] = np.nan_to_num(bpm).clip(0, HIGHEST_BPM)
        signals.append(
            edfio.EdfSignal(
                whole_seconds,
                TRACE_RATE,
                label=label,
                physical_dimension="bpm",
                physical_range=(0, HIGHEST_BPM),
                digital_range=(0, 100 * HIGHEST_BPM),
            )
        )
    for source, values in activity(beats, len(whole_seconds)).items():
        signals.append(_uterine_signal(source, values))
    edfio.Edf(signals, **_header(beats.start, annotations_of(beats))).write(path)


def annotations_of(beats: Beats) -> list[Mark]:
    """Every beat as a mark, and then the marks."""
    return [
        Mark(kind=kind, time_s=time_s)
        for kind, heart in (("fetal", beats.fetal), ("maternal", beats.maternal))
        for time_s in heart.time_s.tolist()
    ] + list(beats.marks)


def check_waveform_output(output: PathLike) -> None:
    if Path(output).suffix.lower() not in (".edf", ".bdf"):
        raise FetalbeatError(f"cannot write a waveform to {output}: end its name in .edf or .bdf")


def _uterine_signal(source: str, values: Floats) -> edfio.EdfSignal:
    if source == "toco":
        known = np.append(values[np.isfinite(values)], 0)
        gap = known.min() - (np.ptp(known) or 1) / 1000
        return edfio.EdfSignal(
            np.nan_to_num(values, nan=gap),
            TRACE_RATE,
            label="UC",
            physical_range=(gap, known.max()),
        )
    top = math.ceil(np.nan_to_num(values).max() + 1)
    return edfio.EdfSignal(
        np.nan_to_num(np.maximum(values, top / EDF_REACH)),  # only a gap may round to 0
        TRACE_RATE,
        label="EHG_envelope",
        physical_dimension="uV",
        physical_range=(0, top),
        digital_range=(0, EDF_REACH),
    )


def _bdf_leads(recording: Recording, filtering: str) -> list[Any]:
    zeros = np.zeros(len(recording.leads), np.int64)
    return _signals(edfio.BdfSignal, recording, np.int32(BDF_REACH), zeros, zeros + 1, filtering)


def _edf_leads(recording: Recording, filtering: str) -> list[Any]:
    centre, step = _fit(recording)
    if step.max() > COARSEST_STEP:
        logger.warning(
            "The leads span too much for EDF's 16 bits, so they are high-passed at %g Hz and "
            "clipped at 16 mV. A name ending in .bdf keeps them whole.",
            HIGH_PASS_HZ,
        )
        recording, filtering = _high_passed(recording), filtering or f"HP:{HIGH_PASS_HZ}Hz"
        centre[:], step[:] = 0, COARSEST_STEP
    return _signals(edfio.EdfSignal, recording, np.int16(EDF_REACH), centre, step, filtering)


def _fit(recording: Recording) -> tuple[Counts, Counts]:
    """Each lead's centre, on a whole microvolt, and the finest step that reaches both its ends."""
    low = np.full(len(recording.leads), FULL_SCALE, np.int64)
    high = -low
    for block in recording.blocks():
        low = np.minimum(low, block.min(axis=0, where=block != INVALID, initial=FULL_SCALE))
        high = np.maximum(high, block.max(axis=0, initial=-FULL_SCALE))
    centre = (low + high) // (2 * COUNTS_PER_UV) * COUNTS_PER_UV
    return centre, (high - centre).clip(0) // EDF_REACH + 1


def _high_passed(recording: Recording) -> Recording:
    from scipy.signal import lfilter

    leak = math.exp(-2 * math.pi * HIGH_PASS_HZ / SAMPLE_RATE)

    def blocks() -> Iterator[Frames]:
        state = np.zeros((1, len(recording.leads)))
        last = state + np.nan
        for block in filter(len, recording.blocks()):
            samples = np.where(block == INVALID, np.nan, block)
            steps = np.nan_to_num(np.diff(samples, axis=0, prepend=last))
            filtered, state = lfilter([1], [1, -leak], steps, axis=0, zi=state)
            last = samples[-1:]
            yield np.where(block == INVALID, INVALID, np.rint(filtered)).astype(np.int32)

    return replace(recording, blocks=blocks)


def _signals(
    kind: type[edfio.EdfSignal | edfio.BdfSignal],
    recording: Recording,
    reach: np.int16 | np.int32,
    centre: Counts,
    step: Counts,
    filtering: str,
) -> list[Any]:
    seconds = max(1, math.ceil(recording.frames / SAMPLE_RATE))
    digital: Any = np.full((len(recording.leads), seconds * SAMPLE_RATE), -reach)
    done = 0
    for block in recording.blocks():
        scaled = np.rint((block - centre) / step).clip(1 - reach, reach)
        digital[:, done : done + len(block)] = np.where(block == INVALID, -reach, scaled).T
        done += len(block)
    ends = np.stack([centre - reach * step, centre + reach * step], axis=1) // COUNTS_PER_UV
    return [
        kind.from_digital(
            samples,
            SAMPLE_RATE,
            label=_label(name),
            physical_dimension="uV",
            physical_range=(low, high),
            digital_range=(-int(reach), int(reach)),
            prefiltering=filtering,
        )
        for name, samples, (low, high) in zip(recording.leads, digital, ends.tolist(), strict=True)
    ]


def _header(start: datetime | None, marks: Iterable[Mark]) -> dict[str, Any]:
    if start and start.year not in HEADER_YEARS:
        logger.warning("EDF cannot hold a start in %d, so it is left unknown.", start.year)
        start = None
    return {
        "recording": edfio.Recording(
            startdate=start.date() if start else None, equipment_code="fetalbeat"
        ),
        "starttime": start.time() if start else None,
        "annotations": [
            edfio.EdfAnnotation(mark.time_s, mark.duration_s or None, caption(mark))
            for mark in marks
        ],
    }


def _label(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return "".join(filter(str.isprintable, plain))[:LABEL_LENGTH]
