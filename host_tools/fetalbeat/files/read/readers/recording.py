"""A table's leads as the samples that the board would have taken: chosen, scaled and resampled."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import limits
from fetalbeat.files.read.evidence import likeness
from fetalbeat.files.read.evidence.clues import Clues, listed
from fetalbeat.files.read.resampling import BLOCK_FRAMES, resample
from fetalbeat.files.read.units import MICROVOLTS, OTHER, may_be_voltage, voltage_unit
from fetalbeat.files.read.weighing.plan import LEADS, SIGNALS, Plan, renaming
from fetalbeat.files.read.weighing.timeline import Timeline
from fetalbeat.model import Floats, Frames, Recording
from fetalbeat.model.recording import to_frames
from fetalbeat_core.units import COUNTS_PER_UV, FULL_SCALE, MAX_LEADS, SAMPLE_RATE

LEAST_USUAL_UV = 8  # usual swings span a factor of 1,000, so exactly one unit fits


def to_recording(plan: Plan, timeline: Timeline, *, is_uterine: bool = False) -> Recording:
    """Uterine leads may be too slow for an ECG."""
    table, rate_of = plan.table, timeline.rate_of
    glances = _choose(plan, timeline, is_uterine=is_uterine)
    chosen = list(glances)
    duration_s = max(timeline.length(lead) / rate_of(lead) for lead in chosen)
    if duration_s < limits.SHORTEST_ECG_S:
        raise table.refusal(f"lasts only {duration_s:.2g} s: give its true rate with --fs")
    frames = math.ceil(round(duration_s * SAMPLE_RATE, 6))
    rates = list(dict.fromkeys(map(rate_of, chosen)))
    names, shown = tuple(lead.label for lead in chosen), " and ".join(f"{r:g}" for r in rates)
    plan.note_choice(f"took {', '.join(names)} at {shown} Hz", chosen)
    levels, swings = np.transpose(list(glances.values()))
    is_ecg = min(rates) >= limits.SLOWEST_ECG_HZ
    scales = _microvolts(plan, chosen, swings, is_ecg=is_ecg) * COUNTS_PER_UV
    offsets = np.where(abs(levels * scales) > FULL_SCALE / 2, np.rint(levels * scales), 0)

    def blocks() -> Iterator[Frames]:
        groups = [[lead for lead in chosen if rate_of(lead) == rate] for rate in rates]
        order = [[lead for group in groups for lead in group].index(lead) for lead in chosen]
        streams = [resample(timeline.stream(group), rate_of(group[0]), frames) for group in groups]
        gain, offset = (np.tile(row, (BLOCK_FRAMES, 1)) for row in (scales, offsets))  # for speed
        for parts in zip(*streams, strict=True):
            block = np.hstack(parts)[:, order] if groups[1:] else parts[0]
            yield to_frames(block * gain[: len(block)] - offset[: len(block)])

    return Recording(
        name=table.name,
        leads=names,
        frames=frames,
        blocks=blocks,
        start=timeline.start,
        high_pass_hz=max(lead.column.high_pass_hz for lead in chosen),
    )


def _choose(
    plan: Plan, timeline: Timeline, *, is_uterine: bool
) -> dict[Clues, tuple[float, float]]:
    """Up to four leads, the live ones first, each with its level and its swing."""
    table, given = plan.table, plan.chosen()
    slowest = limits.SLOWEST_EHG_HZ if is_uterine else limits.SLOWEST_ECG_HZ
    named = ("uterine", "abdominal") if is_uterine else ("abdominal",)
    found = given or _likely(plan, timeline, slowest, named)
    if not found and timeline.rate >= slowest:
        signals = listed(plan.having(*SIGNALS))
        raise table.refusal(f"has no abdominal lead: choose from {signals} with --leads")
    glances: dict[Clues, tuple[float, float]] = {}
    for lead in found or [max(plan.columns, key=timeline.rate_of)]:
        if not slowest <= (rate := timeline.rate_of(lead)) <= limits.FASTEST_HZ:
            problem = f"is sampled at {rate:g} Hz, outside {slowest} to {limits.FASTEST_HZ:,}"
            raise table.refusal(f"{problem}: give the true rate with --fs, or other --leads")
        glances[lead] = lead.glance(rate)
        if sum(swing > 0 for _, swing in glances.values()) == MAX_LEADS:
            break
    alive_first = sorted(glances, key=lambda lead: not glances[lead][1])
    chosen = [lead for lead in found if lead in alive_first[:MAX_LEADS]]
    if len(found) > len(chosen):
        table.notes.append(f"the detector takes {MAX_LEADS} leads, which --leads chooses")
    if not given and chosen[0].role not in named:
        unnamed = [lead.label for lead in chosen if not _is_marked(lead)]
        if len(found) > len(chosen):
            table.warn("does not say which leads are abdominal: choose them with --leads")
        elif 0 < len(unnamed) < len(chosen):
            table.warn(f"is taken to hold ECG in {', '.join(unnamed)} too. If not, give --leads")
        elif is_uterine and len(chosen) == 1 and timeline.rate < limits.SLOWEST_ECG_HZ:
            cure = f"If it is a tocogram, give {renaming(chosen[0], 'toco')}"
            table.warn(f"is taken to hold an electrode in {chosen[0].label}. {cure}")
    return {lead: glances[lead] for lead in chosen}


def _likely(plan: Plan, timeline: Timeline, slowest: float, named: Sequence[str]) -> list[Clues]:
    """Those of the first of the `named` roles that there is, or else all that could be leads."""
    fast = [column for column in plan.having(*LEADS) if timeline.rate_of(column) >= slowest]
    for role in named:
        found = [c for c in fast if c.role == role and not OTHER.fullmatch(c.unit)]
        if found and (found == fast or any(c.glance(timeline.rate_of(c))[1] for c in found)):
            return found
    possible = [column for column in fast if may_be_voltage(column.unit)]
    marked = list(filter(_is_marked, possible))
    if len(marked) >= MAX_LEADS:
        return marked
    # A column without a name, beside one that has a name, must show a heartbeat.
    if marked and len(marked) < len(possible) and slowest >= limits.SLOWEST_ECG_HZ:
        return [
            c for c in possible if c in marked or any(_beats_with(c, m, timeline) for m in marked)
        ]
    # A program that gives samples with their unit means them, whatever their headings are.
    is_meant = plan.table.is_frame and plan.options.units and timeline.rate >= slowest
    return possible or (plan.having(*SIGNALS) if is_meant else [])


def _beats_with(column: Clues, lead: Clues, timeline: Timeline) -> bool:
    rate = timeline.rate_of(lead)
    return timeline.rate_of(column) != rate or likeness.may_be_lead(
        column.opening, lead.opening, rate
    )


def _is_marked(column: Clues) -> bool:
    return column.role != "unknown" or bool(voltage_unit(column.unit))


def _microvolts(plan: Plan, leads: Sequence[Clues], swings: Floats, *, is_ecg: bool) -> Floats:
    """Of a stored unit in each lead: by --units, by the file, or else by the size of the signal."""
    table, units = plan.table, plan.options.units
    plan.options.heed("units")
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
        low, high = limits.POSSIBLE_UV
        return not swing or low <= swing * MICROVOLTS[unit] <= high

    unstated = sorted(s for s, unit in zip(swings, stated, strict=True) if s and not unit)
    common = fitting(unstated[len(unstated) // 2]) if unstated else "uV"
    chosen = []
    for lead, swing, unit in zip(leads, swings, stated, strict=True):
        chosen.append(unit := unit or (common if is_possible(swing, common) else fitting(swing)))
        if not is_possible(swing, unit) and is_ecg:
            doubt = f"swings by {swing:.3g} {unit} in {lead.label}, as no ECG does"
            table.warn(f"{doubt}. If that unit is wrong, give the true one with --units")
    if None in stated:
        shown = ", ".join(chosen) if len(set(chosen)) > 1 else chosen[0]
        table.notes.append(f"{shown} by the signal's size, which --units overrules")
    return np.array([MICROVOLTS[unit] for unit in chosen])
