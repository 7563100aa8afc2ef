"""Heart-rate variability as tables and charts."""

from fetalbeat.analysis.hrv import HeartHrv, Hrv
from fetalbeat.model import colours
from fetalbeat.model.display import Table
from fetalbeat.report.clock import length
from fetalbeat.report.document import Figure
from fetalbeat.report.figures.charts import poincare, spectrum

# Each measure opens a table, or returns to one; those that follow stay in it.
TABLE_FROM = {
    "beats": "Beats and rate",
    "sdnn_ms": "Time domain",
    "sample_entropy": "Complexity and spectrum",
    "acceleration_capacity_ms": "Time domain",
    "spectrum_s": "Complexity and spectrum",
}
COLOURS = {"Fetus": colours.FETAL, "Mother": colours.MATERNAL}


def hearts(result: Hrv | None) -> dict[str, HeartHrv]:
    """The hearts that have any beats, by name."""
    both = {"Fetus": result.fetal, "Mother": result.maternal} if result else {}
    return {name: heart for name, heart in both.items() if heart.beats}


def tables(hearts: dict[str, HeartHrv]) -> list[Table]:
    groups: dict[str, list[list[str]]] = {}
    title = ""
    for rows in zip(*(heart.rows() for heart in hearts.values()), strict=True):
        first = rows[0]
        title = TABLE_FROM.get(first.key, title)
        groups.setdefault(title, []).append([first.heading, *(row.text for row in rows)])
    return [Table(title, ("Measure", *hearts), rows) for title, rows in groups.items()]


def figures(hearts: dict[str, HeartHrv]) -> list[Figure]:
    found = []
    for name, heart in hearts.items():
        if heart.sd1_ms is not None and heart.sd2_ms is not None:
            drawing = poincare(
                f"{name}: Poincaré plot", heart.nn_ms, heart.sd1_ms, heart.sd2_ms, COLOURS[name]
            )
            note = f"Ellipse: SD1 {heart.sd1_ms:.1f} ms, SD2 {heart.sd2_ms:.1f} ms"
            found.append(Figure(drawing, note))
        if heart.spectrum and heart.lf_hf_ratio is not None:
            drawing = spectrum(
                f"{name}: spectrum", heart.spectrum, heart.parameters.bands_hz, COLOURS[name]
            )
            found.append(Figure(drawing, f"From {length(heart.spectrum_s)} of gap-free stretches"))
    return found
