"""The derivative of a formula of t: I^(n − a) of its n-th slope, and a power for each jump."""

import math
from collections.abc import Iterator
from functools import cache, reduce
from itertools import combinations, pairwise

from fhbvm_core.method.limits import MAX_ORDER
from fhbvm_core.model.errors import Fault
from fhbvm_core.model.operators.inline import Convolution
from fhbvm_core.model.operators.kernels import Line, line_of
from fhbvm_core.model.operators.rows import Order, Power, Rows, after, check_order, power_law, whole
from fhbvm_core.model.operators.trees import (
    ONE,
    TIME,
    ZERO,
    Tree,
    at,
    builtin,
    exp,
    mapped,
    number,
    parts,
)
from fhbvm_core.model.text.description import Kind

MAX_JUMPS = 100
_MOST_WORK = 5000  # The formula is written out on both sides of each switch.
_ASIDE = 1e-10  # How far beside a switch its state is read, as a share of the interval.
_PI, _HALF = Tree("constant", "π"), number(0.5)
_NOTHING = Tree("number", "0.0")  # Unlike ZERO, it keeps a product that can be told from others.
_KINKS = ("abs", "min", "max", "clip")
_BOUNDED, _WITH_POLES = ("atan", "tanh", "erf", "erfc"), ("tan", "cot", "sec", "csc")
_SWITCHES = ("step", "sign", "floor")


