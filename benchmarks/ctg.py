"""How the CTG analysis does on public traces, and what other values of its constants would do.

Contractions are scored on TPEHGT and against NSTDB's electrode motion, events on FHRMA, and the
effect of signal loss on CTU-UHB.
The timing of decelerations has no public reference, and is scored on the simulator.
"""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from types import ModuleType
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import wfdb
from scipy.signal import resample_poly

import fetalbeat
from benchmarks import data_folder
from benchmarks.recordings import frames_of, holding
from fetalbeat.analysis import contractions
from fetalbeat.analysis.ctg import Ctg, baseline, cleaning
from fetalbeat.cli.console import print_table
from fetalbeat.detection.beats import uterine_activity
from fetalbeat.model import TRACE_RATE, Activity, Flags, Trace
from fetalbeat_core.units import COUNTS_PER_UV, SAMPLE_RATE

MARGIN_S = 15
TOCO_VALUES = (3, 4, 5, 6, 8, 10)
EHG_VALUES = (1.7, 1.9, 2.0, 2.1, 2.2, 2.4)
EVENT_CONSTANTS: list[tuple[ModuleType, str, Sequence[float]]] = [
    (baseline, "SLOPE_S", (2.5, 5, 10)),
    (baseline, "FLAT_BPM_PER_MINUTE", (8, 15, 30)),
    (baseline, "FULL_WEIGHT_BPM", (120, 140, 160)),
    (baseline, "REACH_BPM", (30, 40, 50)),
    (cleaning, "SMOOTHING_S", (5, 10, 15)),
]
LOSS_SEEDS = 5
TIMING_HOURS = 25
MOTION_UV = (30, 60, 120, 300)
MOTION_SEEDS = 3
BOUTS_S = range(100, 1450, 220)


class Marked(NamedTuple):
    """One record's activity by each route, and its marked (start, end) in seconds."""

    pregnant: bool
    activity: dict[str, Activity]
    contractions: list[tuple[float, float]]
    quiet: list[tuple[float, float]]


def tpehgt() -> Iterator[Marked]:
    """The route "with hearts" adds a simulated mother and fetus to the electrodes' signal."""
    hearts = fetalbeat.simulate(duration_s=1800, leads=3, wander_uv=0).recording
    heart_frames = frames_of(hearts)
    for header in sorted(data_folder().glob("tpehgt/*.hea")):
        name = str(header.with_suffix(""))
        record = wfdb.rdrecord(name, channel_names=["EHG1", "EHG2", "EHG3", "TOCO"])
        counts = record.p_signal[:, :3] * 1000 * COUNTS_PER_UV
        leads = resample_poly(counts - counts.mean(axis=0), SAMPLE_RATE, record.fs, padtype="line")
        leads = np.rint(leads[: len(heart_frames)]).astype(np.int32)
        activity = {
            "tocogram": Activity(source="toco", values=record.p_signal[:, 3], step_s=1 / record.fs),
            "electrodes": uterine_activity(holding(hearts, leads)),
            "with hearts": uterine_activity(holding(hearts, leads + heart_frames[: len(leads)])),
        }
        notes = wfdb.rdann(name, "atr")
        spans: dict[str, list[tuple[float, float]]] = {"BC": [], "BD": []}
        for note, span in zip(notes.aux_note[::2], notes.sample.reshape(-1, 2), strict=True):
            spans[note[:2]].append((span[0] / record.fs, span[1] / record.fs))
        yield Marked("_n" not in header.stem, activity, spans["BC"], spans["BD"])


def contraction_scores(records: Sequence[Marked], route: str) -> tuple[float, float, float]:
    """Percent of contractions found, and of quiet stretches with a find; false finds an hour."""
    found, quiet, false = [], [], []
    for record in records:
        result = fetalbeat.contractions(record.activity[route])
        peaks_s = [each.peak_s for each in result.contractions]
        if record.pregnant:
            found += [_holds(peaks_s, *span, MARGIN_S) for span in record.contractions]
            quiet += [_holds(peaks_s, *span, 0) for span in record.quiet]
        else:
            false.append(len(peaks_s) * 3600 / result.duration_s)
    return 100 * float(np.mean(found)), 100 * float(np.mean(quiet)), float(np.mean(false))


def _holds(peaks_s: list[float], start_s: float, end_s: float, margin_s: float) -> bool:
    return any(start_s - margin_s <= peak_s <= end_s + margin_s for peak_s in peaks_s)


def _tried(module: ModuleType, name: str, values: Sequence[float]) -> Iterator[str]:
    """Set a constant to each value in turn, and name it. The one in use gets a star."""
    used = getattr(module, name)
    for value in values:
        with patch.object(module, name, value):
            yield f"{name} {value:g}{' *' if value == used else ''}"


