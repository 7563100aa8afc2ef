"""The peripherals that MicroPython needs to boot, and those that the monitor uses."""

import hashlib
import random
import struct
from collections.abc import Callable
from functools import partial

from tests.device.esp32.c3.chip import HZ, Chip

_WORD = 0xFFFF_FFFF


def add_boot_hardware(chip: Chip) -> None:
    """Clocks, caches and the like, which only have to say that they are ready."""
    registers = chip.registers
    registers[0x4038] = 0xC  # GPIO_STRAP: boot from flash
    registers[0x8038] = 1  # RTC_CNTL_RESET_STATE: power-on
    registers[0x8850] = 3 << 18  # EFUSE_RD_MAC_SPI_SYS_3: revision 3

    def shown(address: int, ones: int, zeros: int) -> int:
        return registers[address] & ~zeros | ones

    for address, ones, zeros in (
        (0x03000, 0, _WORD),  # SPI0's SPI_MEM_CMD
        (0x0E000, 0, 1 << 25),  # the analogue I2C bus's two masters
        (0x0E004, 0, 1 << 25),
        (0x0E040, 1 << 24, 0),  # the PLL's calibration
        (0x10080, 0, 1 << 31),  # UART1's UART_ID
        (0x1F068, 1 << 15, 0),  # TIMG_RTCCALICFG
        (0x1F080, 0, 1),  # TIMG_RTCCALICFG2
        (0x40044, 3 << 30, 0),  # APB_SARADC_INT_RAW
        (0x43004, 2, _WORD),  # USB_SERIAL_JTAG_EP1_CONF
        (0xC401C, 4, 0),  # EXTMEM_ICACHE_LOCK_CTRL
        (0xC4028, 2, 1),  # EXTMEM_ICACHE_SYNC_CTRL
        (0xC4034, 2, 1),  # EXTMEM_ICACHE_PRELOAD_CTRL
        (0xC4040, 8, 0),  # EXTMEM_ICACHE_AUTOLOAD_CTRL
        (0xC40B0, 1, _WORD),  # EXTMEM_CACHE_STATE
    ):
        chip.readers[address] = partial(shown, address, ones, zeros)

    def calibration() -> int:
        setting = registers[0x1F068]
        hz = (136_000, 68_000, 32_768, 1)[setting >> 13 & 3]
        return (setting >> 16 & 0x7FFF) * 40_000_000 // hz << 7

    def slow_time() -> int:
        chip.stall(160)
        return chip.now * 136_000 // HZ & _WORD

    chip.readers |= {
        0x08010: slow_time,  # RTC_CNTL_TIME_LOW0
        0x1F06C: calibration,  # TIMG_RTCCALICFG1
        0x260B0: partial(random.Random(0).getrandbits, 32),  # SYSCON_RND_DATA
        0xC40CC: lambda: registers[0xC40CC] & 3 | (registers[0xC40CC] & 1) << 2,  # ICACHE_FREEZE
    }


class WordBuffer:
    """A row of registers, as bytes."""

    def __init__(self, chip: Chip, first: int, words: int) -> None:
        self._registers = chip.registers
        self._addresses = range(first, first + 4 * words, 4)
        self._layout = struct.Struct(f"<{words}I")

    def get(self) -> bytes:
        return self._layout.pack(*(self._registers[address] for address in self._addresses))

    def put(self, data: bytes | bytearray) -> None:
        words = self._layout.unpack(data.ljust(self._layout.size, b"\0"))
        self._registers.update(zip(self._addresses, words, strict=True))


class Flags:
    """A peripheral's four interrupt registers. Each bit has one source, or all share it."""

    def __init__(self, chip: Chip, *sources: int, ena: int, raw: int, st: int, clr: int) -> None:
        self.raw = self._enabled = 0
        self.held: Callable[[], int] = lambda: 0  # flags that clearing cannot remove
        self._chip = chip
        self._sources = sources
        chip.readers |= {raw: lambda: self.raw, st: lambda: self.raw & self._enabled}
        chip.writers |= {ena: self._enable, clr: self.clear}

    def set(self, bits: int) -> None:
        self.raw |= bits | self.held()
        active = self.raw & self._enabled
        for bit, source in enumerate(self._sources):
            self._chip.signal(source, active & 1 << bit if len(self._sources) > 1 else active)

    def clear(self, bits: int) -> None:
        self.raw &= ~bits
        self.set(0)

    def _enable(self, bits: int) -> None:
        self._enabled = bits
        self.set(0)


