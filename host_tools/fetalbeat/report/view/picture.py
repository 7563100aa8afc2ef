"""The view as a picture."""

import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from fetalbeat.model import colours, display
from fetalbeat.report.view.content import View
from fetalbeat_core.units import SAMPLE_RATE

MARKERS = {"circle": "o", "triangle": "^", "x": "x"}
MOST_LINES = 200


def write_picture(view: View, path: Path) -> None:
    recording = view.waveform.recording
    figure = Figure(figsize=(12, 7), layout="constrained")
    grid = figure.add_gridspec(3, 2, width_ratios=(5, 1), height_ratios=(5, 1, 5))
    raw, beats, residual = (figure.add_subplot(grid[row, 0]) for row in range(3))
    for ax, panel in zip((raw, residual), view.panels, strict=True):
        time_s = view.start_s + np.arange(len(panel.uv)) / SAMPLE_RATE
        display.stack(ax, time_s, panel.uv, recording.leads, panel.colour, panel.lane_uv)
        ax.set_title(panel.title, loc="left", fontsize=10)
        if len(lines_s := view.within(panel.lines.time_s)) <= MOST_LINES:
            ax.vlines(lines_s, *ax.get_ylim(), panel.lines.colour, lw=3, alpha=0.16, zorder=0)
    for each in view.markers:
        at_s, shape = view.within(each.time_s), MARKERS[each.shape]
        size = 5 if each.heart is not None else 8
        beats.plot(at_s, np.full(len(at_s), -each.row), shape, color=each.colour, markersize=size)
    rows = [each.label for each in view.markers if each.heart is not None]
    beats.set_yticks(-np.arange(len(rows)), rows)
    beats.set(ylim=(0.4 - len(rows), 0.6), xticks=[], frame_on=False)
    residual.set_xlabel("Time (s)")
    for ax in (raw, beats, residual):
        ax.set_xlim(view.start_s, view.end_s)
    side = figure.add_subplot(grid[:, 1])
    middle_s = (view.start_s + view.end_s) / 2
    around_s = max(0, min(view.start_s, middle_s - 30)), max(view.end_s, middle_s + 30)
    if average := view.waveform.average(*around_s):
        average.plot(side)
        side.set_title(average.caption.replace(", ", "\n"), fontsize=10)
        side.set_yticklabels([])
    else:
        side.set_axis_off()
        side.text(0.5, 0.5, "Too few fetal beats\nfor an average", ha="center", color=colours.MUTED)
    for ax in figure.axes:
        ax.spines[["top", "right"]].set_visible(False)
    figure.suptitle(display.plain(f"{recording.name}: {view.summary}"), x=0.01, ha="left")
    with warnings.catch_warnings(action="ignore"):  # of a letter that the font lacks
        figure.savefig(path, format="png", dpi=120, metadata={"Software": "fetalbeat"})
