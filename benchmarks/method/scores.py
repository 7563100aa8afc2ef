"""The default method's scores, as paragraphs and tables."""

from collections import defaultdict
from functools import partial
from pathlib import Path
from statistics import mean

import numpy as np
from edfio import read_edf
from joblib import Parallel, delayed

from benchmarks.markdown import known, prose, span, table
from benchmarks.method import fit
from benchmarks.method.parts import SECONDS, Scene
from benchmarks.method.scenes import scenes
from benchmarks.method.signals import NOISES, counts_of, recording_of, unit_noise, without_fetus
from benchmarks.method.sources import Sources
from fetalbeat import Beats, Score, Validation, detect, read_recording, score, simulate, validate
from fetalbeat.model import Floats
from fetalbeat.validation.matching import match_beats
from fetalbeat.validation.records import read_beat_file
from fetalbeat.validation.scores import summarise
from fetalbeat_core.units import COUNTS_PER_UV, MAX_LEADS

NOISE_LEVELS_UV = {"ma": (10, 20, 40, 80), "em": (25, 50, 100, 200), "bw": (50, 100, 200, 400)}
COURSES = {  # seconds, and the fetal rate at each
    "Deceleration to 60 bpm, through the mother's 80": ([30, 60, 90, 120], [140, 60, 60, 140]),
    "Tachyarrhythmia to 290 bpm": ([30, 60], [140, 290]),
}
SEEDS = range(5)
SCENE_SEED = 1  # none of the fit's


def sections(data: Path) -> tuple[list[str], list[str]]:
    """The blocks of the manual's section, and further ones."""
    labour, challenge = validate(data / "adfecgdb"), validate(data / "cinc2013")
    single = validate(data / "adfecgdb", each_lead=True)
    manual = [
        prose(
            """`python -m benchmarks.method` writes this section, and prints further tables.
            [Validation](validation.md) describes the data, and defines F1, the positive predictive
            value (PPV) and the error of the interval between beats (RR). **The detector was tuned
            on these same records, so expect less on others.**"""
        ),
        _summary({"adfecgdb": labour, "adfecgdb, single leads": single, "cinc2013": challenge}),
        prose(
            """On the same 27 records of cinc2013, the results stored in
            mad-lab-fau/fecg-benchmarking give two offline methods an F1 of 98.68 (Varanini 2014)
            and 97.48 (Power-MF 2024)."""
        ),
        _pregnancy(data),
        _unreferenced(data),
        *_scenes(data),
    ]
    return manual, [*_absence(data), *_noise(data), *_rhythms(), *_quality(challenge, single)]


def _summary(validations: dict[str, Validation]) -> str:
    headings = ["Data", "Mean F1, %", "Worst F1, %", "Sensitivity, %", "PPV, %", "RR error, ms"]
    rows = []
    for name, validation in validations.items():
        one = validation.overall()
        worst = min(known(result.score().f1) for result in validation.results)
        rows.append([name, one.f1, worst, one.sensitivity, one.ppv, one.rr_error_ms])
    return table(headings, rows, decimals=2)


def _pregnancy(data: Path) -> str:
    results = validate(data / "nifecgdb").results
    arrhythmia = validate(data / "nifeadb" / "ARR_07.hea").overall()
    return prose(
        f"""The {len(results)} pregnancies of nifecgdb have no fetal reference. In them the detector
        gives a fetal rate for {span(one.score().success_rate for one in results)} % of the time,
        and finds {span(one.score("maternal").sensitivity for one in results)} % of the mother's
        beats. In the fetal arrhythmia of nifeadb it gives a rate for
        {known(arrhythmia.success_rate):.1f} % of the time."""
    )


