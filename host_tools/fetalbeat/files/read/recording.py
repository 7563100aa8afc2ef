"""A table's leads as the samples that the board would have taken: chosen, scaled and resampled."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import limits
from fetalbeat.files.read.columns import SIGNALS, Leads, chosen_signals, likely_leads, listed
from fetalbeat.files.read.resampling import BLOCK_FRAMES, resample
from fetalbeat.files.read.table import Column, Table
from fetalbeat.files.read.units import MICROVOLTS, voltage_unit
from fetalbeat.model import Floats, Frames, Recording
from fetalbeat.model.recording import to_frames
from fetalbeat_core.units import COUNTS_PER_UV, FULL_SCALE, MAX_LEADS, SAMPLE_RATE

GLANCE_S = 20
SWING_S = 1.5  # holds a beat of the slowest heart
FLANK_S = 0.02  # spans a QRS's flank, but little of the baseline's wander
LEAST_USUAL_UV = 8  # usual swings span a factor of 1,000, so exactly one unit fits
POSSIBLE_UV = (0.5, 20_000)


def to_recording(
    table: Table, leads: Leads | None, units: str | None, *, is_uterine: bool = False
) -> Recording:
    """The table must be even. Uterine leads may be too slow for an ECG."""
    slowest = limits.SLOWEST_EHG_HZ if is_uterine else limits.SLOWEST_ECG_HZ
    named = ("uterine", "abdominal") if is_uterine else ("abdominal",)
    found = likely_leads(table, slowest, *named) if leads is None else chosen_signals(table, leads)
    if not found and table.rate >= slowest:
        signals = listed(table.having(*SIGNALS))
        raise table.refusal(f"has no abdominal lead: choose from {signals} with --leads")
    glances: dict[Column, tuple[float, float]] = {}
    for lead in found or [max(table.columns, key=lambda column: column.rate)]:
        if not slowest <= lead.rate <= limits.FASTEST_HZ:
            problem = f"is sampled at {lead.rate:g} Hz, outside {slowest} to {limits.FASTEST_HZ:,}"
            raise table.refusal(f"{problem}: give the true rate with --fs, or other --leads")
        glances[lead] = _glance(table, lead)
        if sum(swing > 0 for _, swing in glances.values()) == MAX_LEADS:
            break
    alive_first = sorted(glances, key=lambda lead: not glances[lead][1])
    chosen = [lead for lead in found if lead in alive_first[:MAX_LEADS]]
    duration_s = max(table.length(lead) / lead.rate for lead in chosen)
    if duration_s < limits.SHORTEST_ECG_S:
        raise table.refusal(f"lasts only {duration_s:.2g} s: give its true rate with --fs")
    frames = math.ceil(round(duration_s * SAMPLE_RATE, 6))
    rates = " and ".join(dict.fromkeys(f"{lead.rate:g}" for lead in chosen))
    table.note_choice(f"took {', '.join(lead.label for lead in chosen)} at {rates} Hz", chosen)
    if len(found) > len(chosen):
        table.notes.append(f"the detector takes {MAX_LEADS} leads, which --leads chooses")
        if chosen[0].role not in named:
            table.warn("does not say which leads are abdominal: choose them with --leads")
    levels, swings = np.transpose([glances[lead] for lead in chosen])
    scales = _microvolts(table, chosen, swings, units) * COUNTS_PER_UV
    offsets = np.where(abs(levels * scales) > FULL_SCALE / 2, np.rint(levels * scales), 0)

    def blocks() -> Iterator[Frames]:
        groups = [[c for c in chosen if c.rate == rate] for rate in {c.rate for c in chosen}]
        order = [[lead for group in groups for lead in group].index(lead) for lead in chosen]
        streams = [resample(table.stream(group), group[0].rate, frames) for group in groups]
        gain, offset = (np.tile(row, (BLOCK_FRAMES, 1)) for row in (scales, offsets))  # for speed
        for parts in zip(*streams, strict=True):
            block = np.hstack(parts)[:, order] if groups[1:] else parts[0]
            yield to_frames(block * gain[: len(block)] - offset[: len(block)])

    names = tuple(lead.label for lead in chosen)
    return Recording(
        name=table.path.stem,
        leads=names,
        frames=frames,
        blocks=blocks,
        start=table.start,
        high_pass_hz=max(lead.high_pass_hz for lead in chosen),
    )


def _glance(table: Table, lead: Column) -> tuple[float, float]:
    """The level of a lead's first stretch that is not flat, and the usual height of its QRS."""
    length = int(GLANCE_S * max(lead.rate, limits.SLOWEST_ECG_HZ))
    samples = np.empty(0)
    for first in range(0, lead.rows, lead.block):
        block = table.part(lead, first, min(lead.rows, first + lead.block))
        samples = np.append(samples, block[~np.isnan(block)])
        changes = np.flatnonzero(samples != samples[:1])
        samples = (samples[changes[0] - 1 :] if len(changes) else samples[-1:])[:length]
        if len(samples) == length:
            break
    if len(np.unique(samples)) <= 2:  # unused, or a switch
        return (float(samples[0]) if len(samples) else 0), 0
    is_ecg = lead.rate >= limits.SLOWEST_ECG_HZ
    lag = math.ceil((FLANK_S if is_ecg else SWING_S / 2) * lead.rate)
    steps = abs(samples[lag:] - samples[:-lag])
    parts = np.array_split(steps, max(1, int(len(steps) / (SWING_S * lead.rate))))
    tallest = [top for part in parts if (top := part.max(initial=0))]
    return float(np.median(samples)), float(np.median(tallest or [0]))


def _microvolts(table: Table, leads: Sequence[Column], swings: Floats, units: str | None) -> Floats:
    """Of a stored unit in each lead: by `units`, by the file, or else by the size of the signal."""
    stated = [voltage_unit(lead.unit) for lead in leads]
    if units:
        stated = [voltage_unit(unit) for unit in units.split(",")]
        if None in stated or len(stated) not in (1, len(leads)):
            cure = f"give V, mV or uV, once or for each of the {len(leads)} leads"
            raise FetalbeatError(f"--units {units} does not fit a recording: {cure}")
        stated *= len(leads) // len(stated)

    def fitting(swing: float) -> str:
        return ["V", *(u for u, scale in MICROVOLTS.items() if swing * scale >= LEAST_USUAL_UV)][-1]

    def is_possible(swing: float, unit: str) -> bool:
        return not swing or POSSIBLE_UV[0] <= swing * MICROVOLTS[unit] <= POSSIBLE_UV[1]

    unstated = sorted(s for s, unit in zip(swings, stated, strict=True) if s and not unit)
    common = fitting(unstated[len(unstated) // 2]) if unstated else "uV"
    chosen = []
    for lead, swing, unit in zip(leads, swings, stated, strict=True):
        chosen.append(unit := unit or (common if is_possible(swing, common) else fitting(swing)))
        if not is_possible(swing, unit) and lead.rate >= limits.SLOWEST_ECG_HZ:
            doubt = f"swings by {swing:.3g} {unit} in {lead.label}, as no ECG does"
            table.warn(f"{doubt}. If that unit is wrong, give the true one with --units")
    if None in stated:
        shown = ", ".join(chosen) if len(set(chosen)) > 1 else chosen[0]
        table.notes.append(f"{shown} by the signal's size, which --units overrules")
    return np.array([MICROVOLTS[unit] for unit in chosen])
