"""Reading what guests/method.py prints."""

from typing import TYPE_CHECKING

from fetalbeat.model import Progress

if TYPE_CHECKING:
    from fetalbeat_core.units import Beat


class Transcript:
    """Gathers beats, and reports progress, from output that arrives in pieces."""

    def __init__(self, frames: int, progress: Progress) -> None:
        self.beats: list[Beat] = []
        self._frames = frames
        self._progress = progress
        self._partial = b""

    def take(self, output: bytes) -> None:
        *lines, self._partial = (self._partial + output).split(b"\n")
        for line in lines:
            match [int(word) for word in line.split()]:
                case [frames]:
                    self._progress(frames / self._frames)
                case [tick, source, quality, linked]:
                    self.beats.append((tick, source, quality, bool(linked)))
