"""The whole firmware on the emulated ESP32-C3, with an ADS1294 and flash that stalls it."""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import fetalbeat
from benchmarks.cycles import kib
from fetalbeat.board.deploy.repl import raw_repl
from fetalbeat.cli.console import print_json
from fetalbeat_core import link
from tests.device.esp32.ads129x import Ads129x
from tests.device.esp32.c3.board import C3, PATIENCE_S
from tests.device.esp32.c3.images import find_firmware

SECONDS = 60
GAPS_PER_S = 5
HEAP_LOOKS, HEAP_LOOK_S, HEAP_PIN = 100, 0.173, 9

# The callback runs between any two bytecodes, so it sees the detector at work too.
_WATCH_HEAP = f"""
import gc, machine
def look(pin):
    gc.collect()
    print("heap", gc.mem_alloc())
machine.Pin({HEAP_PIN}, machine.Pin.IN).irq(look, machine.Pin.IRQ_FALLING)
"""


def measure(seconds: float = SECONDS) -> dict[str, Any]:
    board = C3(Ads129x("ads1294"))
    with board.serving() as port:
        with raw_repl(port, PATIENCE_S) as repl:
            repl.fs_writefile("boot.py", _WATCH_HEAP.encode())
        if fault := fetalbeat.deploy_firmware(port=port, patience_s=PATIENCE_S).fault:
            raise fetalbeat.FetalbeatError(f"the emulated ESP32-C3 cannot record: {fault}")
    runs = {
        "usual": _run(board, seconds, seed=0),
        "twice_as_dear": _run(board, seconds, seed=1, slowdown=2),
        "five_gaps_a_second": _run(board, 2 * seconds, seed=2, gaps_per_s=GAPS_PER_S),
    }
    hours = 2 * seconds / 3600
    return {
        "emulated": True,
        "firmware": find_firmware().name,
        "seconds": seconds,
        **{key: runs["usual"][key] for key in ("f1", "lost_percent", "cpu_percent")},
        "log_kib_per_hour": kib(round(runs["five_gaps_a_second"]["log_bytes"] / hours)),
        "heap_kib": _heap_kib(board),
        **runs,
    }


def _run(
    board: C3, seconds: float, *, seed: int, slowdown: int = 1, gaps_per_s: float = 0
) -> dict[str, float]:
    """The load counts the waits for flash."""
    pregnancy = fetalbeat.simulate(duration_s=seconds, seed=seed)
    chip = board.chip
    chip.slowdown, board.wires.hidden_per_s = slowdown, gaps_per_s
    began, idle = chip.now, chip.idle_cycles
    board.record(pregnancy.recording)
    busy = 1 - (chip.idle_cycles - idle) / (chip.now - began)
    status = board.ask(link.STATUS)
    board.ask(link.STOP)
    chip.slowdown, board.wires.hidden_per_s = 1, 0
    with tempfile.TemporaryDirectory() as folder, board.serving() as port:
        path = Path(fetalbeat.download(folder, port=port, patience_s=PATIENCE_S)[-1])
        log, size = fetalbeat.read_beats(path), path.stat().st_size
    return {
        "f1": round(fetalbeat.score(log, pregnancy.truth).overall().f1 or 0, 2),
        "lost_percent": round(100 * status["lost"] / status["frames"], 2),
        "cpu_percent": round(100 * busy, 1),
        "log_bytes": size,
    }


def _heap_kib(board: C3) -> float:
    """The most that is reachable at any of many moments, from the start of a log on."""
    board.begin(fetalbeat.simulate(duration_s=HEAP_LOOKS * HEAP_LOOK_S + 1).recording)
    board.console.sent.clear()
    for _ in range(HEAP_LOOKS):
        board.gpio.drive(HEAP_PIN, 0)
        board.advance(HEAP_LOOK_S)
        board.gpio.drive(HEAP_PIN, 1)
    return kib(max(map(int, board.console.sent.split()[1::2])))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=SECONDS)
    print_json(measure(**vars(parser.parse_args())))
