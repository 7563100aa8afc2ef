"""A validation as JSON, as CSV, or as a page with Bland-Altman plots."""

import base64
import io
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import PathLike
from fetalbeat.files.write.text import json_text, table_text
from fetalbeat.model import colours
from fetalbeat.model.beats import Misses
from fetalbeat.validation.comparison import Comparison
from fetalbeat.validation.results import HEARTS, Validation
from fetalbeat.validation.scores import Score, limits_of_agreement, pooled
from fetalbeat.validation.tables import remarks, tables

SUFFIXES = (".json", ".csv", ".html")
PANELS = {
    "rate_bpm": "Rate in 2 s epochs, bpm",
    "rr_ms": "RR intervals, ms",
    "sdnn_ms": "SDNN of each record, ms",
    "rmssd_ms": "RMSSD of each record, ms",
}


@dataclass(frozen=True, kw_only=True)
class Links:
    """A result's view, and the start and the count of its worst stretches of misses."""

    record: str
    method: str
    misses: Misses
    address: str
    worst: list[tuple[float, int]]


def check_output(output: PathLike) -> None:
    if Path(output).suffix.lower() not in SUFFIXES:
        raise FetalbeatError(f"cannot tell the format of {output}: end it in {', '.join(SUFFIXES)}")


def as_text(validation: Validation, suffix: str, views: Sequence[Links]) -> str:
    if suffix == ".html":
        return _html(validation, views)
    return json_text(validation.to_dict()) if suffix == ".json" else table_text(_rows(validation))


def _rows(validation: Validation) -> list[dict[str, object]]:
    rows = []
    for method in validation.methods:
        for heart in HEARTS:
            for result in validation.of(method):
                labels = _labels(method, heart, result.record, " ".join(result.leads), result.note)
                rows.append(labels | _measures(result.score(heart)))
            overall = validation.overall(method, heart)
            rows.append(_labels(method, heart, "overall", "", "") | _measures(overall))
    return rows + [_labels("", "", one.record, "", one.error) for one in validation.failures]


def _labels(*texts: str) -> dict[str, object]:
    return dict(zip(("method", "heart", "record", "leads", "note"), texts, strict=True))


def _measures(score: Score) -> dict[str, object]:
    return {
        measure: None if value is None else round(value, 4)
        for measure, value in asdict(score).items()
        if measure != "quality_levels"
    }


def _html(validation: Validation, views: Sequence[Links]) -> str:
    from fetalbeat.files.write.html import render

    plots = {
        f"{heart.title()}: {method}": picture
        for heart in HEARTS
        for method in validation.methods
        if (picture := _bland_altman([result.hearts[heart] for result in validation.of(method)]))
    }
    return render(
        "validation.html",
        package="fetalbeat.validation",
        validation=validation,
        tables=tables(validation),
        remarks=remarks(validation),
        plots=plots,
        views=views,
    )


def _bland_altman(records: Sequence[Comparison]) -> str | None:
    """A picture as a data URL, with a panel for each measure that has two pairs or more."""
    from matplotlib.figure import Figure

    panels = {title: pooled(records, measure) for measure, title in PANELS.items()}
    panels = {title: pairs for title, pairs in panels.items() if len(pairs) > 1}
    if not panels:
        return None
    rows = (len(panels) + 1) // 2
    figure = Figure(figsize=(10, 3.4 * rows), layout="constrained")
    for place, (title, pairs) in enumerate(panels.items(), 1):
        reference, detected = pairs.T
        axes = figure.add_subplot(rows, 2, place)
        size, opacity = (3, 0.3) if len(pairs) > 200 else (6, 0.9)
        axes.plot(
            pairs.mean(axis=1),
            detected - reference,
            "o",
            color=colours.FETAL,
            markersize=size,
            markeredgewidth=0,
            alpha=opacity,
        )
        if limits := limits_of_agreement(reference, detected):
            for level, style in zip(limits, ("-", "--", "--"), strict=True):
                axes.axhline(level, color=colours.DECELERATION, linestyle=style, linewidth=1)
            bias, lower, upper = limits
            title += f"\nbias {bias:z.2f}, limits {lower:z.2f} to {upper:z.2f}, n = {len(pairs)}"
        axes.set_title(title, loc="left", fontsize=10)
        axes.set(xlabel="mean of both", ylabel="detected less reference")
        axes.spines[["top", "right"]].set_visible(False)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=150)
    return f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
