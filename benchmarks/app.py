"""The app's live view in Chromium, in real time: how far it lags, and whether its memory grows.

It watches for ten minutes. `python -m benchmarks.app 60` watches for an hour.
"""

import asyncio
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from tornado.websocket import websocket_connect

import fetalbeat
from benchmarks.view import CHROMIUM
from fetalbeat.app.monitor import TRACE_S
from fetalbeat.errors import FetalbeatError

MINUTES = 10
OPTIONS = (
    "--headless --no-first-run --disable-background-networking "
    "--disable-component-update --disable-extensions --disable-sync --window-size=1280,900 "
    "--remote-debugging-port=0"
) + " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
LOOK_EVERY_S = 1.37  # out of step with the board and the page
# The time in the log of the newest sample that is drawn, and of the rates. Empty if none is shown.
SHOWN = """[
    Date.now() / 1000,
    document.querySelector(".lead-row canvas").dataset.timeS,
    document.querySelector("#fetal").dataset.timeS,
]"""


def measure(minutes: float = MINUTES) -> dict[str, Any]:
    """Memory is first taken when the trace of the last minutes is full, and then up to the end."""
    if not CHROMIUM:
        raise FetalbeatError("it needs chromium or google-chrome on PATH")
    with _watched_board(minutes) as (address, server, began), _browser(address) as (tab, browser):
        lags, memory = asyncio.run(_watch(tab, minutes, began, server, browser))
    spread = np.nanpercentile(lags, [50, 99, 100], axis=0).round(2).T.tolist()
    return {
        "minutes": minutes,
        "leads_lag_s": dict(zip(("median", "99_percent", "worst"), spread[0], strict=True)),
        "rates_lag_s": dict(zip(("median", "99_percent", "worst"), spread[1], strict=True)),
        "looks": len(lags),
        "looks_without_rates": int(np.isnan(lags).any(axis=1).sum()),
        "memory": memory,
    }


async def _watch(
    tab: str, minutes: float, began: float, server: psutil.Process, browser: psutil.Process
) -> tuple[list[list[float]], list[dict[str, float]]]:
    line = await websocket_connect(tab)

    async def ask(method: str, **parameters: object) -> Any:
        await line.write_message(json.dumps({"id": 1, "method": method, "params": parameters}))
        while "id" not in (reply := json.loads(await line.read_message() or "")):
            pass
        return reply.get("result", {})

    async def look() -> list[float]:
        await asyncio.sleep(LOOK_EVERY_S)
        found = await ask("Runtime.evaluate", expression=SHOWN, returnByValue=True)
        now, *shown = found.get("result", {}).get("value", [0, "", ""])
        return [now - began - float(each or "nan") for each in shown]

    while np.isnan(await look()).any():
        await ask("Runtime.evaluate", expression='document.querySelector("#checked").click()')
    opened, lags, memory = time.time(), [], []
    for until_s in np.linspace(min(TRACE_S, 30 * minutes), 60 * minutes, 6):
        while time.time() - opened < until_s:
            lags.append(await look())
        await ask("HeapProfiler.collectGarbage")
        pages = [each for each in browser.children(True) if "type=renderer" in str(each.cmdline())]
        memory.append(
            {
                "minute": round(float(until_s) / 60, 1),
                "server_mb": round(server.memory_info().rss / 1e6, 1),
                "page_heap_mb": round((await ask("Runtime.getHeapUsage"))["usedSize"] / 1e6, 2),
                "page_nodes": (await ask("Memory.getDOMCounters"))["nodes"],
                "page_processes_mb": round(sum(each.memory_info().rss for each in pages) / 1e6, 1),
            }
        )
        print(memory[-1], file=sys.stderr)
    line.close()
    return lags, memory


@contextmanager
def _browser(address: str) -> Iterator[tuple[str, psutil.Process]]:
    """Yield the tab's debugging address. Playwright would have the page keep every reply."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [str(CHROMIUM), *OPTIONS.split(), f"--user-data-dir={profile}", address]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as browser:
            try:
                yield _tab(Path(profile, "DevToolsActivePort")), psutil.Process(browser.pid)
            finally:
                browser.terminate()


def _tab(told: Path) -> str:
    for _ in range(600):
        time.sleep(0.1)
        if told.exists() and (lines := told.read_text().split()):
            with closing(HTTPConnection("127.0.0.1", int(lines[0]))) as line:
                line.request("GET", "/json")
                for target in json.load(line.getresponse()):
                    if target["type"] == "page":
                        return str(target["webSocketDebuggerUrl"])
    raise FetalbeatError("Chromium did not start")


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


if __name__ == "__main__":
    print(json.dumps(measure(*map(float, sys.argv[1:2])), indent=2))
