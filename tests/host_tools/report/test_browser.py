"""The HTML report in a real browser, opened from its file with the network off."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from fetalbeat.model import Beats, Mark, colours
from fetalbeat.report import write_report
from fetalbeat.simulator import simulate

MIDDLE_HOUR = """strip => {
    const hoursPerPixel = strip.dataset.sheetS / 3600 / strip.firstElementChild.clientWidth;
    return (strip.scrollLeft + strip.clientWidth / 2) * hoursPerPixel;
}"""


@pytest.fixture(scope="module")
def day(tmp_path_factory, hour):
    path = tmp_path_factory.mktemp("report") / "day.html"
    marks = (Mark(kind="movement", time_s=20 * 3600),)
    write_report(
        replace(hour, duration_s=24 * 3600, marks=marks), path, name="x" * 200, note="y" * 200
    )
    return path


def test_any_stretch_of_a_day_opens_from_the_overview_or_the_list(visit, day):
    page = visit(day)
    strip, rows = page.locator("#strip"), page.locator("#overview .row")
    assert rows.count() == 4
    rows.nth(2).click()
    assert strip.evaluate(MIDDLE_HOUR) == pytest.approx(15, abs=0.02)
    expect(rows.nth(2).locator(".window")).to_be_visible()
    expect(rows.nth(0).locator(".window")).to_be_hidden()
    expect(strip).to_be_in_viewport(ratio=0.95)

    page.get_by_role("button", name="Later").click()
    assert 15.2 < strip.evaluate(MIDDLE_HOUR) < 15.5

    page.locator("#events tr", has_text="Felt movement").locator("a").click()
    assert strip.evaluate(MIDDLE_HOUR) == pytest.approx(20, abs=0.02)
    expect(strip).to_be_in_viewport(ratio=0.95)


def test_the_overview_works_without_scripts(visit, day):
    page = visit(day, java_script_enabled=False)
    page.locator('#overview a[href="#sheet-40"]').click()
    expect(page.locator("#sheet-40")).to_be_in_viewport(ratio=0.5)


def test_the_charts_show_and_leave_a_lone_sample_on_the_strip_visible(visit, day):
    page = visit(day)
    widths = page.locator(".charts img").evaluate_all("all => all.map(img => img.naturalWidth)")
    assert len(widths) == 4 and all(widths)
    expect(page.locator("#sheet-0 path").last).to_have_css("stroke-linecap", "round")


@pytest.mark.parametrize("width", [360, 1280])
def test_the_page_fits_its_screen_and_the_paper_keeps_its_shape(visit, day, width):
    page = visit(day, width)
    assert page.evaluate("document.documentElement.scrollWidth") == width
    assert page.locator("#events .scroll").evaluate("list => list.scrollWidth <= list.clientWidth")
    page.locator("#strip").scroll_into_view_if_needed()
    paper = page.locator(f'#sheet-0 rect[fill="{colours.PAPER}"]').bounding_box()
    assert paper["width"] / paper["height"] == pytest.approx(25 / 8, rel=0.002)
    pen = page.locator(f'#sheet-0 path[stroke="{colours.FETAL}"]')
    assert pen.get_attribute("d").count("M") == 2


def test_a_felt_movement_does_not_hide_a_deceleration_s_timing(visit, tmp_path):
    options = {"contractions_per_hour": 18, "decelerations_per_hour": 6}
    truth = simulate(duration_s=900, deceleration_timing="late", **options).truth
    write_report(replace(truth, marks=(Mark(kind="movement", time_s=9),)), tmp_path / "a.html")
    sheet = visit(tmp_path / "a.html").locator("#sheet-0")
    foot = sheet.locator("text", has_text="late").first.get_attribute("y")
    assert float(foot) < sheet.locator(f'path[fill="{colours.INK}"]').evaluate("p => p.getBBox().y")


def test_html_in_a_name_or_a_note_is_shown_and_never_run(visit, tmp_path):
    text = "</title></script></svg>\"'><img src=x><script>console.log('ran')</script>"
    marks = (Mark(kind=text, time_s=1, text=text), Mark(kind="stop", time_s=9, text=text))
    log = Beats(duration_s=9, name=text, method=text, details={text: text}, marks=marks)
    write_report(log, tmp_path / "a.html", note=text)
    page = visit(tmp_path / "a.html")
    assert page.title().startswith(text)
    assert page.locator("h1").inner_text() == text
    assert page.locator(".facts dd").all_inner_texts() == ["9 s", text, text, text]
    assert "</title></script></svg>" in page.locator("#sheet-0").text_content()
    assert page.locator("img").count() == 0
    assert page.locator("script").count() == 1
