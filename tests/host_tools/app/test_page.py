"""The page in a real browser."""

import io
import re

import pypdf
import pytest
from playwright.sync_api import expect, sync_playwright

import fetalbeat
from benchmarks.view import CHROMIUM
from fetalbeat.app import running_app

PATIENCE_MS = 120_000
RATE = re.compile(r"^1\d\d$")
NO_RATES = ["\N{EN DASH}"] * 2
INK = """canvas => canvas.getContext("2d")
    .getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean)"""
DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("needs chromium or google-chrome on PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"])
    expect.set_options(timeout=None)


@pytest.fixture
def tablet(browser):
    """Open a tab. It may raise no error, and may ask nothing of anyone but the app."""
    faults = []

    def open_tab(address, screen=""):
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda said: "Security Policy" in said.text and faults.append(said.text))
        own = (address, "data:")
        page.on("request", lambda asked: asked.url.startswith(own) or faults.append(asked.url))
        page.goto(f"{address}#{screen}")
        return page

    size = {"width": 768, "height": 1024}
    with browser.new_context(viewport=size, reduced_motion="reduce") as context:
        context.set_default_timeout(PATIENCE_MS)
        yield open_tab
    assert not faults


def seen(page, text):
    return page.get_by_text(text).locator("visible=true")


def press(page, name):
    """With the keyboard alone."""
    target = page.locator("a, button:enabled").filter(has_text=name).locator("visible=true").first

    def focused():
        return target.evaluate("target => target === document.activeElement")

    assert any(focused() or page.keyboard.press("Tab") for _ in range(30))
    assert page.evaluate("document.documentElement.scrollWidth") == 768
    page.keyboard.press("Enter")


def report_of(page):
    return page.frame_locator("iframe").locator("h1")


def test_from_placing_to_the_report_by_keyboard(cable, app, tablet, tmp_path):
    page = tablet(app.address)
    expect(seen(page, "no cable may join you to mains power")).to_be_in_viewport()
    expect(page.locator(".placing")).to_be_hidden()
    press(page, "I have checked")
    expect(seen(page, "Room for")).to_be_visible()
    expect(page.locator("#fetal")).to_have_text(RATE)
    expect(page.locator("#maternal")).to_have_text(re.compile(r"^[789]\d$"))
    expect(page.locator('.electrode[data-is="weakest"]')).to_contain_text("2")
    expect(page.locator(".electrode:visible")).to_have_count(4)
    page.wait_for_function(INK, arg=page.locator(".lead-row canvas").first.element_handle())

    page.route("**/state/**", lambda route: None)
    expect(page.locator(".rates b")).to_have_text(NO_RATES)
    assert not seen(page, "lost touch").count()  # the rates go long before the page gives up
    page.unroute("**/state/**")

    cable.pulled = True
    expect(seen(page, "The monitor is not connected")).to_be_visible()
    assert page.locator(".rates b").all_inner_texts() == NO_RATES
    cable.pulled = False
    expect(page.locator("#fetal")).to_have_text(RATE)

    press(page, "Record")
    expect(seen(page, "Erase")).to_be_hidden()
    press(page, "Stop, save and open the report")
    expect(report_of(page)).to_have_text("Saturday 14 March 2026, 20:30")
    press(page, "Erase what is saved")
    expect(seen(page, "Erased 2 recordings")).to_be_visible()
    assert not list(tmp_path.glob("flash/*.fbl"))
    assert len(fetalbeat.read_beats(app.folder / "virtual-00002.fbl").fetal.time_s) > 5

    page.get_by_role("link", name="Record", exact=True).press("Enter")
    press(page, "Start recording")
    expect(seen(page, "has been recording")).to_be_visible()
    press(page, "place them")
    expect(seen(page, "Before the electrodes go on")).to_be_visible()


def test_a_cable_pulled_during_the_download_a_second_tab_and_a_reload_lose_nothing(
    cable, app, tablet, tmp_path
):
    page, second = tablet(app.address, "record"), tablet(app.address, "record")
    expect(seen(second, "open in another tab")).to_be_visible()
    cable.pull_after = 3000
    page.get_by_role("button", name="open the report").click()
    for tab in (page, second):
        expect(seen(tab, "Saving did not finish, but nothing is lost")).to_be_visible()
        expect(seen(tab, "Erase")).to_be_hidden()
    second.close()
    original = (tmp_path / "flash" / "00001.fbl").read_bytes()
    (part,) = app.folder.iterdir()
    assert part.stat().st_size < len(original) and not app.rows()

    cable.pulled = False
    expect(seen(page, "not saved yet")).to_be_visible()
    page.get_by_role("button", name="open the report").click()
    page.wait_for_function("() => sessionStorage.awaited || sessionStorage.saved")
    page.reload()
    expect(report_of(page)).to_have_text("Saturday 14 March 2026, 20:30")
    assert (app.folder / "virtual-00001.fbl").read_bytes() == original


def test_a_dropped_file_is_analysed_and_its_name_stays_text(app, tablet):
    page, name = tablet(app.address), "<img src=x onerror=alert(1)>"
    page.evaluate(DROP, [f"{name}.txt", "400\n410\n405\n" * 40])
    expect(page.locator("#recordings .facts")).to_contain_text("baby seen")
    page.evaluate(DROP, [f"{name}.edf", "broken"])
    expect(page.locator(".unread .finding")).to_contain_text(f"{name}.edf")
    assert set(page.locator("#recordings .name").all_inner_texts()) == {
        f"{name}.txt",
        f"{name}.edf",
    }
    assert name in page.inner_text("#added") and not page.locator("img").count()
    page.get_by_label("Due date").fill("2026-04-06")
    page.keyboard.press("Enter")
    expect(seen(page, "The due date is kept")).to_be_visible()
    expect(page.locator("#recordings .facts").first).to_contain_text("baby seen")
    press(page, "Open report")
    expect(report_of(page)).to_have_text(name)


def test_the_sheet_is_one_page_and_a_closed_app_is_noticed(tablet, tmp_path):
    with running_app(tmp_path, port=str(tmp_path / "no-port")) as address:
        page = tablet(address, "sheet")
        for paper in ("A4", "Letter"):
            (printed,) = pypdf.PdfReader(io.BytesIO(page.pdf(format=paper))).pages
            text = " ".join(printed.extract_text().split())
            assert text.startswith("Wearing the monitor If your baby moves less")
    expect(seen(page, "lost touch with fetalbeat")).to_be_visible()
