"""Equations driven by a power that is infinite where it starts, solved in their integral form.

A jump in a differentiated formula adds such a power, and so does Riemann–Liouville's derivative.
Steps resolve it only if it is weak, and well only at t = 0, where floats are dense. Otherwise
D^p y = c D^q x + f becomes y = y(0) + c I^(p − q) (x − x(0)) + I^p f, in which all is bounded.
For a tempered derivative the integrals are tempered alike, and the initial values fade.
"""

import math
from collections.abc import Container

from fhbvm_core.method.problem.chain import SAME_ORDER
from fhbvm_core.model.errors import Fault
from fhbvm_core.model.operators.rows import (
    Order,
    PlainTerm,
    Power,
    Row,
    Rows,
    after,
    initial,
    power_law,
)
from fhbvm_core.model.operators.trees import ONE, TIME, ZERO, Tree, exp, number, parts
from fhbvm_core.model.text.description import InitialKey

_WEAK = 0.8  # A power −q that drives a link of order α is resolved if q is at most this share of α.
# Away from t = 0, the share eps^(1 − q) of its integral falls between two floats.
_HARMLESS_LATE, _STRONGEST_LATE = 0.25, 0.5
_LINEAR = "linear in its derivatives, with constant coefficients and at most one tempered term"


class IntegralForm:
    """`given` has the initial values that the text gives. The others are 0."""

    def __init__(self, rows: Rows, equations: list[Row], given: Container[InitialKey]) -> None:
        self._rows, self._given = rows, given
        self._parts = {row: set(parts(row[1:3])) for row in equations}
        self._orders: dict[str, set[float]] = {}
        for part in set().union(*self._parts.values()) & rows.terms.keys():
            term = rows.terms[part]
            self._orders.setdefault(term.unknown, set()).add(term.order.value)

    def changed(self, notes: list[str]) -> dict[str, Row]:
        """The new rows, which are algebraic. None if a power or a derivative is not linear."""
        keys = {row.unknown for row in self._parts if self._is_hard(row)}
        while new := {row.unknown for row in self._parts if self._uses(row, keys)} - keys:
            keys |= new
        rows = [self._integrated(row, keys) for row in self._parts if row.unknown in keys]
        if all(rows):
            return {row.unknown: row for row in rows if row}
        for row in self._parts:
            if self._late_strength(row) > _STRONGEST_LATE:
                raise Fault(
                    "This equation is driven by a derivative of a jump after t = 0. Above order "
                    f"{_STRONGEST_LATE} that needs it to be {_LINEAR}. "
                    "Smooth the jump, as with tanh, or start at t = 0.",
                    row.offset,
                )
        if any(self._share(row) > 1 - SAME_ORDER for row in self._parts):
            notes.append(
                "A derivative of a jump is so strong that the solution, or a derivative of it, may "
                "jump too. The solve then stops there as if it blew up, since only an equation "
                f"that is {_LINEAR} can be taken past it. Smooth the jump, as with tanh."
            )
        elif any(self._late_strength(row) > _HARMLESS_LATE for row in self._parts):
            notes.append(
                "A derivative of a jump after t = 0 drives an equation that is not "
                f"{_LINEAR}, so only about 7 digits can be trusted."
            )
        return {}

    def _late_strength(self, row: Row) -> float:
        rows = self._rows
        powers = (rows.powers[part] for part in self._parts[row] & rows.powers.keys())
        is_late = rows.values[rows.start] != 0
        return max((p.strength for p in powers if is_late or p.time != rows.start), default=0)

    def _is_hard(self, row: Row) -> bool:
        if row.unknown not in self._orders:
            return self._late_strength(row) > _STRONGEST_LATE
        return self._late_strength(row) > _HARMLESS_LATE or self._share(row) > _WEAK

    def _share(self, row: Row) -> float:
        """The strongest power in the row, over the order of the link that it drives."""
        if row.unknown not in self._orders:
            return 0
        *lower, top = sorted(self._orders[row.unknown])
        link, powers = top - max([*lower, math.ceil(top) - 1]), self._rows.powers
        strengths = [powers[part].strength for part in self._parts[row] & powers.keys()]
        return max(strengths, default=0) / link

    def _uses(self, row: Row, keys: set[str]) -> bool:
        return bool(self._rows.differentiated(self._parts[row]) & keys)

    def _integrated(self, row: Row, keys: set[str]) -> Row | None:
        rows = self._rows
        rows.offset = row.offset
        form = _linear_parts(row.left - row.right, {*rows.terms, *rows.powers})
        terms = {part: rows.terms[part] for part in form if part in rows.terms}
        own = [term for term in terms.values() if term.unknown == row.unknown]
        if not own:
            return None
        _, top, rate, _ = max(own, key=lambda term: term.order.value)
        rest, total = form.pop(ONE, ZERO), ZERO
        for part, factor in form.items():
            term, power = terms.get(part), rows.powers.get(part)
            if power and power.order.value > top.value + SAME_ORDER:
                raise Fault(
                    f"A derivative of order {power.order.value:g} of a jump drives an equation "
                    f"of the lower order {top.value:g}, so the solution is unbounded there.",
                    row.offset,
                )
            if power and (split := _at_rate(power, rate)):
                total += factor * self._integral(split[0], top.minus(power.order), rate)
                rest += factor * split[1]
            elif (
                term
                and term.unknown in keys
                and term.rate == rate
                and term.order.value <= top.value
            ):
                total += factor * self._integral(self._change(term), top.minus(term.order), rate)
            else:
                rest += factor * part
        left = set(parts([rest]))
        if rows.differentiated(left) & keys or left & rows.powers.keys():
            return None
        return row._replace(left=ZERO, right=total + rows.integral(rest, top, rate))

    def _integral(self, operand: Tree, order: Order, rate: Tree) -> Tree:
        return self._rows.integral(operand, order, rate) if order.value > SAME_ORDER else operand

    def _change(self, term: PlainTerm) -> Tree:
        """The unknown, without the part that this derivative takes no notice of."""
        taylor, since = ZERO, TIME - self._rows.start
        for primes in range(math.ceil(term.order.value)):
            if (term.unknown, primes) in self._given:
                value = initial(term.unknown, primes)
                taylor += power_law(value, since, number(primes)) if primes else value
        return Tree("unknown", term.unknown) - taylor * exp(-term.rate * since)


