"""Leaving fewer names in linked code, since a board keeps each on its heap, in ever larger tables.

Functions and classes keep theirs, for tracebacks and the profiler.
"""

import ast

from fetalbeat.board.deploy.scopes import bound_names


def share_names(module: ast.Module) -> None:
    """Number the arguments, and give private fields the names that functions have anyway."""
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
    borrowed = dict(zip(sorted(fields - declared), dict.fromkeys(spare), strict=False))
    for node in attributes:
        node.attr = borrowed.get(node.attr, node.attr)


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
