"""How progress and results show themselves. pandas and matplotlib load only when used."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fetalbeat.model.checks import conform

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

FIGURE_INCHES = (10, 3.6)

Progress = Callable[[float], None]
"""Called now and then with the share of the work that is done, from 0 to 1."""


def no_progress(share: float) -> None:
    """Show nothing, so that a notebook stays quiet by default."""


@dataclass(frozen=True)
class Table:
    """Cells of plain text, for a terminal, a page or paper."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]


def frame(content: Any, **options: Any) -> "DataFrame":
    import pandas

    return pandas.DataFrame(content, **options)


def axes(ax: "Axes | None", **labels: Any) -> "Axes":
    """The given axes, or those of a new figure. A label is plain text, whatever it holds."""
    from matplotlib.axes import Axes

    if conform("ax", ax, Axes | None) is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=FIGURE_INCHES, layout="constrained")[1]
        ax.spines[["top", "right"]].set_visible(False)
    assert ax
    ax.set(**{key: plain(text) for key, text in labels.items()})
    return ax


def plain(text: str) -> str:
    """Matplotlib would read what stands between dollar signs as a formula."""
    return "".join(filter(str.isprintable, text)).replace("$", r"\$")


def legend(ax: "Axes") -> None:
    """Above the axes, where it hides nothing."""
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=6, frameon=False, borderpad=0)


def shade(
    ax: "Axes", spans: Sequence[tuple[float, float]], label: str, colour: str, top: float = 1
) -> None:
    """Stretches of the x axis, up to the share `top` of the height."""
    for index, (start, end) in enumerate(spans):
        ax.axvspan(start, end, 0, top, color=colour, alpha=0.2, lw=0, label="" if index else label)


def stack(
    ax: "Axes",
    time: NDArray[Any],
    uv: NDArray[Any],
    leads: Sequence[str],
    colour: str,
    lane_uv: float | None = None,
) -> NDArray[Any]:
    """Draw leads one below the other at one scale, and return what was added to each."""
    known = [lead[np.isfinite(lead)] if np.isfinite(lead).any() else [0] for lead in uv.T]
    levels = np.array([np.median(lead) for lead in known])
    sizes = [
        np.percentile(abs(lead - level), 99.7) for lead, level in zip(known, levels, strict=True)
    ]
    step = lane_uv or round_up(1.5 * max(sizes))
    lanes = -step * np.arange(len(leads))
    ax.plot(time, uv + (lanes - levels), color=colour, linewidth=0.7)
    ax.set_yticks(lanes, [plain(lead) for lead in leads])
    ax.set(ylim=(lanes[-1] - 0.7 * step, 0.7 * step), ylabel=f"{step:g} µV between leads")
    ax.margins(x=0)
    return np.asarray(lanes - levels)


def round_up(size: float) -> float:
    """The next round number, from 1."""
    decade = 10.0 ** math.floor(math.log10(max(1, size)))
    return next(step * decade for step in (1, 1.5, 2, 3, 4, 5, 7.5, 10) if step * decade >= size)


def length(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.3g} s"
    minutes = math.floor(seconds / 60 + 0.5)
    return f"{minutes} min" if minutes < 120 else f"{minutes // 60} h {minutes % 60} min"
