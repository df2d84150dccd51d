"""The helper unknowns of a plain Description, as they are added: each is one integral."""

import math
from collections.abc import Container, Iterable, Mapping
from typing import NamedTuple

from fhbvm_core.method.problem.chain import SAME_ORDER
from fhbvm_core.model.errors import Fault
from fhbvm_core.model.operators.trees import ONE, TIME, ZERO, Tree, builtin, number, parts
from fhbvm_core.model.text.description import Kind

MAX_HELPERS = 200


def order_key(term: int) -> str:
    """The parameter of a plain Description that is the order of a typed term."""
    return f"term#{term}"


class Order(NamedTuple):
    """A formula, which follows the sliders, and its present value, which decides the rows."""

    tree: Tree
    value: float

    def minus(self, other: "Order") -> "Order":
        return Order(self.tree - other.tree, self.value - other.value)


def whole(order: int) -> Order:
    return Order(number(order), order)


class Row(NamedTuple):
    unknown: str
    left: Tree
    right: Tree
    offset: int


class PlainTerm(NamedTuple):
    """Caputo's derivative, which is tempered if it has a rate."""

    unknown: str
    order: Order
    rate: Tree
    offset: int


class Power(NamedTuple):
    """D_RL^order of a bounded `source`. It goes like (t − time)^−strength.

    That of a jump has the jump's `size`, and fades as exp(−rate (t − time)).
    """

    source: Tree
    order: Order
    time: Tree
    strength: float
    size: Tree | None = None
    rate: Tree = ZERO


def initial(unknown: str, primes: int) -> Tree:
    return Tree("initial", (unknown, primes))


def power_law(size: Tree, since: Tree, exponent: Tree) -> Tree:
    """size · since^exponent/Γ(exponent + 1), which is I^exponent of a constant."""
    return size * since**exponent / builtin("gamma", exponent + ONE)


def after(time: Tree, value: Tree) -> Tree:
    """The value after that time, and 0 until then, even where the value is not finite."""
    return builtin("where", Tree("compare", (">",), TIME, time), value, ZERO)


class Rows:
    """`values` has those of the constants that decide which rows there are."""

    def __init__(self, values: Mapping[Tree, float], start: Tree, length: float) -> None:
        self.values, self.start, self.length = values, start, length
        self.helpers: dict[Tree, Row] = {}
        self.terms: dict[Tree, PlainTerm] = {}
        self.powers: dict[Tree, Power] = {}
        self.offset = 0  # Of what is being rewritten.

    def order(self, tree: Tree) -> Order:
        value = self.values[tree]
        if not math.isfinite(value):
            raise Fault("This order is not a finite number.", self.offset)
        return Order(tree, round(value) if abs(value - round(value)) <= SAME_ORDER else value)

    def term(self, unknown: str, order: Order, rate: Tree = ZERO) -> Tree:
        leaf = Tree("term", (unknown, order.tree, rate))
        self.terms.setdefault(leaf, PlainTerm(unknown, order, rate, self.offset))
        return leaf

    def differentiated(self, found: set[Tree]) -> set[str]:
        """The unknowns whose derivatives are among these parts."""
        return {self.terms[part].unknown for part in found & self.terms.keys()}

    def reached(self, roots: Iterable[Tree], closed: Container[Tree] = ()) -> set[Tree]:
        """The parts of these trees, and of the rows of the helpers that they lead to.

        The operands of a `closed` part are left out.
        """
        found: set[Tree] = set()

        def is_open(part: Tree) -> bool:
            return part not in found and part not in closed

        while new := set(parts(roots, is_open)) - found:
            found |= new
            roots = [part.value[0] for part in new if part.op == "delayed"]
            roots += [
                side for part in new & self.helpers.keys() for side in self.helpers[part][1:3]
            ]
        return found

    def integral(self, operand: Tree, order: Order, rate: Tree = ZERO) -> Tree:
        """I^order of the operand, whose kernel fades at the rate."""
        if order.value == 0 or operand == ZERO:
            return operand
        while rate != ZERO and order.value > 1:  # A tempered row has an order of at most 1.
            operand, order = self.integral(operand, whole(1), rate), order.minus(whole(1))
        helper, is_new = self._helper(operand, order.tree, rate)
        if is_new and order.tree == ONE:
            self._add(helper, self.term(helper.value, order), operand - rate * helper)
        elif is_new:
            self._add(helper, self.term(helper.value, order, rate), operand)
        return helper

    def scaled_derivative(self, slopes: list[Tree], order: Order) -> Tree:
        """D_RL^order of g, given g and its next n slopes, with no integral of an unbounded one.

        t^n D^n I^b g = I^b Σ C(n, k) b (b − 1) … (b − n + k + 1) t^k g^(k), where b = n − order.
        """
        count, since, total = len(slopes) - 1, TIME - self.start, ZERO
        rest, falling = whole(count).minus(order), ONE
        for k in reversed(range(count + 1)):
            scale = since ** number(k) if k else ONE
            total += number(math.comb(count, k)) * falling * scale * slopes[k]
            falling *= rest.tree - number(count - k)
        return self.integral(total, rest) / since ** number(count)

    def nonsingular(self, kind: Kind, change: Tree, order: Order) -> Tree:
        """The Caputo–Fabrizio or Atangana–Baleanu derivative v of what has changed by so much.

        Its Laplace transform gives change = (1 − a) v + w, where w′ = a v or D^a w = a v.
        """
        helper, is_new = self._helper(change, order.tree, Tree("kind", kind))
        derivative = (change - helper) / (ONE - order.tree)
        if is_new:
            own = whole(1) if kind is Kind.CAPUTO_FABRIZIO else order
            self._add(helper, self.term(helper.value, own), order.tree * derivative)
        return derivative

    def _helper(self, *what: Tree) -> tuple[Tree, bool]:
        helper = Tree("unknown", f"helper#{Tree('helper', None, *what)}", offset=self.offset)
        return helper, helper not in self.helpers

    def _add(self, helper: Tree, left: Tree, right: Tree) -> None:
        if len(self.helpers) == MAX_HELPERS:
            raise Fault(
                f"The model's integrals and derivatives need more than {MAX_HELPERS} equations of "
                "their own, which is the limit.",
                self.offset,
            )
        self.helpers[helper] = Row(helper.value, left, right, self.offset)


def check_order(kind: Kind, order: Order, offset: int) -> None:
    """The range of a derivative other than Caputo's and Riemann–Liouville's."""
    if kind not in (Kind.CAPUTO, Kind.RIEMANN_LIOUVILLE) and not 0 < order.value <= 1:
        raise Fault(
            f"The order of this {kind.label} derivative is {order.value:g}, but it must be above 0 "
            "and at most 1.",
            offset,
        )
