import html
import re
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime

import numpy as np
import pypdf
import pytest
from playwright.sync_api import sync_playwright

from benchmarks.view import CHROMIUM
from fetalbeat.model import Heart, Mark
from fetalbeat.simulator import simulate


def _course(time_s):
    """140 bpm, with rises of 25 at 5 and 12 min and a fall of 40 at 30 min."""
    swings = ((300, 25), (720, 25), (1800, -40))
    return 140 + sum(size * np.exp(-(((time_s - at) / 25) ** 2)) for at, size in swings)


@pytest.fixture(scope="session")
def hour():
    """From 23:30 on a Saturday, with the fetus lost from minute 15 to minute 18."""
    truth = simulate(duration_s=3600, fetal_bpm=_course, variability=0.5).truth
    kept = (truth.fetal.time_s < 900) | (truth.fetal.time_s > 1080)
    fetal = Heart(
        time_s=truth.fetal.time_s[kept],
        rr_ms=np.where(np.roll(kept, 1), truth.fetal.rr_ms, np.nan)[kept],
        quality=truth.fetal.quality[kept],
    )
    marks = (
        Mark(kind="movement", time_s=290),
        Mark(kind="lead_off", time_s=900, duration_s=180, text="lead 1, 3"),
    )
    return replace(truth, fetal=fetal, marks=marks, start=datetime(2026, 3, 14, 23, 30))


@pytest.fixture(scope="session")
def words():
    """What a reader sees in a report of either format, on one line."""

    def read(path):
        if path.suffix == ".pdf":
            text = " ".join(page.extract_text() for page in pypdf.PdfReader(path).pages)
        else:
            page = re.sub(r"(?s)<(style|script)>.*?</\1>", "", path.read_text(encoding="utf-8"))
            text = html.unescape(re.sub(r"<[^>]*>", " ", page))
        return " ".join(text.split())

    return read


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("needs chromium or google-chrome on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def visit(browser):
    """Open a page. It may raise no error, and may ask for nothing but its own files."""
    faults = []

    def open_page(path, width=1280, linked=(), **options):
        context = browser.new_context(
            viewport={"width": width, "height": 800}, offline=True, **options
        )
        page = stack.enter_context(context).new_page()
        own = {file.as_uri() for file in (path, *linked)}
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda asked: asked.url in own or faults.append(asked.url))
        page.goto(path.as_uri())
        return page

    with ExitStack() as stack:
        yield open_page
    assert not faults
