"""The trace on CTG paper, cut into sheets that join edge to edge."""

from collections.abc import Iterator

import numpy as np

from fetalbeat.analysis.rhythm.labels import Codes, Label
from fetalbeat.analysis.rhythm.result import SHOWN
from fetalbeat.model import TRACE_RATE, Flags, Floats, colours
from fetalbeat.model.beats import COMPLEX_RATE
from fetalbeat.model.clock import length
from fetalbeat.model.series import runs, widened
from fetalbeat.report.drawing import Box, Drawing, Line, Shape, Text, segments, text_width
from fetalbeat.report.paper import AXIS_MM, COMPLEXES_MM, TOP_MM, Paper
from fetalbeat.report.timeline import Entry, Timeline, Uterus

BANDS = {
    "acceleration": (colours.ACCELERATION, 0.12),
    "deceleration": (colours.DECELERATION, 0.14),
    "fast_run": (colours.FAST_RUN, 0.12),
    "coincidence": (colours.COINCIDENCE, 0.22),
}
BRACKET_Y_MM = {"variation": TOP_MM + 3.6, "baseline": TOP_MM + 8.6, "rhythm": TOP_MM + 13.6}
BAR_MM = 0.9
CONTRACTION_OPACITY = 0.11
UTERUS_EVERY = {"toco": 2, "ehg": 2 * TRACE_RATE}
BASELINE_EVERY = 5 * TRACE_RATE
COMPLEX_MM_PER_S = 150


def sheet(timeline: Timeline, paper: Paper, number: int) -> Drawing:
    """Sheets are numbered from 0."""
    clock, start_s = timeline.clock, number * paper.sheet_s
    end_s = min(start_s + paper.sheet_s, clock.duration_s)
    samples = slice(start_s * TRACE_RATE, (start_s + paper.sheet_s) * TRACE_RATE + 1)
    fetal = timeline.fetal_bpm[samples]
    x: Floats = np.arange(len(fetal), dtype=float) * (paper.mm_per_s / TRACE_RATE)
    baseline = paper.y(timeline.baseline_bpm[samples])
    under, over = _entries(timeline, paper, start_s)
    shapes = [
        *paper.grid(clock, start_s),
        *_after_the_end((end_s - start_s) * paper.mm_per_s, paper),
        *under,
        _loss(np.isnan(fetal[: paper.sheet_s * TRACE_RATE]), paper, paper.bottom),
        *(_lower_channel(timeline.uterus, paper, samples) if timeline.uterus else ()),
        Line(x[::BASELINE_EVERY], baseline[::BASELINE_EVERY], colours.BASELINE, 0.3),
        _curve(x, paper.y(timeline.maternal_bpm[samples]), colours.MATERNAL, 0.16),
        *_fetus(x, paper.y(fetal), timeline.labels[samples]),
        *over,
        *_complexes(timeline, paper, start_s),
    ]
    label = f"Heart rate from {clock.minute(start_s)} to {clock.minute(end_s)}"
    return Drawing(label, paper.width, paper.height, shapes)


def rate_axis(paper: Paper) -> Drawing:
    return Drawing("Scales of the paper", AXIS_MM, paper.height, paper.axis(AXIS_MM - 1.2))


