"""A detection method alone on the emulated RP2040, fed through the probe."""

import re
import tempfile
from collections.abc import Callable
from pathlib import Path

from fetalbeat.deploy.chips import PICO
from fetalbeat.deploy.compiler import compile_sources
from fetalbeat.deploy.sources import board_sources, chip_sources
from fetalbeat.emulators.guests import guest_script
from fetalbeat.emulators.rp2040.pico import heap_taken, powered_pico
from fetalbeat.emulators.rp2040.preload import preloaded_flash
from fetalbeat.emulators.rp2040.profile import Profile
from fetalbeat.emulators.samples import write_samples
from fetalbeat.emulators.staging import without_viper
from fetalbeat.model import Recording

# The methods and the heap's upkeep, but not the log or the link.
_NEEDED = re.compile(r"_core/(?!log|link)|/heap.py|__init__")


def run_alone(
    method: str,
    recording: Recording,
    take_output: Callable[[bytes], object] | None = None,
    *,
    viper: bool = True,
) -> Profile:
    """Run guests/method.py on real firmware, and say what it cost and the heap that it keeps."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        sources = chip_sources(PICO)
        if not viper:
            sources = {name: without_viper(text) for name, text in board_sources().items()}
        sources = {name: text for name, text in sources.items() if _NEEDED.search(name)}
        modules = compile_sources(sources, PICO.architecture)
        flash = preloaded_flash(folder / "flash.bin", modules)
        with open(folder / "samples.bin", "wb") as file:
            write_samples(recording, file)

        with powered_pico(flash, input=folder / "samples.bin") as pico:
            with pico.repl() as repl:
                repl.exec(guest_script("probe"))
                repl.exec(guest_script("method"))
                before = heap_taken(repl)
                repl.exec("feeder = Feeder()")
                call = f"run_method({method!r}, {len(recording.leads)}, feeder.readinto)"
                repl.exec(f"for _ in {call}: pass", take_output)
                kept = repl.eval("feeder.heap_kept") - before
            return Profile.from_probe(pico.ask("profile") | {"heap_bytes": kept})
