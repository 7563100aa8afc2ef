"""Recordings that are made harder, or that hold no fetus."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.recordings import frames_of, holding
from fetalbeat import Recording, read_recording, simulate
from fetalbeat.model import Floats
from fetalbeat.model.recording import to_frames
from fetalbeat_core.units import COUNTS_PER_UV, MAX_LEADS, SAMPLE_RATE

NOISES = {"ma": "muscle", "em": "electrode motion", "bw": "baseline wander"}
ABSENCE_S = 600


def counts_of(recording: Recording) -> Floats:
    return frames_of(recording).astype(float)


def recording_of(counts: Floats) -> Recording:
    return holding(
        Recording(name="", leads=tuple("1234"), frames=0, blocks=lambda: iter(())),
        to_frames(counts),
    )


def unit_noise(data: Path, name: str) -> Floats:
    """Four leads at 1 uV RMS: the record's two channels, and the same a quarter of an hour on."""
    counts = counts_of(read_recording(data / "nstdb" / name))
    counts = np.hstack([counts, np.roll(counts, len(counts) // 2, axis=0)])
    return np.asarray((counts - counts.mean(axis=0)) / counts.std(axis=0) * COUNTS_PER_UV)


def without_fetus(data: Path) -> Iterator[tuple[str, list[Floats]]]:
    """Kinds of signal, each with all its leads and with each lead alone."""
    chests = [
        counts_of(read_recording(path, leads=["Thorax_1", "Thorax_2"]))
        for path in sorted((data / "nifecgdb").glob("*.edf"))
    ]
    yield "Chest leads of nifecgdb", _with_single_leads(chests)
    for name, title in NOISES.items():
        noise = unit_noise(data, name)[:, :2]
        yield f"nstdb, {title}", _with_single_leads([200 * noise])
        noisy = [chest / 5 + 100 * noise[: len(chest)] for chest in chests]
        yield "The same noise at 100 µV, on chest leads cut to a fifth", _with_single_leads(noisy)
    for title, noise_uv, mains_uv in (("White noise", 20, 0), ("Mains hum", 0.5, 500)):
        empty = simulate(
            duration_s=ABSENCE_S, fetal_uv=0, maternal_uv=0, noise_uv=noise_uv, mains_uv=mains_uv
        )
        yield title, _with_single_leads([counts_of(empty.recording)])
    yield "Flat line", [np.zeros((ABSENCE_S * SAMPLE_RATE, MAX_LEADS))]


def _with_single_leads(signals: list[Floats]) -> list[Floats]:
    return signals + [lead[:, None] for signal in signals for lead in signal.T]
