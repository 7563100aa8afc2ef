"""How well a download fills the UART of the emulated RP2040, while that records four leads."""

import random
import tempfile
from pathlib import Path
from unittest.mock import patch

from fetalbeat.board.deploy.build import firmware_files
from fetalbeat.board.deploy.chips import PICO
from fetalbeat.board.deploy.config import complete_config
from fetalbeat.board.emulators.rp2040.pico import (
    SLOWEST_FLASH,
    firmware_images,
    preloaded_flash,
    wired_pico,
)
from fetalbeat.board.link import transport
from fetalbeat.board.link.client import connect
from fetalbeat.board.link.logs import download
from fetalbeat.simulator import simulate
from fetalbeat_core.link import BAUD_RATE

LOGS = 4
LOG_KIB = 64
SETTLE_S = 15


def on_emulated_rp2040() -> dict[str, object]:
    """From opening the port to the verified files. The host, too, goes by the board's clock."""
    if not firmware_images():
        return {"not_measured": "needs a UF2 image"}
    config = complete_config({}, PICO)
    log = random.Random(0).randbytes(LOG_KIB * 1024)
    files = firmware_files(PICO, config)
    files |= {f"logs/{number + 1:05d}.fbl": log for number in range(LOGS)}
    with tempfile.TemporaryDirectory() as scratch:
        flash = preloaded_flash(Path(scratch, "flash.bin"), files)
        with wired_pico(flash, config, simulate(duration_s=120).recording, **SLOWEST_FLASH) as pico:
            began = pico.ask("advance", seconds=SETTLE_S)["seconds"]
            pico.ask("run")
            with patch.object(transport, "monotonic", lambda: pico.ask("counters")["seconds"]):
                fetched = download(scratch, port=pico.uart)
                seconds = pico.ask("counters")["seconds"] - began
                with connect(pico.uart) as board:
                    status = board.status()
        assert status.log and not status.fault, status
        assert [path.read_bytes() for path in fetched[:LOGS]] == [log] * LOGS
    return {
        "kib": LOGS * LOG_KIB,
        "seconds": round(seconds, 1),
        "line_rate_percent": round(100 * LOGS * len(log) / seconds / (BAUD_RATE / 10), 1),
        "lost_samples": status.lost_samples,
    }
