"""Cross-compiling, without which the board would run out of heap while parsing."""

import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

import mpy_cross

from fetalbeat.errors import FetalbeatError


def compile_sources(sources: Mapping[str, str], architecture: str) -> dict[str, bytes]:
    """The .mpy file of each source text, by its path on the board."""
    return {
        name.removesuffix(".py") + ".mpy": _compile(name, text, architecture)
        for name, text in sources.items()
    }


def _compile(name: str, text: str, architecture: str) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, Path(name).name)
        source.write_text(text, "utf-8")
        output = source.with_suffix(".mpy")
        # Line numbers and a long file name would take heap, and only a traceback shows them.
        options = ["-O3", "-s", source.name, f"-march={architecture}", "-o", str(output)]
        compiler = mpy_cross.run(*options, str(source), stderr=subprocess.PIPE, text=True)
        complaint = " ".join(compiler.communicate()[1].split())
        if compiler.returncode:
            raise FetalbeatError(f"mpy-cross cannot compile {name} for {architecture}: {complaint}")
        return output.read_bytes()
