"""Fit the weights of the detector's decision, and check them on records that were left out.

It runs the detector on the scenes, labels each beat that it weighs by the true beats, and rewrites
`weights.py`. The weights also steer the search, so after a change to the detector run it twice.
"""

import sys
import zlib
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from scipy.optimize import minimize
from scipy.special import expit

from benchmarks import data_folder
from benchmarks.markdown import table
from benchmarks.method.scenes import SECONDS, Scene, scenes
from benchmarks.method.sources import Sources
from fetalbeat.model import Flags, Floats
from fetalbeat.model.recording import to_frames
from fetalbeat_core.detector import decision, parameters, weights
from fetalbeat_core.detector.taps import TappedDetector
from fetalbeat_core.units import COUNTS_PER_UV, TICKS_PER_SECOND

# What each factor asks, and the features that may count for it (+) or against it (-).
FACTORS = {
    "Is it a rhythm, and not chance?": "+LOG_EVIDENCE +LOG_MEMORY -LOG_RR -LOG_CHANGE",
    "Is it the fetus, and the heart that was cancelled the mother?": (
        "+QRS_SHARPNESS -LOG_SIZE +LOG_EVIDENCE +LOG_MATERNAL_MEMORY -MATERNAL_ODDNESS"
    ),
    "Is it a QRS, and not a footstep or a T wave?": "-LOG_BREADTH +QRS_SHARPNESS +LOG_MEMORY",
    "Is it apart from her P wave and QRS?": "-OVERLAP -LOCKING +LOG_MEMORY",
    "Are its beats alike?": "-MISFIT -LOG_CHANGE +LOG_MEMORY",
    "Do they keep time?": "-IRREGULARITY -LOG_CHANGE",
    "Is this its whole rate, and not half?": "-HALFWAY -LOG_EVIDENCE",
    "Is this beat one of it?": "+LOG_SUPPORT -SURPRISE -DIP",
}
SEED = 0
FOLDS = 4
UNIT = 4096  # weights in a nat
RIDGE = 0.5
SAME_BEAT_S = 0.05
SAME_RATE = 0.1
# A fetus that is not there, or at half or twice its rate, may reassure, and so counts for more.
MISLEADING_WEIGHT = 3


@dataclass(frozen=True)
class Weighed:
    """The beats that the detector weighed in one scene. `right` takes in the beat's interval."""

    records: tuple[str, ...]
    features: Floats
    right: Flags
    misleading: Flags


def weigh(scene: Scene) -> Weighed:
    rows: list[list[int]] = []

    def tap(stage: str, tick: int, values: Sequence[int]) -> None:
        new = not rows or tick > rows[-1][0] + SAME_BEAT_S * TICKS_PER_SECOND
        if stage == "decision" and new and tick < SECONDS * TICKS_PER_SECOND:
            rows.append([tick, *values[1:]])

    frames = to_frames(scene.uv * COUNTS_PER_UV)
    detector = TappedDetector(frames.shape[1], tap)
    detector.feed(array("i", frames.tobytes()), len(frames))
    detector.flush()
    found = np.array(rows, float).reshape(-1, 2 + decision.FEATURES)
    right, misleading = _judge(
        found[:, 0] / TICKS_PER_SECOND, found[:, 1] / TICKS_PER_SECOND, scene
    )
    return Weighed(scene.records, found[:, 2:], right, misleading)


def _judge(times_s: Floats, intervals_s: Floats, scene: Scene) -> tuple[Flags, Flags]:
    near = np.abs(times_s[:, None] - scene.fetal_s).min(axis=1, initial=np.inf) <= SAME_BEAT_S
    ratio = scene.rr_ratio(times_s, intervals_s)
    right = near & ((intervals_s == 0) | (np.abs(ratio - 1) <= SAME_RATE))
    misleading = (ratio > 1.7) | ((ratio < 0.6) & (intervals_s > 0)) | (not len(scene.fetal_s))
    return right, misleading