class Given:
    """A derivative of a formula. `deciding` has the constants whose values it will ask for."""

    def __init__(self, leaf: Tree, start: Tree, length: Tree) -> None:
        self.memory: Convolution = leaf.value
        self._offset, self._start, self._aside = leaf.offset, start, length * number(_ASIDE)
        self._corners: dict[Tree, Line | None] = {}
        (self._formula,) = mapped([self.memory.operand], self._with_plain_switches)
        found = list(parts([self._formula]))
        self._lines = {part: _straight(part.operands[0]) for part in found if _is_switch(part)}
        if (len(self._lines) + len(self._corners)) * len(found) > _MOST_WORK:
            raise Fault(
                "This formula is too long for its derivative: its switches times its operations "
                f"may be at most {_MOST_WORK:,}.",
                self._offset,
            )
        self._beside = cache(self._slope_beside)
        lines = [*self._lines.values(), *self._corners.values()]
        self.deciding = [each for line in lines if line for each in (line.rest, line.slope)]
        self._first_slopes = [self._beside(start, self._aside, slope) for slope in range(3)]
        self.deciding += self._first_slopes
        for part, line in self._lines.items():
            if line and part.value != "floor":
                self.deciding += self._sides(-line.rest / line.slope, 0)
        # Floats after the start are too far apart to integrate a slope that is infinite there.
        times = [-line.rest / line.slope for line in lines if line]
        self._late_slopes = {time: self._sides(time, 1) for time in times}
        self.deciding += [each for time in times for each in (time, *self._late_slopes[time])]

    def _with_plain_switches(self, tree: Tree) -> Tree:
        """The same, with every switch as a step, a sign or a floor."""
        name, arguments = tree.value if tree.op == "builtin" else "", tree.operands
        if tree.op == "compare":
            steps = [
                builtin("step", b - a if sign[0] == "<" else a - b)
                for sign, (a, b) in zip(tree.value, pairwise(arguments), strict=True)
            ]
            return reduce(Tree.__mul__, steps)
        if _may_hide_a_jump(tree, name):
            raise self._not_linear()
        if name in _KINKS:
            if len(arguments) ** 2 > MAX_JUMPS:
                raise self._too_many()
            corners = [a - b for a, b in combinations(arguments, 2)] or [*arguments]
            self._corners |= {corner: _straight(corner) for corner in corners}
            return tree
        return _with_floor(name, *arguments[:2]) or tree if name else tree

    def _sides(self, time: Tree, slope: int) -> tuple[Tree, Tree]:
        """A slope of the formula just before and just after a time."""
        return self._beside(time, -self._aside, slope), self._beside(time, self._aside, slope)

    def _slope_beside(self, time: Tree, aside: Tree, slope: int) -> Tree:
        def frozen(tree: Tree) -> Tree:
            if _is_switch(tree):
                return at(tree, time + aside)
            return _branch(tree, time + aside) if slope and tree.op == "builtin" else tree

        return _slope(mapped([self._formula], frozen)[0], slope, time)

    def rewritten(self, rows: Rows, notes: list[str]) -> Tree:
        kind, _, rate, formula = self.memory
        assert kind is not None
        order = rows.order(self.memory.order)
        check_order(kind, order, self._offset)
        if abs(order.value) > MAX_ORDER:
            raise Fault(f"This order is {order.value:g}; the limit is {MAX_ORDER}.", self._offset)
        if order.value <= 0:
            return rows.integral(formula, whole(0).minus(order))
        if kind.is_nonsingular and order.value < 1:
            change = formula - self._beside(self._start, self._aside, 0)
            return rows.nonsingular(kind, change, order)
        count = math.ceil(order.value)
        times = self._times(rows, count, kind is Kind.RIEMANN_LIOUVILLE, notes)
        is_steep = count < 3 and not math.isfinite(rows.values[self._first_slopes[count]])
        is_smooth = rate == ZERO and all(time == self._start for time, _ in times)
        if is_steep and is_smooth and order.value < count:
            return self._of_steep(rows, order, count)
        slope = _slope(formula, count, TIME) + rate * formula
        total = rows.integral(slope, whole(count).minus(order), rate)
        for time, is_continuous in times:
            if order.value < count or time != self._start:
                for k in range(is_continuous, count):
                    total += self._power(rows, time, order, k)
        return total

    def _of_steep(self, rows: Rows, order: Order, count: int) -> Tree:
        """For a formula such as sqrt(t), whose slope is infinite at the start."""
        formula = self.memory.operand
        if self.memory.kind is not Kind.RIEMANN_LIOUVILLE:
            formula -= self._first_slopes[0]
            formula -= self._first_slopes[1] * (TIME - self._start) if count > 1 else ZERO
        return rows.scaled_derivative([_slope(formula, k, TIME) for k in range(count + 1)], order)

    def _power(self, rows: Rows, time: Tree, order: Order, slope: int) -> Tree:
        """What the jump of one slope adds. At a whole order that is an impulse, and else 0."""
        left, right = self._sides(time, slope)
        size, since = right if time == self._start else right - left, TIME - time
        rest, rate = order.minus(whole(slope)), self.memory.rate
        if size == ZERO or rows.values.get(size) == 0:
            return ZERO
        is_impulse = rest.value == round(rest.value)
        power = _NOTHING * size * rest.tree if is_impulse else power_law(size, since, -rest.tree)
        power, source = power * exp(-rate * since), size
        if time != self._start:
            power, source = after(time, power), after(time, size)
        rows.powers[power] = Power(source, rest, time, rest.value, size, rate)
        return power

    def _times(
        self, rows: Rows, count: int, from_rest: bool, notes: list[str]
    ) -> list[tuple[Tree, bool]]:
        """Where the formula or one of its slopes jumps, and if the formula itself is continuous."""
        start, aside = rows.values[self._start], _ASIDE * rows.length
        for time, slopes in self._late_slopes.items():
            is_inside = aside < rows.values[time] - start < rows.length
            if is_inside and any(math.isinf(rows.values[slope]) for slope in slopes):
                raise Fault(
                    f"This formula has an infinite slope at t = {rows.values[time]:g}. Its "
                    "derivative can be taken only if that is the start of the interval.",
                    self._offset,
                )
        found: list[tuple[float, Tree, bool]] = []
        for value, time, is_continuous in self._switches(rows, count):
            if abs(value - start) <= aside and not (from_rest or is_continuous):
                notes.append(
                    "A jump at the very start adds to D_RL only, not to other derivatives."
                )
            is_new = all(abs(value - other) > aside for other, _, _ in found)
            if aside < value - start < rows.length and is_new:
                found.append((value, time, is_continuous))
            if len(found) > MAX_JUMPS:
                raise self._too_many()
        return [(self._start, False)] * from_rest + [each[1:] for each in found]

    def _switches(self, rows: Rows, count: int) -> Iterator[tuple[float, Tree, bool]]:
        values, start = rows.values, rows.values[self._start]
        for part, line in self._lines.items():
            if line is None:
                raise self._not_linear()
            rest, slope = values[line.rest], values[line.slope]
            if not slope or not math.isfinite(rest + slope):
                continue
            if part.value != "floor":
                time = -line.rest / line.slope
                left, right = (values[side] for side in self._sides(time, 0))
                yield -rest / slope, time, math.isclose(left, right, rel_tol=1e-12, abs_tol=1e-15)
                continue
            if abs(slope) * rows.length > MAX_JUMPS:
                raise self._too_many()
            low, high = sorted(rest + slope * time for time in (start, start + rows.length))
            for level in range(math.floor(low) + 1, math.ceil(high)):
                yield (level - rest) / slope, (number(level) - line.rest) / line.slope, False
        for line in self._corners.values() if count > 1 else ():
            if line is None:
                raise self._not_linear()
            if values[line.slope]:
                yield -values[line.rest] / values[line.slope], -line.rest / line.slope, True

    def _not_linear(self) -> Fault:
        return Fault(
            "The derivative of a formula needs the times of its switches. Write each with an "
            "argument that is linear in t, such as step(t - 1), (t < 2) or square(3 t).",
            self._offset,
        )

    def _too_many(self) -> Fault:
        message = f"This formula switches more than {MAX_JUMPS} times, the limit for a derivative."
        return Fault(message, self._offset)


