"""Finding and reading MicroPython's image and the chip's mask ROM."""

import struct
from pathlib import Path

from elftools.elf.elffile import ELFFile

from fetalbeat.errors import FetalbeatError
from fetalbeat.files.paths import cache_folder

ROM_START, ROM_BYTES = 0x4000_0000, 0x60000
ROM_DATA_START, ROM_DATA_OFFSET = 0x3FF0_0000, 0x40000  # the ROM's last third, on the data bus
RAM_DATA_START, RAM_BYTES = 0x3FC8_0000, 0x60000

_FIRST_CONSTANT = 0x19C00  # in that third; a dump of the data bus may be blank before it
_CURE = f"put it in {cache_folder() / 'firmware'} (see docs/reference/hardware.md)"


def find_firmware() -> Path:
    """MicroPython's own download is named like ESP32_GENERIC_C3-20251209-v1.27.0.bin."""
    if images := _named("esp32*c3*v1.*.bin"):
        return images[-1]
    raise FetalbeatError(f"needs MicroPython's .bin image for the ESP32_GENERIC_C3: {_CURE}")


def find_rom() -> bytes:
    """From Espressif's ELF file, or else from dumps of the ROM as each bus shows it."""
    if files := _named("esp32c3_rev3_rom.elf"):
        return rom_from_elf(files[0])
    if (code := _named("esp32c3_rom.bin")) and (data := _named("esp32c3_drom.bin")):
        constants = data[0].read_bytes()[_FIRST_CONSTANT:]
        return code[0].read_bytes()[: ROM_DATA_OFFSET + _FIRST_CONSTANT] + constants
    raise FetalbeatError(f"needs esp32c3_rev3_rom.elf from Espressif's esp-rom-elfs: {_CURE}")


def rom_from_elf(path: Path) -> bytes:
    """The file has the ROM's variables only at their places in RAM.

    At reset the ROM copies them there by a table, which also says where it keeps the originals.
    """
    rom, ram = bytearray(ROM_BYTES), bytearray(RAM_BYTES)
    windows = {
        ROM_START: memoryview(rom),
        ROM_DATA_START: memoryview(rom)[ROM_DATA_OFFSET:],
        RAM_DATA_START: memoryview(ram),
    }
    with open(path, "rb") as file:
        elf = ELFFile(file)
        for section in elf.iter_sections("SHT_PROGBITS"):
            for start, window in windows.items():
                if 0 <= (at := section["sh_addr"] - start) <= len(window) - section["sh_size"]:
                    window[at : at + section["sh_size"]] = section.data()
        (table,) = elf.iter_sections("SHT_SYMTAB")
        offsets = {each.name: each["st_value"] - ROM_START for each in table.iter_symbols()}
    bluetooth = offsets["_data_start_btdm_rom"] - 8
    for entry in (bluetooth, *range(offsets["_data_end_btdm_rom"], offsets["_data_end"], 16)):
        first, end, original = struct.unpack_from("<3I", rom, entry)
        values = ram[first - RAM_DATA_START : end - RAM_DATA_START]
        rom[original - ROM_START : original - ROM_START + len(values)] = values
    return bytes(rom)


def _named(pattern: str) -> list[Path]:
    files = (cache_folder() / "firmware").glob("*")
    return sorted(path for path in files if Path(path.name.lower()).match(pattern))
