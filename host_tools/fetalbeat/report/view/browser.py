"""The view as a page. Bokeh draws it, and view.js hands Bokeh only the samples that are in sight.

The samples are packed a minute at a time, and unpacked when they come into sight. Long spans are
drawn from the least and the greatest value of each fifth of a second.
"""

import base64
import zlib
from typing import Any

import numpy as np
from bokeh import models
from bokeh.embed import json_item
from bokeh.plotting import figure
from bokeh.resources import Resources

from fetalbeat.detection.extraction import TIME_MS
from fetalbeat.files.write.html import render
from fetalbeat.model import Floats, Heart, colours
from fetalbeat.report.view.content import Markers, Panel, View
from fetalbeat_core.units import SAMPLE_RATE

PIECE_FRAMES = 60 * SAMPLE_RATE
OUTLINE_FRAMES = SAMPLE_RATE // 5
STEPS_PER_LANE = 400
GAP = -32768
FIRST_SPAN_S = 10
SHORTEST_SPAN_S = 0.1
LANE_PX = 56
LEFT_PX = 96


def render_page(view: View) -> str:
    leads = view.waveform.recording.leads
    shown = models.Range1d(
        view.start_s,
        min(view.end_s, view.start_s + FIRST_SPAN_S),
        bounds=(view.start_s, view.end_s),
        min_interval=min(SHORTEST_SPAN_S, view.end_s - view.start_s),
        name="shown",
    )
    for end in ("start", "end"):
        shown.js_on_change(end, models.CustomJS(code="window.dispatchEvent(new Event('moved'))"))
    raw, residual = (_panel(each, at, leads, shown) for at, each in enumerate(view.panels))
    raw.xaxis.visible = False
    ecg = models.Column(raw, _beats(view.markers, shown), residual, sizing_mode="stretch_width")
    below = models.Row(ecg, _average(leads), sizing_mode="stretch_width")
    plots = models.Column(_rates(view, shown), below, sizing_mode="stretch_width")
    steps = np.hstack([_steps(panel) for panel in view.panels])
    stretches = view.misses.stretches() if view.misses else []
    return render(
        "view.html",
        package="fetalbeat.report",
        view=view,
        library=Resources(mode="inline", components=["bokeh"], log_level="error").js_raw[0],
        plots=json_item(plots, "plots"),
        pieces=[_pack(steps[at : at + PIECE_FRAMES]) for at in range(0, len(steps), PIECE_FRAMES)],
        outline=_pack(_outline(steps)),
        facts={
            "rate": SAMPLE_RATE,
            "start": view.start_s,
            "end": view.end_s,
            "frames": len(steps),
            "leads": len(leads),
            "pieceFrames": PIECE_FRAMES,
            "outlineFrames": OUTLINE_FRAMES,
            "stepsPerLane": STEPS_PER_LANE,
            "gap": GAP,
            "panels": [
                {"title": p.title, "lane": p.lane_uv, "lines": view.markers.index(p.lines)}
                for p in view.panels
            ],
            "markers": [view.within(each.time_s).round(4).tolist() for each in view.markers],
            "misses": view.within(np.array([each[0] for each in stretches])).tolist(),
            "complexes": _complexes(view),
        },
    )


def _steps(panel: Panel) -> Any:
    steps = np.rint(panel.uv * (STEPS_PER_LANE / panel.lane_uv)).clip(GAP + 1, -GAP - 1)
    return np.nan_to_num(steps, nan=GAP).astype(np.int16)


def _outline(steps: Any) -> Any:
    """Rows in pairs: the least and the greatest value of each stretch."""
    starts = np.arange(0, len(steps), OUTLINE_FRAMES)
    greatest = np.maximum.reduceat(steps, starts)
    least = np.minimum.reduceat(np.where(steps == GAP, -GAP - 1, steps), starts)
    return np.stack([np.minimum(least, greatest), greatest], axis=1).reshape(-1, steps.shape[1])


def _pack(steps: Any) -> str:
    """Column by column as differences, with the low bytes before the high ones, which is small."""
    changes = np.diff(steps.T, prepend=np.int16(0)).ravel()
    folded = ((changes << 1) ^ (changes >> 15)).astype("<i2")
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    planes = folded.view(np.uint8).reshape(-1, 2).T.tobytes()
    return base64.b64encode(packer.compress(planes) + packer.flush()).decode()


def _complexes(view: View) -> list[dict[str, Any]]:
    def lanes(uv: Floats) -> list[list[float]]:
        in_lanes = (uv.T / view.panels[1].lane_uv).round(3)
        return [[] if np.isnan(lead).any() else lead.tolist() for lead in in_lanes]

    return [
        {"start": each.start_s, "end": each.end_s, "caption": each.caption}
        | {"mean": lanes(each.mean_uv), "noise": lanes(each.noise_uv)}
        for each in view.waveform.complexes
        if each.end_s > view.start_s and each.start_s < view.end_s
    ]


def _figure(**options: Any) -> Any:
    usual = {"sizing_mode": "stretch_width", "min_border_left": LEFT_PX, "min_border_right": 14}
    plot = figure(tools="", toolbar_location=None, **usual | options)
    plot.ygrid.visible = False
    plot.xgrid.grid_line_color = colours.WASH
    plot.outline_line_color = colours.RULE
    plot.axis.axis_line_color = plot.axis.minor_tick_line_color = None
    plot.axis.major_tick_line_color = colours.RULE
    plot.axis.axis_label_text_font_style = "normal"
    plot.title.text_color = colours.INK
    return plot


