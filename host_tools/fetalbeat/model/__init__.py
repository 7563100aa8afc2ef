"""The data that passes between the host's parts. Each class is checked when it is made."""

from fetalbeat.model.activity import Activity
from fetalbeat.model.beats import Beats, FetalComplex, Heart, Mark
from fetalbeat.model.display import Progress, no_progress
from fetalbeat.model.recording import Frames, Recording
from fetalbeat.model.series import Flags, Floats
from fetalbeat.model.trace import TRACE_RATE, Trace

__all__ = [
    "TRACE_RATE",
    "Activity",
    "Beats",
    "FetalComplex",
    "Flags",
    "Floats",
    "Frames",
    "Heart",
    "Mark",
    "Progress",
    "Recording",
    "Trace",
    "no_progress",
]
