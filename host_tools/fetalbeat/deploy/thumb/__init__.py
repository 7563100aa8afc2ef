"""Thumb assembler twins of the hottest viper kernels, which take their place on an RP2040."""

import ast
from collections.abc import Mapping

from fetalbeat.deploy.thumb.assembler import assemble
from fetalbeat.deploy.thumb.kernels import TWINS


def with_twins(sources: Mapping[str, str]) -> dict[str, str]:
    """The modules, by their path on a board, with each twin in place of its kernel."""
    changed = dict(sources)
    for path in TWINS.keys() & sources.keys():
        twins = {twin.__name__: twin for twin in TWINS[path]}
        lines = sources[path].splitlines(keepends=True)
        for node in reversed(ast.parse(sources[path]).body):
            if isinstance(node, ast.FunctionDef) and node.name in twins:
                first = node.decorator_list[0].lineno - 1
                lines[first : node.end_lineno] = [assemble(twins.pop(node.name), node)]
        if twins:
            raise LookupError(f"{path} has no kernel {min(twins)} for its twin")
        changed[path] = "".join(lines)
    return changed