def _straight(tree: Tree) -> Line | None:
    line = line_of(tree, TIME)
    return line if line and line.bend == ZERO else None


def _is_switch(tree: Tree) -> bool:
    return tree.op == "builtin" and tree.value in _SWITCHES and bool(tree.depends)


def _may_hide_a_jump(tree: Tree, name: str) -> bool:
    """atan2 jumps at its cut, x/|x| at 0, and a bounded function at a pole of its argument."""
    if name in _BOUNDED:
        return any(_may_have_a_pole(part) for part in parts(tree.operands))
    return name == "atan2" or (tree.op == "div" and _may_vanish_at_a_kink(tree.operands[1]))


def _may_have_a_pole(tree: Tree) -> bool:
    if tree.op == "div":
        return bool(tree.operands[1].depends)
    return tree.op == "builtin" and tree.value in _WITH_POLES and bool(tree.depends)


def _may_vanish_at_a_kink(tree: Tree) -> bool:
    if tree.op in ("mul", "neg"):
        return any(map(_may_vanish_at_a_kink, tree.operands))
    if tree.op != "builtin" or not tree.depends:
        return False
    is_square = tree.operands[0].op == "pow" or tree.operands[0].value == "squared"
    return tree.value == "abs" or (tree.value == "sqrt" and is_square)


def _slope(formula: Tree, count: int, time: Tree) -> Tree:
    if not count:
        return at(formula, time)
    if not formula.depends:
        return ZERO
    slope = Tree("slope", count, formula, time)
    slope.depends = time.depends
    return slope


def _branch(tree: Tree, time: Tree) -> Tree:
    """The branch that abs, min, max or clip takes at a time."""
    if tree.value not in _KINKS:
        return tree
    if tree.value == "abs":
        return at(builtin("sign", *tree.operands), time) * tree.operands[0]
    chosen, result = at(tree, time), tree.operands[0]
    for other in tree.operands[1:]:
        is_chosen = Tree("compare", ("<=", "<="), chosen, at(other, time), chosen)
        result = builtin("where", is_chosen, other, result)
    return result


def _with_floor(name: str, x: Tree, period: Tree = ONE) -> Tree | None:
    def floor(value: Tree) -> Tree:
        return builtin("floor", value)

    two = number(2)
    match name:
        case "ceil":
            return -floor(-x)
        case "round":
            return floor(x + _HALF)
        case "mod":
            return x - period * floor(x / period)
        case "rem":
            return x - period * (floor(x / period) + builtin("step", -x / period))
        case "sawtooth":
            return x / _PI - two * floor(x / (two * _PI)) - ONE
        case "square":
            return ONE - two * (floor(x / _PI) - two * floor(x / (two * _PI)))
    return None
