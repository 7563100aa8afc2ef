"""Scripts that run inside an emulated MicroPython. The host only reads their text."""

from pathlib import Path


def guest_script(name: str) -> str:
    return Path(__file__).with_name(f"{name}.py").read_text("utf-8")
