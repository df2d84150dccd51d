"""Find the derivatives, in any notation, and make each one DERIVATIVE token."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from fhbvm_core.model.errors import Fault, quoted
from fhbvm_core.model.text.statements import with_decimal_commas
from fhbvm_core.model.text.tokens import Token, at, is_bracket, only, spelled, split_at, types

Items = Sequence[Token]
Found = tuple[Token, int]  # A derivative, and the index after it.

_OPERATOR = re.compile(r"(?P<kind>[Cc]|RL|GL|CF|ABC?)?[D∂](?:_?(?P<index>[0-9a-zC*+,_₊]{1,6}))?")
_OTHER_KINDS = {
    "RL": "Riemann–Liouville",
    "R": "Riemann–Liouville",
    "GL": "Grünwald–Letnikov",
    "CF": "Caputo–Fabrizio",
    "AB": "Atangana–Baleanu",
    "ABC": "Atangana–Baleanu",
    "H": "Hadamard",
}
_CALLS = ("diff", "D", "CaputoD", "caputo", "Derivative")


@dataclass
class DerivativeFinder:
    """`defined` holds the names that the model defines, which may include D, d and dt."""

    text: str
    defined: set[str]
    variables: list[Token] = field(default_factory=list)  # The t of each d/dt.
    terminals: list[Token] = field(default_factory=list)  # The 0 of each D_{0+}.

    def marked(self, items: Items, on_left: bool) -> list[Token]:
        """The tokens, with one token for each derivative."""
        result: list[Token] = []
        index = 0
        while index < len(items):
            token = items[index]
            found = None
            if token.type in ("NAME", "GROUP", "POWER", "SUB", "DOT", "FRAC"):
                found = (
                    self._primes(items, index)
                    or self._leibniz(items, index, on_left)
                    or self._call(items, index)
                    or self._operator(items, index, on_left)
                )
            if found:
                token, index = found
            else:
                index += 1
                if token.type == "GROUP":
                    token.items = self.marked(token.items, on_left)
                    token = _without_brackets(token, at(items, index))
            result.append(token)
        return result

    def derivative(self, name: Token, orders: Sequence[Items], first: Token, last: Token) -> Token:
        """`orders` has the order as often as it is typed: twice in d²x/dt²."""
        order = _unbracketed(orders[0])
        token = Token("DERIVATIVE", name.text, first.start, last.end, first.gap, order)
        numbers = [each[0] for each in map(_unbracketed, orders) if types(each) == ("NUMBER",)]
        typed = [self.text[each.start : each.end].replace(",", ".") for each in numbers]
        if typed == [order[0].text] * len(orders) if order else False:
            token.order_spans = tuple(each.span for each in numbers)
        return token

    def _primes(self, items: Items, index: int) -> Found | None:
        """x', x'' and \\dot{x}."""
        first = name = items[index]
        count, end = 0, index + 1
        if first.type == "DOT":
            name = only(at(items, end), "NAME") or at(items, end)
            count, end = len(first.text), end + 1
        while at(items, end).type == "PRIME":
            count, end = count + len(items[end].text), end + 1
        if not count or name.type != "NAME":
            return None
        return self.derivative(name, [whole_order(first, count)], first, items[end - 1]), end

    def _call(self, items: Items, index: int) -> Found | None:
        """diff(x, t, 2), D[x[t], t] and CaputoD[x[t], {t, a}]."""
        head, group = items[index], at(items, index + 1)
        if head.text not in _CALLS or head.key in self.defined or not is_bracket(group):
            return None
        target, *rest = split_at(group.items, "COMMA")
        if len(rest) == 1 and types(rest[0]) == ("GROUP",):
            rest = split_at(rest[0][0].items, "COMMA")
        name = _function_of_time(target)
        if not name or not all(rest) or (head.text == "D" and not rest):
            return None
        orders = [argument for argument in rest if spelled(argument) != "t"]
        if len(orders) > 1 or (orders and len(rest) > 2):
            return None
        orders = orders or [whole_order(head, len(rest) or 1)]
        return self.derivative(name, orders, head, group), index + 2

    def _leibniz(self, items: Items, index: int, on_left: bool) -> Found | None:
        """dx/dt, d^a x/dt^a and d/dt x, with a slash or with \\frac."""
        first = items[index]
        stacked = first.type == "FRAC"
        top = _differential(items, index + stacked)
        if not top or not (stacked or at(items, top.end).type == "OVER"):
            return None
        bottom = _differential(items, top.end + (not stacked), below=True)
        if not bottom or not bottom.name:
            return None
        variable = bottom.name
        if top.order and not bottom.order and variable.text == "t" + top.order[0].text:
            variable, bottom.order = variable.made("NAME", "t"), top.order  # From a PDF: d2x/dt2.
        if not on_left and (variable.key != "t" or bottom.head.key in self.defined):
            return None
        if spelled(top.order) != spelled(bottom.order):
            raise Fault("The orders above and below in this derivative differ.", first.start)
        name, end = (top.name, bottom.end) if top.name else _operand(items, bottom.end)
        if not name:
            raise _needs_unknown(first)
        self.variables.append(variable)
        orders = [top.order, bottom.order] if top.order else [whole_order(first, 1)]
        return self.derivative(name, orders, first, items[end - 1]), end

    def _operator(self, items: Items, index: int, on_left: bool) -> Found | None:
        """D^a x, with what print puts around the D: {}^C_0 D_t^a x."""
        start = _after_prescripts(items, index)
        head = at(items, start)
        match = _OPERATOR.fullmatch(head.key) if head.type == "NAME" else None
        if not match:
            return self._flattened(items, index) if on_left and index == 0 else None
        plain = start == index and head.key in self.defined
        if at(items, start + 1).type == "POWER":
            if plain and not on_left:
                return None
            order, after = _order(items, start + 2)
        elif not plain and (head.key in ("D_t", "∂_t") or (head.key == "D" and on_left)):
            order, after = whole_order(head, 1), start + 1
        else:
            return None
        name, end = _operand(items, after + (at(items, after).type == "TIMES" and not plain))
        if not name and (parts := _order_and_name(order)):
            order, name, end = *parts, after
        if not name or not order:
            if plain or (start == index and at(items, start + 1).type != "POWER"):
                return None
            raise _needs_unknown(head)
        self._check_decoration(items[index:start], head, match)
        _check_follower(name, items, end)
        return self.derivative(name, [order], items[index], items[end - 1]), end

    def _flattened(self, items: Items, index: int) -> Found | None:
        """Dα x and Dαx, as a PDF gives them once the order has lost its height."""
        head = items[index]
        match = re.fullmatch(r"[Cc]?Dt?([α-ω][0-9₀-₉]*)t?(\w*)", head.text)
        if not match or head.type != "NAME":
            return None
        name, end = _operand(items, index + 1)
        if match[2]:
            name, end = head.made("NAME", match[2]), index + 1
        if not name or (head.key in self.defined and match[1] not in self.defined):
            return None
        return self.derivative(name, [[head.made("NAME", match[1])]], head, items[end - 1]), end

    def _check_decoration(self, prescripts: Items, head: Token, match: re.Match[str]) -> None:
        marks = [spelled([token]).strip("_ ") for token in prescripts if token.type != "POWER"]
        marks += [match["kind"] or "", *(match["index"] or "").split(",")]
        for mark in filter(None, marks):
            mark = Token("NAME", mark, 0, 0).key.strip("_+")
            if mark in _OTHER_KINDS:
                raise Fault(
                    f"This is the {_OTHER_KINDS[mark]} derivative, and only Caputo's is "
                    "supported: write D^a x.",
                    head.start,
                )
            if re.fullmatch(r"[0-9]+(\.[0-9]+)?", mark):
                self.terminals.append(head.made("NUMBER", mark))
            elif mark not in ("C", "c", "*", "a", "t0", "*0", "0t", "*a", "Caputo", ""):
                self.variables.append(head.made("NAME", mark))


