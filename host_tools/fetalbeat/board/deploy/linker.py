"""Joining modules into one, because each costs a board 4 KiB of flash and a third of a KiB of heap.

Global names stay as they are unless they clash. Integer constants are left to the compiler to
fold in, and functions, classes and methods that nothing mentions are dropped.
"""

import ast
import builtins
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass

# A built-in is found only after a search of all the globals, which are now many.
_PREAMBLE = (
    "from builtins import abs, any, enumerate, id, len, list, max, memoryview, min, range, "
    "sorted, sum, zip\n"
)
_ARITHMETIC = (ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop, ast.Load)

_FUNCTIONS = (ast.FunctionDef, ast.Lambda)
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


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
    _minify(program := ast.Module(statements, []))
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
            tree = _without_type_checking(ast.parse(self._sources[module] or ""))
            names = dict(self._imported(tree))
            for statement in tree.body:
                self._allocate_names(statement, module, names)
            _GlobalRenamer(names, self._sources).visit(tree)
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

    def _allocate_names(self, statement: ast.stmt, module: str, names: dict[str, str]) -> None:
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
            case ast.Attribute(ast.Name(module), name):
                return names.get(f"{module}.{name}") in self.constants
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
    dropped = len(fewer) < len(statements)
    for node in fewer:
        if isinstance(node, ast.ClassDef):
            needed = [one for one in node.body if _is_needed(one, called)]
            dropped |= len(needed) < len(node.body)
            node.body = needed or [ast.Pass()]
    return _without_unused(fewer, kept) if dropped else fewer


def _is_needed(member: ast.stmt, called: set[str]) -> bool:
    match member:
        case ast.FunctionDef(body=[*_, ast.Raise(ast.Name("NotImplementedError"))]):
            return False
        case ast.FunctionDef(name):
            return name in called or name.startswith("__")
    return True


def _without_type_checking(tree: ast.Module) -> ast.Module:
    body: list[ast.stmt] = []
    for statement in tree.body:
        match statement:
            case ast.If(ast.Name("TYPE_CHECKING"), _, otherwise):
                body += otherwise
            case ast.Assign([ast.Name("TYPE_CHECKING" | "__all__")]):
                pass
            case _:
                body.append(statement)
    return ast.Module(body, [])


def bound_names(node: ast.AST) -> Iterator[tuple[str, str]]:
    """The names that a node binds in the scope around it, each with what it imports, if so."""
    match node:
        case ast.FunctionDef(name) | ast.ClassDef(name):
            yield name, ""
            return
        case ast.Name(name, ast.Store()) | ast.arg(name) | ast.ExceptHandler(_, str(name)):
            yield name, ""
        case ast.Import(aliases) | ast.ImportFrom(_, aliases):
            for alias in aliases:
                yield alias.asname or alias.name, f"{getattr(node, 'module', '')}:{alias.name}"
    if not isinstance(node, (ast.Lambda, *_COMPREHENSIONS)):
        for child in ast.iter_child_nodes(node):
            yield from bound_names(child)


class _GlobalRenamer(ast.NodeTransformer):
    """Gives globals their `names`, and removes the imports from `modules`."""

    def __init__(self, names: Mapping[str, str], modules: Container[str]) -> None:
        self._names = names
        self._modules = modules
        self._scopes: list[tuple[ast.AST, set[str]]] = []

    def visit(self, node: ast.AST) -> ast.AST:
        match node:
            case ast.ImportFrom(str(module)) if module in self._modules:
                return ast.Pass()
            case ast.Global():
                raise SyntaxError("the linker does not support `global`")
            case ast.arg():  # viper reads annotations by their spelling
                return node
            case ast.Attribute(ast.Name(module), name) if self._is_global(f"{module}.{name}"):
                return ast.Name(self._rename(f"{module}.{name}"), node.ctx)
            case ast.Name(name):
                node.id = self._rename(name)
            case ast.alias(name, other) if self._rename(other or name) != (other or name):
                node.asname = self._rename(other or name)
            case ast.FunctionDef(name) | ast.ClassDef(name):
                node.name = self._rename(name)
        if not isinstance(node, (ast.ClassDef, *_FUNCTIONS, *_COMPREHENSIONS)):
            return self.generic_visit(node)
        self._scopes.append((node, self._locals(node)))
        self.generic_visit(node)
        self._scopes.pop()
        return node

    def _locals(self, scope: ast.AST) -> set[str]:
        bound = (pair for child in ast.iter_child_nodes(scope) for pair in bound_names(child))
        return {name for name, origin in bound if origin.partition(":")[0] not in self._modules}

    def _is_local(self, name: str) -> bool:
        """Methods do not see the names of their class."""
        return any(
            name in names and (scope is self._scopes[-1][0] or not isinstance(scope, ast.ClassDef))
            for scope, names in self._scopes
        )

    def _is_global(self, name: str) -> bool:
        return name in self._names and not self._is_local(name.partition(".")[0])

    def _rename(self, name: str) -> str:
        if not self._is_global(name):
            return name
        if self._is_local(self._names[name]):
            raise SyntaxError(f"once linked, {name} would be hidden by a local of the same name")
        return self._names[name]


def _minify(module: ast.Module) -> None:
    """Number the arguments, and give private fields the names that functions have anyway.

    A board keeps each name on its heap, in ever larger tables. Functions and classes keep theirs,
    for tracebacks and the profiler.
    """
    nodes = list(ast.walk(module))
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword)}
    classes = [node for node in module.body if isinstance(node, ast.ClassDef)]
    members = [member for node in classes for member in node.body]
    for function in (*module.body, *members):
        if isinstance(function, ast.FunctionDef) and not function.decorator_list:
            _number_arguments(function, keywords)

    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    declared = {name for member in members for name in _declared(member)}
    taken = declared | {node.attr for node in attributes}
    fields = {
        node.attr
        for node in attributes
        if isinstance(node.ctx, ast.Store) and node.attr.startswith("_")
    }
    spare = [name for node in module.body for name in _declared(node) if name not in taken]
    reused = dict(zip(sorted(fields - declared), dict.fromkeys(spare), strict=False))
    for node in attributes:
        node.attr = reused.get(node.attr, node.attr)


def _number_arguments(function: ast.FunctionDef, keywords: set[str | None]) -> None:
    numbers = {
        argument.arg: f"a{index}_"
        for index, argument in enumerate(function.args.args)
        if argument.arg not in keywords
    }
    for node in (*function.args.args, *ast.walk(ast.Module(function.body, []))):
        if isinstance(node, ast.arg):
            node.arg = numbers.get(node.arg, node.arg)
        elif isinstance(node, ast.Name):
            node.id = numbers.get(node.id, node.id)


def _declared(statement: ast.stmt) -> list[str]:
    """Constants are left out, since the compiler keeps no name of theirs."""
    match statement:
        case ast.Assign(_, ast.Call(ast.Name("const"))):
            return []
    return [name for name, _ in bound_names(statement)]