def legend(timeline: Timeline) -> list[Drawing]:
    """A labelled symbol for what these sheets show, and for nothing that they lack."""
    kinds = {entry.kind for entry in timeline.entries}
    symbols: dict[str, list[Shape]] = {}
    for name, bpm, colour in (
        ("Fetus", timeline.fetal_bpm, colours.FETAL),
        *(
            (name, timeline.fetal_bpm[np.isin(timeline.labels, labels)], colour)
            for name, (colour, labels) in SHOWN.items()
            if labels not in ((Label.SINUS,), (Label.FAST,))
        ),
        ("Mother", timeline.maternal_bpm, colours.MATERNAL),
        ("Baseline", timeline.baseline_bpm, colours.BASELINE),
    ):
        if np.isfinite(bpm).any():
            symbols[name] = [segments(0.3, 2.5, 5, 2.5, colour, 0.45)]
    for kind, (colour, opacity) in BANDS.items():
        if kind in kinds:
            name = f"{kind.replace('_', ' ').capitalize()}, in bpm"
            name = "Rates coincide" if kind == "coincidence" else name
            symbols[name] = [Box(0, 1, 5, 3, colour, opacity), Box(0, 1, 5, BAR_MM, colour)]
    if timeline.uterus and timeline.uterus.contractions:
        symbols["Contraction, with its peak"] = [
            Box(0, 1, 5, 3, colours.UTERUS, CONTRACTION_OPACITY),
            Box(2.35, 1, 0.3, 3, colours.UTERUS),
        ]
    if timeline.complexes:
        spike = [0, 1.8, 2.4, 3, 3.5, 5], [3, 3, 0.8, 4.2, 3, 3]
        symbols["Averaged fetal complex, 80 ms"] = [Line(*spike, colours.FETAL, 0.25)]
    if "movement" in kinds:
        symbols["Felt movement"] = [_triangle(3.5, 3.5)]
    if np.isnan(timeline.fetal_bpm).any() or (timeline.uterus and timeline.uterus.lost.any()):
        symbols["No signal"] = [Box(0, 2, 5, 1.2, colours.LOSS)]
    return [Drawing(name, 5.4, 5, shapes) for name, shapes in symbols.items()]


def _fetus(x: Floats, y: Floats, labels: Codes) -> Iterator[Line]:
    """Each rhythm in its colour. The leaps to and from another rhythm are drawn as that one."""
    for colour, own in SHOWN.values():
        shown, is_sinus = np.isin(labels, own), Label.SINUS in own
        if shown.any():
            shown = shown if is_sinus else widened(shown)
            yield _curve(x, np.where(shown, y, np.nan), colour, 0.24 if is_sinus else 0.2)


def _triangle(x: float, y: float) -> Line:
    """A marker that stands on `y` and points upwards."""
    return Line([x - 1.1, x, x + 1.1], [y, y - 2.1, y], colours.INK, filled=True)


def _curve(x: Floats, y: Floats, colour: str, width: float) -> Line:
    """Without the inner points of each level stretch."""
    needed = (np.diff(y, prepend=np.nan) != 0) | (np.diff(y, append=np.nan) != 0)
    return Line(x[needed], y[needed], colour, width)


def _lower_channel(uterus: Uterus, paper: Paper, samples: slice) -> list[Shape]:
    top, height = paper.lower_top, paper.lower_bottom - paper.lower_top
    start_s = samples.start / TRACE_RATE
    assert paper.lower
    shapes: list[Shape] = []
    for each in uterus.contractions:
        if each.end_s > start_s and each.start_s < start_s + paper.sheet_s:
            times_s = np.array([each.start_s, each.peak_s, each.end_s]) - start_s
            left, peak, right = times_s.clip(0, paper.sheet_s) * paper.mm_per_s
            tip = f"Contraction of {length(each.end_s - each.start_s)}"
            shapes.append(
                Box(left, top, right - left, height, colours.UTERUS, CONTRACTION_OPACITY, tip)
            )
            if left < peak < right:
                shapes.append(Box(peak - 0.1, top, 0.2, height, colours.UTERUS, 0.45))
    every = UTERUS_EVERY[uterus.source]
    y = paper.lower_y(uterus.values[samples][::every])
    x: Floats = np.arange(len(y), dtype=float) * (every * paper.mm_per_s / TRACE_RATE)
    lost = uterus.lost[samples][: paper.sheet_s * TRACE_RATE]
    return [
        *shapes,
        Text(1, top + 3.2, paper.lower.title, colours.UTERUS),
        _loss(lost, paper, paper.lower_bottom + 1.4),
        _curve(x, y, colours.UTERUS, 0.22),
    ]


