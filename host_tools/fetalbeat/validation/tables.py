"""A validation as tables of text, for the terminal and the HTML report alike."""

from fetalbeat.files.read.annotations import HeartName
from fetalbeat.model.display import Table
from fetalbeat.validation.results import HEARTS, Validation
from fetalbeat.validation.scores import Score

# Each table's measures, with their heading and decimals.
SECTIONS = {
    "beats": {
        "reference_beats": ("reference", 0),
        "detected_beats": ("detected", 0),
        "sensitivity": ("Se %", 2),
        "ppv": ("PPV %", 2),
        "f1": ("F1 %", 2),
        "rr_error_ms": ("RR error ms", 2),
        "success_rate": ("success %", 1),
    },
    "rate in 2 s epochs": {
        "ppa": ("PPA %", 1),
        "prd": ("PRD %", 2),
        "slope": ("slope", 2),
        "intercept_bpm": ("intercept", 1),
        "correlation": ("r", 3),
        "bias_bpm": ("bias bpm", 2),
        "lower_limit_bpm": ("lower", 2),
        "upper_limit_bpm": ("upper", 2),
    },
    "HRV, error in %": {
        "mean_hr_error_percent": ("mean rate", 2),
        "sdnn_error_percent": ("SDNN", 2),
        "rmssd_error_percent": ("RMSSD", 2),
        "stv_error_percent": ("STV", 2),
    },
    "sensitivity in %, by overlap with a maternal QRS": {
        "sensitivity_overlapping": ("overlapping", 2),
        "sensitivity_clear": ("clear", 2),
    },
}


def number(value: float | None, decimals: int) -> str:
    return "-" if value is None else f"{value:z.{decimals}f}"


def tables(validation: Validation, *, every_record: bool = True) -> list[Table]:
    """Without `every_record`, all but the beat scores are given overall alone."""
    made = []
    for heart in HEARTS:
        overall = [(method, validation.overall(method, heart)) for method in validation.methods]
        if heart == "maternal" and all(score.reference_beats is None for _, score in overall):
            continue
        for section in SECTIONS:
            detailed = every_record or (section == "beats" and len(overall) == 1)
            if not detailed or len(overall) > 1:
                made.append(
                    _table(f"{heart.title()} {section}, overall", "method", overall, section)
                )
            if section == "beats" and len(overall) > 1:
                made.append(_side_by_side(validation, heart))
            if detailed:
                made += [_by_record(validation, method, heart, section) for method, _ in overall]
        if heart == "fetal":
            made += [_quality(method, score) for method, score in overall]
    return [table for table in made if table.rows and len(table.columns) > 1]


def _by_record(validation: Validation, method: str, heart: HeartName, section: str) -> Table:
    scores = [(result.record, result.score(heart)) for result in validation.of(method)]
    scores.append(("overall", validation.overall(method, heart)))
    return _table(f"{heart.title()} {section}: {method}", "record", scores, section)


def _table(title: str, what: str, scores: list[tuple[str, Score]], section: str) -> Table:
    shown = {
        measure: style
        for measure, style in SECTIONS[section].items()
        if any(getattr(score, measure) is not None for _, score in scores)
    }
    rows = [
        [name, *(number(getattr(score, measure), places) for measure, (_, places) in shown.items())]
        for name, score in scores
    ]
    return Table(title, [what, *(heading for heading, _ in shown.values())], rows)


def _side_by_side(validation: Validation, heart: HeartName) -> Table:
    f1: dict[str, dict[str, float | None]] = {}
    for result in validation.results:
        if result.hearts[heart].correct is not None:
            f1.setdefault(result.record, {})[result.method] = result.score(heart).f1
    rows = [
        [record, *(number(scores.get(method), 2) for method in validation.methods)]
        for record, scores in f1.items()
    ]
    return Table(f"{heart.title()} F1 in %", ["record", *validation.methods], rows)


def _quality(method: str, score: Score) -> Table:
    rows = [
        [str(level.quality), str(level.beats), number(level.correct_percent, 1)]
        for level in score.quality_levels
    ]
    return Table(f"Fetal beats by quality: {method}", ["quality", "beats", "correct %"], rows)


def remarks(validation: Validation) -> list[str]:
    """What a reader of the tables must also know."""
    noted: dict[str, dict[str, None]] = {}
    for result in validation.results:
        if result.note:
            noted.setdefault(result.note, {})[result.record] = None
    leads = dict.fromkeys(lead for result in validation.results for lead in result.leads)
    return [
        *([f"Leads read: {', '.join(leads)}"] if leads else []),
        *(f"{note}: {', '.join(records)}" for note, records in noted.items()),
        *(f"Not scored: {failure.record}: {failure.error}" for failure in validation.failures),
    ]
