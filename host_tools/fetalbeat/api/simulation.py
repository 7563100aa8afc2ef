"""The simulator, with a result that can save itself."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ParamSpec

from fetalbeat import simulator
from fetalbeat.files.paths import PathLike
from fetalbeat.files.write import write_beats
from fetalbeat.files.write.edf import annotations_of, write_recording
from fetalbeat.model import Frames, Progress, no_progress

Options = ParamSpec("Options")


@dataclass(frozen=True, kw_only=True)
class Simulation(simulator.Pregnancy):
    """A simulated `recording`, and its `truth`: the beats, the events and the contractions."""

    def save(self, output: PathLike, *, progress: Progress = no_progress) -> Path:
        """Write X.edf or X.bdf with the truth as annotations, and return its X.beats.csv."""
        passes = 1 if Path(output).suffix.lower() == ".bdf" else 2  # EDF measures its range first
        done = 0

        def blocks() -> Iterator[Frames]:
            nonlocal done
            for block in self.recording.blocks():
                done += len(block)
                progress(min(1, done / (passes * self.recording.frames)))
                yield block

        recording = replace(self.recording, blocks=blocks)
        write_recording(recording, output, annotations=annotations_of(self.truth))
        beside = Path(output).with_suffix(".beats.csv")
        write_beats(self.truth, beside)
        return beside


def _saving(simulate: Callable[Options, simulator.Pregnancy]) -> Callable[Options, Simulation]:
    @functools.wraps(simulate)
    def wrapped(*arguments: Options.args, **options: Options.kwargs) -> Simulation:
        pregnancy = simulate(*arguments, **options)
        return Simulation(recording=pregnancy.recording, truth=pregnancy.truth)

    return wrapped


simulate = _saving(simulator.simulate)