class SystemTimer:
    """Two counters at 16 MHz and three alarms, for FreeRTOS's tick and the microsecond clock."""

    CONF, UNIT_OP, UNIT_LOAD_HI, TARGET_HI, TARGET_CONF = (
        0x23000,
        0x23004,
        0x2300C,
        0x2301C,
        0x23034,
    )
    UNIT_VALUE_HI, COMP_LOAD, UNIT_LOAD = 0x23040, 0x23050, 0x2305C
    CYCLES = HZ // 16_000_000

    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self._flags = Flags(chip, 37, 38, 39, ena=0x23064, raw=0x23068, clr=0x2306C, st=0x23070)
        self._offsets = [0, 0]
        self._targets: list[int | None] = [None] * 3
        chip.writers[self.CONF] = self._configure
        for unit in range(2):
            chip.readers[self.UNIT_OP + 4 * unit] = lambda: 1 << 29  # the value is valid
            chip.writers[self.UNIT_OP + 4 * unit] = partial(self._latch, unit)
            chip.writers[self.UNIT_LOAD + 4 * unit] = partial(self._load, unit)
        for alarm in range(3):
            chip.writers[self.COMP_LOAD + 4 * alarm] = partial(self._aim, alarm)

    def _configure(self, _: int) -> None:
        for alarm in range(3):
            self._arm(alarm)

    def _count(self, unit: int) -> int:
        return self._chip.now // self.CYCLES + self._offsets[unit]

    def _pair(self, high: int) -> int:
        return self._chip.registers[high] << 32 | self._chip.registers[high + 4]

    def _latch(self, unit: int, _: int) -> None:
        registers, high = self._chip.registers, self.UNIT_VALUE_HI + 8 * unit
        registers[high], registers[high + 4] = divmod(self._count(unit), 1 << 32)

    def _load(self, unit: int, _: int) -> None:
        self._offsets[unit] += self._pair(self.UNIT_LOAD_HI + 8 * unit) - self._count(unit)

    def _aim(self, alarm: int, _: int) -> None:
        self._targets[alarm] = self._pair(self.TARGET_HI + 8 * alarm)
        self._arm(alarm)

    def _arm(self, alarm: int) -> None:
        registers, target = self._chip.registers, self._targets[alarm]
        if target is not None and registers[self.CONF] >> 24 - alarm & 1:
            unit = registers[self.TARGET_CONF + 4 * alarm] >> 31
            due = (target - self._offsets[unit]) * self.CYCLES
            self._chip.at(due, partial(self._ring, alarm, unit, target))

    def _ring(self, alarm: int, unit: int, target: int) -> None:
        if target == self._targets[alarm]:
            period = self._chip.registers[self.TARGET_CONF + 4 * alarm] & 0x3FF_FFFF
            self._targets[alarm] = self._count(unit) + period if period else None
            self._flags.set(1 << alarm)
            self._arm(alarm)


class Uart:
    """Bytes take no time. The console is number 0."""

    FIFO, STATUS, ID = 0x00, 0x1C, 0x80
    RECEIVED, SENT = 1 << 0 | 1 << 8, 1 << 1 | 1 << 14  # RXFIFO_FULL, _TOUT; TXFIFO_EMPTY, TX_DONE

    def __init__(self, chip: Chip, number: int) -> None:
        self.sent = bytearray()
        self._waiting = bytearray()
        base = 0x10000 * number
        self._flags = Flags(
            chip, 21 + number, raw=base + 4, st=base + 8, ena=base + 12, clr=base + 16
        )
        self._flags.held = lambda: self.SENT | self.RECEIVED * bool(self._waiting)
        self._flags.set(0)
        chip.writers[base + self.FIFO] = lambda byte: self.sent.append(byte & 0xFF)
        chip.readers |= {
            base + self.FIFO: lambda: self._waiting.pop(0) if self._waiting else 0,
            base + self.STATUS: lambda: min(len(self._waiting), 100),
            base + self.ID: lambda: 0,  # no update is under way
        }

    def receive(self, data: bytes) -> None:
        self._waiting += data
        self._flags.set(0)


class Gpio:
    """`listeners` are told of an output's new level. Inputs are high unless they are driven."""

    OUT, ENABLE, IN, STATUS, PCPU_INT, PIN = 0x4004, 0x4020, 0x403C, 0x4044, 0x405C, 0x4074
    SOURCE = 16

    def __init__(self, chip: Chip) -> None:
        self.listeners: dict[int, Callable[[int], object]] = {}
        self._chip = chip
        self._registers = chip.registers
        self._inputs = (1 << 22) - 1
        chip.readers |= {self.IN: self._levels, self.PCPU_INT: lambda: chip.registers[self.STATUS]}
        for register in (self.OUT, self.ENABLE, self.STATUS):  # each has its W1TS and its W1TC
            chip.writers[register + 4] = partial(self._change, register, -1)
            chip.writers[register + 8] = partial(self._change, register, 0)

    def output(self, pin: int) -> int:
        return self._registers[self.OUT] >> pin & 1

    def drive(self, pin: int, level: int) -> None:
        if self._inputs >> pin & 1 != level:
            self._inputs ^= 1 << pin
            setting = self._registers[self.PIN + 4 * pin]
            if setting >> 13 & 1 and setting >> 7 & (1 if level else 2):  # INT_ENA, and INT_TYPE
                self._change(self.STATUS, -1, 1 << pin)

    def _levels(self) -> int:
        outputs = self._registers[self.ENABLE]
        return self._inputs & ~outputs | self._registers[self.OUT] & outputs

    def _change(self, register: int, levels: int, bits: int) -> None:
        changed = (self._registers[register] ^ levels) & bits
        self._registers[register] ^= changed
        if register == self.STATUS:
            self._chip.signal(self.SOURCE, self._registers[register])
        elif register == self.OUT:
            for pin, listener in self.listeners.items():
                if changed >> pin & 1:
                    listener(levels & 1)