def contraction_rows() -> Iterator[list[str]]:
    records = list(tpehgt())
    for route in records[0].activity:
        tried = ("TOCO_RIPPLES", TOCO_VALUES) if route == "tocogram" else ("EHG_FACTOR", EHG_VALUES)
        for label in _tried(contractions, *tried):
            yield [route, label, *(f"{score:.1f}" for score in contraction_scores(records, route))]


def motion_rows() -> Iterator[list[str]]:
    """Bouts of 35 to 80 s, on a simulated pregnancy with a quiet uterus."""
    record = wfdb.rdrecord(str(data_folder() / "nstdb" / "em"))
    motion = resample_poly(record.p_signal - record.p_signal.mean(axis=0), SAMPLE_RATE, record.fs)
    motion *= COUNTS_PER_UV / motion.std(axis=0)
    for seed in range(MOTION_SEEDS):
        quiet = fetalbeat.simulate(duration_s=1500, seed=seed).recording
        frames, random = frames_of(quiet), np.random.default_rng(seed)
        for uv in MOTION_UV:
            moved = frames.copy()
            for first in np.multiply(BOUTS_S, SAMPLE_RATE):
                count = round(random.uniform(35, 80) * SAMPLE_RATE)
                for lead, at in enumerate(random.integers(len(motion) - count, size=4)):
                    bout = uv * motion[at : at + count, lead % 2]
                    moved[first : first + count, lead] += bout.astype(np.int32)
            found = fetalbeat.contractions(holding(quiet, moved))
            yield [str(each) for each in (seed, uv, len(BOUTS_S), len(found.contractions))]


def event_rows() -> Iterator[list[str]]:
    for constant in EVENT_CONSTANTS:
        for label in _tried(*constant):
            scores = fetalbeat.validate_ctg(data_folder() / "fhrma").overall.values()
            yield [label, *(f"{score.f:.3f}" for score in scores)]


def timing_rows() -> list[list[str]]:
    counts: Counter[tuple[str, str]] = Counter()
    for seed in range(TIMING_HOURS):
        truth = fetalbeat.simulate(
            duration_s=3600, seed=seed, contractions_per_hour=18, decelerations_per_hour=12
        ).truth
        events = fetalbeat.ctg(truth).events
        for mark in (mark for mark in truth.marks if mark.text):
            nadir_s = mark.time_s + mark.duration_s / 2
            names = (event.name for event in events if event.start_s < nadir_s < event.end_s)
            counts[mark.text, next(names, "nothing")] += 1
    return [[*pair, str(count)] for pair, count in sorted(counts.items())]


def loss_rows() -> Iterator[list[str]]:
    """A sixth of each trace is cut out, in gaps of 20 to 70 s."""
    headers = sorted(data_folder().glob("ctu-uhb/*.hea"))
    traces = [
        Trace(fetal_bpm=wfdb.rdrecord(str(h.with_suffix(""))).p_signal[:, 0]) for h in headers
    ]
    whole = [fetalbeat.ctg(trace) for trace in traces]
    for seed in range(LOSS_SEEDS):
        random = np.random.default_rng(seed)
        pairs = [(one, fetalbeat.ctg(_holed(one.trace, random))) for one in whole]
        slow = [(one, holed) for one, holed in pairs if _slow(one).any()]
        counts = (
            len(slow),
            sum((_slow(one) & _slow(holed)).any() for one, holed in slow),
            sum(
                holed.prolonged_decelerations == holed.bradycardia_minutes == 0 for _, holed in slow
            ),
            sum(holed.reactivity == "reactive" != one.reactivity for one, holed in pairs),
        )
        yield [str(seed), *map(str, counts)]


def _holed(trace: Trace, random: np.random.Generator) -> Trace:
    bpm, at = trace.fetal_bpm.copy(), 0
    while at < len(bpm):
        kept, lost = (TRACE_RATE * random.uniform((100, 20), (350, 70))).astype(int)
        bpm[at + kept : at + kept + lost] = np.nan
        at += kept + lost
    return replace(trace, fetal_bpm=bpm)


def _slow(result: Ctg) -> Flags:
    inside = np.zeros(len(result.trace.fetal_bpm), bool)
    for event in result.events:
        inside[event.samples] |= event.kind == "deceleration" and event.prolonged
    for episode in result.episodes:
        inside[episode.samples] |= episode.kind == "bradycardia"
    return inside


if __name__ == "__main__":
    logging.getLogger("fetalbeat").setLevel(logging.ERROR)
    print_table(
        ["From", "Constant", "Found, %", "In quiet, %", "Not pregnant, an hour"], contraction_rows()
    )
    print_table(["Seed", "Motion, uV", "Bouts", "Contractions"], motion_rows())
    print_table(["Constant", "F, accelerations", "F, decelerations"], event_rows())
    print_table(["Simulated", "Named", "Count"], timing_rows())
    print_table(["Seed", "Slow traces", "Still named", "Denied", "Made reactive"], loss_rows())
