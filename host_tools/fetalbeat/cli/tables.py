"""Results as tables and lines for the terminal."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from fetalbeat.cli.console import print_table

if TYPE_CHECKING:
    from fetalbeat.analysis.contractions import Contraction, Contractions
    from fetalbeat.analysis.ctg import Ctg
    from fetalbeat.analysis.hrv import Hrv
    from fetalbeat.analysis.results import Row
    from fetalbeat.analysis.rhythm import Rhythm
    from fetalbeat.demo import Demo
    from fetalbeat.model import Beats
    from fetalbeat.validation.events import EventValidation

WINDOW_COLUMNS = ("intervals", "mean_hr_bpm", "sdnn_ms", "rmssd_ms", "lf_hf_ratio")
HOUR_COLUMNS = {
    "seen_percent": "Seen (%)",
    "baseline_bpm": "Baseline",
    "stv_ms": "STV (ms)",
    "accelerations": "Accel.",
    "decelerations": "Decel.",
    "deceleration_area_beats": "Area",
    "reactivity": "Test",
}
MOST_LISTED = 50
NO_FINDINGS = "No findings. That does not say that all is well."
DEMO_HRV = ("beats", "mean_hr_bpm", "min_hr_bpm", "max_hr_bpm", "sdnn_ms", "rmssd_ms")
DEMO_CTG = (
    "baseline_bpm",
    "accelerations",
    "decelerations",
    "reactivity",
    "contractions_per_10_min",
)


def beat_counts(beats: Beats) -> str:
    return f"{len(beats.fetal):,} fetal and {len(beats.maternal):,} maternal beats"


def print_beats(beats: Beats) -> None:
    from fetalbeat.model.beats import coverage, median_rate

    for name, heart in (("fetal", beats.fetal), ("maternal", beats.maternal)):
        covered = f"{coverage(heart, beats.duration_s):.0%} of {beats.duration_s:g} s"
        print(f"{name}: {len(heart)} beats{median_rate(heart)}, covering {covered}")


def print_demo(demo: Demo, source: str) -> None:
    print(
        f"The firmware, under {demo.runtime}, recorded {demo.beats.duration_s:g} s of "
        f"{source} in {demo.log.stat().st_size} bytes of flash.\n"
        "What came over the serial link equals the result of fetalbeat detect.\n"
    )
    print_table(
        ("", "fetal", "maternal"),
        (
            (f"{fetal.label}, {fetal.unit}".rstrip(", "), fetal.text, maternal.text)
            for fetal, maternal in zip(demo.hrv.fetal.rows(), demo.hrv.maternal.rows(), strict=True)
            if fetal.key in DEMO_HRV
        ),
    )
    print()
    print_table(
        ("", "trace"), ((row.heading, row.text) for row in demo.ctg.rows() if row.key in DEMO_CTG)
    )
    print(f"\nlog: {demo.log}\nbeats: {demo.table}\nreport: {demo.report}")


def print_hrv(result: Hrv) -> None:
    hearts = {"Fetus": result.fetal, "Mother": result.maternal}
    pairs = zip(result.fetal.rows(), result.maternal.rows(), strict=True)
    print_table(["Measure", *hearts], [[a.heading, a.text, b.text] for a, b in pairs])
    for name, key in ("Fetus", "fetal"), ("Mother", "maternal"):
        if result.windows and hearts[name].beats:
            rows = [
                [row for row in getattr(window, key).rows() if row.key in WINDOW_COLUMNS]
                for window in result.windows
            ]
            print()
            print_table(
                ["From", *(row.heading for row in rows[0])],
                [
                    [_clock(window.start_s), *(row.text for row in cells)]
                    for window, cells in zip(result.windows, rows, strict=True)
                ],
                title=f"{name}, by window",
            )
    print()
    for name, heart in hearts.items():
        print(f"{name}: {heart.parameters if heart.beats else 'no beats'}.")
        if heart.beats:
            _print_reasons(heart.rows())
    print(f"Both: {result.shared_parameters}.")


def print_rhythm(result: Rhythm) -> None:
    hearts = {"Fetus": result.fetal, "Mother": result.maternal}
    hearts = {name: heart for name, heart in hearts.items() if heart.beats or name == "Fetus"}
    columns = zip(*(heart.rows() for heart in hearts.values()), strict=True)
    print_table(["Measure", *hearts], [[c[0].heading, *(row.text for row in c)] for c in columns])
    for name, heart in hearts.items():
        if runs := heart.episodes:
            print()
            print_table(
                [name, "Start", "End", "Rate (bpm)"],
                [
                    [
                        e.kind.replace("_", " "),
                        _clock(e.start_s),
                        _clock(e.end_s),
                        f"{e.mean_bpm:.0f}",
                    ]
                    for e in runs[:MOST_LISTED]
                ],
            )
            if more := len(runs[MOST_LISTED:]):
                print(f"  --json lists {more:,} more.")
    print(
        "\nThis describes patterns; it is no diagnosis. A beat that the detector missed looks like "
        "a pause.\n--json has the time of each premature beat and pause."
    )
    for name, heart in hearts.items():
        _print_reasons(heart.rows(), f"{name}. ")


def print_ctg(result: Ctg) -> None:
    print("Findings, the most serious first:" if result.findings else NO_FINDINGS)
    for number, finding in enumerate(result.findings, 1):
        print(f"{number:3}. {finding.text}")
    print()
    print_table(["Measure", "Value"], [[row.heading, row.text] for row in result.rows()])
    if result.hours[1:]:
        print()
        texts = [{row.key: row.text for row in hour.rows()} for hour in result.hours]
        print_table(
            ["Hour from", *HOUR_COLUMNS.values()],
            [
                [_clock(hour.start_s), *(text[key] for key in HOUR_COLUMNS)]
                for hour, text in zip(result.hours, texts, strict=True)
            ],
        )
    if result.events:
        print()
        print_table(
            ["Event", "Start", "End", "Peak (bpm)", "From baseline (bpm)", "Seen (%)"],
            [
                [
                    event.name,
                    _clock(event.start_s),
                    _clock(event.end_s),
                    f"{event.peak_bpm:.0f}",
                    f"{event.amplitude_bpm:.0f}",
                    f"{event.seen_percent:.0f}",
                ]
                for event in result.events
            ],
        )
    if result.episodes:
        print()
        print_table(
            ["Episode", "Start", "End", "Seen (%)"],
            [
                [
                    e.kind.replace("_", " "),
                    _clock(e.start_s),
                    _clock(e.end_s),
                    f"{e.seen_percent:.0f}",
                ]
                for e in result.episodes
            ],
        )
    _print_each_contraction(result.contractions)
    print(f"\nThresholds after {result.guideline.upper()}. This describes; it is no diagnosis.")
    _print_reasons(result.rows())


def print_contractions(result: Contractions) -> None:
    print_table(["Measure", "Value"], [[row.heading, row.text] for row in result.rows()])
    _print_each_contraction(result.contractions)
    source = "a tocogram, which shows" if result.source == "toco" else "electrodes, which show"
    print(f"\nRead from {source} when the uterus contracts and not how hard.")
    _print_reasons(result.rows())


def print_event_scores(result: EventValidation) -> None:
    for index, kind in enumerate(result.overall):
        rows = []
        for name, scores in [*result.records.items(), ("overall", result.overall)]:
            score = scores[kind]
            counts = score.reference, score.detected, score.matched
            shares = (
                "-" if v is None else f"{v:.3f}" for v in (score.sensitivity, score.ppv, score.f)
            )
            rows.append([name, *map(str, counts), *shares])
        if index:
            print()
        columns = ["Record", "Reference", "Detected", "Matched", "Sensitivity", "PPV", "F"]
        print_table(columns, rows, title=f"{kind.capitalize()}s")


def _print_each_contraction(contractions: Sequence[Contraction]) -> None:
    if contractions:
        print()
        print_table(
            ["Contraction", "Start", "Peak", "End"],
            [
                [str(number), _clock(each.start_s), _clock(each.peak_s), _clock(each.end_s)]
                for number, each in enumerate(contractions, 1)
            ],
        )


def _print_reasons(rows: Iterable[Row], whose: str = "") -> None:
    labels: dict[str, list[str]] = {}
    for row in rows:
        if row.reason:
            labels.setdefault(row.reason, []).append(row.label)
    for reason, names in labels.items():
        print(f"  {whose}{', '.join(names)}: {reason}.")


def _clock(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