def whole_order(place: Token, count: int) -> list[Token]:
    """The order of a derivative that is typed without a number. It has no width in the text."""
    return [Token("NUMBER", str(count), place.start, place.start)]


def _needs_unknown(head: Token) -> Fault:
    return Fault(
        "A derivative needs an order and then one unknown, as in D^0.5 x. For the derivative of "
        "an expression, give the expression an unknown of its own.",
        head.start,
    )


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


def _without_brackets(group: Token, following: Token) -> Token:
    """(D^a x)(t) is the derivative at t, not a product."""
    inner = only(group, "DERIVATIVE")
    if inner and is_bracket(following) and spelled([following]) in ("t", "0"):
        inner.start, inner.end = group.span
        return inner
    return group


def _unbracketed(items: Items) -> list[Token]:
    while len(items) == 1 and is_bracket(items[0]) and items[0].items:
        items = items[0].items
    return with_decimal_commas(items)


def _after_prescripts(items: Items, index: int) -> int:
    """The index after {}^C_0, if that is what starts here."""
    end = index
    for _ in range(4):
        token, following = at(items, end), at(items, end + 1)
        mark = spelled([following]) if len(following.items) < 2 else ""
        if token.type == "SUB" or (token.type == "GROUP" and token.text == "{" and not token.items):
            end += 1
        elif token.type == "POWER" and (mark in _OTHER_KINDS or mark in ("C", "c", "Caputo")):
            end += 2
        elif token.type == "POWER" and mark.startswith(("CD", "cD")):
            return end + 1
        elif token.type == "POWER" and mark in ("C0", "c0"):
            end += 2
    # In k^c D^a x the c is an exponent.
    is_exponent = items[index].type == "POWER" and index > 0 and not items[index].gap
    if is_exponent and items[index - 1].type in ("NAME", "NUMBER", "GROUP"):
        return index
    return end


