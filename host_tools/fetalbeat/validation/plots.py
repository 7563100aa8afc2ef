"""Bland-Altman plots."""

import base64
import io
from collections.abc import Sequence

from matplotlib.figure import Figure

from fetalbeat.model import colours
from fetalbeat.validation.comparison import Comparison
from fetalbeat.validation.scores import limits_of_agreement, pooled

PANELS = {
    "rate_bpm": "Rate in 2 s epochs, bpm",
    "rr_ms": "RR intervals, ms",
    "sdnn_ms": "SDNN of each record, ms",
    "rmssd_ms": "RMSSD of each record, ms",
}


def bland_altman(records: Sequence[Comparison]) -> str | None:
    """A picture as a data URL, with a panel for each measure that has two pairs or more."""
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
