"""Fit the weights of the detector's decision, and check them on hearts that were left out.

It runs the detector on the scenes, labels each beat that it weighs by the true beats, and rewrites
`weights.py`. The weights also steer the search, so after a change to the detector run it twice.
"""

import sys
import zlib
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from benchmarks import data_folder
from benchmarks.markdown import table
from benchmarks.method import logistic
from benchmarks.method.parts import SECONDS, Scene
from benchmarks.method.scenes import scenes
from benchmarks.method.sources import Sources
from fetalbeat.model import Flags, Floats
from fetalbeat.model.recording import to_frames
from fetalbeat_core.detector import decision, parameters, weights
from fetalbeat_core.detector.taps import TappedDetector
from fetalbeat_core.units import COUNTS_PER_UV, TICKS_PER_SECOND

# What each factor asks, and the features that may count for it (+) or against it (-).
# A feature with a tilde is taken as its lasting mean.
RHYTHM = {
    "Is it a rhythm, and not chance?": (
        "+LOG_EVIDENCE +LOG_MEMORY +CLARITY -LOG_CHANGE -~IRREGULARITY -~LOG_HEIGHT -~NARROWNESS"
    ),
    "Is it the fetus, and the heart that was cancelled the mother?": (
        "-~LOG_BREADTH -LOG_HEIGHT -T_WAVE +~NOISE_SHARPNESS +~CLARITY +LOG_MATERNAL_MEMORY "
        "-MATERNAL_ODDNESS -~HER_PACE"
    ),
    "Are its beats alike and compact, as footsteps are not?": (
        "-~MISFIT -~QRS_SPREAD -LOG_HEIGHT +CLARITY"
    ),
    "Is it unlike an adult in its QRS, its T wave or its pace?": (
        "-~LOG_BREADTH +~NARROWNESS +~QRS_SHARPNESS -~NOISE_SHARPNESS -T_WAVE -~SLOWNESS "
        "-~BRADYCARDIA"
    ),
    "Is it apart from her own waves?": "-~OVERLAP -~HIDDEN -~LOCKING -LOCKING +LOG_EVIDENCE",
    "Has it a pace of its own?": "-~HER_PACE -~LOCKING -LOCKING -~LOG_CHANGE",
    "Does it keep time?": "-~IRREGULARITY -~LOG_CHANGE +~CLARITY +~LOG_EVIDENCE",
    "Does it wander, as no machine does?": (
        "+WANDER +~WANDER -~JITTER +~CLARITY -~QRS_SHARPNESS -~QRS_SPREAD -~LOG_BREADTH -~LOG_RR"
    ),
    "Is it free of the board's own clock?": "-OWN_CLOCK -~OWN_CLOCK",
}
BEAT = {
    "Is this peak one of its beats?": "+PEAK_GAIN -MISTIMING +BENEATH -~IRREGULARITY",
    "In an uneven rhythm, is it no noise that stands in for one?": (
        "+PEAK_GAIN +BENEATH -~IRREGULARITY -~LOG_CHANGE"
    ),
}
INTERVAL = {
    "Is the interval usual, or are its ends beyond doubt?": (
        "-SURPRISE -JUMP +WEAKER_GAIN +LOG_EVIDENCE -LOG_CHANGE"
    ),
    "Amid uneven beats, are its ends clear?": "+WEAKER_GAIN -~IRREGULARITY -~CLARITY",
    "Is a jump to be expected?": "-JUMP -PAUSE_BENEATH +~IRREGULARITY +CLARITY",
    "If it is a pause, is it seen to be empty?": "-PAUSE_HEIGHT -PAUSE_NOISE -PAUSE_BENEATH",
    "Is this the whole rate, and not half?": "-HALFWAY -~HALFWAY -CLARITY",
    "If it is slow, is it clear?": "-BRADYCARDIA -LOG_RR +CLARITY -~LOG_CHANGE",
    "Is no beat hidden in each of hers?": "-HIDDEN -~HIDDEN -LOCKING -LOG_RR +CLARITY",
}
SEEDS = (0, 2)  # the manual's scores come from another
FOLDS = 4
SAME_BEAT_S = 0.05
SAME_RATE = 0.1
# A gap is better than a wrong rate, and a fetus that is not there may reassure.
WRONG_INTERVAL_WEIGHT = 4
NO_FETUS_WEIGHT = 3
# Few draws of these kinds are hard, and those few set a border, so they count twice.
BORDER_KINDS = (
    *("Recorded", "Small fetus", "Twice her rate", "Early or blocked beats", "Rare pauses"),
    *("Adult moving", "Adult walking", "Adult exercising", "Machine", "The board's own supply"),
    *("Loose electrode", "Random spikes"),
)


@dataclass(frozen=True)
class Weighed:
    """Beats that the detector weighed. `folds` has a bit for each fold of their scene's hearts."""

    features: Floats
    right: Flags
    weight: Floats
    offered: Flags  # the beat was reported in a pregnancy, and its interval weighed
    right_interval: Flags
    folds: Floats

    def where(self, chosen: Flags) -> "Weighed":
        return Weighed(*(getattr(self, one.name)[chosen] for one in fields(self)))


