"""Make view.png: the view of a simulated recording. Needs Chromium."""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import sync_playwright

import fetalbeat

simulation = fetalbeat.simulate(duration_s=20 * 60, seed=2, noise_uv=5)
recording = replace(simulation.recording, name="Simulated pregnancy")

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    view = Path(folder, "view.html")
    fetalbeat.write_view(recording, view, reference=simulation.truth)
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1216, "height": 850})
    page.goto(f"{view.as_uri()}#t=425")
    page.wait_for_function("document.getElementById('shown').value")
    page.wait_for_timeout(1000)
    page.screenshot(path=Path(__file__).with_suffix(".png"))
