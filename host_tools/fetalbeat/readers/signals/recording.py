"""A file's channels as a `Recording`: chosen, scaled and resampled."""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fetalbeat.errors import FetalbeatError
from fetalbeat.model import Floats, Frames, Recording
from fetalbeat.readers import limits
from fetalbeat.readers.signals.leads import Leads, abdominal_leads, named_leads
from fetalbeat.readers.signals.resample import resample
from fetalbeat.readers.signals.scale import choose_scales, measure_swing
from fetalbeat.readers.source import Source
from fetalbeat_core.units import COUNTS_PER_UV, FULL_SCALE, INVALID, MAX_LEADS, SAMPLE_RATE

logger = logging.getLogger(__name__)

GLANCE_S = 20


@dataclass(frozen=True)
class _Glance:
    """A lead's first stretch that is not flat, in the file's units."""

    level: float = 0.0
    swing: float = 0.0


def to_recording(source: Source, *, leads: Leads | None, units: str | None) -> Recording:
    source = _all_named(source)
    if leads is None:
        candidates = abdominal_leads(source)
        glances = _first_four_alive(source, candidates)
    else:
        candidates = named_leads(source.path, [each.name for each in source.channels], leads)
        glances = {lead: _glance(source, lead) for lead in candidates}
    chosen = list(glances)
    channels = [source.channels[lead] for lead in chosen]
    duration_s = max(channel.samples / channel.rate for channel in channels)
    limits.check_duration(source.path, duration_s)
    if duration_s < limits.SHORTEST_ECG_S:
        raise FetalbeatError(
            f"{source.path} lasts only {duration_s:.2g} s as an ECG: give its true rate with --fs"
        )
    frames = math.ceil(round(duration_s * SAMPLE_RATE, 6))
    _announce(source, chosen, more=len(candidates) > len(chosen))
    swings = [glance.swing for glance in glances.values()]
    scales = choose_scales(source, chosen, swings, units) * COUNTS_PER_UV
    levels = np.rint([glance.level for glance in glances.values()] * scales)
    offsets = np.where(abs(levels) > FULL_SCALE / 2, levels, 0)

    def blocks() -> Iterator[Frames]:
        for block in _resampled(source, chosen, frames):
            yield to_frames(block * scales - offsets)

    return Recording(
        name=source.path.stem,
        leads=tuple(channel.name for channel in channels),
        frames=frames,
        blocks=blocks,
        start=source.start,
    )


def to_uterine_recording(source: Source, *, leads: Leads | None, units: str | None) -> Recording:
    """Electrode leads that may be too slow for an ECG."""
    names = [channel.name for channel in source.channels]
    if leads is not None:
        chosen = named_leads(source.path, names, leads)
    else:
        chosen = [at for at, name in enumerate(names) if re.fullmatch(r"ehg.?\d*", name, re.I)]
        chosen = (chosen or abdominal_leads(source))[:MAX_LEADS]
    channels = [source.channels[at] for at in chosen]
    frames = math.ceil(round(max(each.samples / each.rate for each in channels) * SAMPLE_RATE, 6))
    scales = choose_scales(source, chosen, [0] * len(chosen), units) * COUNTS_PER_UV
    return Recording(
        name=source.path.stem,
        leads=tuple(channel.name for channel in channels),
        frames=frames,
        blocks=lambda: (to_frames(block * scales) for block in _resampled(source, chosen, frames)),
        start=source.start,
    )


def to_frames(counts: Floats) -> Frames:
    """Round and clip as the board's converter would."""
    whole = np.rint(counts).clip(-FULL_SCALE, FULL_SCALE)
    whole[np.isnan(whole)] = INVALID
    return whole.astype(np.int32, order="C")


def _all_named(source: Source) -> Source:
    channels = [
        replace(channel, name=channel.name or f"Lead {at}")
        for at, channel in enumerate(source.channels, 1)
    ]
    return replace(source, channels=channels)


def _first_four_alive(source: Source, candidates: Sequence[int]) -> dict[int, _Glance]:
    glances: dict[int, _Glance] = {}
    for lead in candidates:
        glances[lead] = _glance(source, lead)
        if sum(glance.swing > 0 for glance in glances.values()) == MAX_LEADS:
            break
    best = sorted(glances, key=lambda lead: not glances[lead].swing)[:MAX_LEADS]
    return {lead: glances[lead] for lead in sorted(best)}


def _glance(source: Source, lead: int) -> _Glance:
    channel = source.channels[lead]
    if not limits.SLOWEST_ECG_HZ <= channel.rate <= limits.FASTEST_HZ:
        raise FetalbeatError(
            f"{channel.name} of {source.path} is sampled at {channel.rate:g} Hz, outside "
            f"{limits.SLOWEST_ECG_HZ} to {limits.FASTEST_HZ:,}: give the true rate with --fs, "
            "or other --leads"
        )
    length = int(GLANCE_S * channel.rate)
    samples = np.empty(0)
    for block in source.read([lead]):
        samples = np.append(samples, block[np.isfinite(block)])
        changes = np.flatnonzero(samples != samples[:1])
        samples = samples[changes[0] - 1 :] if len(changes) else samples[-1:]
        if len(samples) >= length:
            break
    if not len(samples):
        return _Glance()
    samples = samples[:length]
    return _Glance(float(np.median(samples)), measure_swing(samples, channel.rate))


def _resampled(source: Source, leads: Sequence[int], frames: int) -> Iterator[Floats]:
    groups: dict[float, list[int]] = {}
    for lead in leads:
        groups.setdefault(source.channels[lead].rate, []).append(lead)
    grouped = [lead for group in groups.values() for lead in group]
    order = [grouped.index(lead) for lead in leads]
    streams = [resample(source.read(group), rate, frames) for rate, group in groups.items()]
    for parts in zip(*streams, strict=True):
        yield np.hstack(parts)[:, order]


def _announce(source: Source, chosen: Sequence[int], *, more: bool) -> None:
    taken = [source.channels[lead] for lead in chosen]
    left = [channel.name for at, channel in enumerate(source.channels) if at not in chosen]
    rates = " and ".join(dict.fromkeys(f"{channel.rate:g}" for channel in taken))
    notice = f"{source.path.name}: took {', '.join(c.name for c in taken)} at {rates} Hz"
    if left:
        notice += f"; left out {', '.join(left[:8])}{' and more' if left[8:] else ''}"
    if more:
        notice += f" (the detector takes {MAX_LEADS} leads: choose them with --leads)"
    logger.info("%s.", notice)
