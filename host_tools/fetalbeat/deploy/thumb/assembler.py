"""Turning a twin into source for MicroPython's inline assembler.

That takes four arguments at most, so a short viper function of the kernel's name hands them over
in a buffer. A twin finds them on the stack, has r0 to r7, r12 and lr to itself, and returns r0.
"""

import ast
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

Register = IntEnum("Register", {f"r{number}": number for number in range(15)})  # type: ignore[misc]
r0, r1, r2, r3, r4, r5, r6, r7 = LOW = tuple(Register)[:8]
r12, lr = Register(12), Register(14)


@dataclass(frozen=True)
class Slot:
    """A word on the stack."""

    index: int


Address = Slot | tuple[Register, Register | int]
Twin = Callable[..., None]

_BY_SLOT = {"str": 0x9000, "ldr": 0x9800}
_BY_REGISTER = {"str": 0x5000, "strh": 0x5200, "ldr": 0x5800, "ldrh": 0x5A00, "ldrb": 0x5C00}
_MULTIPLE = {"stm": 0xC000, "ldm": 0xC800}
_ANY_REGISTERS = {"add": 0x4400, "cmp": 0x4500}
_GROW_STACK, _SHRINK_STACK = 0xB080, 0xB000


class Thumb:
    """Each attribute is an instruction, spelt as in MicroPython's inline assembler.

    It adds the forms that this lacks: a `Slot` or two registers as an address, `ldm` and `stm`,
    and `add` and `cmp` of two registers, high ones too. That `add` sets no flags.
    """

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.slots = 0

    def __getattr__(self, name: str) -> Callable[..., None]:
        return lambda *operands: self.lines.append(_instruction(name, operands))

    def slot(self) -> Slot:
        self.slots += 1
        return Slot(self.slots - 1)

    def constant(self, register: Register, value: int) -> None:
        """Load a byte that may be shifted and negated."""
        shift = max(0, abs(value).bit_length() - 8)
        if abs(value) >> shift << shift != abs(value):
            raise ValueError(f"{value} has over 8 significant bits")
        self.mov(register, abs(value) >> shift)
        if shift:
            self.lsl(register, register, shift)
        if value < 0:
            self.neg(register, register)

    def pointer(self, register: Register, buffer: Slot, at: Slot, item_bytes: int) -> None:
        """The address of `buffer[at]`. It spoils r12."""
        self.ldr(register, at)
        self.lsl(register, register, item_bytes.bit_length() - 1)
        self.mov(r12, register)
        self.ldr(register, buffer)
        self.add(register, r12)


def assemble(twin: Twin, kernel: ast.FunctionDef) -> str:
    """The source that stands in for `kernel`."""
    names = [argument.arg for argument in kernel.args.args]
    if list(inspect.signature(twin).parameters)[1:] != names:
        raise TypeError(f"the twin of {kernel.name} must take its arguments, {', '.join(names)}")
    body = Thumb()
    arguments = [body.slot() for _ in names]
    twin(body, *arguments)
    frame = body.slots + body.slots % 2
    whole = Thumb()
    whole.data(2, _GROW_STACK | frame)
    for slot in arguments:
        whole.ldm(r0, r1)
        whole.str(r1, slot)
    whole.lines += body.lines
    whole.data(2, _SHRINK_STACK | frame)

    buffer, call = f"{kernel.name}_arguments", f"{kernel.name}_thumb(words)"
    return "\n".join(
        [
            f"{buffer} = bytearray({4 * len(names)})",
            "@micropython.asm_thumb",
            f"def {kernel.name}_thumb(r0):",
            *(f"    {line}" for line in whole.lines),
            "@micropython.viper",
            f"def {kernel.name}({ast.unparse(kernel.args)}){' -> int' * bool(kernel.returns)}:",
            f"    words = ptr32({buffer})",
            *(f"    words[{index}] = int({name})" for index, name in enumerate(names)),
            f"    return int({call})\n" if kernel.returns else f"    {call}\n",
        ]
    )


def _instruction(name: str, operands: tuple[object, ...]) -> str:
    match operands:
        case (Register() as value, Slot(index)):
            code = _BY_SLOT[name] | _low(value) << 8 | index
        case (Register() as value, (Register() as base, Register() as offset)):
            code = _BY_REGISTER[name] | _low(offset) << 6 | _low(base) << 3 | _low(value)
        case (Register() as base, *values) if name in _MULTIPLE:
            numbers = [_low(value) for value in values]
            if numbers != sorted(set(numbers) - {base}):
                raise ValueError(f"{name} takes registers in rising order, and not its base")
            code = _MULTIPLE[name] | _low(base) << 8 | sum(1 << number for number in numbers)
        case (Register() as one, Register() as other) if name == "add" or (
            name == "cmp" and max(one, other) > r7
        ):
            code = _ANY_REGISTERS[name] | one >> 3 << 7 | other << 3 | one & 7
        case _:
            return f"{name}({', '.join(map(_operand, operands))})"
    return f"data(2, {code:#06x})"


def _low(register: object) -> int:
    if register not in LOW:
        raise ValueError(f"{register!r} is not one of r0 to r7")
    return LOW.index(register)


def _operand(operand: object) -> str:
    match operand:
        case Register():
            return operand.name
        case str():
            return f"label_{operand}"
        case (base, offset):
            return f"[{_operand(base)}, {offset}]"
    return str(operand)
