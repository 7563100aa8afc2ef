"""The analyses, of beats or a trace, or of anything that they can be read from."""

from fetalbeat.analysis import ctg as cardiotocogram
from fetalbeat.analysis import hrv as variability
from fetalbeat.analysis import rhythm as patterns
from fetalbeat.analysis.ctg import Ctg
from fetalbeat.analysis.hrv import Hrv
from fetalbeat.analysis.rhythm import Rhythm
from fetalbeat.api.reading import read_beats, read_beats_or_trace
from fetalbeat.files.read import Source
from fetalbeat.model import Beats, Progress, Trace, no_progress


def hrv(
    beats: Beats | Source,
    *,
    window_s: float | None = None,
    artefact_percent: float | None = None,
    pnn_ms: float | None = None,
    progress: Progress = no_progress,
) -> Hrv:
    """Measure both hearts over the whole recording, and over successive windows of `window_s`.

    Only sinus intervals count, and none that lies over `artefact_percent` from its neighbours'
    median: by default 20 for the fetus and 30 for the mother. A larger limit is applied alone,
    whatever the rhythm, and 0 keeps all. `pnn_ms` is the x of pNNx: by default 10 for the fetus and
    20 for the mother. No measure reaches across a gap or a rejected beat.
    """
    variability.check_options(window_s, artefact_percent, pnn_ms)
    return variability.hrv(
        _beats(beats),
        window_s=window_s,
        artefact_percent=artefact_percent,
        pnn_ms=pnn_ms,
        progress=progress,
    )


def rhythm(beats: Beats | Source) -> Rhythm:
    """Find both hearts' premature beats, pauses, fast runs, halved rates and irregular stretches.

    It describes patterns, and is no diagnosis. What is odd where the signal was poor is doubt.
    """
    return patterns.rhythm(_beats(beats))


def ctg(
    source: Beats | Trace | Source,
    *,
    guideline: str = "figo",
    weeks: float | None = None,
) -> Ctg:
    """Describe the trace, as a whole and by the hour, and rank its findings. It is no diagnosis.

    `guideline` is "figo" or "nichd". `weeks` is the gestational age; before 32, smaller
    accelerations count for the non-stress test, and under NICHD as events too.
    """
    cardiotocogram.check_options(guideline, weeks)
    if not isinstance(source, Beats | Trace):
        source = read_beats_or_trace(source)
    return cardiotocogram.ctg(source, guideline=guideline, weeks=weeks)


def _beats(source: Beats | Source) -> Beats:
    return source if isinstance(source, Beats) else read_beats(source)
