"""Running a detection method under MicroPython, to show that the board gives the same bits."""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from fetalbeat.board.emulators.programs import micropython_command, node_program, npm_package
from fetalbeat.board.emulators.staging import guest_script, stage_sources, write_samples
from fetalbeat.errors import FetalbeatError
from fetalbeat.model import Progress, Recording, no_progress

if TYPE_CHECKING:
    from fetalbeat_core.units import Beat

RUNTIMES = ("micropython", "ulab", "rp2040")

# Later releases leave ulab out.
ULAB_PACKAGE = ("@micropython/micropython-webassembly-pyscript", "1.29.0-6")
# The collector does not compact, so a long list needs several times its size.
SCRIPT_HEAP_KIB = 16 * 1024

_UNIX_RUNNER = """import sys
try:
    import main
    for _ in main.steps:
        pass
except Exception as error:
    sys.print_exception(error, sys.stderr)  # left alone, it would go among the results
    sys.exit(1)
"""


def run_method(
    runtime: str, method: str, recording: Recording, progress: Progress = no_progress
) -> "list[Beat]":
    """The beats that `method` finds when it runs under `runtime`."""
    if runtime not in RUNTIMES:
        raise FetalbeatError(
            f"unknown runtime {runtime}: choose from cpython, {', '.join(RUNTIMES)}"
        )
    parser = BeatParser(recording.frames, progress)
    if runtime == "rp2040":
        from fetalbeat.board.emulators.rp2040.profiler import profile_method

        profile_method(method, recording, parser.take)
    else:
        for line in _bytecode_lines(runtime, method, recording):
            parser.take(line)
    return parser.beats


def run_script(runtime: str, folder: Path) -> Iterator[bytes]:
    """Run the generator `steps` of `folder`/main.py to its end, and yield the lines printed.

    The runtime is "micropython" or "ulab", which collects garbage only when `steps` yields.
    """
    if runtime == "ulab":
        loader = Path(__file__).with_name("wasm.mjs")
        command = [str(node_program()), str(loader), str(npm_package(*ULAB_PACKAGE)), "."]
    else:
        command = [*micropython_command(heap_kib=SCRIPT_HEAP_KIB), "-c", _UNIX_RUNNER]
    with (
        tempfile.TemporaryFile() as stderr,
        subprocess.Popen(
            command,
            cwd=folder,
            env={**os.environ, "MICROPYPATH": "."},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=stderr,
        ) as process,
    ):
        yield from process.stdout or ()
        if process.wait():
            stderr.seek(0)
            cause = " ".join(stderr.read().decode(errors="replace").split()[-30:])
            raise FetalbeatError(f"the {runtime} runtime failed ({cause}): try --runtime cpython")


def _bytecode_lines(runtime: str, method: str, recording: Recording) -> Iterator[bytes]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = stage_sources(Path(scratch))
        with open(folder / "samples.bin", "wb") as samples:
            write_samples(recording, samples)
        call = f"run_method({method!r}, {len(recording.leads)}, open('samples.bin', 'rb').readinto)"
        (folder / "main.py").write_text(f"{guest_script('method')}\nsteps = {call}\n", "utf-8")
        yield from run_script(runtime, folder)


class BeatParser:
    """Gathers beats, and reports progress, from guests/method.py's output in any pieces."""

    def __init__(self, frames: int, progress: Progress) -> None:
        self.beats: list[Beat] = []
        self._frames = frames
        self._progress = progress
        self._partial = b""

    def take(self, output: bytes) -> None:
        *lines, self._partial = (self._partial + output).split(b"\n")
        for line in lines:
            match [int(word) for word in line.split()]:
                case [frames]:
                    self._progress(frames / self._frames)
                case [tick, source, quality, linked]:
                    self.beats.append((tick, source, quality, bool(linked)))
