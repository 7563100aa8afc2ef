"""Watching a board while it records, and saving its waveform."""

import logging
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path
from time import monotonic
from typing import BinaryIO

import numpy as np

from fetalbeat.board.link.client import Connection, Status, connect
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import PathLike, atomic_output
from fetalbeat.model import Floats, Frames, Mark, Recording
from fetalbeat_core import link
from fetalbeat_core.units import COUNTS_PER_UV, INVALID, SAMPLE_RATE

logger = logging.getLogger(__name__)

EVERY_S = 1.0
END_STATES = ("finished", "stopped", "flash full", "battery low")


def live(
    show: Callable[[Status], object],
    *,
    port: str | None = None,
    seconds: float | None = None,
    raw: PathLike | None = None,
    samples: Callable[[float, Floats], object] | None = None,
) -> None:
    """Call `show` once a second, until Ctrl-C, the end of `seconds`, or the recording's end.

    `raw` is an .edf or .bdf file for the waveform. It is written even if the link breaks.
    `samples` is called with each piece of the waveform as it comes: its time in the running log in
    seconds, and its samples by leads at 500 Hz in uV, with NaN for a gap. Pieces can be lost.
    """
    if raw and Path(raw).suffix.lower() not in (".edf", ".bdf"):
        raise FetalbeatError(f"cannot save a waveform as {raw}: end its name in .edf or .bdf")
    failure = None
    with connect(port) as board, ExitStack() as stack:
        status = board.status()
        if status.state in END_STATES:
            raise FetalbeatError(
                f"the board is not recording ({status.state}): see to that and run "
                "fetalbeat start; "
                "a virtual board needs --realtime"
            )
        if raw:
            output = stack.enter_context(atomic_output(raw))
            waveform = _Waveform(stack.enter_context(tempfile.TemporaryFile()), status.leads)

        def take(body: bytes) -> None:
            first = int.from_bytes(body[:4], "little")
            if raw:
                waveform.add(first, body[4:])
            if samples:
                counts = np.frombuffer(body[4:], "<i4").reshape(-1, status.leads)
                uv = np.where(counts == INVALID, np.nan, counts / COUNTS_PER_UV)
                samples(first / SAMPLE_RATE, uv)

        if raw or samples:
            board.transport.on_samples = take
        try:
            with suppress(KeyboardInterrupt):
                _watch(board, show, seconds)
        except (FetalbeatError, OSError) as error:
            failure = error
        if raw or samples:
            with suppress(FetalbeatError):
                board.transport.send(link.SAMPLES)
        if raw:
            waveform.save(output)
    if failure:
        raise failure


def _watch(board: Connection, show: Callable[[Status], object], seconds: float | None) -> None:
    due = monotonic()
    end = due + (float("inf") if seconds is None else seconds)
    while monotonic() < end:
        status = board.status(set_clock=False)
        show(status)
        if status.state in END_STATES:
            return
        if board.transport.on_samples:
            board.transport.send(link.SAMPLES, count=1)
        due = max(due + EVERY_S, monotonic() + EVERY_S / 2)
        board.transport.listen(min(due, end) - monotonic())


class _Waveform:
    """Frames in a scratch file. What the link loses stays a gap, so that time stays true."""

    def __init__(self, file: BinaryIO, leads: int) -> None:
        self._file = file
        self._leads = leads
        self._frames = 0
        self._last = self._next = -1  # by the board's count: the last reply's start and its end
        self._start: datetime | None = None
        self._marks: list[Mark] = []

    def add(self, first: int, samples: bytes) -> None:
        if first == self._last:
            return
        if self._start is None:
            self._start = datetime.now().replace(microsecond=0)
        elif first < self._next:
            self._marks.append(Mark(kind="restart", time_s=self._frames / SAMPLE_RATE))
        elif missing := first - self._next:
            self._marks.append(
                Mark(
                    kind="gap", time_s=self._frames / SAMPLE_RATE, duration_s=missing / SAMPLE_RATE
                )
            )
            self._write(np.full(missing * self._leads, INVALID, "<i4").tobytes())
        self._last, self._next = first, first + self._write(samples)

    def save(self, output: Path) -> None:
        from fetalbeat.files.write.edf import write_recording

        if not self._frames:
            raise FetalbeatError("no samples came from the board: see fetalbeat status")
        if self._marks:
            logger.warning("The waveform has %d breaks, which are marked.", len(self._marks))
        recording = Recording(
            name=output.stem,
            leads=tuple(f"Abdomen_{lead + 1}" for lead in range(self._leads)),
            frames=self._frames,
            blocks=self._blocks,
            start=self._start,
        )
        write_recording(recording, output, annotations=self._marks)

    def _write(self, samples: bytes) -> int:
        self._file.write(samples)
        self._frames = self._file.tell() // (4 * self._leads)
        return len(samples) // (4 * self._leads)

    def _blocks(self) -> Iterator[Frames]:
        self._file.seek(0)
        size = 4 * self._leads
        for first in range(0, self._frames, 1 << 16):
            data = self._file.read(size * min(1 << 16, self._frames - first))
            yield np.frombuffer(data, "<i4").reshape(-1, self._leads)
