"""Thumb assembler in place of viper kernels, which on an RP2040 is quicker and smaller.

The hottest kernels are `handwritten` in assembler. The `translator` does the others.
On the emulated chip a translated kernel is 2 to 4 times as fast as viper's and about half the size,
and the handwritten `correlate` is 6.5 times as fast. Whoever changes one of the hottest kernels
must change its assembler too; a test compares the two, bit for bit.
"""

import ast
import inspect
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from fetalbeat.board.deploy.linker import Linked, bound_names
from fetalbeat.board.deploy.thumb.assembler import PASSING, Thumb, call_with
from fetalbeat.board.deploy.thumb.handwritten import HANDWRITTEN
from fetalbeat.board.deploy.thumb.translator import Untranslatable, translate


def with_thumb(linked: Linked) -> Linked:
    """A kernel stays viper if it cannot be translated, or is used other than in plain calls."""
    module = ast.parse(linked.text)
    mentions: Counter[str] = Counter()
    calls = defaultdict(list)
    for node in _global_uses(module, set()):
        match node:
            case ast.Name(name):
                mentions[name] += 1
            case ast.Call(ast.Name(name), given) if ast.Starred not in map(type, given):
                calls[name, len(given)].append(node)
    for index, kernel in enumerate(module.body):
        if isinstance(kernel, ast.FunctionDef) and _is_viper(kernel):
            own = calls[kernel.name, len(kernel.args.args)]
            if len(own) == mentions[kernel.name]:
                with suppress(Untranslatable):
                    source = _code(kernel, linked).source(kernel.name)
                    (module.body[index],) = ast.parse(source).body
                    for call in own:
                        call.args = call_with(call.args)
    return replace(linked, text=PASSING + ast.unparse(module) + "\n")


def _global_uses(node: ast.AST, local: set[str]) -> Iterator[ast.Name | ast.Call]:
    """Names that are not local, and calls of them."""
    if isinstance(node, ast.FunctionDef):
        parts = (node.args, *node.body)
        local = local | {name for part in parts for name, _ in bound_names(part)}
    match node:
        case ast.Name(name) | ast.Call(ast.Name(name)) if name not in local:
            yield node
    for child in ast.iter_child_nodes(node):
        yield from _global_uses(child, local)


def _is_viper(function: ast.FunctionDef) -> bool:
    return [ast.unparse(node) for node in function.decorator_list] == ["micropython.viper"]


def _code(kernel: ast.FunctionDef, linked: Linked) -> Thumb:
    names = [argument.arg for argument in kernel.args.args]
    code = Thumb(len(names))
    handwritten = HANDWRITTEN.get((linked.origins[kernel.name], kernel.name.rstrip("_")))
    if not handwritten:
        translate(kernel, linked.constants, code)
    elif list(inspect.signature(handwritten).parameters)[1:] == names:
        handwritten(code, *code.arguments)
    else:
        raise TypeError(f"handwritten {kernel.name} must take the arguments {', '.join(names)}")
    return code
