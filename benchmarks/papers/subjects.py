"""adfecgdb's five subjects, read once, with each method's beats found once."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from benchmarks.recordings import frames_of, holding
from fetalbeat.detection.beats import detect
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.read import read_recording
from fetalbeat.model import Beats, Frames, Heart, Recording
from fetalbeat.validation.records import read_beat_file
from fetalbeat.validation.run import score, single_leads
from fetalbeat.validation.scores import Score
from fetalbeat_core.methods import DEFAULT_METHOD
from fetalbeat_core.units import SAMPLE_RATE

NAMES = ("r01", "r04", "r07", "r08", "r10")


@dataclass
class Subject:
    """`recording` holds the abdominal leads alone; `scalp` the beats marked on the scalp lead."""

    recording: Recording
    frames: Frames
    scalp: Heart
    _found: dict[tuple[str, int | None], Beats] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.recording.name

    @cached_property
    def truth(self) -> Beats:
        """The mother's beats are not annotated, so they are the default method's."""
        return Beats(
            fetal=self.scalp,
            maternal=self.beats(DEFAULT_METHOD).maternal,
            duration_s=len(self.frames) / SAMPLE_RATE,
            name=self.name,
        )

    def beats(self, method: str, lead: int | None = None) -> Beats:
        if (method, lead) not in self._found:
            recording = self.recording if lead is None else single_leads(self.recording)[lead]
            self._found[method, lead] = detect(recording, method=method)
        return self._found[method, lead]

    def score(self, method: str, lead: int | None = None) -> Score:
        return self.judge(self.beats(method, lead))

    def judge(self, beats: Beats) -> Score:
        return score(beats, self.truth).overall()

    def each_lead(self, method: str) -> list[Score]:
        return [self.score(method, lead) for lead in range(len(self.recording.leads))]


def read_subjects(folder: Path) -> list[Subject]:
    if not folder.is_dir():
        raise FetalbeatError(
            f"{folder} is missing: set FETALBEAT_DATA (docs/reference/validation.md)"
        )
    subjects = []
    for name in NAMES:
        recording = replace(read_recording(folder / f"{name}.edf"), name=name)
        frames = frames_of(recording)
        scalp = read_beat_file(folder / f"{name}.edf.qrs").fetal
        subjects.append(Subject(holding(recording, frames), frames, scalp))
    return subjects
