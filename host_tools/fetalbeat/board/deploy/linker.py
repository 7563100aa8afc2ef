"""Joining modules into one, because each costs a board 4 KiB of flash and a third of a KiB of heap.

Global names stay as they are unless they clash. Integer constants are left to the compiler to
fold in, and functions, classes and methods that nothing mentions are dropped.
"""

import ast
import builtins
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from fetalbeat.board.deploy.names import share_names
from fetalbeat.board.deploy.scopes import GlobalRenamer, bound_names, without_type_checking

# A built-in is found only after a search of all the globals, which are now many.
_PREAMBLE = "from builtins import abs, any, enumerate, len, max, min, range, sorted, sum, zip\n"
_ARITHMETIC = (ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop, ast.Load)


@dataclass(frozen=True)
class Linked:
    """`origins` gives the module that each global name came from, and `constants` their values."""

    text: str
    origins: dict[str, str]
    constants: dict[str, int]


def link(sources: Mapping[str, str | None], roots: Iterable[tuple[str, str]]) -> Linked:
    """All that the roots, each a module and a name in it, need. `sources` is by module name.

    A module whose source is None is left out, so only code that never runs may import it.
    """
    linker = _Linker(sources)
    kept = {linker.add(module)[name] for module, name in roots}
    statements = _without_unused(linker.statements, kept)
    constants: dict[str, int] = {}
    for statement in statements:
        match statement:
            case ast.Assign([ast.Name(name)], ast.Call(_, [value])) if name in linker.constants:
                constants[name] = evaluate(value, constants)
    share_names(program := ast.Module(statements, []))
    text = _PREAMBLE + ast.unparse(program) + "\n"
    return Linked(text, linker.origins, constants)


def evaluate(arithmetic: ast.expr, constants: dict[str, int]) -> int:
    expression = ast.fix_missing_locations(ast.Expression(arithmetic))
    return int(eval(compile(expression, "<constant>", "eval"), {"const": int}, constants))


class _Linker:
    def __init__(self, sources: Mapping[str, str | None]) -> None:
        self.statements: list[ast.stmt] = []
        self.origins = dict.fromkeys(dir(builtins), "builtins")
        self._sources = sources
        self._names: dict[str, dict[str, str]] = {}
        self.constants: set[str] = set()

    def add(self, module: str) -> dict[str, str]:
        """Append a module after those that it imports; return its names as they are linked."""
        if module not in self._names:
            tree = without_type_checking(ast.parse(self._sources[module] or ""))
            names = dict(self._imported(tree))
            for statement in tree.body:
                self._claim(statement, module, names)
            GlobalRenamer(names, self._sources).visit(tree)
            self.statements += tree.body
            self._names[module] = names
        return self._names[module]

    def _imported(self, tree: ast.Module) -> Iterator[tuple[str, str]]:
        """A name in a module that is imported whole is given as "module.name"."""
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and self._sources.get(node.module or ""):
                for alias in node.names:
                    local, module = alias.asname or alias.name, f"{node.module}.{alias.name}"
                    if module in self._sources:
                        for name, linked in self.add(module).items():
                            yield f"{local}.{name}", linked
                    else:
                        yield local, self.add(node.module or "")[alias.name]

    def _claim(self, statement: ast.stmt, module: str, names: dict[str, str]) -> None:
        """Find a free name for each that the statement binds."""
        match statement:
            case ast.Assign([ast.Name(name)], value) if self._is_integer(value, names):
                names[name] = f"_{name}_{len(self.constants)}"
                self.constants.add(names[name])
                if not isinstance(value, ast.Call):
                    statement.value = ast.Call(ast.Name("const", ast.Load()), [value], [])
                return
        for name, outside in bound_names(statement):
            if name not in names:
                origin = outside or module  # modules share what they import from outside
                names[name] = name
                while self.origins.setdefault(names[name], origin) != origin:
                    names[name] += "_"

    def _is_integer(self, value: ast.AST, names: dict[str, str]) -> bool:
        match value:
            case ast.Call(ast.Name("const"), [inner]):
                return self._is_integer(inner, names)
            case ast.Constant(number):
                return type(number) is int
            case ast.Name(name):
                return names.get(name) in self.constants
            case ast.Div():
                return False
        return isinstance(value, _ARITHMETIC) and all(
            self._is_integer(part, names) for part in ast.iter_child_nodes(value)
        )


def _without_unused(statements: list[ast.stmt], kept: set[str]) -> list[ast.stmt]:
    nodes = [node for statement in statements for node in ast.walk(statement)]
    used = kept | {node.id for node in nodes if isinstance(node, ast.Name)}
    called = used | {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    fewer = [
        statement
        for statement in statements
        if not isinstance(statement, ast.FunctionDef | ast.ClassDef) or statement.name in used
    ]
    for node in fewer:
        if isinstance(node, ast.ClassDef):
            node.body = [one for one in node.body if _is_needed(one, called)] or [ast.Pass()]
    left = sum(1 for statement in fewer for _ in ast.walk(statement))
    return fewer if left == len(nodes) else _without_unused(fewer, kept)


def _is_needed(member: ast.stmt, called: set[str]) -> bool:
    match member:
        case ast.FunctionDef(body=[*_, ast.Raise(ast.Name("NotImplementedError"))]):
            return False
        case ast.FunctionDef(name):
            return name in called or name.startswith("__")
    return True
