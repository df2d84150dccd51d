"""The notation D^a x, with what print puts around the D: {}^C_0 D_t^a x."""

import re

from fhbvm_core.model.errors import Fault, quoted
from fhbvm_core.model.names import key_of
from fhbvm_core.model.text.derivatives.finder import (
    Finder,
    Found,
    Items,
    needs_unknown,
    operand_at,
    order_and_name,
    order_at,
    whole_order,
)
from fhbvm_core.model.text.tokens import (
    Token,
    at,
    only,
    spelled,
    types,
)

_OPERATOR = re.compile(r"(?P<kind>[Cc]|RL|GL|CF|ABC?)?[D∂](?:(?:_|(?=0))(?P<index>[\w*+,.]{1,8}))?")
_CAPUTO = ("C", "c", "Caputo")
_HARMLESS = (*_CAPUTO, "", "*", "a", "t0", "*0", "0t", "*t", "*a")
_OTHER_KINDS = {
    "RL": "Riemann–Liouville",
    "R": "Riemann–Liouville",
    "GL": "Grünwald–Letnikov",
    "CF": "Caputo–Fabrizio",
    "AB": "Atangana–Baleanu",
    "ABC": "Atangana–Baleanu",
    "ABR": "Atangana–Baleanu",
    "H": "Hadamard",
    "CH": "Caputo–Hadamard",
}


def is_operator(word: Token) -> bool:
    return bool(_OPERATOR.fullmatch(word.key))


def operator(finder: Finder, items: Items, index: int, on_left: bool) -> Found | None:
    start = _after_prescripts(items, index)
    head = at(items, start)
    match = _OPERATOR.fullmatch(head.key) if head.type == "NAME" else None
    if not match:
        return _flattened(finder, items, index) if on_left and index == 0 else None
    is_name = start == index and head.key in finder.defined
    has_order = at(items, start + 1).type == "POWER"
    if has_order and (on_left or not is_name):
        order, after = order_at(items, start + 2)
        if types(order) == ("NAME",) and order[0].text.endswith("_t"):
            order = [order[0].made("NAME", order[0].text[:-2])]
    elif not is_name and (
        head.key in ("D_t", "∂_t") or (head.key == "D" and index == 0 and on_left)
    ):
        order, after = whole_order(head, 1), start + 1
    else:
        return None
    name, end = operand_at(items, after + (at(items, after).type == "TIMES" and not is_name))
    if not name and (parts := order_and_name(order)):
        order, name, end = *parts, after
    if not name or not order or (is_name and name.key in finder.defined):
        if is_name or (start == index and not (has_order and on_left)):
            return None
        raise needs_unknown(head)
    marks = [spelled([token]) for token in items[index:start] if token is not head]
    _check_marks(finder, head, [*marks, match["kind"] or "", *(match["index"] or "").split(",")])
    _check_follower(name, items, end)
    return [finder.derivative(name, [order], items[index], items[end - 1])], end


def _flattened(finder: Finder, items: Items, index: int) -> Found | None:
    """Dα x and Dαx, as a PDF gives them once the order has lost its height."""
    head = items[index]
    match = re.fullmatch(r"[Cc]?Dt?([α-ω][0-9₀-₉]*)t?(\w*)", head.text)
    if not match or head.type != "NAME":
        return None
    name, end = operand_at(items, index + 1)
    if match[2]:
        name, end = head.made("NAME", match[2]), index + 1
    if not name or (head.key in finder.defined and name.key not in finder.started):
        return None
    return [finder.derivative(name, [[head.made("NAME", match[1])]], head, items[end - 1])], end


def _after_prescripts(items: Items, index: int) -> int:
    """The index after {}^C_0, if that is what starts here."""
    first = items[index]
    if (
        first.type == "POWER"
        and not first.gap
        and at(items, index - 1).type in ("NAME", "NUMBER", "GROUP")
    ):
        return index  # In k^c D^a x the c is an exponent.
    end = index
    for _ in range(4):
        token, following = at(items, end), at(items, end + 1)
        if token.type == "SUB" or (token.type == "GROUP" and token.text == "{" and not token.items):
            end += 1
        elif token.type == "POWER" and len(following.items) < 2:
            mark = spelled([following]).removesuffix("0")
            if "D" in mark and is_operator(following):
                return end + 1
            end += 2 * (mark in _OTHER_KINDS or mark in _CAPUTO)
    return end


def _check_marks(finder: Finder, head: Token, marks: list[str]) -> None:
    for typed in marks:
        # ^C_0 has been read as the one name C0.
        for each in re.split(r"(?<=[A-Zc])(?=0$)", key_of(typed).strip("^_+")):
            if each in _OTHER_KINDS:
                raise Fault(
                    f"This is the {_OTHER_KINDS[each]} derivative, and only Caputo's is "
                    "supported: write D^a x.",
                    head.start,
                )
            if re.fullmatch(r"[0-9]+(\.[0-9]+)?", each):
                finder.terminals.append(head.made("NUMBER", each))
            elif each not in _HARMLESS:
                finder.variables.append(head.made("NAME", each))


def _check_follower(name: Token, items: Items, end: int) -> None:
    if name.key == "t":
        raise Fault("An order cannot depend on t, and t has no derivative here.", name.start)
    end += bool(only(at(items, end), "NAME"))
    if at(items, end).type in ("POWER", "PRIME"):
        raise Fault(
            f"This has two readings. For a power of the derivative write (D^a {name.text})^2; "
            f"only an unknown itself, such as {quoted(name.text)}, can be differentiated.",
            items[end].start,
        )