def _at_rate(power: Power, rate: Tree) -> tuple[Tree, Tree] | None:
    """Split a power: what it is the derivative of, tempered at this rate, and a bounded rest."""
    if power.rate == rate == ZERO:
        return power.source, ZERO
    if power.size is None:
        return None
    since = TIME - power.time
    fading = exp(-rate * since)
    source = after(power.time, power.size * fading)
    if power.rate == rate or power.order.value == round(power.order.value):
        return source, ZERO
    excess = power.size * (exp(-power.rate * since) - fading)
    return source, after(power.time, power_law(excess, since, -power.order.tree))


def _linear_parts(root: Tree, wanted: Container[Tree]) -> dict[Tree, Tree]:
    """The constant coefficient of each wanted part. Under ONE is the rest, which may hold more."""
    forms: dict[Tree, dict[Tree, Tree]] = {}
    for tree in parts([root]):
        form = {tree: ONE} if tree in wanted else {ONE: tree}
        if tree not in wanted and any(forms[each].keys() - {ONE} for each in tree.operands):
            first, last = tree.operands[0], tree.operands[-1]
            if tree.op in ("add", "sub", "neg"):
                form = {} if tree.op == "neg" else dict(forms[first])
                for part, factor in forms[last].items():
                    form[part] = form.get(part, ZERO) + (factor if tree.op == "add" else -factor)
            elif tree.op in ("mul", "div") and not last.depends:
                scale = last if tree.op == "mul" else ONE / last
                form = {part: factor * scale for part, factor in forms[first].items()}
            elif tree.op == "mul" and not first.depends:
                form = {part: factor * first for part, factor in forms[last].items()}
        forms[tree] = form
    return forms[root]
