"""The rhythm of both hearts, beat by beat. docs/reference/analysis.md has the rules."""

import numpy as np

from fetalbeat.analysis.loss import WELL_SEEN_PERCENT
from fetalbeat.analysis.results import CannotTellError, Measurements, require
from fetalbeat.analysis.rhythm import limits
from fetalbeat.analysis.rhythm.labels import Label, Labels, label
from fetalbeat.analysis.rhythm.result import RUN_LABELS, HeartRhythm, Rhythm, Run
from fetalbeat.analysis.rhythm.runs import APART_S
from fetalbeat.model import Beats, Floats
from fetalbeat.model.series import edges, sums

__all__ = ["HeartRhythm", "Rhythm", "Run", "rhythm"]

LEAST_INTERVALS = 10
WHOLE_INTERVALS = 0.15  # a pause this near to a multiple of the sinus interval


def rhythm(beats: Beats) -> Rhythm:
    return Rhythm(
        fetal=_describe(label(beats.fetal, limits.FETAL), beats.duration_s),
        maternal=_describe(label(beats.maternal, limits.MATERNAL), beats.duration_s),
        duration_s=beats.duration_s,
    )


def _describe(labels: Labels, duration_s: float) -> HeartRhythm:
    heart, found = labels.heart, Measurements()
    seen = ~labels.are(Label.UNKNOWN, Label.DOUBT)

    def seconds(kind: Label) -> float:
        return float(heart.rr_ms[labels.are(kind)].sum()) / 1000

    seen_s = float(heart.rr_ms[seen].sum()) / 1000
    whole_s = max(duration_s, seen_s + seconds(Label.DOUBT)) or 1
    seen_percent = 100 * seen_s / whole_s

    def sure(count: int) -> int:
        """What was found stands, but "none" needs a rhythm that was seen well."""
        if not count:
            require(seen.sum(), LEAST_INTERVALS, "intervals")
            if seen_percent < WELL_SEEN_PERCENT:
                raise CannotTellError(
                    f"the rhythm was seen for {int(seen_percent)} % of the time, "
                    f"and {WELL_SEEN_PERCENT} % is needed"
                )
        return count

    premature, pauses = labels.are(Label.PREMATURE), labels.are(Label.PAUSE)
    spanned = heart.rr_ms[pauses] / labels.usual_ms[pauses]
    possibly_missed = heart.time_s[pauses][np.abs(spanned - spanned.round()) <= WHOLE_INTERVALS]
    runs = _runs(labels)
    with found.taking("sinus_percent") as store:
        require(seen.sum(), LEAST_INTERVALS, "intervals")
        store(100 * seconds(Label.SINUS) / seen_s)
    with found.taking("premature_beats", "premature_per_minute") as store:
        store(count := sure(int(premature.sum())), 60 * count / seen_s)
    with found.taking("pauses", "possibly_missed") as store:
        store(sure(int(pauses.sum())), len(possibly_missed))
    for kind, key in zip(
        RUN_LABELS, ("fast_runs", "halved_runs", "irregular_stretches"), strict=True
    ):
        with found.taking(key, f"{kind}_percent") as store:
            count = sure(sum(run.kind == kind for run in runs))
            store(count, 100 * seconds(RUN_LABELS[kind]) / seen_s)
    if pauses.any():
        found.fields["longest_pause_s"] = float(heart.rr_ms[pauses].max()) / 1000
    else:
        found.fields["missing"]["longest_pause_s"] = "none found"
    if fast := [run.end_s - run.start_s for run in runs if run.kind == "fast_run"]:
        bpm = 60 * int(labels.are(Label.FAST).sum()) / seconds(Label.FAST)
        found.fields |= {"longest_fast_run_s": max(fast), "fast_run_bpm": bpm}
    else:
        found.fields["missing"] |= dict.fromkeys(
            ("longest_fast_run_s", "fast_run_bpm"), "none found"
        )
    return HeartRhythm(
        beats=len(heart),
        seen_percent=seen_percent,
        doubt_percent=100 * seconds(Label.DOUBT) / whole_s,
        premature_s=tuple(heart.time_s[premature].tolist()),
        pauses_s=tuple(heart.time_s[pauses].tolist()),
        possibly_missed_s=tuple(possibly_missed.tolist()),
        episodes=runs,
        labels=labels,
        **found.fields,
    )


def _runs(labels: Labels) -> tuple[Run, ...]:
    """A run goes on through a short gap."""
    seen = ~labels.are(Label.UNKNOWN, Label.DOUBT)
    end_s: Floats = labels.heart.time_s[seen]
    rr_s: Floats = labels.heart.rr_ms[seen] / 1000
    found = []
    for kind, own in RUN_LABELS.items():
        starts, stops = edges(labels.codes[seen] == own, np.diff(end_s, prepend=0) > APART_S)
        columns = (
            np.maximum(end_s[starts] - rr_s[starts], 0),
            end_s[stops - 1],
            stops - starts,
            60 * (stops - starts) / sums(rr_s, starts, stops),
        )
        found += [
            Run(kind=kind, start_s=first_s, end_s=last_s, intervals=count, mean_bpm=bpm)
            for first_s, last_s, count, bpm in zip(*(c.tolist() for c in columns), strict=True)
        ]
    return tuple(sorted(found, key=lambda run: run.start_s))
