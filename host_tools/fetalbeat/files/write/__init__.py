"""Beats in the formats that other programs read."""

from dataclasses import replace
from pathlib import Path

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.log import encode_log
from fetalbeat.files.paths import PathLike, atomic_output
from fetalbeat.files.write import edf, physionet, text
from fetalbeat.model import Beats, Heart

# The first ending that fits names the format.
ENDINGS = {
    ".trace.csv": "trace",
    ".csv": "beats",
    ".txt": "rr",
    ".rr": "rr",
    ".atr": "wfdb",
    ".qrs": "wfdb",
    ".fqrs": "wfdb",
    ".mqrs": "wfdb",
    ".edf": "edf",
    ".fbl": "log",
}
FORMATS = tuple(dict.fromkeys(ENDINGS.values()))
HEARTS = ("fetal", "maternal")
HEART_BY_ENDING = {".qrs": "fetal", ".fqrs": "fetal", ".mqrs": "maternal"}


def write_beats(
    beats: Beats, output: PathLike, *, format: str | None = None, heart: str | None = None
) -> None:
    format, heart = choose_format(output, format), choose_heart(output, heart)
    if heart == "fetal":
        beats = replace(beats, maternal=Heart())
    elif heart == "maternal":
        beats = replace(beats, fetal=Heart())
    with atomic_output(output) as scratch:
        if format == "beats":
            text.write_beats(beats, scratch)
        elif format == "trace":
            text.write_trace(beats, scratch)
        elif format == "rr":
            text.write_intervals(beats, heart or "fetal", scratch)
        elif format == "wfdb":
            physionet.write_annotations(beats, scratch, with_marks=not heart)
        elif format == "edf":
            edf.write_rates(beats, scratch)
        else:
            scratch.write_bytes(encode_log(beats))


def choose_format(output: PathLike, format: str | None = None) -> str:
    """Name the format, or refuse. Call it before long work, so that a slip costs no time."""
    if format is not None:
        if format not in FORMATS:
            raise FetalbeatError(f"there is no format {format!r}: choose from {', '.join(FORMATS)}")
        return format
    for ending, named in ENDINGS.items():
        if Path(output).name.lower().endswith(ending):
            return named
    raise FetalbeatError(f"cannot tell the format of {output}: end it in {', '.join(ENDINGS)}")


def choose_heart(output: PathLike, heart: str | None) -> str | None:
    """Name the one heart to write, None for both, or refuse."""
    if heart not in (*HEARTS, None):
        raise FetalbeatError(f"there is no heart {heart!r}: choose {' or '.join(HEARTS)}")
    return heart or HEART_BY_ENDING.get(Path(output).suffix.lower())
