"""Make app.png and app-look-back.png from the app's demo. Needs Chromium, and five minutes."""

import shutil
from datetime import date, timedelta
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from fetalbeat.app import running_app
from fetalbeat.app.monitor import TRACE_S

HERE = Path(__file__).parent

with running_app(demo=True) as address, sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1216, "height": 700}, reduced_motion="reduce")
    page.add_init_script("delete Navigator.prototype.getBattery")  # whatever powers this computer
    page.goto(address)
    page.click("#checked")
    page.wait_for_timeout(1000 * (TRACE_S + 10))
    page.screenshot(path=HERE / "app.png")

    page.click("nav >> text=Look back")
    page.fill("#due input", str(date.today() + timedelta(days=11)))
    page.click("#due button")
    expect(page.get_by_text("weeks")).to_have_count(4, timeout=60_000)
    page.reload()
    expect(page.get_by_text("weeks")).to_have_count(4)
    page.screenshot(path=HERE / "app-look-back.png")
