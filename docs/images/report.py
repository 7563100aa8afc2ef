"""Make the example report, and the manual's pictures of it and of others. Needs Chromium."""

import shutil
import tempfile
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from fetalbeat import Beats, Mark, detect, simulate, write_report

IMAGES = Path(__file__).parent
WIDTH, MARGIN = 1216, 16


def labour():
    simulation = simulate(
        duration_s=30 * 60,
        seed=2,
        contractions_per_hour=16,
        accelerations_per_hour=10,
        decelerations_per_hour=6,
    )
    rises = [mark for mark in simulation.truth.marks if mark.kind == "acceleration"]
    felt = tuple(Mark(kind="movement", time_s=rise.time_s + 10) for rise in rises[::2])
    return replace(detect(simulation.recording), marks=felt)


def poor_signal():
    """The fetus is lost for five minutes, and later the mother is taken for it."""
    truth = simulate(
        duration_s=24 * 60, variability=1.4, accelerations_per_hour=0, decelerations_per_hour=0
    ).truth
    fetal, maternal = truth.fetal.time_s, truth.maternal.time_s
    seen = (fetal < 300) | ((fetal > 600) & (fetal < 900)) | (fetal > 1020)
    hers = maternal[(maternal > 910) & (maternal < 1010)]
    return Beats.from_times(np.sort(np.r_[fetal[seen], hers]), maternal)


def arrhythmia():
    options = {"arrhythmia": "fast_run", "arrhythmia_percent": 10, "fetal_ectopic_percent": 3}
    return simulate(duration_s=20 * 60, **options).truth


def fading_day():
    """The last six hours are flat."""
    well = simulate(duration_s=18 * 3600, decelerations_per_hour=0).truth.fetal.time_s
    flat = simulate(duration_s=6 * 3600, variability=0.25, accelerations_per_hour=0).truth
    beats = Beats.from_times(np.r_[well, well[-1] + flat.fetal.time_s], duration_s=24 * 3600)
    return replace(beats, start=datetime(2026, 3, 14, 9, 0))


def photograph(page, report, pictures):
    """Each picture runs from the top of one element to the foot of another."""
    page.goto(report.as_uri())
    for name, ends in pictures.items():
        first, last = (page.locator(end).bounding_box() for end in ends)
        top, foot = first["y"] - MARGIN, last["y"] + last["height"] + MARGIN
        clip = {"x": 0, "y": top, "width": WIDTH, "height": foot - top}
        page.screenshot(path=IMAGES / f"report-{name}.png", clip=clip, full_page=True)


with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    good, poor = Path(folder, "good.html"), Path(folder, "poor.html")
    beats = labour()
    for output in (good, IMAGES.parents[1] / "examples" / "report.pdf"):
        write_report(beats, output, name="Simulated labour", weeks=39)
    uneven, long = Path(folder, "uneven.html"), Path(folder, "long.html")
    write_report(arrhythmia(), uneven)
    write_report(fading_day(), long)
    write_report(poor_signal(), poor)
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": WIDTH, "height": 2400})
    photograph(page, good, {"summary": ("#findings", "#summary"), "trace": ("#trace", "#trace")})
    photograph(page, poor, {"warnings": ("#findings", "#summary"), "gaps": ("#trace", "#trace")})
    photograph(page, uneven, {"rhythm": ("#rhythm", "#rhythm .close-ups")})
    photograph(page, long, {"hours": ("#findings", "#course")})
