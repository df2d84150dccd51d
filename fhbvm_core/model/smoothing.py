"""Rewrite the jumps that depend on an unknown as steep tanh edges, to which no solution sticks."""

from collections.abc import Iterator, Sequence
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from fhbvm_core.method.arrays import Array
from fhbvm_core.method.solution import Solution
from fhbvm_core.model import Model, parse_model
from fhbvm_core.model.errors import Fix, ModelError, replaced, with_line
from fhbvm_core.model.names import key_of, number_text
from fhbvm_core.model.system.along import state_along
from fhbvm_core.model.text.describe import describe
from fhbvm_core.model.text.description import Formula, Instruction
from fhbvm_core.model.text.lexing.brackets import nest
from fhbvm_core.model.text.lexing.scan import scan
from fhbvm_core.model.text.lexing.tokens import Items, Span, at, walk

# The edge is about this part of the range of its argument: sharp to the eye, and quickly solved.
_WIDTH = 1e-3
_SAMPLES = 64
_OF_UNKNOWNS = ("unknown", "term", "at", "term_at")


def smoothed(model: Model, solution: Solution) -> Fix | None:
    """The model with smooth switches in its unknowns, or None if they cannot be rewritten.

    `solution` is the one that stuck. The width of the edges is a new parameter.

    >>> model = parse_model("x' = -sign(x); x(0) = 1")
    >>> print(smoothed(model, model.solve()).text)
    x' = -tanh(x/width); x(0) = 1
    width = 0.001
    """
    equations, writer = model.equations(), _Smoother(model.text)
    if equations.switches is None or not (changes := writer.changes()):
        return None
    t = np.linspace(solution.t[0], solution.t[-1], _SAMPLES)
    z = state_along(equations, solution, t)
    with np.errstate(all="ignore"):
        text = replaced(model.text, changes)
        if f"{writer.step}(" in text:
            text = with_line(text, f"{writer.step}(u) = (1 + tanh(u/{writer.width}))/2")
        width = _width(equations.switches(t, z))
        text = with_line(text, f"{writer.width} = {number_text(width)}")
        try:
            sharp = parse_model(text).with_values(**{writer.width: 1e-200}).equations()
        except ModelError:
            return None
        # With no width it must be the model that was typed, on both sides of its switches.
        z = z + np.random.default_rng(0).normal(size=z.shape) * (np.ptp(z, 1)[:, None] + width)
        typed, written = equations.fun(t, z), sharp.fun(t, z)
        same = np.isclose(written, typed, atol=1e-9 * np.nanmax(np.abs(typed))) | np.isnan(typed)
    return Fix("Smooth the switch", text) if same.all() else None


def _width(switches: Array) -> float:
    """A power of ten that suits the switch nearest to 0 at the last time."""
    ranges = np.nan_to_num(np.abs(switches).max(axis=1))
    scale = ranges[np.nan_to_num(np.abs(switches[:, -1]) / ranges).argmin()] or 1.0
    return float(f"1e{round(np.log10(_WIDTH * scale))}")


class _Part(NamedTuple):
    """A part of a formula: the places of its steps, and the changes made inside it."""

    step: Instruction
    offsets: list[int]
    changes: list[tuple[int, int, str]]
    varies: bool
    """Does it depend on an unknown?"""


class _Smoother:
    """`width` and `step` are names that the text does not use."""

    def __init__(self, text: str) -> None:
        self._text, self._tokens = text, nest(scan(text)[0])
        self._description = describe(text)
        used = {token.key for token in walk(self._tokens)}
        self.width, self.step = (_unused(name, used) for name in ("width", "smooth_step"))
        self._varying: set[object] = set()  # Definitions that depend on an unknown,
        self._given: set[object] = set()  # and functions that are given such an argument.

    def changes(self) -> list[tuple[int, int, str]]:
        description, known = self._description, -1
        while known < (known := len(self._varying) + len(self._given)):
            parts = [self._rewritten(side, None) for side in description.sides]
            for key, definition in description.definitions.items():
                parts.append(self._rewritten(definition.formula, key))
                self._varying |= {key} if parts[-1].varies else set()
        return list({change for part in parts for change in part.changes})

    def _rewritten(self, formula: Formula, owner: str | None) -> _Part:
        stack: list[_Part] = []
        for step in formula:
            operands = step.popped(stack)
            varies = any(each.varies for each in operands)
            if step.op == "call" and varies:
                self._given.add(step.value)
            new = self._smooth(step, operands) if varies else None
            varies |= step.op in _OF_UNKNOWNS or (step.op == "argument" and owner in self._given)
            varies |= step.op in ("name", "call") and step.value in self._varying
            offsets = [step.offset, *(offset for each in operands for offset in each.offsets)]
            if step.op == "term":
                ends = dict(each.span for each in self._description.terms[step.value].mentions)
                offsets.append(ends.get(step.offset, step.offset + 1) - 1)
            changes = [change for each in operands for change in each.changes]
            if new:
                changes = [(*self._span(offsets), new)]
            stack.append(_Part(step, [min(offsets), max(offsets)], changes, varies))
        return stack[0]

    def _smooth(self, step: Instruction, operands: list[_Part]) -> str | None:
        name = step.value if step.op == "builtin" else step.op
        if name == "sign":
            return f"tanh({self._factor(operands[0])}/{self.width})"
        if name == "step":
            return f"{self.step}({self._source(operands[0])})"
        if name == "compare":
            return " ".join(map(self._comparison, step.value, pairwise(operands)))
        if name == "where" and any(condition.varies for condition in operands[:-1:2]):
            *pairs, result = map(self._factor, operands)
            for holds, value in reversed(list(zip(pairs[::2], pairs[1::2], strict=True))):
                result = f"({holds}*{value} + (1 - {holds})*{result})"
            return result
        return None

    def _comparison(self, sign: str, sides: Sequence[_Part]) -> str:
        if not any(side.varies for side in sides):
            return f"({self._source(sides[0])} {sign} {self._source(sides[1])})"
        low, high = sides if sign[0] == "<" else reversed(sides)
        return f"{self.step}({self._source(high)} - {self._factor(low)})"

    def _factor(self, part: _Part) -> str:
        source = self._source(part)
        return f"({source})" if part.step.arity else source

    def _source(self, part: _Part) -> str:
        if part.step.op == "number":  # It may be implied, as the last 0 of a choice is.
            return str(part.step.value)
        start, end = self._span(part.offsets)
        changes = [(low - start, high - start, new) for low, high, new in part.changes]
        return replaced(self._text[start:end], changes)

    def _span(self, offsets: list[int]) -> Span:
        """The shortest run of whole tokens that holds the offsets."""
        items: Items = self._tokens
        while True:
            run = [
                i for i, t in enumerate(items) if t.end > min(offsets) and t.start <= max(offsets)
            ]
            first, last = run[0], run[-1]
            inner = items[first].items
            if first < last or not inner or min(offsets) < inner[0].start:
                break
            items = inner
        # An unknown's primes and its (t) have no steps of their own.
        while (after := at(items, last + 1)).type == "PRIME" or (
            after.encloses("t") and not after.gap
        ):
            last += 1
        return items[first].start, items[last].end


def _unused(name: str, used: set[str]) -> str:
    candidates: Iterator[str] = (f"{name}{n if n > 1 else ''}" for n in count(1))
    return next(each for each in candidates if key_of(each) not in used)
