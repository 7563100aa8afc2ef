"""Polar's .hrm: sections of text, with intervals or heart rates under [HRData]."""

import re
from contextlib import suppress
from datetime import datetime
from itertools import chain
from pathlib import Path

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import limits
from fetalbeat.files.read.formats import text
from fetalbeat.files.read.table import Table

EVERY_BEAT, LAPS_ALONE = "238", "204"  # in the place of the seconds between two rates
LARGEST_MIB = 32


def is_polar(head: bytes) -> bool:
    return bool(re.match(rb"\W*\[Params\]", head.replace(b"\0", b""), re.I))


def open_polar(path: Path) -> Table:
    limits.check_size(path, path.stat().st_size, LARGEST_MIB)
    content = "\n".join(chain.from_iterable(text.read_chunks(path)))
    facts = {
        key.lower(): value for key, value in re.findall(r"(?m)^(\w+) ?= ?(\S*)", content)[::-1]
    }
    data, step = re.search(r"(?i)\[HRData\]([^[]*)", content), facts.get("interval", "")
    if (
        not data
        or not data[1].strip()
        or not re.fullmatch(r"[1-9]\d{0,2}", step)
        or step == LAPS_ALONE
    ):
        cause = "is a Polar file without beats or rates under [HRData]"
        raise FetalbeatError(f"{path} {cause}: export it again, with RR intervals")
    cells = [line.split()[0] for line in data[1].splitlines() if line.strip()]  # speed may follow
    table = text.open_lines(path, iter([["rr_ms" if step == EVERY_BEAT else "HR", *cells]]))
    if step != EVERY_BEAT:
        table.columns[0].rate = 1 / int(step)
    with suppress(KeyError, ValueError):
        began = f"{facts['date']} {facts['starttime'].partition('.')[0]}"
        table.start = datetime.strptime(began, "%Y%m%d %H:%M:%S")
    with suppress(KeyError, ValueError):
        hours, minutes, seconds = map(float, facts["length"].split(":"))
        table.duration_s = 3600 * hours + 60 * minutes + seconds
    return table
