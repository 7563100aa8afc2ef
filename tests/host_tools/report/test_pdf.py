"""The strip is measured on the page, as with a ruler on a print."""

import numpy as np
import pypdf
import pytest

from fetalbeat.model import Activity, Beats, Mark, Trace, colours
from fetalbeat.report import write_report
from fetalbeat.report.hrv import CHART_MM

MM_PER_POINT = 25.4 / 72


def strokes(page, colour):
    """The lines of one colour, each as (x, y) rows in mm from the page's lower left corner."""
    wanted = np.array(list(bytes.fromhex(colour[1:]))) / 255
    lines, chosen = [], False

    def visit(operator, operands, matrix, _):
        nonlocal chosen
        if operator in (b"RG", b"Q"):
            chosen = operator == b"RG" and np.allclose(np.array(operands, float), wanted, atol=1e-3)
        elif chosen and operator in (b"m", b"l"):
            if operator == b"m":
                lines.append([])
            lines[-1].append(np.array([*operands, 1], float) @ np.reshape(matrix, (3, 2)))

    page.extract_text(visitor_operand_before=visit)
    in_mm = [np.array(line) * MM_PER_POINT for line in lines]
    return [line for line in in_mm if line[0, 1] > 17]  # the legend lies below


def pages(source, path, **options):
    write_report(source, path, **options)
    return pypdf.PdfReader(path).pages


def minutes(*bpm):
    return np.repeat(np.array(bpm, float), 240)


@pytest.mark.parametrize(("cm_per_min", "bpm_per_cm"), [(1, 20), (2, 20), (3, 30)])
def test_the_strip_is_true_to_scale_and_a_gap_stays_a_gap(tmp_path, cm_per_min, bpm_per_cm):
    trace = Trace(
        fetal_bpm=minutes(130, 130, np.nan, 150, 150, 150), maternal_bpm=minutes(*[70] * 6)
    )
    page = pages(trace, tmp_path / "a.pdf", cm_per_min=cm_per_min)[1]
    before, after = strokes(page, colours.FETAL)
    (mother,) = strokes(page, colours.MATERNAL)
    size = np.array([page.mediabox.width, page.mediabox.height]) * MM_PER_POINT
    assert size == pytest.approx([297, 210], abs=0.01)
    assert after[0] - before[0] == pytest.approx([30 * cm_per_min, 200 / bpm_per_cm], abs=0.02)
    assert before[0] - mother[0] == pytest.approx([0, 600 / bpm_per_cm], abs=0.02)
    assert after[0, 0] - before[-1, 0] == pytest.approx(10 * cm_per_min, abs=0.15)


def test_the_pen_lies_on_the_grid_line_that_bears_its_rate(tmp_path):
    page = pages(Trace(fetal_bpm=minutes(*[140] * 10)), tmp_path / "a.pdf")[1]
    (pen,) = strokes(page, colours.FETAL)
    levels = sorted(a[1] for a, b in strokes(page, colours.BOLD_GRID) if a[1] == b[1])
    rates = np.array([50, *range(60, 201, 20), 210])
    assert levels - pen[0, 1] == pytest.approx((rates - 140) / 2, abs=0.02)


@pytest.mark.parametrize(("cm_per_min", "bpm"), [(1, 140), (3, 140), (1, 235)])
def test_the_tocogram_is_true_to_scale_and_under_the_same_minute(tmp_path, cm_per_min, bpm):
    toco = Activity(source="toco", values=minutes(10, 60, np.nan, 35, 20), step_s=0.25)
    trace = Trace(fetal_bpm=minutes(bpm, 40, np.nan, bpm, bpm), activity=toco)
    page = pages(trace, tmp_path / "a.pdf", cm_per_min=cm_per_min)[1]
    before, after = strokes(page, colours.UTERUS)
    assert after[0] - before[0] == pytest.approx([30 * cm_per_min, 10], abs=0.02)
    assert np.ptp(before[:, 1]) == pytest.approx(20, abs=0.02)
    pen = strokes(page, colours.FETAL if bpm < 210 else colours.FAST_RUN)
    assert after[0, 0] == pytest.approx(pen[-1][0, 0], abs=0.02)
    lowest = min(a[1] for a, b in strokes(page, colours.BOLD_GRID) if a[1] == b[1])
    assert before[0, 1] - lowest == pytest.approx(4, abs=0.02)


def test_the_paper_grows_to_hold_a_very_fast_heart(tmp_path):
    page = pages(Trace(fetal_bpm=minutes(*[190] * 9, np.nan, *[230] * 9)), tmp_path / "a.pdf")[1]
    (slower,), (faster,) = strokes(page, colours.FETAL), strokes(page, colours.FAST_RUN)
    assert faster[0, 1] - slower[0, 1] == pytest.approx(20, abs=0.02)


def test_what_the_analysis_leaves_out_is_still_drawn_but_in_grey(tmp_path):
    bpm = minutes(*[140] * 10)
    bpm[1200:1220] = 70
    page = pages(Trace(fetal_bpm=bpm), tmp_path / "a.pdf")[1]
    (grey,) = strokes(page, colours.ARTEFACT)
    assert np.ptp(grey[:, 1]) == pytest.approx(35, abs=0.02)
    assert np.ptp(np.concatenate(strokes(page, colours.FETAL))[:, 1]) == 0


def test_every_minute_is_drawn_and_the_overview_links_to_its_page(tmp_path):
    found = pages(Trace(fetal_bpm=minutes(*[140] * 110)), tmp_path / "a.pdf")
    drawn_mm = [np.ptp(line[:, 0]) for page in found[3:] for line in strokes(page, colours.FETAL)]
    assert drawn_mm == pytest.approx([250, 250, 250, 250, 100], abs=0.1)
    numbers = {page.indirect_reference.idnum: number for number, page in enumerate(found)}
    links = [link.get_object()["/Dest"][0].idnum for link in found[2]["/Annots"]]
    assert [numbers[link] for link in links] == [3, 3, 4, 4, 5]


def test_letters_that_the_font_lacks_are_named(tmp_path, caplog):
    write_report(Beats(duration_s=0), tmp_path / "a.pdf", name="Żółć")
    assert not caplog.text
    write_report(Beats(duration_s=0), tmp_path / "a.pdf", name="王")
    assert "lacks 王" in caplog.text
    write_report(Beats(duration_s=9, marks=(Mark(kind="李", time_s=1),)), tmp_path / "a.pdf")
    assert "lacks 李" in caplog.text


def test_a_mark_on_the_strip_keeps_its_letters(tmp_path):
    log = Beats(duration_s=60, marks=(Mark(kind="Кашель", time_s=1),))
    assert "Кашель" in pages(log, tmp_path / "a.pdf")[1].extract_text()


def test_the_charts_are_sharp_in_print(tmp_path, hour):
    found = [each.image for page in pages(hour, tmp_path / "a.pdf") for each in page.images]
    assert len(found) == 4
    assert all(image.width / (CHART_MM / 25.4) > 299 for image in found)


def test_progress_ends_at_the_whole(tmp_path):
    shares = []
    write_report(Trace(fetal_bpm=minutes(*[140] * 30)), tmp_path / "a.pdf", progress=shares.append)
    assert shares == [0.5, 1]
