"""Join each operator to the formula that it acts on: I^a (x y), D^a sin(t), ∫ … ds.

They become an OPERATOR, whose items are a GROUP for the order and one for the operand, and an
INTEGRAL, whose text is its variable and whose items are the integrand.
"""

import re

from fhbvm_core.model.errors import Fault, quoted
from fhbvm_core.model.text.derivatives import integrals
from fhbvm_core.model.text.derivatives.finder import Finder, order_at
from fhbvm_core.model.text.lexing.tokens import FACTORS, Items, Token, at, spelled, walk
from fhbvm_core.model.text.lexing.vocabulary import builtin_constant, builtin_function
from fhbvm_core.model.text.statements.relations import Relation

_MAY_START = re.compile("[IJ∫]|int")


def join_operands(finder: Finder, relations: list[Relation]) -> None:
    givens = _givens(finder, relations)
    for relation in relations:
        if any(_may_be_operator(token, givens) for token in relation.tokens()):
            relation.targets = [_joined(finder, side, givens) for side in relation.targets]
            relation.value = _joined(finder, relation.value, givens)


def _may_be_operator(token: Token, givens: set[str]) -> bool:
    return token.type == "PREFIX" or token.key in givens or bool(_MAY_START.match(token.key))


def _givens(finder: Finder, relations: list[Relation]) -> set[str]:
    """The defined names that have a derivative, but no equation for it."""
    heads = [side for relation in relations for side in relation.targets]
    givens = {
        side[0].key for side in heads if side[0].type == "NAME" and spelled(side[1:]) in ("", "t")
    } - finder.started
    differentiated = set()
    for relation in relations:
        keys = {token.key for token in relation.tokens() if token.type == "DERIVATIVE"}
        differentiated |= keys
        if keys <= givens:
            left = walk(relation.targets[0]) if relation.targets else ()
            givens -= {token.key for token in left if token.type == "DERIVATIVE"}
    return givens & differentiated


def _joined(finder: Finder, side: Items, givens: set[str]) -> list[Token]:
    """From the right, so that an inner operator is whole before the outer one takes it."""
    items = list(side)
    for token in items:
        if token.type == "GROUP":
            token.items = _joined(finder, token.items, givens)
    for index in reversed(range(len(items))):
        if at(items, index).type == "DERIVATIVE" and items[index].key in givens:
            _part_given(finder, items, index)
        elif at(items, index).type == "NAME":
            integrals.mark(finder, items, index)
    for index in reversed(range(len(items))):
        if items[index].type == "PREFIX":
            _take_operand(finder, items, index)
    for index in reversed(range(1, len(items))):  # (I^a y)(t)
        inside = items[index - 1].items if items[index - 1].is_bracket else ()
        if len(inside) == 1 and inside[0].type == "OPERATOR" and _is_time(items[index]):
            del items[index]
    return items


def _is_time(token: Token) -> bool:
    return token.encloses("t") and not token.gap


def _part_given(finder: Finder, items: list[Token], index: int) -> None:
    token, following = items[index], at(items, index + 1)
    if following.is_tight_bracket and not _is_time(following):
        raise Fault(
            f"The derivative of {token.text} is known at t only. For another time, differentiate "
            f"the whole formula, as in D^1 ({token.text}(t - 1)).",
            token.start,
        )
    timed = [following] if _is_time(following) else []
    operand = token.made("GROUP", "(", [token.made("NAME", token.text), *timed])
    operand.end = (timed or [token])[0].end
    items[index : index + 1 + len(timed)] = [_operator(finder, token, [operand])]


def _operator(finder: Finder, prefix: Token, operand: Items) -> Token:
    finder.count_operator(prefix)
    halves = [prefix.made("GROUP", "(", prefix.items), prefix.made("GROUP", "(", operand)]
    token = prefix.made("OPERATOR", prefix.text, halves)
    token.kind, token.end = prefix.kind, operand[-1].end
    return token


def _take_operand(finder: Finder, items: list[Token], index: int) -> None:
    prefix, start = items[index], index + 1 + (at(items, index + 1).type == "TIMES")
    end = _operand_end(finder, items, start)
    if end == start:
        raise Fault(f"Something is missing after {quoted(finder.typed([prefix]))}.", prefix.start)
    operand = items[start:end]
    if len(operand) == 1 and _is_time(at(items, end)):  # I^a [x y](t)
        del items[end]
    is_raised = prefix.text == "I" and at(items, end - 2).type == "POWER"
    if at(items, end).type in (*FACTORS, "TIMES") or is_raised:
        operator, typed = quoted(finder.typed([prefix])), quoted(finder.typed(operand))
        finder.notes.append(f"{operator} is applied to {typed}.")
    items[index:end] = [_operator(finder, prefix, operand)]


def _operand_end(finder: Finder, items: Items, index: int) -> int:
    """The index after the factors up to the first that is not plainly constant."""
    while (token := at(items, index)).type in FACTORS:
        is_constant = token.type == "NUMBER" or token.key in finder.constants
        is_builtin = token.type == "NAME" and token.key not in finder.own
        start, index = index, _after_power(items, index + 1 + 2 * (token.type == "FRAC"))
        following = at(items, index)
        takes_more = token.type == "ROOT" or (is_builtin and builtin_function(token.text))
        if following.is_bracket and (takes_more or _is_argument(finder, token, following)):
            return _after_power(items, index + 1)
        is_constant |= bool(is_builtin and builtin_constant(token.text) and index == start + 1)
        if not (is_constant or takes_more):
            break
    return min(index, len(items))


def _is_argument(finder: Finder, name: Token, group: Token) -> bool:
    is_near = not group.gap or at(group.items, 0).key == "t" or name.key in finder.functions
    return bool(name.key) and is_near


def _after_power(items: Items, index: int) -> int:
    if at(items, index).type != "POWER":
        return index
    end = order_at(items, index + 1)[1]
    return end - 2 * (at(items, end - 2).type == "OVER")  # Unlike an order, y^2/3 x is y²/3·x.