def _order(items: Items, index: int) -> tuple[list[Token], int]:
    """The exponent that starts at the index, and the index after it."""
    end = index + (at(items, index).type in ("MINUS", "PLUS"))
    shape = types(items[end : end + 4])
    if shape[:1] == ("FRAC",) or shape in (
        ("NUMBER", "OVER", "NUMBER", "NAME"),
        ("NUMBER", "COMMA", "NUMBER", "NAME"),
    ):
        end += 3
    elif shape[:1] in (("NUMBER",), ("NAME",), ("GROUP",)):
        end += 1
    return list(items[index:end]), min(end, len(items))


def _order_and_name(order: Items) -> tuple[list[Token], Token] | None:
    """Part the αx of D^αx."""
    if types(order) != ("NAME",):
        return None
    word = order[0]
    match = re.fullmatch(r"(alpha_?\d*|beta_?\d*|\w_?\d*)([^\W\d_]\w*)", word.text)
    if not match or len(word.key) == 1 or re.fullmatch(r"[α-ω]\d*", word.key):
        return None
    return [word.made("NAME", match[1])], word.made("NAME", match[2])


def _function_of_time(items: Items) -> Token | None:
    """The x of x or x(t)."""
    if types(items) == ("NAME",) or (types(items) == ("NAME", "GROUP") and only(items[1], "NAME")):
        return items[0]
    return None


def _operand(items: Items, index: int) -> tuple[Token | None, int]:
    """The unknown that an operator is applied to: x, (x) or [x(t)]."""
    token = at(items, index)
    if token.type == "NAME":
        return token, index + 1
    return _function_of_time(token.items) if is_bracket(token) else None, index + 1


@dataclass
class _Differential:
    """One half of Leibniz's notation."""

    head: Token
    order: list[Token]
    name: Token | None
    end: int


def _differential(items: Items, index: int, below: bool = False) -> _Differential | None:
    head = at(items, index)
    if is_bracket(head) and at(head.items, 0).type == "NAME":
        inner = _differential(head.items, 0, below)
        if not inner or inner.end != len(head.items):
            return None
        inner.end = index + 1
        return inner
    if head.type != "NAME" or head.text[0] not in "d∂":
        return None
    order: list[Token] = []
    name, end = None, index + 1
    if match := re.fullmatch(r".([0-9]|α(?=.)|)([^\W\d_]\w*)", head.text):
        order = [head.made("NAME" if match[1] == "α" else "NUMBER", match[1])] if match[1] else []
        name = head.made("NAME", match[2])
    elif len(head.text) > 1:
        return None
    else:
        if at(items, end).type == "POWER":
            order, end = _order(items, end + 1)
        name, after = _operand(items, end)
        if name:
            end = after
        elif parts := _order_and_name(order):
            order, name = parts
    if below and at(items, end).type == "POWER":
        order, end = _order(items, end + 1)
    elif not below and name and only(at(items, end), "NAME"):
        end += 1
    return _Differential(head, order, name, end)
