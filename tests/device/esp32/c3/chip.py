"""The processor, its memory and its interrupts. Time is counted in cycles of 160 MHz."""

import ctypes
import heapq
from collections import defaultdict
from collections.abc import Callable
from itertools import count
from typing import Any

from unicorn import UC_ARCH_RISCV, UC_HOOK_INTR, UC_MODE_RISCV32, UC_PROT_ALL, Uc
from unicorn import riscv_const as riscv

from tests.device.esp32.c3 import images

HZ = 160_000_000
FLASH_WINDOWS = (0x3C00_0000, 0x4200_0000)  # on the data bus and the instruction bus

_RAM_CODE_START = 0x4038_0000
_PLAIN_MEMORY = {0x4037_C000: 0x4000, 0x5000_0000: 0x2000} | dict.fromkeys(FLASH_WINDOWS, 8 << 20)
_PERIPHERALS, _PERIPHERAL_BYTES = 0x6000_0000, 0x100000

_FROM_CPU, _FROM_CPU_SOURCE = 0xC0028, 50  # by which FreeRTOS switches tasks
_INTR_MAP, _INT_ENABLE, _INT_PRI, _INT_THRESH = 0xC2000, 0xC2104, 0xC2114, 0xC2194
_MIE, _MPIE_AND_MPP = 0x8, 0x1880
_ILLEGAL_INSTRUCTION, _SYSTEM_OPCODE = 2, 0x73
_WFI = b"\x73\x00\x50\x10"
_CYCLE_COUNTERS = (0x7E2, 0x802)

_MASKED_STEP = 100  # instructions between looks at an interrupt that has to wait
_DELAY_STEP = 320  # cycles that pass on each look at the cycle counter, to hurry delays along