def _complexes(timeline: Timeline, paper: Paper, start_s: float) -> list[Shape]:
    """Each hangs under its moment, at full height, with its true height beside it."""
    shapes: list[Shape] = []
    top, height = paper.complexes_top + 1.5, COMPLEXES_MM - 2
    left = paper.width
    for each in reversed(timeline.complexes):  # so that each can give way to the one after it
        if not start_s < each.time_s <= start_s + paper.sheet_s:
            continue
        at, size = (each.time_s - start_s) * paper.mm_per_s, float(np.ptp(each.uv))
        labels = f"{size:.0f} µV", f"lead {each.lead}"
        x = np.arange(len(each.uv)) * (COMPLEX_MM_PER_S / COMPLEX_RATE)
        room = x[-1] + 1 + max(map(text_width, labels))
        left = max(0, min(at - x[-1] / 2, left - room))
        y = top + (each.uv.max() - each.uv) * (height / (size or 1))
        tip = f"Averaged fetal complex at {timeline.clock.second(each.time_s)}"
        shapes += [
            Box(left, top - 0.4, x[-1], height + 0.8, colours.WASH, tip=tip),
            segments(at, top - 1.6, at, top - 0.4, colours.MUTED, 0.25),
            Line(left + x, y, colours.FETAL, 0.24),
            Text(left + x[-1] + 0.8, top + 3.4, labels[0]),
            Text(left + x[-1] + 0.8, top + 6.6, labels[1]),
        ]
    return shapes


def _loss(lost: Flags, paper: Paper, foot: float) -> Line:
    left, right = np.reshape(runs(lost), (-1, 2)).T * (paper.mm_per_s / TRACE_RATE)
    x = np.ravel([left, right, right, left, left * np.nan], "F")
    y = np.tile(foot - np.array([0, 0, 1.2, 1.2, 0]), len(left))
    return Line(x, y, colours.LOSS, filled=True)


def _entries(timeline: Timeline, paper: Paper, start_s: float) -> tuple[list[Shape], list[Shape]]:
    """What lies under the curves, and what lies over them."""
    under: list[Shape] = []
    over: list[Shape] = []
    written_to: dict[float, float] = {}
    for entry in timeline.entries:
        if entry.kind == "loss" or entry.end_s < start_s or entry.start_s > start_s + paper.sheet_s:
            continue
        left = max(0, entry.start_s - start_s) * paper.mm_per_s
        right = min(paper.sheet_s, entry.end_s - start_s) * paper.mm_per_s
        if entry.kind == "movement":
            over.append(_triangle(left, paper.bottom - 1.3))
            continue
        tag_width, tip = text_width(entry.tag), _tip(entry, timeline)
        if entry.kind in BANDS:
            colour, opacity = BANDS[entry.kind]
            under.append(
                Box(left, TOP_MM, right - left, paper.bottom - TOP_MM, colour, opacity, tip)
            )
            under.append(Box(left, TOP_MM, right - left, BAR_MM, colour))
            tag_x, tag_y = (left + right - tag_width) / 2, TOP_MM - 1
            if entry.timing:
                narrow = entry.timing == "variable" and right - left < text_width(entry.timing)
                word = "var." if narrow else entry.timing
                half = text_width(word) / 2
                middle = min(max((left + right) / 2, half), paper.width - half)
                over.append(Text(middle, paper.bottom - 4, word, colour, "middle"))
        else:
            colour, tag_x = colours.INK, left + 0.4
            heights = BRACKET_Y_MM | {"uterus": paper.lower_top + 7.6}
            tag_y = heights.get(entry.kind, paper.bottom - 7.5)
            bracket = [tag_y + 2.3, tag_y + 0.9, tag_y + 0.9, tag_y + 2.3]
            over.append(Line([left, left, right, right], bracket, colours.MUTED, 0.25))
        tag_x = max(0, min(tag_x, paper.width - tag_width - 0.5))
        if entry.tag and tag_x >= written_to.get(tag_y, 0):
            over.append(Text(tag_x, tag_y, entry.tag, colour))
            written_to[tag_y] = tag_x + tag_width + 0.5
    return under, over


def _tip(entry: Entry, timeline: Timeline) -> str:
    when = f"{timeline.clock.second(entry.start_s)} for {length(entry.end_s - entry.start_s)}"
    return f"{entry.name} at {when}. {entry.detail}".strip()


def _after_the_end(x: float, paper: Paper) -> list[Shape]:
    label = "End of recording"
    if x >= paper.width:
        return []
    shapes: list[Shape] = [
        Box(x, top - 0.2, paper.width - x, bottom - top + 0.4, colours.WHITE, 0.6)
        for top, bottom in paper.channels
    ]
    if x + 2 + text_width(label) < paper.width:
        shapes.append(Text(x + 2, TOP_MM + 9, label))
    return shapes
