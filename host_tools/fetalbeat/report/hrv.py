"""Heart rate variability as tables, a Poincaré plot and a spectrum."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from fetalbeat.analysis.hrv import HeartHrv, Hrv
from fetalbeat.analysis.results import side_by_side
from fetalbeat.model import colours
from fetalbeat.model.clock import length
from fetalbeat.model.display import Table
from fetalbeat.model.series import whole_windows

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TABLE_FROM = {
    "beats": "Beats and rate",
    "sdnn_ms": "Time domain",
    "sample_entropy": "Complexity and spectrum",
    "acceleration_capacity_ms": "Time domain",
    "spectrum_s": "Complexity and spectrum",
}
COLOURS = {"Fetus": colours.FETAL, "Mother": colours.MATERNAL}
CHART_MM = 58
POINCARE_BINS = 160
MOST_DECADES = 6
STYLE: dict[str, Any] = {
    "figure.figsize": (CHART_MM / 25.4,) * 2,
    "savefig.dpi": 300,
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "font.size": 7.4,
    "svg.fonttype": "none",
    "svg.hashsalt": "",  # the same input gives the same file
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.4,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": colours.RULE,
    "grid.linewidth": 0.35,
    "lines.solid_capstyle": "round",
    **dict.fromkeys(("xtick.major.size", "ytick.major.size"), 0),
    **dict.fromkeys(
        ("text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"),
        colours.MUTED,
    ),
}


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    plot: Callable[["Axes"], None]


def tables(result: Hrv | None) -> list[Table]:
    return side_by_side(_hearts(result), TABLE_FROM)


def charts(result: Hrv | None) -> list[Chart]:
    found = []
    for name, heart in _hearts(result).items():
        if heart.sd1_ms is not None and heart.sd2_ms is not None:
            caption = f"Ellipse: SD1 {heart.sd1_ms:.1f} ms, SD2 {heart.sd2_ms:.1f} ms"
            plot = partial(_poincare, heart, COLOURS[name])
            found.append(Chart(f"{name}: Poincaré plot", caption, plot))
        if heart.spectrum and heart.lf_hf_ratio is not None:
            caption = f"From {length(heart.spectrum_s)} of gap-free stretches"
            plot = partial(_spectrum, heart, COLOURS[name])
            found.append(Chart(f"{name}: spectrum", caption, plot))
    return found


def images(charts: list[Chart], format: Literal["svg", "png"]) -> list[bytes]:
    """Squares of `CHART_MM`, whatever style a notebook has set."""
    if not charts:
        return []  # which spares a trace's report the import
    from matplotlib import style
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    files = [io.BytesIO() for _ in charts]
    with style.context(STYLE, after_reset=True):
        figure = FigureCanvasAgg(Figure()).figure  # all charts share its pixels
        for chart, file in zip(charts, files, strict=True):
            figure.clear()
            ax = figure.add_axes((0.16, 0.14, 0.78, 0.78))
            ax.locator_params(nbins=6, steps=[1, 2, 5, 10])
            chart.plot(ax)
            ax.yaxis.label.set(rotation=0, ha="left")
            ax.yaxis.set_label_coords(-0.2, 1.04)
            figure.savefig(file, format=format, metadata={"Date": None})
    return [file.getvalue() for file in files]


def _hearts(result: Hrv | None) -> dict[str, HeartHrv]:
    """The hearts that have any beats, by name."""
    both = {"Fetus": result.fetal, "Mother": result.maternal} if result else {}
    return {name: heart for name, heart in both.items() if heart.beats}


def _poincare(heart: HeartHrv, colour: str, ax: "Axes") -> None:
    """Dots that overlap are drawn once and darker, so a day costs little more than an hour."""
    from matplotlib.patches import Ellipse

    assert heart.sd1_ms is not None and heart.sd2_ms is not None
    pairs = whole_windows(heart.nn_ms, 2)
    margin = 5 + 0.05 * np.ptp(pairs)
    limits = pairs.min() - margin, pairs.max() + margin
    counts, edges, _ = np.histogram2d(pairs[:, 0], pairs[:, 1], POINCARE_BINS, (limits, limits))
    centres, shades = (edges[:-1] + edges[1:]) / 2, np.geomspace(1, counts.max() + 1, 4)
    for shade, alpha in enumerate((0.45, 0.7, 0.95), 1):
        x, y = centres[np.argwhere(np.digitize(counts, shades) == shade).T]
        # In SVG a very short stroke takes half the room of a marker.
        strokes = np.add.outer(x, [0, margin / 100, np.nan]).ravel(), y.repeat(3)
        ax.plot(*strokes, color=colour, alpha=alpha, linewidth=1.35, snap=False)
    ax.plot(limits, limits, color=colours.LOSS, linewidth=0.35, zorder=1)
    ellipse = Ellipse((pairs.mean(),) * 2, 2 * heart.sd2_ms, 2 * heart.sd1_ms, angle=45, zorder=3)
    ax.add_patch(ellipse).set(fill=False, edgecolor=colours.COINCIDENCE, linewidth=0.7)
    ax.set(xlim=limits, ylim=limits, xlabel="Interval, ms", ylabel="Next interval, ms")


def _spectrum(heart: HeartHrv, colour: str, ax: "Axes") -> None:
    assert heart.spectrum
    bands_hz, frequency_hz = heart.parameters.bands_hz, heart.spectrum.frequency_hz
    highest_hz = 1.1 * max(high for _, high in bands_hz.values())
    shown = (frequency_hz > 0) & (frequency_hz <= highest_hz)
    density = heart.spectrum.density[shown]
    ax.semilogy(frequency_hz[shown], density, color=colour, linewidth=0.85)
    for index, (name, (low, high)) in enumerate(bands_hz.items()):
        ax.axvspan(low, high, color=colour, alpha=0.04 if index % 2 else 0.09, linewidth=0)
        ax.text(
            (low + high) / 2, 0.03, name.upper(), ha="center", transform=ax.get_xaxis_transform()
        )
    lowest, highest = 10 ** np.floor(np.log10([density.min(), 10 * density.max()]))
    ax.set(xlim=(0, highest_hz), ylim=(max(lowest, highest / 10**MOST_DECADES), highest))
    ax.set(xlabel="Frequency, Hz", ylabel="ms²/Hz")
    ax.yaxis.set_major_formatter(lambda y, _: f"{y / 1000:g}k" if y >= 1000 else f"{y:g}")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.minorticks_off()
