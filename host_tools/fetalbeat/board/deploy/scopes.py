"""Which names of a module are global, and how to change those alone."""

import ast
from collections.abc import Container, Iterator, Mapping

_FUNCTIONS = (ast.FunctionDef, ast.Lambda)
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def without_type_checking(tree: ast.Module) -> ast.Module:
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


class GlobalRenamer(ast.NodeTransformer):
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
