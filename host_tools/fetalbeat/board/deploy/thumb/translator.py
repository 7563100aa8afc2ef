"""Translating a viper kernel into Thumb, with the same 32-bit arithmetic.

Viper keeps only a function's first three variables in registers. Here each variable has a slot on
the stack, and each loop keeps its five busiest in registers. Expressions use the other three.
"""

import ast
import itertools
from collections import Counter
from collections.abc import Mapping, Sequence

from fetalbeat.board.deploy.thumb.assembler import OPPOSITES, Register, Slot, Thumb
from fetalbeat.board.deploy.thumb.lowering import assigned, lower

r0, r1, r2 = _SCRATCH = tuple(Register)[:3]
_KEEPERS = tuple(Register)[3:8]
_TURNS = 6  # assumed of a loop, to weigh its variables
_WORTH_A_SWAP = 2  # more uses in a turn, for an inner loop to take a register from an outer one

_ITEMS = {"ptr8": ("b", 0), "ptr16": ("h", 1), "ptr32": ("", 2)}  # suffix, and log2 of the size
_SHIFTS = {ast.LShift: "lsl", ast.RShift: "asr"}
_COMMUTING = {ast.Mult: "mul", ast.BitAnd: "and_", ast.BitOr: "orr", ast.BitXor: "eor"}
_BRANCHES = {
    ast.Eq: "beq",
    ast.NotEq: "bne",
    ast.Lt: "blt",
    ast.LtE: "ble",
    ast.Gt: "bgt",
    ast.GtE: "bge",
}
_DIVIDER = 0xD0000000  # the RP2040's; a Cortex-M0+ has no instruction for it
_DIVIDEND, _DIVISOR, _QUOTIENT, _REMAINDER = 0x68, 0x6C, 0x70, 0x74

Free = Sequence[Register]  # registers that may be spoilt: two, or one for a name or a number


class Untranslatable(Exception):
    pass


def translate(kernel: ast.FunctionDef, constants: Mapping[str, int], code: Thumb) -> None:
    _Translator(kernel, code).function(lower(kernel, constants))