def weigh(kind: str, scene: Scene) -> Weighed:
    rows: list[list[int]] = []

    def tap(stage: str, tick: int, values: Sequence[int]) -> None:
        new = not rows or tick > rows[-1][0] + SAME_BEAT_S * TICKS_PER_SECOND
        if stage == "decision" and new and detector.settled <= tick < SECONDS * TICKS_PER_SECOND:
            rows.append([tick, *values])

    frames = to_frames(scene.uv * COUNTS_PER_UV)
    detector = TappedDetector(frames.shape[1], tap)
    detector.feed(array("i", frames.tobytes()), len(frames))
    detector.flush()
    return label(kind, scene, np.array(rows, float).reshape(-1, 4 + decision.FEATURES))


def label(kind: str, scene: Scene, rows: Floats) -> Weighed:
    """A row is a tick and the values of the decision's tap."""
    times_s, intervals_s = rows[:, 0] / TICKS_PER_SECOND, rows[:, 3] / TICKS_PER_SECOND
    pregnant = len(scene.fetal_s) > 0
    folds = {1 << zlib.crc32(name.encode()) % FOLDS for name in scene.records if name}
    return Weighed(
        features=rows[:, 4:],
        right=np.abs(times_s[:, None] - scene.fetal_s).min(axis=1, initial=np.inf) <= SAME_BEAT_S,
        weight=np.full(
            len(rows), (1 + (kind in BORDER_KINDS)) * (1 if pregnant else NO_FETUS_WEIGHT)
        ),
        offered=pregnant & (rows[:, 1] >= parameters.LEAST_QUALITY) & (rows[:, 2] >= 0),
        right_interval=np.abs(scene.rr_ratio(times_s, intervals_s) - 1) <= SAME_RATE,
        folds=np.full(len(rows), sum(folds)),
    )


def joined(runs: Sequence[Weighed]) -> Weighed:
    return Weighed(
        *(np.concatenate([getattr(run, one.name) for run in runs]) for one in fields(Weighed))
    )


def fit_beats(beats: Weighed) -> Floats:
    return logistic.fit(beats.features, beats.right, beats.weight, _signs(RHYTHM | BEAT))


def fit_intervals(beats: Weighed) -> Floats:
    offered = beats.where(beats.offered)
    weight = np.where(offered.right_interval, 1, WRONG_INTERVAL_WEIGHT)
    return logistic.fit(offered.features, offered.right_interval, weight, _signs(INTERVAL))


def calibration(beats: Weighed, rows: Floats) -> str:
    """Each beat is also judged by weights from scenes that share no real heart with its own."""
    seen = logistic.likelihood(rows, beats.features)
    unseen = seen.copy()
    for folds in np.unique(beats.folds[beats.folds > 0]):
        others = fit_beats(beats.where(beats.folds & folds == 0))
        own = beats.folds == folds
        unseen[own] = logistic.likelihood(others, beats.features[own])
    qualities = [np.rint(100 * likely) // 10 * 10 for likely in (seen, unseen)]
    lines: list[list[str | float]] = []
    for quality in range(parameters.LEAST_QUALITY, 101, 10):
        line: list[str | float] = [quality]
        for chosen in (each == quality for each in qualities):
            line += [int(chosen.sum()), 100 * float(beats.right[chosen].mean())]
        lines.append(line)
    headings = ["Quality", "Beats", "Right, %", "Beats, hearts left out", "Right, %"]
    return table(headings, lines, text_columns=0)


def source(beats: Floats, intervals: Floats) -> str:
    rows, body = iter(np.vstack([beats, intervals]).astype(int)), ""
    for factors in (RHYTHM, BEAT, INTERVAL):
        body += '    array("i", [\n'
        for (question, terms), row in zip(factors.items(), rows, strict=False):
            used = [index for index in map(_index, terms.split()) if row[index]]
            numbers = " ".join(f"{index}, {row[index]}," for index in (*used, -1))
            body += f"        # {question}\n        {numbers}\n"
        body += "    ]),\n"
    return (
        '"""Written by `python -m benchmarks.method.fit`; change that, and not this."""\n\n'
        "from array import array\n\n"
        "# For a rhythm, a beat and an interval: the terms that `kernels.scoring.doubt` reads.\n"
        f"WEIGHTS = (\n{body})  # fmt: skip\n"
    )


def _index(term: str) -> int:
    return int(getattr(decision, term.lstrip("+-~"))) + decision.LASTING * ("~" in term)


def _signs(factors: Mapping[str, str]) -> Floats:
    signs = np.zeros((len(factors), decision.FEATURES))
    for row, terms in zip(signs, factors.values(), strict=True):
        for term in terms.split():
            row[_index(term)] = int(term[0] + "1")
    return signs


def main() -> None:
    print("Running the detector on the scenes; this takes a few minutes.", file=sys.stderr)
    sources = Sources(data_folder())
    composed = (each for seed in SEEDS for each in scenes(sources, seed))
    beats = joined(Parallel(-1)(delayed(weigh)(*each) for each in composed))
    rows = fit_beats(beats)
    Path(weights.__file__).write_text(source(rows, fit_intervals(beats)), "utf-8")
    print(calibration(beats, rows))


if __name__ == "__main__":
    main()
