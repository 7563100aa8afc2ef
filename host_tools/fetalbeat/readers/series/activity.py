"""The work of the uterus, from a tocogram or from an envelope that fetalbeat exported."""

import re
from collections.abc import Sequence

import numpy as np

from fetalbeat.model import Activity, Floats
from fetalbeat.readers.source import Source

TOCO = re.compile(r"to[ck]o|\b(uc|ua|iup)\d*\b|contraction|wehe", re.I)
ENVELOPE = re.compile(r"ehg.(uv|envelope)", re.I)


def find_activity(names: Sequence[str]) -> int | None:
    fitting = (
        at
        for at, name in enumerate(names)
        if TOCO.search(name.replace("_", " ")) or ENVELOPE.fullmatch(name)
    )
    return next(fitting, None)


def to_activity(name: str, values: Floats, step_s: float) -> Activity:
    if ENVELOPE.fullmatch(name):
        return Activity(source="ehg", values=np.where(values > 0, values, np.nan), step_s=step_s)
    return Activity(source="toco", values=values, step_s=step_s)


def activity_in(source: Source) -> Activity | None:
    if (at := find_activity([channel.name for channel in source.channels])) is None:
        return None
    channel = source.channels[at]
    return to_activity(
        channel.name, np.concatenate(list(source.read([at])))[:, 0], 1 / channel.rate
    )
