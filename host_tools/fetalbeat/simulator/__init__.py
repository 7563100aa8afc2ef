"""Abdominal ECG whose beats are known."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fetalbeat.errors import FetalbeatError
from fetalbeat.model import (
    TRACE_RATE,
    Activity,
    Beats,
    Floats,
    Frames,
    Heart,
    Recording,
)
from fetalbeat.model.recording import LONGEST_DAYS, to_frames
from fetalbeat.simulator import labour, rhythm, spectra, waveform
from fetalbeat.simulator.arrhythmia import with_spells
from fetalbeat.simulator.rhythm import Rate
from fetalbeat_core.units import COUNTS_PER_UV, MAX_LEADS, SAMPLE_RATE, TICKS_PER_SECOND

BLOCK_FRAMES = 8192
FETAL_BPM = (50, 300)
MATERNAL_BPM = (40, 200)
LARGEST_UV = 1e6


@dataclass(frozen=True, kw_only=True)
class Pregnancy:
    """The marks of `truth` are the accelerations, decelerations, contractions and arrhythmias.

    The text of a deceleration that comes with a contraction is its timing.
    """

    recording: Recording
    truth: Beats


def simulate(
    *,
    duration_s: float = 600,
    seed: int = 0,
    leads: int = MAX_LEADS,
    fetal_bpm: Rate = 140,
    maternal_bpm: Rate = 80,
    fetal_uv: float = 30,
    maternal_uv: float = 250,
    noise_uv: float = 3,
    wander_uv: float = 100,
    mains_uv: float = 0,
    mains_hz: float = 50,
    variability: float = 1,
    accelerations_per_hour: float | None = None,
    decelerations_per_hour: float | None = None,
    fetal_ectopic_percent: float = 0,
    maternal_ectopic_percent: float = 0,
    contractions_per_hour: float = 0,
    uterine_uv: float = 40,
    deceleration_timing: str = "mixed",
    arrhythmia: str | None = None,
    arrhythmia_percent: float = 20,
) -> Pregnancy:
    """Simulate a pregnancy. The same arguments give the same samples, made as they are read.

    A rate is a number, or a function of the time in seconds. `variability` scales the swings of
    both hearts around it. A fetal rate given as a number gets 12 accelerations and 3 decelerations
    an hour by default, and a function none. `fetal_uv` and `maternal_uv` are the R wave's height
    in the first lead, which sees it best; 0 leaves the heart out. `noise_uv` is an RMS.

    `uterine_uv` is the RMS at a contraction's peak. Where there are contractions, decelerations
    come with them, and `deceleration_timing` is "early", "late", "variable" or "mixed".

    `arrhythmia` gives the fetus spells of "fast_run", "halved", "pauses", "bigeminy" or "irregular"
    rhythm. They last about 30 s, and fill `arrhythmia_percent` of the time.
    """
    usual = 0 if callable(fetal_bpm) else 1
    per_hour = {
        rhythm.ACCELERATION: _or(accelerations_per_hour, 12 * usual),
        rhythm.DECELERATION: _or(decelerations_per_hour, 3 * usual),
    }
    _check("the duration in seconds", duration_s, 1, LONGEST_DAYS * 86400)
    _check("the seed", seed, 0, 1e18)
    _check("the number of leads", leads, 1, MAX_LEADS)
    voltages = [fetal_uv, maternal_uv, noise_uv, wander_uv, mains_uv, uterine_uv]
    _check("a voltage in uV", voltages, 0, LARGEST_UV)
    _check("the mains frequency", mains_hz, 15, 80)
    _check("the variability", variability, 0, 5)
    _check("a share of ectopic beats", [fetal_ectopic_percent, maternal_ectopic_percent], 0, 50)
    _check("the number of events an hour", [*per_hour.values(), sum(per_hour.values())], 0, 30)
    _check("the number of contractions an hour", contractions_per_hour, 0, 40)
    _check("the share of an arrhythmia", arrhythmia_percent, 0, 100)
    timings = labour.timings(deceleration_timing)

    # One generator each, so that changing one heart leaves the rest as it was.
    fetus, mother, timing, *directions, surroundings, uterus = np.random.default_rng(seed).spawn(7)
    time_s = np.arange(int(duration_s * TRACE_RATE) + 2) / TRACE_RATE
    contractions = labour.contractions(duration_s, contractions_per_hour, uterus)
    count = round(per_hour.pop(rhythm.DECELERATION) * duration_s / 3600) if contractions else 0
    timed_bpm, timed = labour.decelerations(time_s, contractions, count, timings, uterus)
    event_bpm, marks = rhythm.events(time_s, per_hour, timing, timed)
    marks = [*contractions, *([*timed, *marks] if fetal_uv else [])]
    bpm = _rates("the fetal rate", fetal_bpm, time_s, FETAL_BPM)
    bpm = (bpm + event_bpm + timed_bpm).clip(*FETAL_BPM)
    bpm *= 1 + variability * spectra.noise(len(time_s), spectra.FETAL_RATE, fetus)
    fetal = rhythm.beat(time_s, bpm, fetal_ectopic_percent / 100, fetus)
    if arrhythmia is not None:
        fetal, spells = with_spells(fetal, arrhythmia, arrhythmia_percent / 100, duration_s, fetus)
        marks += spells if fetal_uv else []
    bpm = _rates("the maternal rate", maternal_bpm, time_s, MATERNAL_BPM)
    bpm *= 1 + variability * spectra.noise(len(time_s), spectra.MATERNAL_RATE, mother)
    maternal = rhythm.beat(time_s, bpm, maternal_ectopic_percent / 100, mother)
    parts: list[waveform.Dipole | waveform.Surroundings | waveform.Uterus] = [
        waveform.Dipole(waveform.FETAL_SHAPE, fetal, fetal_uv, directions[0]),
        waveform.Dipole(waveform.MATERNAL_SHAPE, maternal, maternal_uv, directions[1]),
        waveform.Surroundings(noise_uv, wander_uv, mains_uv, mains_hz, surroundings),
    ]
    activity = None
    if contractions:
        strength = uterine_uv * labour.strength(time_s, contractions)
        parts.append(waveform.Uterus(labour.bursts(strength, uterus)))
        activity = Activity(source="ehg", values=strength[:-2], step_s=1 / TRACE_RATE)
    frames = round(duration_s * SAMPLE_RATE)

    def blocks() -> Iterator[Frames]:
        for first in range(0, frames, BLOCK_FRAMES):
            count = min(BLOCK_FRAMES, frames - first)
            microvolts = np.sum([part.render(first, count) for part in parts], axis=0)
            yield to_frames(microvolts[:, :leads] * COUNTS_PER_UV)

    names = tuple(f"Abdomen_{lead}" for lead in range(1, leads + 1))
    return Pregnancy(
        recording=Recording(name="simulated", leads=names, frames=frames, blocks=blocks),
        truth=Beats(
            fetal=_heart(fetal.time_s, duration_s) if fetal_uv else Heart(),
            maternal=_heart(maternal.time_s, duration_s) if maternal_uv else Heart(),
            duration_s=frames / SAMPLE_RATE,
            name="simulated",
            marks=tuple(sorted(marks, key=lambda mark: mark.time_s)),
            activity=activity,
        ),
    )


def _or(value: float | None, default: float) -> float:
    return default if value is None else value


def _rates(what: str, rate: Rate, time_s: Floats, bounds: tuple[int, int]) -> Floats:
    given = [rate(now) for now in time_s.tolist()] if callable(rate) else [rate]
    _check(what, given, *bounds)
    return np.ones_like(time_s) * given


def _check(what: str, values: float | list[float], low: float, high: float) -> None:
    for value in values if isinstance(values, list) else [values]:
        if not low <= value <= high:
            raise FetalbeatError(f"{what} cannot be {value}: give {low:g} to {high:,.0f}")


def _heart(time_s: Floats, duration_s: float) -> Heart:
    """Times are rounded as a detector's are, so that they survive every format."""
    ticks = np.rint(time_s * TICKS_PER_SECOND)
    ticks = ticks[ticks < duration_s * TICKS_PER_SECOND]
    return Heart(
        time_s=ticks / TICKS_PER_SECOND,
        rr_ms=np.diff(ticks, prepend=np.nan) * 1000 / TICKS_PER_SECOND,
        quality=np.full(len(ticks), 100),
    )
