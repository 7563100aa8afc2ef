"""The file through which a recording reaches an emulator."""

from typing import BinaryIO

from fetalbeat.model import Recording


def write_samples(recording: Recording, file: BinaryIO) -> None:
    """Interleaved frames of little-endian 32-bit counts."""
    for block in recording.blocks():
        file.write(block.astype("<i4").tobytes())