def fit(runs: Sequence[Weighed]) -> Floats:
    """A row of integers for each factor, by the greatest likelihood within the signs."""
    features = np.concatenate([run.features for run in runs])
    right = np.concatenate([run.right for run in runs])
    counts = np.where(np.concatenate([run.misleading for run in runs]), MISLEADING_WEIGHT, 1)
    mean, spread = features.mean(axis=0), features.std(axis=0)
    standard = np.column_stack([(features - mean) / spread, np.ones(len(features))])
    signs = np.zeros((len(FACTORS), decision.FEATURES + 1))
    for row, terms in zip(signs, FACTORS.values(), strict=True):
        for term in terms.split():
            row[getattr(decision, term[1:])] = int(term[0] + "1")

    def loss(flat: Floats) -> tuple[float, Floats]:
        odds = standard @ flat.reshape(signs.shape).T
        doubt = np.logaddexp(0, -odds).sum(axis=1) + 1e-4
        each = np.where(right, doubt, -np.log(-np.expm1(-doubt)))
        slope = counts * np.where(right, 1, -1 / np.expm1(doubt.clip(max=50)))
        gradient = -(slope[:, None] * expit(-odds)).T @ standard
        total = counts @ each + RIDGE * flat @ flat / 2
        return total / len(right), (gradient.ravel() + RIDGE * flat) / len(right)

    bounds = np.stack([np.where(signs < 0, -np.inf, 0), np.where(signs > 0, np.inf, 0)], axis=-1)
    bounds[:, -1] = -np.inf, np.inf
    start = signs + 5 * (np.arange(decision.FEATURES + 1) == decision.FEATURES)
    best = minimize(loss, start.ravel(), jac=True, bounds=bounds.reshape(-1, 2)).x
    best = UNIT * best.reshape(signs.shape)
    slopes = np.rint(best[:, :-1] / spread)
    return np.column_stack([slopes, np.rint(best[:, -1] - slopes @ mean)])


def likelihood(rows: Floats, features: Floats) -> Floats:
    return np.asarray(expit((features @ rows[:, :-1].T + rows[:, -1]) / UNIT).prod(axis=1))


def left_out(runs: Sequence[Weighed]) -> Floats:
    """Each beat's likelihood, by weights from scenes that share no record with its own."""

    def folds(run: Weighed) -> frozenset[int]:
        return frozenset(zlib.crc32(name.encode()) % FOLDS for name in run.records)

    fitted = {
        own: fit([run for run in runs if not own & folds(run)]) for own in set(map(folds, runs))
    }
    return np.concatenate([likelihood(fitted[folds(run)], run.features) for run in runs])


def calibration(runs: Sequence[Weighed], rows: Floats) -> str:
    right = np.concatenate([run.right for run in runs])
    seen = likelihood(rows, np.concatenate([run.features for run in runs]))
    qualities = [np.rint(100 * likely) // 10 * 10 for likely in (seen, left_out(runs))]
    lines: list[list[str | float]] = []
    for quality in range(parameters.LEAST_QUALITY, 101, 10):
        shares = [100 * float(right[each == quality].mean()) for each in qualities]
        lines.append([quality, int(np.sum(qualities[0] == quality)), *shares])
    return table(
        ["Quality", "Beats", "Right, %", "Right with the records left out, %"],
        lines,
        text_columns=0,
    )


def source(rows: Floats) -> str:
    lines = []
    for (question, terms), row in zip(FACTORS.items(), rows.astype(int), strict=True):
        lines += [f"# {question}", f"# {terms}", ", ".join(map(str, row)) + ","]
    body = "".join(f"        {line}\n" for line in lines)
    return (
        '"""Written by `python -m benchmarks.method.fit`; change that, and not this."""\n\n\n'
        'def weights() -> "tuple[int, ...]":\n'
        '    """For each factor, the features\' weights and a bias, in 4096ths of a nat."""\n'
        f"    return (\n{body}    )  # fmt: skip\n"
    )


def main() -> None:
    print("Running the detector on the scenes; this takes a few minutes.", file=sys.stderr)
    composed = (scene for _, scene in scenes(Sources(data_folder()), SEED))
    runs = Parallel(-1)(map(delayed(weigh), composed))
    rows = fit(runs)
    Path(weights.__file__).write_text(source(rows), "utf-8")
    print(calibration(runs, rows))


if __name__ == "__main__":
    main()
