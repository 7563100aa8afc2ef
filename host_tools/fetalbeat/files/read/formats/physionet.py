"""WFDB records."""

import bisect
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from fetalbeat.errors import FetalbeatError, blaming
from fetalbeat.files.read import limits
from fetalbeat.files.read.table import Column, Table, of_arrays
from fetalbeat.model import Floats

CHUNK_FRAMES = 1 << 17
LARGEST_HEADER_MIB = 4


def find_header(path: Path) -> Path | None:
    """The header of the record that `path` names by its header, its signal file or its name."""
    if path.suffix == ".hea" or (path.exists() and path.suffix.lower() in (".dat", ".mat")):
        header = path.with_suffix(".hea")
    else:
        header = Path() if path.exists() else Path(f"{path}.hea")
    return header if header.is_file() else None


def record_files(header: Path) -> list[Path]:
    names = {line.split()[0].decode("ascii", "ignore") for line in _signal_lines(header)}
    return [header, *(header.parent / name for name in sorted(names))]


def open_wfdb(header: Path) -> Table:
    lines, stated = _signal_lines(header), _call("rdheader", header)
    if not stated.n_sig or not stated.fs > 0:
        raise FetalbeatError(f"{header} lists no signal or no sampling rate: mend its first line")
    limits.check_channels(header, stated.n_sig)
    limits.check_duration(header, (stated.sig_len or 0) / stated.fs)
    if not stated.sig_len:  # wfdb reads a record of unstated length only as a whole
        size = sum(file.stat().st_size for file in record_files(header) if file.exists())
        limits.check_size(header, size, limits.LARGEST_PACKED_MIB)

    def signals(first: int, last: int | None, channels: list[int] | None = None) -> Any:
        part = {"sampfrom": first, "sampto": last, "channels": channels}
        return _call("rdrecord", header, smooth_frames=False, **part)

    def is_missing(frame: int) -> bool:
        with suppress(FetalbeatError):
            return not signals(frame, frame + 1)
        return True

    def read(chosen: Sequence[Column], first: int, last: int) -> Floats:
        count = opening.samps_per_frame[chosen[0].at]
        chunk = signals(first // count, -(-last // count), [column.at for column in chosen])
        return np.stack(chunk.e_p_signal, axis=1)[first % count :][: last - first]

    opening = signals(0, 1 if stated.sig_len else None)
    frames = stated.sig_len or opening.sig_len
    if stated.sig_len and is_missing(frames - 1):
        frames = bisect.bisect_left(range(frames), True, key=is_missing)
    # wfdb drops what is not ASCII, and so would read the V after a micro sign as volts.
    micro = {at for at, line in enumerate(lines) if re.search(rb"/[\x80-\xff]+[Vv]\b", line)}
    columns = [
        Column(
            name=opening.sig_name[at] or "",
            unit="uV" if at in micro else opening.units[at] or "",
            rows=frames * count,
            rate=stated.fs * count,
            at=at,
            block=CHUNK_FRAMES * count,
        )
        for at, count in enumerate(opening.samps_per_frame)
    ]
    table = Table(path=header, columns=columns, read=read)
    if not stated.sig_len:
        table = of_arrays(header, columns, opening.e_p_signal)
    table.is_timed, table.start = True, stated.base_datetime
    table.warn_if_cut(frames / stated.fs, (stated.sig_len or 0) / stated.fs)
    return table


def _signal_lines(header: Path) -> list[bytes]:
    limits.check_size(header, header.stat().st_size, LARGEST_HEADER_MIB)
    lines = [line.strip() for line in header.read_bytes().splitlines()]
    return [line for line in lines if line and not line.startswith(b"#")][1:]


def _call(function: str, header: Path, **options: object) -> Any:
    try:
        with blaming(f"{header} is no sound WFDB record: fetch or write it again"):
            import wfdb

            return getattr(wfdb, function)(str(header.absolute().with_suffix("")), **options)
    except FileNotFoundError as error:
        name = Path(error.filename).name
        raise FetalbeatError(f"{header} needs {name}: put that file beside it") from error
