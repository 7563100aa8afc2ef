"""The files that an emulator is given: the board's sources, a guest script, and samples."""

import re
from pathlib import Path
from typing import BinaryIO

from fetalbeat.board.deploy.build import board_sources
from fetalbeat.model import Recording

_VIPER = re.compile(r"^[ \t]*@micropython\.viper[ \t]*$", re.MULTILINE)


def guest_script(name: str) -> str:
    return (Path(__file__).with_name("guests") / f"{name}.py").read_text("utf-8")


def without_viper(text: str) -> str:
    """WebAssembly has no viper, and on 64 bits viper loads negative words as large positive ones.

    Line numbers stay as they are, so a traceback points into the real source.
    """
    return _VIPER.sub("", text)


def stage_sources(folder: Path) -> Path:
    """Write both of the board's packages into `folder`, with kernels as plain bytecode."""
    for name, text in board_sources().items():
        target = folder / name
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(without_viper(text), "utf-8")
    return folder


def write_samples(recording: Recording, file: BinaryIO) -> None:
    """Interleaved frames of little-endian 32-bit counts."""
    for block in recording.blocks():
        file.write(block.astype("<i4").tobytes())
