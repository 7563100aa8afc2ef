"""Make report.png: the top of the report on a simulated recording. Needs Chromium."""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import sync_playwright

from fetalbeat.detection.beats import detect
from fetalbeat.model import Mark
from fetalbeat.report import write_report
from fetalbeat.simulator import simulate

simulation = simulate(
    duration_s=30 * 60,
    seed=2,
    contractions_per_hour=16,
    accelerations_per_hour=10,
    decelerations_per_hour=6,
)
rises = [mark for mark in simulation.truth.marks if mark.kind == "acceleration"]
felt = tuple(Mark(kind="movement", time_s=rise.time_s + 10) for rise in rises[::2])
beats = replace(detect(simulation.recording), marks=felt)

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    report = Path(folder, "report.html")
    write_report(beats, report, name="Simulated labour", weeks=39)
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1216, "height": 1900})
    page.goto(report.as_uri())
    height = page.evaluate("document.getElementById('trace').getBoundingClientRect().bottom + 20")
    top = {"x": 0, "y": 0, "width": 1216, "height": height}
    page.screenshot(path=Path(__file__).with_suffix(".png"), clip=top)