def _over_time(shown: Any, **options: Any) -> Any:
    plot = _figure(x_range=shown, **options)
    pan = models.PanTool(dimensions="width")
    zoom = models.WheelZoomTool(dimensions="width", maintain_focus=False)
    plot.add_tools(pan, zoom)
    plot.toolbar.active_drag, plot.toolbar.active_scroll = pan, zoom
    _clock_axis(plot)
    return plot


def _clock_axis(plot: Any) -> None:
    seconds = models.AdaptiveTicker(mantissas=[1, 2, 5], max_interval=0.5, num_minor_ticks=0)
    minutes = models.AdaptiveTicker(
        base=60, mantissas=[1, 2, 5, 10, 15, 30], min_interval=1, num_minor_ticks=0
    )
    plot.xaxis.ticker = plot.xgrid.ticker = models.CompositeTicker(tickers=[seconds, minutes])
    plot.xaxis.formatter = models.CustomJSTickFormatter(code="return window.clock(tick)")


def _name_rows(plot: Any, names: list[str]) -> None:
    """A formatter keeps a name plain text, where Bokeh's own labels would read formulas in it."""
    plot.yaxis.ticker = [-row for row in range(len(names))]
    plot.yaxis.formatter = models.CustomJSTickFormatter(
        args={"names": [name if len(name) < 12 else name[:10] + "…" for name in names]},
        code="return names[-tick || 0]",
    )


def _source(name: str, *columns: str) -> Any:
    return models.ColumnDataSource({column: [] for column in columns}, name=name)


def _panel(panel: Panel, number: int, leads: tuple[str, ...], shown: Any) -> Any:
    plot = _over_time(
        shown,
        y_range=(0.3 - len(leads), 0.7),
        frame_height=LANE_PX * max(3, len(leads)),
        title=panel.title,
        name=f"panel{number}",
    )
    _name_rows(plot, list(leads))
    lines = _source(f"lines{number}", "x")
    plot.vspan(x="x", source=lines, line_color=panel.lines.colour, line_alpha=0.16, line_width=5)
    columns = [f"y{lead}" for lead in range(len(leads))]
    samples = _source(f"samples{number}", "x", *columns)
    for column in columns:
        plot.line("x", column, source=samples, color=panel.colour, line_join="bevel")
    return plot


def _beats(markers: list[Markers], shown: Any) -> Any:
    rows = [each.label for each in markers if each.heart is not None]
    plot = _over_time(shown, y_range=(0.4 - len(rows), 0.6), frame_height=17 * len(rows))
    _name_rows(plot, rows)
    plot.xaxis.visible = False
    for number, each in enumerate(markers):
        plot.scatter(
            "x",
            -each.row,
            source=_source(f"markers{number}", "x"),
            marker=each.shape,
            color=each.colour,
            size=7 if each.heart is not None else 11,
            line_width=2 if each.shape == "x" else 0,
        )
    return plot


def _rates(view: View, shown: Any) -> Any:
    plot = _figure(
        x_range=(view.start_s, view.end_s),
        y_range=models.Range1d(30, 220),
        frame_height=110,
        title="Heart rates, in beats a minute",
        name="rates",
    )
    _clock_axis(plot)
    for each in reversed(view.markers):
        if each.heart is None:
            times_s = np.unique(view.within(each.time_s).round(1))
            plot.segment(times_s, 30, times_s, 44, color=each.colour, line_width=2)
            continue
        time_s, bpm = _rate(each.heart, view)
        width, alpha = (4, 0.3) if each.label == "Reference" else (1.2, 1)
        plot.line(time_s, bpm, color=each.colour, line_width=width, alpha=alpha, line_join="bevel")
        if np.isfinite(bpm).any():
            plot.y_range.end = max(plot.y_range.end, min(340, np.nanpercentile(bpm, 99) + 15))
    window = models.RangeTool(x_range=shown)
    window.overlay.update(fill_color=colours.ACCENT, fill_alpha=0.15, line_color=colours.ACCENT)
    plot.add_tools(window)
    go = "window.dispatchEvent(new CustomEvent('chosen', {detail: cb_obj.x}))"
    plot.js_on_event("tap", models.CustomJS(code=go))
    return plot


def _rate(heart: Heart, view: View) -> tuple[Floats, Floats]:
    own = (heart.time_s >= view.start_s) & (heart.time_s < view.end_s)
    bpm = 60_000 / np.where(heart.rr_ms > 0, heart.rr_ms, np.nan)
    return heart.time_s[own], bpm[own].astype(np.float32)


def _average(leads: tuple[str, ...]) -> Any:
    plot = _figure(
        x_range=(TIME_MS[0], TIME_MS[-1]),
        y_range=(0.3 - len(leads), 0.7),
        sizing_mode="stretch_height",
        width=230,
        min_border_left=6,
        title="Averaged fetal complex",
        x_axis_label="ms from the beat",
        name="average",
    )
    plot.yaxis.visible = False
    plot.add_layout(
        models.Title(name="caption", text_font_size="11px", text_font_style="normal"), "above"
    )
    for lead in range(len(leads)):
        source = _source(f"average{lead}", "x", "y", "low", "high")
        plot.varea("x", "low", "high", source=source, color=colours.NOISE)
        plot.line("x", "y", source=source, color=colours.FETAL, line_width=1.3)
    return plot
