"""A flash chip that already holds files, made far more quickly than by deploying."""

from collections.abc import Mapping
from pathlib import Path

from fetalbeat.board.emulators.guests import guest_script
from fetalbeat.board.emulators.rp2040.pico import new_flash, powered_pico


def preloaded_flash(path: Path, files: Mapping[str, bytes]) -> Path:
    contents = path.with_suffix(".files")
    contents.write_bytes(b"".join(files.values()))
    with powered_pico(new_flash(path), input=contents) as pico, pico.repl() as repl:
        repl.exec(guest_script("probe"))
        repl.exec(f"install({[(name, len(content)) for name, content in files.items()]})")
    return path
