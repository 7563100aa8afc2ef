"""Writing a function for MicroPython's inline assembler.

The code finds its arguments on the stack, has r0 to r7, r12 and lr to itself, and returns r0.
"""

import ast
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum


class Register(IntEnum):
    r0, r1, r2, r3, r4, r5, r6, r7 = range(8)
    r12 = 12
    lr = 14


r0, r1, r2, r3, r4, r5, r6, r7, r12, lr = Register


@dataclass(frozen=True)
class Slot:
    """A word on the stack."""

    index: int


# Assembler takes four arguments at most. Of more, all but three go through a buffer, by threes.
PASSING = """thumb_buffer = bytearray(48)
@micropython.asm_thumb
def thumb_pass(r0, r1, r2, r3):
    str(r0, [r3, 0])
    str(r1, [r3, 4])
    str(r2, [r3, 8])
    mov(r0, r3)
    add(r0, 12)
"""
MOST_ARGUMENTS = 15
OPPOSITES = {"beq": "bne", "blt": "bge", "bgt": "ble", "bcc": "bcs", "bmi": "bpl"}
OPPOSITES |= {other: one for one, other in OPPOSITES.items()}

_BY_SLOT = {"str": 0x9000, "ldr": 0x9800}
_BY_REGISTER = {"str": 0, "strh": 1, "strb": 2, "ldr": 4, "ldrh": 5, "ldrb": 6}
_MULTIPLE = {"stm": 0xC000, "ldm": 0xC800}
_ANY_REGISTERS = {"add": 0x4400, "cmp": 0x4500}
_GROW_STACK, _SHRINK_STACK = 0xB080, 0xB000
_BRANCH_REACH = 120  # halfwords, of a branch with a condition

Instruction = tuple[str, tuple[object, ...]]


def call_with(arguments: list[ast.expr]) -> list[ast.expr]:
    """The arguments for assembler. All are evaluated before the buffer is used, so calls nest."""
    return arguments if len(arguments) <= 4 else [*arguments[:3], _passed(arguments[3:])]


def _passed(arguments: list[ast.expr]) -> ast.expr:
    if not arguments:
        return ast.Name("thumb_buffer")
    three = [*arguments, ast.Constant(0), ast.Constant(0)][:3]
    return ast.Call(ast.Name("thumb_pass"), [*three, _passed(arguments[3:])], [])


class Thumb:
    """Each attribute is an instruction, spelt as in MicroPython's inline assembler.

    It adds the forms that this lacks: a `Slot` or two registers as an address, `ldm` and `stm`,
    `add` and `cmp` of two registers, high ones too, and far branches. That `add` sets no flags.
    """

    def __init__(self, arguments: int) -> None:
        if arguments > MOST_ARGUMENTS:
            raise ValueError(f"a kernel takes {MOST_ARGUMENTS} arguments at most")
        self._code: list[Instruction] = []
        self._slots = 0
        self.arguments = [self.slot() for _ in range(arguments)]
        in_registers = arguments if arguments <= 4 else 3
        for number, slot in enumerate(self.arguments[:in_registers]):
            self.str(Register(number), slot)
        for number, slot in enumerate(self.arguments[in_registers:]):
            if number % 3 == 0:
                self.sub(r3, 12)
            self.ldr(r0, (r3, 4 * (number % 3)))
            self.str(r0, slot)

    def __getattr__(self, name: str) -> Callable[..., None]:
        return lambda *operands: self._code.append((name, operands))

    def slot(self) -> Slot:
        self._slots += 1
        return Slot(self._slots - 1)

    def constant(self, register: Register, value: int) -> None:
        """Load any integer of 32 bits."""
        zeros = (value & -value).bit_length() - 1
        if 0 <= value <= 255:
            self.mov(register, value)
        elif value < 0:
            self.constant(register, -value)
            self.neg(register, register)
        elif zeros:
            self.constant(register, value >> zeros)
            self.lsl(register, register, zeros)
        elif value & 255 == 255:
            self.constant(register, value + 1)
            self.sub(register, 1)
        else:
            self.constant(register, value & ~255)
            self.add(register, value & 255)

    def pointer(self, register: Register, buffer: Slot, at: Slot, item_bytes: int) -> None:
        """The address of `buffer[at]`. It spoils r12."""
        self.ldr(register, at)
        self.lsl(register, register, item_bytes.bit_length() - 1)
        self.mov(r12, register)
        self.ldr(register, buffer)
        self.add(register, r12)

    def source(self, name: str) -> str:
        frame = self._slots + self._slots % 2
        if frame > 127:
            raise ValueError(f"{name} has too many variables")
        lines = [
            f"data(2, {_GROW_STACK | frame})",
            *(_line(*instruction) for instruction in _within_reach(self._code)),
            f"data(2, {_SHRINK_STACK | frame})",
        ]
        registers = ", ".join(f"r{number}" for number in range(min(4, len(self.arguments))))
        return "\n    ".join([f"@micropython.asm_thumb\ndef {name}({registers}):", *lines])


def _within_reach(code: list[Instruction]) -> list[Instruction]:
    """A branch with a condition that is too far becomes its opposite, around a plain one."""
    places, labels, halfwords = [], {}, 0
    for name, operands in code:
        places.append(halfwords)
        if name == "label":
            labels[operands] = halfwords
        halfwords += {"label": 0, "bl": 2}.get(name, 1)
    for index, (name, operands) in enumerate(code):
        if name in OPPOSITES and abs(labels[operands] - places[index]) > _BRANCH_REACH:
            near = (f"near_{len(code)}",)
            around = [(OPPOSITES[name], near), ("b", operands), ("label", near)]
            return _within_reach([*code[:index], *around, *code[index + 1 :]])
    return code


def _line(name: str, operands: tuple[object, ...]) -> str:
    match operands:
        case (Register() as value, Slot(index)):
            code = _BY_SLOT[name] | _low(value) << 8 | index
        case (Register() as value, (Register() as base, Register() as offset)):
            code = 0x5000 | _BY_REGISTER[name] << 9 | _low(offset) << 6 | _low(base) << 3
            code |= _low(value)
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
    return f"data(2, {code})"


def _low(register: object) -> int:
    if not isinstance(register, Register) or register > r7:
        raise ValueError(f"{register!r} is not one of r0 to r7")
    return register.value


def _operand(operand: object) -> str:
    match operand:
        case Register():
            return operand.name
        case str():
            return f"label_{operand}"
        case (base, offset):
            return f"[{_operand(base)}, {offset}]"
    return str(operand)
