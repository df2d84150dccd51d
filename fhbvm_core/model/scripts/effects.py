"""What a statement that is not followed may have changed."""

import ast
from collections.abc import Iterator
from typing import Any

import numpy as np

from fhbvm_core.model.scripts.traced import MAX_ELEMENTS


def root_of(target: ast.AST) -> str:
    """The variable in a(1).b[2], or nothing."""
    while isinstance(target, ast.Attribute | ast.Subscript | ast.Call | ast.Starred):
        target = target.func if isinstance(target, ast.Call) else target.value
    return target.id if isinstance(target, ast.Name) else ""


def called_name(call: ast.Call) -> str:
    return getattr(call.func, "id", None) or getattr(call.func, "attr", "")


def calls_in(node: ast.AST) -> list[ast.Call]:
    return [each for each in ast.walk(node) if isinstance(each, ast.Call)]


def targets_in(statement: ast.AST) -> Iterator[ast.AST]:
    """Everything that is assigned to, however deep in the statement."""
    pending: list[ast.AST] = []
    for node in ast.walk(statement):
        if isinstance(node, ast.Assign | ast.Delete):
            pending += node.targets
        elif isinstance(node, ast.AugAssign | ast.AnnAssign | ast.For | ast.NamedExpr):
            pending.append(node.target)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            pending.append(ast.Name(node.name))
        elif isinstance(node, ast.Nonlocal):
            pending += map(ast.Name, node.names)
    while pending:
        target = pending.pop()
        if isinstance(target, ast.Tuple | ast.List):
            pending += target.elts
        else:
            yield target


def returns(node: ast.AST) -> bool:
    """May the statement leave the function that it is in?"""
    if isinstance(node, ast.FunctionDef):
        return False
    return isinstance(node, ast.Return) or any(map(returns, ast.iter_child_nodes(node)))


def cells_of(value: Any) -> list[tuple[Any, Any]]:
    """The container and the key of every part of a value that can be changed in place."""
    cells: list[tuple[Any, Any]] = []
    pending, seen = [value], set()
    while pending:
        each = pending.pop()
        if id(each) in seen:
            continue
        seen.add(id(each))
        if isinstance(each, np.ndarray) and each.size <= MAX_ELEMENTS and each.flags.writeable:
            cells += [(each, index) for index in np.ndindex(each.shape)]
        elif isinstance(each, list | dict):
            keys = list(each if isinstance(each, dict) else range(len(each)))
            cells += [(each, key) for key in keys]
            pending += [each[key] for key in keys]
    return cells