class Dma:
    """The descriptors that the SPI and SHA units were last given, on whichever channel."""

    IN_LINK, OUT_LINK, CHANNEL_BYTES = 0x3F080, 0x3F0E0, 0xC0

    def __init__(self, chip: Chip) -> None:
        self._cpu = chip.cpu
        self._first = {self.IN_LINK: 0, self.OUT_LINK: 0}
        for link in self._first:
            for channel in range(3):
                chip.writers[link + self.CHANNEL_BYTES * channel] = partial(self._point, link)

    def fetch(self, length: int) -> bytes:
        data, descriptor = b"", self._first[self.OUT_LINK]
        while len(data) < length:
            sizes, buffer, descriptor = struct.unpack("<3I", self._cpu.mem_read(descriptor, 12))
            data += self._cpu.mem_read(buffer, sizes >> 12 & 0xFFF)
        return data[:length]

    def deliver(self, data: bytes) -> None:
        (buffer,) = struct.unpack("<I", self._cpu.mem_read(self._first[self.IN_LINK] + 4, 4))
        self._cpu.mem_write(buffer, data)

    def _point(self, link: int, value: int) -> None:
        if value & 0xF_FFFF:
            self._first[link] = 0x3FC0_0000 | value & 0xF_FFFF


class Spi:
    """SPI2 as a master that reads by DMA. `device` answers a transfer of so many bytes."""

    CMD, CLOCK, MS_DLEN, INT_RAW = 0x24000, 0x2400C, 0x2401C, 0x2403C
    USR, TRANS_DONE = 1 << 24, 1 << 12

    def __init__(self, chip: Chip, dma: Dma) -> None:
        self.device: Callable[[int], bytes] = bytes
        self._chip, self._dma = chip, dma
        self._flags = Flags(chip, 19, ena=0x24034, clr=0x24038, raw=self.INT_RAW, st=0x24040)
        chip.readers[self.CMD] = lambda: 0
        chip.writers |= {self.CMD: self._command, self.INT_RAW: self._overwrite_flags}

    def _overwrite_flags(self, bits: int) -> None:
        self._flags.raw = 0
        self._flags.set(bits)

    def _command(self, bits: int) -> None:
        if bits & self.USR:
            chip = self._chip
            length, clock = chip.registers[self.MS_DLEN] + 1, chip.registers[self.CLOCK]
            divider = ((clock >> 18 & 0xF) + 1) * ((clock >> 12 & 0x3F) + 1)  # of 80 MHz
            self._dma.deliver(self.device(length // 8))
            chip.at(chip.now + 2 * divider * length, partial(self._flags.set, self.TRANS_DONE))


class Sha:
    """SHA-256. Its state between blocks is only a name for the message so far, as drivers allow."""

    BLOCK_NUM, START, CONTINUE, DMA_START, DMA_CONTINUE = (
        0x3B00C,
        0x3B010,
        0x3B014,
        0x3B01C,
        0x3B020,
    )
    H, M = 0x3B040, 0x3B080

    def __init__(self, chip: Chip, dma: Dma) -> None:
        self._state = WordBuffer(chip, self.H, 8)
        self._messages: dict[bytes, bytes] = {}
        block = WordBuffer(chip, self.M, 16).get

        def blocks() -> bytes:
            return dma.fetch(64 * chip.registers[self.BLOCK_NUM])

        chip.writers |= {
            self.START: lambda _: self._take(block()),
            self.CONTINUE: lambda _: self._take(self._so_far() + block()),
            self.DMA_START: lambda _: self._take(blocks()),
            self.DMA_CONTINUE: lambda _: self._take(self._so_far() + blocks()),
        }

    def _so_far(self) -> bytes:
        return self._messages.pop(self._state.get())

    def _take(self, message: bytes) -> None:
        length = int.from_bytes(message[-8:]) // 8
        padded = 9 <= len(message) - length <= 72 and message[length] == 0x80
        digest = hashlib.sha256(message[:length] if padded else message).digest()
        self._messages[digest] = message
        self._state.put(digest)
