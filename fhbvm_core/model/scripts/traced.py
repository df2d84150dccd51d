"""What a script's variables hold while it is traced.

A number is a Traced, and an array a NumPy array of them. Tuples, lists and cells are lists, and
structs and objects are dicts.
"""

from __future__ import annotations

import ast
import math
import operator
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

MAX_ELEMENTS = 10_000  # A matrix that couples as many unknowns as a model may have.

_NUMERIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "neg": operator.neg,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "mod": operator.mod,
    "min": min,
    "max": max,
    "abs": abs,
    "round": lambda x: math.floor(x + 0.5),
    **{name: getattr(math, name) for name in ("floor", "ceil", "sqrt", "exp", "log")},
}


class Untranslatable(Exception):
    """Why a value is not known. It is kept as that value, and refuses the script only if used."""

    def __init__(self, message: str, line: int = 0) -> None:
        super().__init__(message)
        self.message, self.line = message, line


@dataclass(eq=False)
class Traced:
    """A formula. `op` is a sign, a function of the model language, or one of these:

    | op | Is |
    | --- | --- |
    | number, constant, time, state | A leaf |
    | named | Its one operand, as a variable of the script holds it |
    | delayed | A state, at a lag |
    """

    op: str
    operands: tuple[Traced, ...] = ()
    number: float | None = None
    """Its value, if that is constant and simple enough to serve as an index or a condition."""
    name: str = ""
    provisional: bool = False
    """Is the name made up, such as p2 for p(2), and so to give way to one from the script?"""


@dataclass(eq=False)
class Namespace:
    variables: dict[str, Any] = field(default_factory=dict)
    parent: Namespace | None = None
    is_function: bool = False
    global_names: set[str] = field(default_factory=set)


@dataclass(eq=False)
class Closure:
    """A function of the script, with any arguments that are already bound."""

    definition: ast.FunctionDef
    scope: Namespace
    defaults: dict[str, Any]
    arguments: tuple[Any, ...] = ()
    keywords: dict[str, Any] = field(default_factory=dict)

    @property
    def parameters(self) -> list[str]:
        declared = self.definition.args
        return [each.arg for each in declared.posonlyargs + declared.args][len(self.arguments) :]


@dataclass(eq=False)
class Record:
    """A dataclass or a Julia struct: its fields in order, and its methods and defaults."""

    fields: list[str]
    members: dict[str, Any]


@dataclass(frozen=True)
class External:
    """A name that the script does not define, with the modules that it came through."""

    path: str
    line: int

    @property
    def name(self) -> str:
        return self.path.rpartition(".")[2]


class Outputs(list[Any]):
    """What a MATLAB function returns. It stands for the first, unless several are asked for."""


def number(value: float) -> Traced:
    if not math.isfinite(value):
        raise Untranslatable("This number is not finite.")
    return Traced("number", number=float(value))


def is_literal(term: Traced, value: float) -> bool:
    return term.op == "number" and term.number == value


def apply(op: str, *given: Any) -> Any:
    """The operation on single numbers. What is not known stays so."""
    for each in given:
        if isinstance(each, Untranslatable):
            return each
    operands = tuple(map(scalar, given))
    first, last = operands[0], operands[-1]
    if op == "*" and (is_literal(first, 0) or is_literal(last, 0)):
        return number(0)
    if (op == "*" and is_literal(first, 1)) or (op == "+" and is_literal(first, 0)):
        return last
    if (op in "*/^" and is_literal(last, 1)) or (op in "+-" and is_literal(last, 0)):
        return first
    if op == "*" and is_literal(first, -1):
        return apply("neg", last)
    if op == "+" and last.op == "neg":
        return apply("-", first, *last.operands)
    if op == "neg" and first.op == "number":
        return number(-(first.number or 0.0))
    if op == "where" and first.number is not None:
        return operands[1] if first.number else last
    value = None
    if op in _NUMERIC and all(each.number is not None for each in operands):
        with suppress(ArithmeticError, ValueError):
            value = float(_NUMERIC[op](*(each.number for each in operands)))
    return Traced(op, operands, value)


def holds(value: Any) -> Any:
    """1 where a value counts as true, else 0."""
    if isinstance(value, Untranslatable):
        return value
    term = scalar(value)
    if term.number is not None:
        return number(bool(term.number))
    return term if _is_truth(term) else apply(">", apply("abs", term), number(0))


def _is_truth(term: Traced) -> bool:
    if term.op in ("named", "*", "max"):
        return all(map(_is_truth, term.operands))
    if term.op == "-":
        return is_literal(term.operands[0], 1) and _is_truth(term.operands[1])
    return term.op in ("<", "<=", ">", ">=")


def known(value: Any) -> Any:
    """The value, which is about to be used."""
    if isinstance(value, Untranslatable):
        raise value
    if isinstance(value, External):
        raise Untranslatable(
            f"“{value.name}” is not defined in this script, and is not a function that can be "
            "translated. If it is in another file, paste that file's text in as well.",
            value.line,
        )
    return value


def as_array(value: Any) -> np.ndarray:
    """An array of Traced, with no axes for a single number. Its elements may be unknown."""
    if isinstance(known(value), np.ndarray):
        return value
    if isinstance(value, Traced):
        return np.array(value, dtype=object)
    if isinstance(value, list):
        rows = [np.array(v) if isinstance(v, Untranslatable) else as_array(v) for v in value]
        rows = [row.reshape(()) if row.size == 1 and _mixed(rows) else row for row in rows]
        if not _mixed(rows) and sum(row.size for row in rows) <= MAX_ELEMENTS:
            return np.stack(rows) if rows else np.empty(0, dtype=object)
    raise Untranslatable("A number or an array of numbers is needed here.")


def _mixed(rows: list[np.ndarray]) -> bool:
    return any(row.shape != rows[0].shape for row in rows)


def scalar(value: Any) -> Traced:
    if isinstance(value, Traced):
        return value
    array = as_array(value)
    if array.size != 1:
        raise Untranslatable(f"One number is needed here, but there are {array.size}.")
    return known(array.item())


def constant(value: Any) -> float:
    found = scalar(value).number
    if found is None:
        raise Untranslatable("A size or an index must be a plain constant.")
    return found


def whole(value: Any) -> int:
    found = constant(value)
    if not math.isfinite(found) or found != int(found):
        raise Untranslatable(f"A size or an index must be a whole number, not {found:g}.")
    return int(found)


def named(value: Any, name: str, provisional: bool = False) -> Any:
    """The value as a variable holds it, so that the translation can use the script's names."""
    if isinstance(value, Traced):
        if value.provisional and not provisional:
            value.name, value.provisional = name, False
        if not value.name:
            return Traced("named", (value,), value.number, name, provisional)
    elif isinstance(value, np.ndarray) and value.size <= MAX_ELEMENTS and value.flags.writeable:
        for position, index in enumerate(np.ndindex(value.shape)):
            if isinstance(each := value[index], Traced) and not is_literal(each, 0):
                digits = [position] if value.size in value.shape else index
                label = name + "".join(str(digit + 1) for digit in digits)
                value[index] = named(each, label if value.size > 1 else name, True)
    elif isinstance(value, list):
        for position, each in enumerate(value):
            if isinstance(each, Traced):
                value[position] = named(each, f"{name}{position + 1}", True)
    return value