def _unreferenced(data: Path) -> str:
    shares = {}
    for name in ("tokarev", "ninfea", "exercise"):
        signals = []
        for path in sorted((data / name).glob("*.edf")):
            counts = np.transpose([lead.data for lead in read_edf(path).signals]) * COUNTS_PER_UV
            groups = max(1, counts.shape[1] // MAX_LEADS)
            signals += [counts[:, first::groups] for first in range(groups)]
        shares[name] = [_percent_with_rate(beats) for beats in _found(signals)]
    return prose(
        f"""In two sets that the fit has not seen, on groups of four leads spread over the abdomen,
        it gives a rate for {mean(shares["tokarev"]):.0f} % of the time at term (tokarev), and for
        {mean(shares["ninfea"]):.0f} % in weeks 21 to 27 (ninfea). Some groups of leads show none,
        and four neighbouring leads can do worse.
        In {len(shares["exercise"])} minutes of five adults who exercise, which are part of the fit,
        it gives a false rate for {mean(shares["exercise"]):.2f} % of the time, and for
        {max(shares["exercise"]):.1f} % of the worst minute."""
    )


def _percent_with_rate(beats: Beats) -> float:
    return float(np.nansum(beats.fetal.rr_ms) / 10 / beats.duration_s)


def _found(signals: list[Floats]) -> list[Beats]:
    return list(Parallel(-1)(delayed(detect)(recording_of(counts)) for counts in signals))


def _scenes(data: Path) -> list[str]:
    kinds: dict[str, list[tuple[float, ...]]] = defaultdict(list)
    composed = scenes(Sources(data), SCENE_SEED)
    for kind, *scored in Parallel(-1)(delayed(_score_scene)(*each) for each in composed):
        kinds[kind].append(tuple(scored))
    rows: list[list[str | float | None]] = []
    for kind, runs in kinds.items():
        f1, wrong, sure = np.transpose(runs)
        mean_f1 = None if np.isnan(f1).all() else f1.mean()
        rows.append([kind, len(runs), mean_f1, wrong.mean(), wrong.max(), sure.mean()])
    headings = [
        "Scene",
        "Runs",
        "F1, %",
        "Wrong, %",
        "Worst run, %",
        "Wrong at quality 90 or more, %",
    ]
    return [
        "### On hard scenes",
        prose(
            """Each run is a minute of one to four leads, composed of real and synthetic parts. The
            detector was fitted on other draws from the same records. *Wrong* is the share of the
            time with a fetal rate that is over 10 % from the true one. Scenes without an F1 have no
            fetus, so there any fetal rate is wrong. A gap is never counted as wrong."""
        ),
        table(headings, rows, decimals=2),
    ]


def _score_scene(kind: str, scene: Scene) -> tuple[str, float, float, float]:
    found = detect(recording_of(scene.uv * COUNTS_PER_UV)).fetal
    hits = len(match_beats(scene.fetal_s, found.time_s)[0])
    f1 = 200 * hits / (len(found) + len(scene.fetal_s)) if len(scene.fetal_s) else np.nan
    rr_s = np.nan_to_num(found.rr_ms) / 1000
    wrong_s = rr_s * (np.abs(scene.rr_ratio(found.time_s, rr_s) - 1) > fit.SAME_RATE)
    sure_s = wrong_s[found.quality >= 90]
    return kind, f1, 100 * wrong_s.sum() / SECONDS, 100 * sure_s.sum() / SECONDS


def _absence(data: Path) -> list[str]:
    rows: list[list[str | float]] = []
    for title, signals in without_fetus(data):
        found = _found(signals)
        shares = [_percent_with_rate(beats) for beats in found]
        minutes = round(sum(beats.duration_s for beats in found) / 60)
        rows.append([title, minutes, mean(shares), max(shares)])
    return [
        "### Without a fetus",
        "The share of time with a fetal rate, over runs with all leads and with each alone.",
        table(["Signal", "Minutes", "Mean, %", "Worst run, %"], rows, decimals=2),
    ]


def _noise(data: Path) -> list[str]:
    paths = sorted((data / "adfecgdb").glob("*.edf"))
    clean = [counts_of(read_recording(path)) for path in paths]
    truths = [read_beat_file(path.with_suffix(".edf.qrs")) for path in paths]
    rows: list[list[str | float | None]] = []
    for name, levels in NOISE_LEVELS_UV.items():
        noise = unit_noise(data, name)
        stretches = np.array_split(noise, len(clean))
        for uv in levels:
            noisy = [
                own + uv * added[: len(own)] for own, added in zip(clean, stretches, strict=True)
            ]
            one = _together(_found(noisy), truths)
            rows.append([NOISES[name].capitalize(), uv, one.f1, one.ppv, one.success_rate])
    return [
        "### Against noise",
        prose(
            """nstdb's noise is added to all four leads of adfecgdb, a different stretch to each.
            As the noise rises, the method falls silent."""
        ),
        table(["Noise", "RMS, µV", "F1", "PPV", "Time with a rate, %"], rows),
    ]


def _together(found: list[Beats], truths: list[Beats]) -> Score:
    pairs = zip(found, truths, strict=True)
    return summarise([score(*pair).results[0].hearts["fetal"] for pair in pairs])


def _rhythms() -> list[str]:
    rows = []
    for title, (times_s, bpm) in COURSES.items():
        rate = partial(_rate, times_s, bpm)
        row: list[str | float | None] = [title]
        for leads in (4, 1):
            runs = [simulate(duration_s=150, seed=s, leads=leads, fetal_bpm=rate) for s in SEEDS]
            found = [detect(run.recording) for run in runs]
            row.append(_together(found, [run.truth for run in runs]).f1)
        rows.append(row)
    return [
        "### Simulated rhythms",
        table([f"F1 over {len(SEEDS)} simulations", "Four leads", "One lead"], rows),
    ]


def _rate(times_s: list[int], bpm: list[int], time_s: float) -> float:
    return float(np.interp(time_s, times_s, bpm))


def _quality(challenge: Validation, single: Validation) -> list[str]:
    whole = [result for result in single.results if not result.record.startswith("r10")]
    pooled = summarise([result.hearts["fetal"] for result in (*challenge.results, *whole)])
    rows = [[level.quality, level.beats, level.correct_percent] for level in pooled.quality_levels]
    return [
        "### What quality means",
        "Fetal beats of cinc2013 and of adfecgdb's single leads, without r10.",
        table(["Quality", "Beats", "Correct, %"], rows, text_columns=0),
    ]
