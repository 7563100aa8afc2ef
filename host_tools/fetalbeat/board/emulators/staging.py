"""Copies of the board's sources for the MicroPython builds that cannot run viper."""

import re
from pathlib import Path

from fetalbeat.board.deploy.sources import board_sources

_VIPER = re.compile(r"^[ \t]*@micropython\.viper[ \t]*$", re.MULTILINE)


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
