"""A detection method alone on the emulated RP2040, fed through the probe."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from fetalbeat.board.deploy.chips import PICO
from fetalbeat.board.deploy.compiler import compile_sources
from fetalbeat.board.deploy.sources import link_program
from fetalbeat.board.emulators.guests import guest_script
from fetalbeat.board.emulators.rp2040.pico import heap_taken, powered_pico
from fetalbeat.board.emulators.rp2040.preload import preloaded_flash
from fetalbeat.board.emulators.rp2040.profile import Profile
from fetalbeat.board.emulators.samples import write_samples
from fetalbeat.board.emulators.staging import without_viper
from fetalbeat.model import Recording

_MODULE = "fetalbeat_guest"
_ROOTS = {_MODULE: ["run_method"], "fetalbeat_device.boards.heap": ["plug_holes"]}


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
        text = link_program(method, _ROOTS, {_MODULE: guest_script("method")}, thumb=viper).text
        source = text if viper else without_viper(text)
        modules = compile_sources({f"{_MODULE}.py": source}, PICO.architecture)
        flash = preloaded_flash(folder / "flash.bin", modules)
        with open(folder / "samples.bin", "wb") as file:
            write_samples(recording, file)

        with powered_pico(flash, input=folder / "samples.bin") as pico:
            with pico.repl() as repl:
                repl.exec(guest_script("probe"))
                before = heap_taken(repl)
                repl.exec(
                    f"from {_MODULE} import plug_holes, run_method; feeder = Feeder(plug_holes)"
                )
                call = f"run_method({method!r}, {len(recording.leads)}, feeder.readinto)"
                repl.exec(f"for _ in {call}: pass", take_output)
                kept = repl.eval("feeder.heap_kept") - before
            return Profile.from_probe(pico.ask("profile") | {"heap_bytes": kept})
