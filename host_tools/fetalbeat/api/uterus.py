"""Contractions from whatever holds uterine activity."""

from fetalbeat.analysis.contractions import Contractions, find_contractions
from fetalbeat.detection import uterine_activity
from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import PathLike
from fetalbeat.files.read import read_activity
from fetalbeat.model import Activity, Beats, Recording, Trace


def contractions(source: Activity | Beats | Trace | Recording | PathLike) -> Contractions:
    """Find the contractions in a tocogram, in electrode leads at 4 Hz or more, or in a log.

    To choose leads, pass the result of `read_activity`.
    """
    if not isinstance(source, Activity | Beats | Trace | Recording):
        source = read_activity(source)
    if isinstance(source, Recording):
        source = uterine_activity(source)
    activity = source if isinstance(source, Activity) else source.activity
    if activity is None:
        raise FetalbeatError(
            "there is no uterine activity in this input: give a tocogram, electrode leads or a log"
        )
    return find_contractions(activity)
