"""Rewriting a kernel with fewer kinds of statement, so that the translator needs to know fewer."""

import ast
import copy
import itertools
from collections.abc import Iterable, Mapping

from fetalbeat.board.deploy.linker import evaluate


def lower(kernel: ast.FunctionDef, constants: Mapping[str, int]) -> list[ast.stmt]:
    """The body with constants folded, and without `+=`, chained comparisons and `for`.

    A `for` over a range becomes a `while` whose `else` holds the step.
    """
    kernel = copy.deepcopy(kernel)
    _Lowering(kernel, constants).visit(kernel)
    return kernel.body


def assigned(body: Iterable[ast.AST]) -> set[str]:
    return {name.id for name in _names(body) if isinstance(name.ctx, ast.Store)}


class _Lowering(ast.NodeTransformer):
    def __init__(self, kernel: ast.FunctionDef, constants: Mapping[str, int]) -> None:
        self._constants = constants
        self._hidden = (f"hidden {number}" for number in itertools.count())
        within = {
            name
            for loop in ast.walk(kernel)
            if isinstance(loop, ast.For)
            for name in _names([loop.target, *loop.body])
            if name.id == ast.unparse(loop.target)
        }
        self._used_outside_for = {name.id for name in _names([kernel]) if name not in within}

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return ast.Constant(self._constants[node.id]) if node.id in self._constants else node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.Add) and isinstance(node.left, ast.Constant):
            node.left, node.right = node.right, node.left
        return _folded(node)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        return _folded(node)

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        self.generic_visit(node)
        sides = itertools.pairwise([node.left, *node.comparators])
        links: list[ast.expr] = [
            ast.Compare(left, [comparison], [right])
            for comparison, (left, right) in zip(node.ops, sides, strict=True)
        ]
        return ast.BoolOp(ast.And(), links) if len(links) > 1 else node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.stmt:
        self.generic_visit(node)
        return ast.Assign([node.target], ast.BinOp(node.target, node.op, node.value), lineno=0)

    def visit_While(self, node: ast.While) -> ast.AST:
        # A real `else` must not be taken for a step. Inside a `try`, the translator refuses it.
        return ast.Try([node], [], [], []) if node.orelse else self.generic_visit(node)

    def visit_For(self, node: ast.For) -> ast.stmt | list[ast.stmt]:
        self.generic_visit(node)
        match node:
            case ast.For(ast.Name(name), ast.Call(ast.Name("range"), bounds), body, []):
                bounds = [ast.Constant(0), *bounds] if len(bounds) == 1 else bounds
            case _:
                return node
        match [*bounds, ast.Constant(1)]:
            case [first, end, ast.Constant(int(step)), *_]:
                pass
            case _:
                return node
        start, counter = [], name
        if name in assigned(body) | self._used_outside_for:
            counter = next(self._hidden)
            body = [_assign(name, _load(counter)), *body]
        fixed = isinstance(end, ast.Name) and end.id not in assigned([node])
        if not (fixed or isinstance(end, ast.Constant)):
            start = [_assign(limit := next(self._hidden), end)]
            end = _load(limit)
        test = ast.Compare(_load(counter), [ast.Lt() if step > 0 else ast.Gt()], [end])
        onward = ast.Add() if step > 0 else ast.Sub()
        advance = _assign(counter, ast.BinOp(_load(counter), onward, ast.Constant(abs(step))))
        return [*start, _assign(counter, first), ast.While(test, body, [advance])]


def _folded(node: ast.expr) -> ast.expr:
    if any(isinstance(part, ast.Name) for part in ast.walk(node)):
        return node
    return ast.Constant(evaluate(node, {}))


def _names(nodes: Iterable[ast.AST]) -> list[ast.Name]:
    return [part for node in nodes for part in ast.walk(node) if isinstance(part, ast.Name)]


def _load(name: str) -> ast.expr:
    return ast.Name(name, ast.Load())


def _assign(name: str, value: ast.expr) -> ast.stmt:
    return ast.Assign([ast.Name(name, ast.Store())], value, lineno=0)
