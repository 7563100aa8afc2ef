"""The flash chip, its controller SPI1, and the cache that maps it into memory."""

from functools import partial

from tests.device.esp32.c3.chip import FLASH_WINDOWS, HZ, Chip
from tests.device.esp32.c3.peripherals import WordBuffer

FLASH_BYTES = 4 << 20
_HASH_APPENDED = 0x10000 + 23  # in the application's header

_CMD, _ADDR, _USER, _USER2, _MOSI_DLEN, _RD_STATUS, _W0 = (
    0x2000 + offset for offset in (0x00, 0x04, 0x18, 0x20, 0x24, 0x2C, 0x58)
)
_USR, _USR_MISO = 1 << 18, 1 << 28
_MMU, _MMU_PAGES, _PAGE_BYTES = 0xC5000, 128, 0x10000

_READS = (0x03, 0x0B, 0x3B, 0x6B, 0xBB, 0xEB)
_PROGRAM, _READ_STATUS, _WRITE_ENABLE = 0x02, 0x05, 0x06
_ERASED_BYTES = {0x20: 0x1000, 0xD8: 0x10000}
_ANSWERS = {0x9F: b"\xc8\x40\x16", 0x35: b"\x02"}  # the ID of a chip of 4 MiB; quad mode is on
_WRITES = (0x01, 0x04, 0x31, _PROGRAM, *_ERASED_BYTES)
# The commands that the controller has a bit of its own for.
_BY_BIT = {31: 0x03, 30: 0x06, 29: 0x04, 28: 0x9F, 27: 0x05, 26: 0x01, 25: 0x02, 24: 0x20, 23: 0xD8}


class Flash:
    """The processor stands still for `erase_ms` a sector, and `program_ms` for 256 bytes."""

    def __init__(self, chip: Chip, image: bytes, erase_ms: float, program_ms: float) -> None:
        self.contents = bytearray(image.ljust(FLASH_BYTES, b"\xff"))
        self.contents[_HASH_APPENDED] = 0  # checking it would triple the time to boot
        self.erase_ms, self.program_ms = erase_ms, program_ms
        self.erases = 0
        self._chip = chip
        self._buffer = WordBuffer(chip, _W0, 16)
        self._status = 0
        self._pages: dict[int, int] = {}
        chip.readers[_CMD] = lambda: 0  # done
        chip.writers[_CMD] = self._command
        for page in range(_MMU_PAGES):
            chip.writers[_MMU + 4 * page] = partial(self._map, page)

    def _command(self, bits: int) -> None:
        registers = self._chip.registers
        address = registers[_ADDR] & 0xFF_FFFF
        if bits & _USR:
            command, length = registers[_USER2] & 0xFF, (registers[_MOSI_DLEN] + 1) // 8
        else:
            command, length = _BY_BIT.get(bits.bit_length() - 1, 0), registers[_ADDR] >> 24
        if command in _READS:
            self._buffer.put(self.contents[address : address + 64])
        elif command == _READ_STATUS:
            registers[_RD_STATUS] = self._status
            self._buffer.put(bytes([self._status]))
        elif command == _WRITE_ENABLE:
            self._status = 2
        elif command in _WRITES:
            self._status = 0
            self._change(command, address, length)
        elif command in _ANSWERS or (bits & _USR and registers[_USER] & _USR_MISO):
            self._buffer.put(_ANSWERS.get(command, b""))

    def _change(self, command: int, address: int, length: int) -> None:
        if command == _PROGRAM:
            old = self.contents[address : address + length]
            new = bytes(a & b for a, b in zip(old, self._buffer.get(), strict=False))
            stall_ms = self.program_ms * length / 256
        elif command in _ERASED_BYTES:
            new, stall_ms = b"\xff" * _ERASED_BYTES[command], self.erase_ms
            self.erases += 1
        else:
            return
        self.contents[address : address + len(new)] = new
        self._chip.stall(round(stall_ms * HZ / 1000))
        for page, source in self._pages.items():
            if source == address // _PAGE_BYTES:
                self._map(page, source)

    def _map(self, page: int, source: int) -> None:
        self._pages[page] = source
        if content := bytes(self.contents[source * _PAGE_BYTES : (source + 1) * _PAGE_BYTES]):
            for window in FLASH_WINDOWS:
                self._chip.cpu.mem_write(window + page * _PAGE_BYTES, content)
            self._chip.code_changed = True
