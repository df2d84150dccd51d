"""A model in space as LaTeX: the pointwise system's lines, with its added rows as meant."""

import re

from fhbvm_core.model.display.typeset import name_latex, typeset
from fhbvm_core.model.names import number_text
from fhbvm_core.model.space.pointwise import Pointwise


def typeset_in_space(model: Pointwise) -> tuple[str, ...]:
    layout, start = model.layout, number_text(model.start)
    x, lines = name_latex(layout.variable), list(typeset(model.values))
    added = {}
    for key in layout.added:
        head = f"{name_latex(key)}' "
        line = next(line for line in reversed(lines) if line.startswith(head))
        lines.remove(line)
        added[key] = line.removeprefix(head).lstrip("+= ")
    initial = re.compile(
        rf"({'|'.join(re.escape(name_latex(key)) for key in model.row)})'*\([^()]*\) = "
    )
    first = next(index for index, line in enumerate(lines) if initial.match(line))
    rest = [line for line in lines[first:] if not initial.match(line)]

    profiles = [
        f"{name_latex(key + '_' + 't' * primes if primes else key)}({x}, {start}) = {added[row]}"
        for (key, primes), row in layout.profiles.items()
    ]
    profiles += [
        f"{name_latex(key)}({x}, {start}) = {number_text(model.constant(key))}"
        for key in model.keys
        if (key, 0) not in layout.profiles
    ]
    conditions = [
        rf"{_unbracketed(added[each.row])} \text{{ at }} {x} = {model.constant(each.row):.6g}"
        for each in layout.conditions
    ]
    interval = rf"{x} \in [{model.low:.6g},\, {model.high:.6g}]"
    interval += r",\ \text{periodic}" * layout.periodic
    exact = [
        rf"\text{{exact }} {name_latex(key)} = {added[row]}" for key, row in layout.exact.items()
    ]
    return (*lines[:first], *profiles, *conditions, interval, *rest, *exact)


def _unbracketed(condition: str) -> str:
    """The left side was bracketed to be added to the row's derivative."""
    return re.sub(r"^\\left\((.*)\\right\) = ", r"\1 = ", condition)
