"""Finding and reading MicroPython's UF2 images."""

import os
import struct
from pathlib import Path

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import cache_folder

FLASH_BYTES = 2 * 1024 * 1024
_FLASH_START = 0x10000000
_BLOCK = struct.Struct("<8s4xII8xI476s4x")
_MAGIC = b"UF2\nWQ]\x9e"
_RP2040_FAMILY = 0xE48BFF56
_CURE = "download the RPI_PICO firmware from micropython.org/download/RPI_PICO"


def firmware_images() -> list[Path]:
    """The image that FETALBEAT_UF2 names, or those in the folder it names or in the cache's."""
    place = _place()
    return [place] if place.is_file() else sorted(place.glob("*.uf2"))


def find_firmware() -> Path:
    for image in firmware_images():
        return image
    raise FetalbeatError(
        f"no UF2 image at {_place()}: {_CURE} and put it there, or name it in FETALBEAT_UF2"
    )


def flash_contents(image: Path) -> bytes:
    """A Pico's flash after the image was copied to it."""
    blocks = image.read_bytes()
    refusal = FetalbeatError(f"{image} is not a UF2 image for the RP2040: {_CURE}")
    if not blocks or len(blocks) % _BLOCK.size:
        raise refusal
    flash = bytearray(b"\xff" * FLASH_BYTES)
    for magic, address, size, family, payload in _BLOCK.iter_unpack(blocks):
        offset = address - _FLASH_START
        if magic != _MAGIC or family != _RP2040_FAMILY or not 0 <= offset <= FLASH_BYTES - size:
            raise refusal
        flash[offset : offset + size] = payload[:size]
    return bytes(flash)


def _place() -> Path:
    return Path(os.environ.get("FETALBEAT_UF2") or cache_folder() / "firmware")
