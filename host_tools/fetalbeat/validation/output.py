"""A validation as a file."""

import csv
import io
import json
from dataclasses import asdict
from pathlib import Path

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import PathLike, atomic_output, refuse_overwrite
from fetalbeat.files.write.text import spreadsheet_cell
from fetalbeat.validation.results import HEARTS, Validation
from fetalbeat.validation.scores import Score
from fetalbeat.validation.tables import remarks, tables

SUFFIXES = (".json", ".csv", ".html")


def check_output(output: PathLike) -> None:
    if Path(output).suffix.lower() not in SUFFIXES:
        raise FetalbeatError(f"cannot tell the format of {output}: end it in {', '.join(SUFFIXES)}")


def write_validation(validation: Validation, output: PathLike) -> None:
    """Write JSON, CSV or an HTML report, as the extension says.

    X.html links each record's misses to a view of its ECG, in the folder X.views beside it.
    """
    check_output(output)
    refuse_overwrite(output, validation.inputs)
    suffix = Path(output).suffix.lower()
    with atomic_output(output) as scratch:
        if suffix == ".html":
            text = _html(validation, Path(output))
        else:
            text = _json(validation) if suffix == ".json" else _csv(validation)
        scratch.write_bytes(text.encode("utf-8", "replace"))


def _json(validation: Validation) -> str:
    return json.dumps(validation.to_dict(), indent=2, allow_nan=False) + "\n"


def _csv(validation: Validation) -> str:
    rows = []
    for method in validation.methods:
        for heart in HEARTS:
            for result in validation.of(method):
                labels = _labels(method, heart, result.record, " ".join(result.leads), result.note)
                rows.append(labels | _measures(result.score(heart)))
            overall = validation.overall(method, heart)
            rows.append(_labels(method, heart, "overall", "", "") | _measures(overall))
    rows += [_labels("", "", failed.record, "", failed.error) for failed in validation.failures]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _labels(*texts: str) -> dict[str, object]:
    return {
        column: spreadsheet_cell(text)
        for column, text in zip(("method", "heart", "record", "leads", "note"), texts, strict=True)
    }


def _measures(score: Score) -> dict[str, object]:
    return {
        measure: None if value is None else round(value, 4)
        for measure, value in asdict(score).items()
        if measure != "quality_levels"
    }


def _html(validation: Validation, output: Path) -> str:
    from fetalbeat.files.write.html import render
    from fetalbeat.validation.misses import write_views
    from fetalbeat.validation.plots import bland_altman

    plots = {
        f"{heart.title()}: {method}": picture
        for heart in HEARTS
        for method in validation.methods
        if (picture := bland_altman([result.hearts[heart] for result in validation.of(method)]))
    }
    return render(
        "validation.html",
        package="fetalbeat.validation",
        validation=validation,
        tables=tables(validation),
        remarks=remarks(validation),
        plots=plots,
        views=write_views(validation, output),
    )
