"""An emulated Pico that is wired to a front end, whose electrodes pick up a recording."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from fetalbeat.board.deploy.config import Config
from fetalbeat.board.emulators.rp2040.pico import Pico, powered_pico
from fetalbeat.board.emulators.samples import write_samples
from fetalbeat.model import Recording

# The slowest that the Pico's flash chip may be, for a sector and for a page.
SLOWEST_FLASH = {"erase_ms": 400, "program_ms": 3}


def worn_pico(
    flash: Path, wiring: Config, recording: Recording, **settings: Any
) -> AbstractContextManager[Pico]:
    """`wiring` is a complete config. The recording starts over whenever sampling does, and at
    its end the electrodes come off."""
    samples = flash.with_suffix(".samples")
    with open(samples, "wb") as file:
        write_samples(recording, file)
    return powered_pico(
        flash, wiring=wiring, samples=samples, leads=len(recording.leads), **settings
    )
