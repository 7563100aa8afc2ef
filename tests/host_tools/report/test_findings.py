"""The findings, the hours and the rhythm, as the report shows them."""

import re

import numpy as np
import pypdf
import pytest

from fetalbeat.analysis.ctg import ctg
from fetalbeat.model import Trace, colours
from fetalbeat.report import write_report
from fetalbeat.report.document import compose
from fetalbeat.report.drawing import Line
from fetalbeat.report.overview import TOP_MM, overview
from fetalbeat.simulator import simulate
from tests.host_tools.analysis.signals import healthy, wavering
from tests.host_tools.report.test_browser import MIDDLE_HOUR


def content(source):
    return compose(source, None, "figo", None, None, "")


@pytest.fixture(scope="module")
def ends_badly():
    bpm = np.r_[healthy(240), wavering(110, 1), wavering(8, 1, 80)]
    return Trace(fetal_bpm=bpm)


def test_a_long_report_opens_with_the_findings_the_last_hour_and_the_charts(
    ends_badly, tmp_path, words
):
    write_report(ends_badly, tmp_path / "a.html")
    text = words(tmp_path / "a.html")
    parts = [finding.text for finding in ctg(ends_badly).findings]
    parts += ["The last hour beside the whole", "By the hour", "Deceleration area", "Summary"]
    assert [text.index(part) for part in parts] == sorted(text.index(part) for part in parts)
    assert re.search(r"Last 58 min, from 5:00 100 140 8.0 reduced 1.\d 0 1 non-reactive", text)


def test_no_tile_reassures_about_a_whole_with_a_worrying_part(ends_badly):
    whole, tiles = ctg(ends_badly), {tile.label: tile for tile in content(ends_badly).figures}
    assert (whole.reactivity, whole.variability, whole.stv_ms > 5) == ("reactive", "normal", True)
    assert tiles["Non-stress test"].value == "Not throughout"
    assert tiles["Variability"].value == "Low in part"
    assert float(tiles["Short-term variation"].value) < 2
    assert all(tile.finding for tile in tiles.values() if tile.known)


def test_a_healthy_report_flags_nothing_and_promises_nothing(tmp_path, words):
    well = Trace(fetal_bpm=healthy(120))
    assert not any(tile.finding for tile in content(well).figures)
    write_report(well, tmp_path / "a.html")
    assert "That does not say that all is well" in words(tmp_path / "a.html")


@pytest.mark.parametrize(("minutes", "is_short"), [(39, True), (40, False)])
def test_a_short_recording_says_so(minutes, is_short):
    notices = content(Trace(fetal_bpm=healthy(minutes))).notices
    assert ["This recording is short" in notice for notice in notices] == [True] * is_short


def test_the_pdf_s_first_two_pages_hold_it_all_and_name_each_finding_s_page(ends_badly, tmp_path):
    write_report(ends_badly, tmp_path / "a.pdf")
    pages = [page.extract_text() for page in pypdf.PdfReader(tmp_path / "a.pdf").pages]
    opening = " ".join(pages[:2])
    assert all(
        part in opening for part in ("beside the whole", "Deceleration area", "Mother's rate")
    )
    named = [int(number) for number in re.findall(r"Trace on page (\d+)", opening)]
    assert len(named) == len(ctg(ends_badly).findings)
    assert "End of recording" in pages[named[0] - 1]


def test_the_trace_opens_at_the_first_finding_and_each_links_to_its_own(
    visit, ends_badly, tmp_path
):
    write_report(ends_badly, tmp_path / "a.html")
    page = visit(tmp_path / "a.html")
    assert page.evaluate("scrollY") == 0
    assert page.locator("#strip").evaluate(MIDDLE_HOUR) == pytest.approx(5.9, abs=0.05)
    page.locator("#findings li", has_text="Low variation").locator("a").click()
    assert page.locator("#strip").evaluate(MIDDLE_HOUR) == pytest.approx(4.1, abs=0.1)


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("fast_run", "the longest fast run"),
        ("halved", "the longest run at half the rate"),
        ("irregular", "the longest irregular stretch"),
        ("pauses", "the longest pause"),
        ("bigeminy", "the most premature beats"),
    ],
)
def test_each_rhythm_has_a_close_up_of_its_own_beats(name, title):
    truth = simulate(duration_s=300, arrhythmia=name, arrhythmia_percent=10).truth
    (spell,) = (mark for mark in truth.marks if mark.kind == name)
    shown = {each.title: each for each in content(truth).rhythm.close_ups}[f"Fetus: {title}"]
    colour = colours.FAST_RUN if name == "fast_run" else colours.UNEVEN
    assert spell.time_s - 1 < shown.time_s < spell.time_s + spell.duration_s
    assert any(
        isinstance(s, Line) and s.colour == colour and len(s.x) for s in shown.drawing.shapes
    )


def test_a_fast_run_has_its_own_colour_and_the_overview_does_not_clip_it(tmp_path, words):
    bpm = wavering(60)
    bpm[4000:4200], bpm[8000:8200] = 250, 290
    document = content(Trace(fetal_bpm=bpm))
    (row,) = overview(document.timeline, document.paper, 50)
    lines = [s for s in row.shapes if isinstance(s, Line) and s.colour == colours.FAST_RUN]
    heights = np.unique(lines[-1].y[np.isfinite(lines[-1].y)])
    assert len(heights) == 2 and heights.min() > TOP_MM
    first = next(document.sheets(lambda share: None)).shapes
    assert {"Fast, 250"} <= {getattr(shape, "text", "") for shape in first}
    assert colours.ACCELERATION not in {shape.colour for shape in first}
