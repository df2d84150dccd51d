"""The statements as left and right sides, with their derivatives found."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fhbvm_core.model.errors import Fault, quoted
from fhbvm_core.model.text.derivatives import DerivativeFinder, whole_order
from fhbvm_core.model.text.tokens import (
    Token,
    at,
    is_bracket,
    only,
    span_of,
    spelled,
    split_at,
    types,
    walk,
)

_RATE = re.compile(r"d(\w+?)_?dt|(\w+?)_?(?:dot|prime)|[dD]([^\W\d_]\w*)")


@dataclass
class Relation:
    """`a = b = 1` has the targets a and b. A statement with no "=" has only `value`."""

    targets: list[list[Token]]
    value: list[Token]

    @property
    def offset(self) -> int:
        return (self.targets[0] if self.targets else self.value)[0].start

    def tokens(self) -> list[Token]:
        return [token for side in (*self.targets, self.value) for token in walk(side)]


def relations_of(statement: list[Token]) -> list[Relation]:
    """One relation, or one for each name in `a, b = 1, 2`."""
    *targets, value = sides = split_at(statement, "EQUALS")
    if not all(sides):
        equals = [token for token in statement if token.type == "EQUALS"]
        index = sides.index([])
        where = "before" if index == 0 else "after"
        raise Fault(f"Something is missing {where} this “=”.", equals[max(index - 1, 0)].start)
    if len(targets) != 1 or len(names := listed(targets[0])) == 1:
        return [Relation(targets, value)]
    values = listed(value)
    if len(values) != len(names) or not all(names + values):
        raise Fault(
            f"There are {len(names)} names before this “=”, so it needs {len(names)} values.",
            statement[0].start,
        )
    return [Relation([name], each) for name, each in zip(names, values, strict=True)]


def listed(items: Sequence[Token]) -> list[list[Token]]:
    """The entries of `1, 2`, of `(1, 2)` and of MATLAB's `[1 2]` and `[1; 2]`."""
    if len(items) == 1 and is_bracket(items[0]):
        group, items = items[0], items[0].items
        if group.text == "[" and not {"COMMA", "STOP"} & set(types(items)):
            return _parted_by_spaces(items)
    return split_at(items, "COMMA", "STOP")


def _parted_by_spaces(items: Sequence[Token]) -> list[list[Token]]:
    entries: list[list[Token]] = [[]]
    for index, token in enumerate(items):
        signed = token.type == "MINUS" and not at(items, index + 1).gap
        after_number = at(items, index - 1).type == "NUMBER"
        if token.gap and after_number and (signed or token.type in ("NUMBER", "NAME")):
            entries.append([])
        entries[-1].append(token)
    return entries


def mark_derivatives(relations: list[Relation], text: str, notes: list[str]) -> DerivativeFinder:
    """Find the derivatives of all relations. Left sides go first: they say whether D is a name."""
    heads = [side for relation in relations for side in relation.targets]
    finder = DerivativeFinder(text, {side[0].key for side in heads if types(side) == ("NAME",)})
    uses_raised_orders = False
    for relation in relations:
        for index, side in enumerate(relation.targets):
            side = finder.marked(side, on_left=True)
            relation.targets[index] = _raised_orders(side, finder, notes)
            uses_raised_orders |= len(side) != len(relation.targets[index])
    heads = [side for relation in relations for side in relation.targets]
    unknowns = {token.key for side in heads for token in walk(side) if token.type == "DERIVATIVE"}
    _mark_rates(relations, unknowns, finder, notes)
    finder.defined |= unknowns
    for relation in relations:
        relation.value = finder.marked(relation.value, on_left=False)
        if uses_raised_orders:
            relation.value = _raised_on_right(relation.value, unknowns, finder, notes)
    return finder


def _raised_at(items: Sequence[Token], index: int) -> str:
    """The brackets of x^(a) or x^{(a)}, if one of them starts at the index."""
    if types(items[index : index + 3]) != ("NAME", "POWER", "GROUP"):
        return ""
    group = items[index + 2]
    inner = only(group, "GROUP")
    brackets = group.text + (inner.text if inner else "")
    return brackets if brackets in ("(", "{(") else ""


def _raised_orders(side: list[Token], finder: DerivativeFinder, notes: list[str]) -> list[Token]:
    """Read x^(a) on the left as a derivative, unless other notation shows it to be a power."""
    others = {token.key for token in walk(side) if token.type == "DERIVATIVE"}
    result, index = [], 0
    while index < len(side):
        token, brackets = side[index], _raised_at(side, index)
        if brackets and token.key not in finder.defined | {"t", "e"}:
            typed = quoted(finder.text[token.start : side[index + 2].end])
            past_primes = re.fullmatch("[3-8]", spelled([side[index + 2]])) and index == 0
            if not others or (token.key in others and (brackets == "{(" or past_primes)):
                if brackets == "(" and len(side) > 4:
                    notes.append(f"{typed} is read as a derivative, not a power.")
                order = side[index + 2]
                token, index = finder.derivative(token, [[order]], token, order), index + 2
            else:
                notes.append(f"{typed} is read as a power, not a derivative.")
        result.append(token)
        index += 1
    return result


def _raised_on_right(
    items: Sequence[Token], unknowns: set[str], finder: DerivativeFinder, notes: list[str]
) -> list[Token]:
    """Where the left sides write derivatives as x^(a), x^{(a)} is one on the right too."""
    result, index = [], 0
    while index < len(items):
        token = items[index]
        if token.key in unknowns and (brackets := _raised_at(items, index)):
            order = items[index + 2]
            typed = quoted(finder.text[token.start : order.end])
            if brackets == "{(":
                notes.append(f"{typed} is read as a derivative, not a power.")
                token, index = finder.derivative(token, [[order]], token, order), index + 2
            else:
                notes.append(f"{typed} on the right is read as a power, not a derivative.")
        elif token.type == "GROUP":
            token.items = _raised_on_right(token.items, unknowns, finder, notes)
        result.append(token)
        index += 1
    return result


def _mark_rates(
    relations: list[Relation], unknowns: set[str], finder: DerivativeFinder, notes: list[str]
) -> None:
    """Read a program's `dxdt =`, `xdot =`, `du[1] =` and `Dx(0) =` as first derivatives."""
    heads = [side for relation in relations for side in relation.targets]
    started = {side[0].key for side in heads if types(side) == ("NAME", "GROUP")}
    started |= {key.removesuffix("0") for key in finder.defined if key.endswith("0")}
    found = set()
    for side in heads:
        head, index = side[0], only(at(side, 1), "NUMBER")
        match = _RATE.fullmatch(head.text) if head.type == "NAME" else None
        if not match or len(side) > 1 + bool(index) or head.key in unknowns:
            continue
        name = head.made("NAME", match[match.lastindex or 0])
        if name.key in unknowns:
            if index:
                side[0] = finder.derivative(name, [whole_order(head, 1)], head, head)
            continue
        if index and index.text.isdigit() and name.key not in found:
            name = head.made("NAME", name.text + index.text)
        elif index or name.key not in started or name.key in finder.defined | {"t"}:
            continue
        typed = quoted(finder.text[slice(*span_of(side))])
        notes.append(f"{typed} is read as the first derivative of {name.text}.")
        side[:] = [finder.derivative(name, [whole_order(head, 1)], head, side[-1])]
        found.add(name.key)
    unknowns |= found
