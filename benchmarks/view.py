"""The extracted complex against the true one, and an hour of four leads as a page in Chromium."""

import json
import shutil
import tempfile
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import Page, sync_playwright
from scipy import signal

from benchmarks.process import run_command
from fetalbeat import simulate
from fetalbeat.api.recordings import extract
from fetalbeat.errors import FetalbeatError
from fetalbeat.model.recording import microvolts

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
REPEATS = 3
PREGNANCIES = 20
DRAWN = "document.getElementById('shown').value"
# Each frame moves the range by a hundredth of its width, as a drag does.
PAN = """async () => {
    const shown = Bokeh.documents[0].get_model_by_name("shown"), times = [];
    for (let frame = 0; frame < 60; frame++) {
        const by = (shown.end - shown.start) / 100;
        shown.setv({start: shown.start + by, end: shown.end + by});
        await new Promise(requestAnimationFrame);
        times.push(performance.now());
    }
    return times;
}"""


def measure() -> dict[str, Any]:
    if not CHROMIUM:
        raise FetalbeatError("it needs chromium or google-chrome on PATH")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        recording, path = Path(folder, "hour.edf"), Path(folder, "hour.html")
        simulate(duration_s=3600).save(recording)
        results: dict[str, Any] = {"writing": asdict(run_command("view", recording, "-o", path))}
        results["file_mb"] = round(path.stat().st_size / 1e6, 1)
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        results["open_s"] = []
        for _ in range(REPEATS):
            page = browser.new_page(viewport={"width": 1400, "height": 950}, offline=True)
            results["open_s"].append(round(open_s(page, path), 2))
        for span in ("10 s", "1 min"):
            page.get_by_role("button", name=span).click()
            frames_ms = np.percentile(pan_ms(page), [50, 100]).round().tolist()
            results[f"frame_ms_at_{span.replace(' ', '_')}"] = dict(
                zip(("median", "worst"), frames_ms, strict=True)
            )
    return results | {"complex": fidelity()}


def fidelity() -> dict[str, list[float]]:
    """Least, median and greatest over weak simulated fetuses, within 60 ms of the true beats."""
    high_pass, pairs = signal.butter(2, 3, "hp", fs=500, output="sos"), []
    for seed in range(PREGNANCIES):
        fetus: dict[str, Any] = {"duration_s": 60, "seed": seed, "fetal_uv": 15}
        alone = simulate(**fetus, maternal_uv=0, noise_uv=0, wander_uv=0)
        at = np.rint(alone.truth.fetal.time_s[2:-2, None] * 500).astype(int) + np.arange(-30, 31)
        true = signal.sosfiltfilt(high_pass, microvolts(alone.recording), 0)[at].mean(axis=0)
        found = extract(simulate(**fetus, mains_uv=20).recording).fetal_uv[at].mean(axis=0)
        pairs.append((np.corrcoef(found.ravel(), true.ravel())[0, 1], np.ptp(found) / np.ptp(true)))
    spread = np.percentile(pairs, [0, 50, 100], axis=0).round(3).T.tolist()
    return dict(zip(("correlation", "height"), spread, strict=True))


def open_s(page: Page, path: Path) -> float:
    """Until the first samples have been painted."""
    began = time.perf_counter()
    page.goto(path.as_uri())
    page.wait_for_function(DRAWN)
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return time.perf_counter() - began


def pan_ms(page: Page) -> list[float]:
    return list(np.diff(page.evaluate(PAN)))


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