class _Translator:
    def __init__(self, kernel: ast.FunctionDef, code: Thumb) -> None:
        self.t = code
        arguments = kernel.args.args
        self._slots = {one.arg: slot for one, slot in zip(arguments, code.arguments, strict=True)}
        self._types = {one.arg: getattr(one.annotation, "id", "") for one in arguments}
        if not set(self._types.values()) <= {"int", *_ITEMS}:
            raise Untranslatable(kernel.name)
        self._kept: dict[str, Register] = {}
        self._loops: list[tuple[str, str]] = []  # where `continue` and `break` lead
        self._labels = map(str, itertools.count())
        self._division: list[Slot] = []

    def function(self, body: list[ast.stmt]) -> None:
        for name in sorted(assigned(body) - self._slots.keys()):
            self._slots[name] = self.t.slot()
        self._block(body)
        if not isinstance(body[-1], ast.Return):
            self._statement(ast.Return(None))
        if self._division:
            self._divide(*self._division)
        self.t.label("return")

    def _block(self, body: list[ast.stmt]) -> None:
        for statement in body:
            self._statement(statement)

    def _statement(self, node: ast.stmt) -> None:
        t = self.t
        match node:
            case ast.Assign([ast.Name(name)], value) if name in self._kept:
                self._compute(value, self._kept[name], _SCRATCH)
            case ast.Assign(targets, value):
                result = self._operand(value, _SCRATCH)
                for target in targets:
                    self._store(result, target)
            case ast.If(test, body, otherwise):
                skip, end = next(self._labels), next(self._labels)
                self._branch(test, False, skip, _SCRATCH)
                self._block(body)
                if otherwise:
                    t.b(end)
                t.label(skip)
                self._block(otherwise)
                t.label(end)
            case ast.While():
                self._loop(node)
            case ast.Continue() | ast.Break():
                t.b(self._loops[-1][isinstance(node, ast.Break)])
            case ast.Return(value):
                self._compute(value or ast.Constant(0), r0, _SCRATCH)
                t.b("return")
            case ast.Pass() | ast.Expr(ast.Constant()):
                pass
            case _:
                raise Untranslatable(ast.unparse(node))

    def _store(self, result: Register, target: ast.expr) -> None:
        match target:
            case ast.Name(name) if name in self._kept:
                self.t.mov(self._kept[name], result)
            case ast.Name(name):
                self.t.str(result, self._slots[name])
            case _:
                self._access("str", result, target, [one for one in _SCRATCH if one != result])

    def _loop(self, node: ast.While) -> None:
        """Its `orelse` is the step of a lowered `for`."""
        outer, inner = self._kept, self._choose(node)
        top, step, test, end = itertools.islice(self._labels, 4)
        self._swap(outer, inner, set(outer))
        self._loops.append((step, end))
        self.t.b(test)
        self.t.label(top)
        self._block(node.body)
        self.t.label(step)
        self._block(node.orelse)
        self.t.label(test)
        self._branch(node.test, True, top, _SCRATCH)
        self.t.label(end)
        self._loops.pop()
        self._swap(inner, outer, assigned([node]))

    def _choose(self, loop: ast.While) -> dict[str, Register]:
        uses = _uses(loop)
        uses.update(dict.fromkeys(self._kept, _WORTH_A_SWAP * _TURNS))
        names = [name for name, _ in uses.most_common() if name in self._slots][: len(_KEEPERS)]
        kept = {name: self._kept[name] for name in names if name in self._kept}
        vacant = [register for register in _KEEPERS if register not in kept.values()]
        return kept | dict(zip([name for name in names if name not in kept], vacant, strict=False))

    def _swap(self, old: dict[str, Register], new: dict[str, Register], changed: set[str]) -> None:
        for name in old:
            if name not in new and name in changed:
                self.t.str(old[name], self._slots[name])
        for name in new:
            if name not in old:
                self.t.ldr(new[name], self._slots[name])
        self._kept = new

    def _branch(self, test: ast.expr, when: bool, label: str, free: Free) -> None:
        """Go to `label` if the test's truth is `when`."""
        match test:
            case ast.UnaryOp(ast.Not(), inner):
                self._branch(inner, not when, label, free)
            case ast.BoolOp(operator, [*others, last]):
                decisive, decided = isinstance(operator, ast.Or), next(self._labels)
                for other in others:
                    self._branch(other, decisive, label if decisive == when else decided, free)
                self._branch(last, when, label, free)
                self.t.label(decided)
            case ast.Compare(left, [comparison], [right]) if type(comparison) in _BRANCHES:
                match right:
                    case ast.Constant(int(number)) if 0 <= number <= 255:
                        self.t.cmp(self._operand(left, free), number)
                    case _:
                        self.t.cmp(*self._pair(left, right, free))
                branch = _BRANCHES[type(comparison)]
                getattr(self.t, branch if when else OPPOSITES[branch])(label)
            case _:
                self._branch(ast.Compare(test, [ast.NotEq()], [ast.Constant(0)]), when, label, free)

    def _operand(self, node: ast.expr, free: Free) -> Register:
        """A register that holds the value, and may be a variable's own."""
        if isinstance(node, ast.Name) and node.id in self._kept:
            return self._kept[node.id]
        self._compute(node, free[0], free)
        return free[0]

    def _pair(self, left: ast.expr, right: ast.expr, free: Free) -> tuple[Register, Register]:
        if _size(right) > _size(left):
            second, first = self._pair(right, left, free)
            return first, second
        first = self._operand(left, free)
        rest = [register for register in free if register != first]
        if len(rest) > 1 or isinstance(right, ast.Name | ast.Constant):
            return first, self._operand(right, rest)
        self.t.str(first, spilt := self.t.slot())
        second = self._operand(right, free)
        self.t.ldr(free[1], spilt)
        return free[1], second

    def _compute(self, node: ast.expr, target: Register, free: Free) -> None:
        """`target` changes last, so the expression may use the variable that it holds."""
        t = self.t
        match node:
            case ast.Constant(int(number)):
                t.constant(target, int(number))
            case ast.Name(name) if name in self._kept:
                self._move(target, self._kept[name])
            case ast.Name(name) if name in self._slots:
                t.ldr(target, self._slots[name])
            case ast.Subscript():
                self._access("ldr", target, node, free)
            case ast.UnaryOp(ast.USub(), inner) | ast.BinOp(ast.Constant(0), ast.Sub(), inner):
                t.neg(target, self._operand(inner, free))
            case _ if _is_condition(node):
                self._compute(ast.IfExp(node, ast.Constant(1), ast.Constant(0)), target, free)
            case ast.IfExp(test, one, other):
                skip, end = next(self._labels), next(self._labels)
                self._branch(test, False, skip, free)
                self._compute(one, target, free)
                t.b(end)
                t.label(skip)
                self._compute(other, target, free)
                t.label(end)
            case ast.BinOp(left, ast.Add() | ast.Sub(), ast.Constant(int(small))) if (
                0 <= small < 256
            ):
                add = t.add if isinstance(node.op, ast.Add) else t.sub
                source = self._operand(left, free)
                if small < 8:
                    add(target, source, small)
                else:
                    self._move(target, source)
                    add(target, small)
            case ast.BinOp(left, ast.LShift() | ast.RShift(), ast.Constant(int(bits))) if (
                0 < bits < 32
            ):
                getattr(t, _SHIFTS[type(node.op)])(target, self._operand(left, free), bits)
            case ast.BinOp(left, operator, right):
                self._binary(operator, target, *self._pair(left, right, free), free)
            case _:
                raise Untranslatable(ast.unparse(node))

    def _binary(
        self, operator: ast.operator, target: Register, left: Register, right: Register, free: Free
    ) -> None:
        t, kind = self.t, type(operator)
        if kind in (ast.Add, ast.Sub):
            (t.add if kind is ast.Add else t.sub)(target, left, right)
        elif kind in _COMMUTING:
            left, right = (right, left) if target == right else (left, right)
            self._move(target, left)
            getattr(t, _COMMUTING[kind])(target, right)
        elif kind in _SHIFTS:
            spare = next(register for register in (target, *free) if register != right)
            self._move(spare, left)
            getattr(t, _SHIFTS[kind])(spare, right)
            self._move(target, spare)
        elif kind in (ast.FloorDiv, ast.Mod):
            self._division = self._division or [t.slot() for _ in range(5)]
            t.str(left, self._division[0])
            t.str(right, self._division[1])
            t.bl("divide")
            t.ldr(target, self._division[kind is ast.Mod])
        else:
            raise Untranslatable(kind.__name__)

    def _move(self, target: Register, source: Register) -> None:
        if target != source:
            self.t.mov(target, source)

    def _access(self, verb: str, value: Register, node: ast.expr, free: Free) -> None:
        match node:
            case ast.Subscript(ast.Name(name) as buffer, index) if self._types.get(name) in _ITEMS:
                suffix, shift = _ITEMS[self._types[name]]
            case _:
                raise Untranslatable(ast.unparse(node))

        def scaled(items: ast.expr) -> ast.expr:
            return ast.BinOp(items, ast.LShift(), ast.Constant(shift)) if shift else items

        address: tuple[Register, int]
        match index:
            case ast.Constant(int(near)) if 0 <= near < 32:
                address = self._operand(buffer, free), near << shift
            case ast.BinOp(far, ast.Add(), ast.Constant(int(near))) if 0 <= near < 32:
                base = ast.BinOp(buffer, ast.Add(), scaled(far))
                address = self._operand(base, free), near << shift
            case _:
                address = self._pair(buffer, scaled(index), free)
        getattr(self.t, verb + suffix)(value, address)

    def _divide(self, quotient: Slot, remainder: Slot, *saved: Slot) -> None:
        """A subroutine. The two slots come with dividend and divisor. It rounds down."""
        t = self.t
        t.label("divide")
        for register, slot in zip(_SCRATCH, saved, strict=True):
            t.str(register, slot)
        t.constant(r2, _DIVIDER)
        t.ldr(r0, quotient)
        t.str(r0, (r2, _DIVIDEND))
        t.ldr(r0, remainder)
        t.str(r0, (r2, _DIVISOR))
        for _ in range(8):  # the divider's cycles
            t.nop()
        t.ldr(r1, (r2, _REMAINDER))
        t.ldr(r2, (r2, _QUOTIENT))  # last, which tells interrupts that it is free
        t.cmp(r1, 0)
        t.beq("divided")
        t.eor(r0, r1)
        t.bpl("divided")
        t.eor(r0, r1)
        t.add(r1, r1, r0)
        t.sub(r2, 1)
        t.label("divided")
        t.str(r2, quotient)
        t.str(r1, remainder)
        for register, slot in zip(_SCRATCH, saved, strict=True):
            t.ldr(register, slot)
        t.bx(Register.lr)


def _uses(node: ast.AST) -> Counter[str]:
    """How often each name is expected to be used."""
    uses = Counter([node.id] if isinstance(node, ast.Name) else [])
    for child in ast.iter_child_nodes(node):
        uses += _uses(child)
    turns = _TURNS if isinstance(node, ast.While) else 1
    return Counter({name: turns * count for name, count in uses.items()})


def _is_condition(node: ast.expr) -> bool:
    if isinstance(node, ast.BoolOp):
        return all(map(_is_condition, node.values))
    return isinstance(node, ast.Compare) and all(type(one) in _BRANCHES for one in node.ops)


def _size(node: ast.expr) -> int:
    return 0 if isinstance(node, ast.Name | ast.Constant) else sum(1 for _ in ast.walk(node))