class Chip:
    """A register holds what was last written to it, unless a peripheral has a reader for it.

    Addresses count from the first peripheral's. `slowdown` is the cycles of one instruction.
    """

    def __init__(self, rom: bytes) -> None:
        self.registers: dict[int, int] = defaultdict(int, {_INT_THRESH: 1})
        self.readers: dict[int, Callable[[], int]] = {}
        self.writers: dict[int, Callable[[int], object]] = {
            _FROM_CPU: lambda value: self.signal(_FROM_CPU_SOURCE, value & 1),
            **dict.fromkeys(range(_INTR_MAP, _INT_THRESH, 4), self._rank),
            _INT_THRESH: self._compare,
        }
        self.slowdown = 1
        self.idle_cycles = 0
        self.code_changed = False
        self._cycles = 0
        self._pc = images.ROM_START
        self._asleep = False
        self._sources: set[int] = set()
        self._line = self._priority = -1
        self._events: list[tuple[int, int, Callable[[], object]]] = []
        self._order = count()

        self.cpu: Any = Uc(UC_ARCH_RISCV, UC_MODE_RISCV32)
        self._ram = ctypes.create_string_buffer(images.RAM_BYTES)
        for start in (images.RAM_DATA_START, _RAM_CODE_START):
            self.cpu.mem_map_ptr(start, images.RAM_BYTES, UC_PROT_ALL, self._ram)
        contents = {images.ROM_START: rom, images.ROM_DATA_START: rom[images.ROM_DATA_OFFSET :]}
        for start, size in (_PLAIN_MEMORY | {at: len(contents[at]) for at in contents}).items():
            self.cpu.mem_map(start, size)
            self.cpu.mem_write(start, contents.get(start, b""))
        self.cpu.mmio_map(_PERIPHERALS, _PERIPHERAL_BYTES, self._read, None, self._write, None)
        self.cpu.hook_add(UC_HOOK_INTR, self._trap)
        self._done, self._limit = _instruction_counters(self.cpu)

    @property
    def now(self) -> int:
        return self._cycles + self._done.value * self.slowdown

    def at(self, cycles: int, action: Callable[[], object]) -> None:
        heapq.heappush(self._events, (cycles, next(self._order), action))
        self._limit.value = min(self._limit.value, self._instructions_until(cycles))

    def stall(self, cycles: int) -> None:
        """Let time pass in which no instruction runs."""
        self._cycles += cycles
        self._limit.value = 1

    def signal(self, source: int, level: object) -> None:
        """Set an interrupt source's level."""
        if bool(level) != (source in self._sources):
            self._sources ^= {source}
            self._rank()

    def run(self, until: int) -> None:
        events = self._events
        while self._cycles < until:
            while events and events[0][0] <= self._cycles:
                heapq.heappop(events)[2]()
            waiting = self._priority >= self.registers[_INT_THRESH] and not self._interrupt()
            end = min(until, events[0][0]) if events else until
            if self._asleep:
                self.idle_cycles += end - self._cycles
                self._cycles = end
            else:
                instructions = self._instructions_until(end)
                self._execute(min(instructions, _MASKED_STEP) if waiting else instructions)

    def _instructions_until(self, cycles: int) -> int:
        return max(1, (cycles - self._cycles) // self.slowdown)

    def _execute(self, instructions: int) -> None:
        self.cpu.emu_start(self._pc, 0, count=instructions)
        self._pc = self.cpu.reg_read(riscv.UC_RISCV_REG_PC)
        done, self._done.value = self._done.value, 0
        self._cycles += done * self.slowdown
        self._asleep = self.cpu.mem_read(self._pc - 4, 4) == _WFI
        if self.code_changed:
            self.cpu.ctl_flush_tb()
            self.code_changed = False

    def _rank(self, _: int = 0) -> None:
        """Find the most urgent of the lines that are enabled and have a source."""
        registers = self.registers
        self._line = self._priority = -1
        for source in self._sources:
            line = registers[_INTR_MAP + 4 * source]
            priority = registers[_INT_PRI + 4 * line]
            if line and registers[_INT_ENABLE] >> line & 1 and priority > self._priority:
                self._line, self._priority = line, priority
        self._compare(registers[_INT_THRESH])

    def _compare(self, threshold: int) -> None:
        if self._priority >= threshold:
            self._limit.value = 1

    def _interrupt(self) -> bool:
        """Enter the handler, unless the processor has interrupts off."""
        self._asleep = False
        cpu = self.cpu
        status = cpu.reg_read(riscv.UC_RISCV_REG_MSTATUS)
        if not status & _MIE:
            return False
        cpu.reg_write(riscv.UC_RISCV_REG_MEPC, self._pc)
        cpu.reg_write(riscv.UC_RISCV_REG_MCAUSE, 1 << 31 | self._line)
        cpu.reg_write(riscv.UC_RISCV_REG_MSTATUS, status & ~_MIE | _MPIE_AND_MPP)
        self._pc = (cpu.reg_read(riscv.UC_RISCV_REG_MTVEC) & ~3) + 4 * self._line
        return True

    def _read(self, cpu: object, address: int, size: int, _: object) -> int:
        reader = self.readers.get(address)
        return reader() if reader else self.registers[address]

    def _write(self, cpu: object, address: int, size: int, value: int, _: object) -> None:
        self.registers[address] = value
        if writer := self.writers.get(address):
            writer(value)

    def _trap(self, cpu: Any, cause: int, _: object) -> None:
        """Espressif's own control registers are unknown to unicorn. Any other trap is a crash."""
        pc = cpu.reg_read(riscv.UC_RISCV_REG_PC) - 4
        word = int.from_bytes(cpu.mem_read(pc, 4), "little")
        if cause != _ILLEGAL_INSTRUCTION or word & 0x7F != _SYSTEM_OPCODE:
            raise RuntimeError(f"the emulated ESP32-C3 crashed at {pc:#x}, with cause {cause}")
        value = 0
        if word >> 20 in _CYCLE_COUNTERS:
            self.stall(_DELAY_STEP)
            value = self.now & 0xFFFF_FFFF
        if target := word >> 7 & 31:
            cpu.reg_write(riscv.UC_RISCV_REG_X0 + target, value)


def _instruction_counters(cpu: Any) -> tuple[ctypes.c_size_t, ctypes.c_size_t]:
    """Unicorn's count of the instructions run, and its limit, for which it has no interface.

    They lie side by side in its state, where a run of a known length shows them.
    """
    length, scratch, jump_to_itself = 12345, min(_PLAIN_MEMORY), b"\x01\xa0"
    cpu.mem_write(scratch, jump_to_itself)
    cpu.emu_start(scratch, 0, count=length)
    size = ctypes.sizeof(ctypes.c_size_t)
    for address in range(cpu._uch.value, cpu._uch.value + 4096, size):
        done, limit = (ctypes.c_size_t.from_address(address + at) for at in (0, size))
        if (done.value, limit.value) == (length + 1, length):
            done.value = 0
            return done, limit
    raise RuntimeError("this version of unicorn keeps its count of instructions elsewhere")
