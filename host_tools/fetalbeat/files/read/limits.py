"""What the readers accept. Each limit lies well above real use, and is checked before long work."""

from pathlib import Path

from fetalbeat.errors import FetalbeatError
from fetalbeat.model.recording import LONGEST_DAYS

SHORTEST_ECG_S = 1
MOST_CHANNELS = 512
POSSIBLE_UV = (0.5, 20_000)  # of an ECG's swing
USUAL_FETUS_MS = (333, 600)  # between two beats
SLOWEST_ECG_HZ = 100
SLOWEST_EHG_HZ = 4
FASTEST_HZ = 20_000
LARGEST_TEXT_MIB = 16 * 1024
LARGEST_UNSTREAMED_MIB = 1024
LARGEST_PACKED_MIB = 256  # of 16-bit samples that are loaded whole, or of a sheet's XML
LONGEST_LINE = 16 << 20
MOST_SERIES_ROWS = 5_000_000
MOST_BACK_ROWS = 25  # by which a clock may step back


def check_duration(path: Path, duration_s: float) -> None:
    if not duration_s <= LONGEST_DAYS * 86400:
        raise FetalbeatError(
            f"{path} claims to last {duration_s / 86400:,.1f} days, and the limit is "
            f"{LONGEST_DAYS}: split it, or mend its header or its times"
        )


def check_channels(path: Path, count: int) -> None:
    if count > MOST_CHANNELS:
        raise FetalbeatError(
            f"{path} has {count:,} channels, and the limit is {MOST_CHANNELS}: save fewer"
        )


def check_size(path: Path, size: int, largest_mib: int = LARGEST_UNSTREAMED_MIB) -> None:
    if size > largest_mib << 20:
        raise FetalbeatError(
            f"{path} holds {size >> 20:,} MiB, and the limit for its format is {largest_mib:,}: "
            "split it, or save it as EDF"
        )


def check_unpacked(path: Path, size: int, largest_mib: int, part: str = "it") -> None:
    if size > largest_mib << 20:
        raise FetalbeatError(
            f"{path} is too large, as {part} unpacks to {size >> 20:,} MiB and the limit is "
            f"{largest_mib:,}: split it, or save it as CSV"
        )


def check_rows(path: Path, rows: int) -> None:
    if rows > MOST_SERIES_ROWS:
        raise FetalbeatError(
            f"{path} spans {rows:,} rows, and the limit for beats and rates is "
            f"{MOST_SERIES_ROWS:,}: split it, or if it is an ECG, give its rate with --fs"
        )
