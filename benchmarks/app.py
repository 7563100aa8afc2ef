"""The app's live view in Chromium, in real time: how far it lags, and whether its memory grows.

It watches for ten minutes. `python -m benchmarks.app 60` watches for an hour.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from playwright.sync_api import CDPSession, sync_playwright

import fetalbeat
from benchmarks.view import CHROMIUM
from fetalbeat.app.monitor import TRACE_S
from fetalbeat.errors import FetalbeatError

MINUTES = 10
LOOK_EVERY_MS = 1370  # out of step with the board and the page
# The time in the log of the newest sample that is drawn, and of the rates. Empty if none is shown.
SHOWN = """() => [
    Date.now() / 1000,
    document.querySelector(".lead-row canvas").dataset.timeS,
    document.querySelector("#fetal").dataset.timeS,
]"""


def measure(minutes: float = MINUTES) -> dict[str, Any]:
    """Memory is first taken when the trace of the last minutes is full, and again at the end."""
    if not CHROMIUM:
        raise FetalbeatError("it needs chromium or google-chrome on PATH")
    with _watched_board(minutes) as (address, server, began), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        tools, whole = page.context.new_cdp_session(page), browser.new_browser_cdp_session()
        tools.send("Performance.enable")
        page.goto(address)
        page.click("#checked")
        page.wait_for_function(f"() => ({SHOWN})().every(Number)")
        opened, lags, memory = time.time(), [], []
        for until_s in np.linspace(min(TRACE_S, 30 * minutes), 60 * minutes, 4):
            while time.time() - opened < until_s:
                page.wait_for_timeout(LOOK_EVERY_MS)
                now, *shown = page.evaluate(SHOWN)
                lags.append([now - began - float(each or "nan") for each in shown])
            memory.append({"minute": round(until_s / 60, 1)} | _memory(server, tools, whole))
    spread = np.nanpercentile(lags, [50, 99, 100], axis=0).round(2).T.tolist()
    return {
        "minutes": minutes,
        "leads_lag_s": dict(zip(("median", "99_percent", "worst"), spread[0], strict=True)),
        "rates_lag_s": dict(zip(("median", "99_percent", "worst"), spread[1], strict=True)),
        "looks": len(lags),
        "looks_without_rates": int(np.isnan(lags).any(axis=1).sum()),
        "memory": memory,
    }


@contextmanager
def _watched_board(minutes: float) -> Iterator[tuple[str, psutil.Process, float]]:
    """The log begins after the time that is yielded, so no lag is underestimated."""
    signal = fetalbeat.simulate(duration_s=60 * minutes + 300).recording
    with (
        tempfile.TemporaryDirectory() as folder,
        fetalbeat.virtual_board(signal, Path(folder, "flash"), realtime=True) as board,
    ):
        fetalbeat.stop_recording(port=board.port)
        began = time.time()
        fetalbeat.start_recording(port=board.port)
        options = ["--port", board.port, "--folder", folder, "--no-browser"]
        command = [sys.executable, "-m", "fetalbeat", "app", *options]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout
                yield server.stdout.readline().strip(), psutil.Process(server.pid), began
            finally:
                server.terminate()


def _memory(server: psutil.Process, tools: CDPSession, whole: CDPSession) -> dict[str, float]:
    tools.send("HeapProfiler.collectGarbage")
    page = {each["name"]: each["value"] for each in tools.send("Performance.getMetrics")["metrics"]}
    processes = whole.send("SystemInfo.getProcessInfo")["processInfo"]
    renderers = [psutil.Process(each["id"]) for each in processes if each["type"] == "renderer"]
    return {
        "server_mb": round(server.memory_info().rss / 1e6, 1),
        "page_heap_mb": round(page["JSHeapUsedSize"] / 1e6, 2),
        "page_nodes": page["Nodes"],
        "page_process_mb": round(max(each.memory_info().rss for each in renderers) / 1e6, 1),
    }


if __name__ == "__main__":
    print(json.dumps(measure(*map(float, sys.argv[1:2])), indent=2))
