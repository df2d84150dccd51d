"""What reading a text gives: its equations and definitions, with the places they were typed."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any, NamedTuple

from fhbvm_core.model.text.lexing.tokens import Span
from fhbvm_core.model.text.space.layout import Layout

DEFAULT_LENGTH = 10.0  # Of the interval, where the text gives none.
MEMORY_OPS = frozenset({"integral", "derivative", "volterra"})
PAST_OPS = MEMORY_OPS | {"at", "term_at"}


class Instruction(NamedTuple):
    """One step of a formula. It takes `arity` values off a stack and leaves one.

    | op | value |
    | --- | --- |
    | number, constant | the number as typed; π or e |
    | time, unknown, name | the name's key |
    | argument | its position and key |
    | term | an index into Description.terms |
    | initial | the unknown's key, and how many primes |
    | builtin, call | the key of a built-in function, or of one of the model's |
    | compare | the signs between the values |
    | add, sub, mul, div, pow, neg | |

    Only in a Description as it was typed, since `operators` rewrites them:

    | op | operands | value |
    | --- | --- | --- |
    | literal | | a key of Description.literals |
    | at | a time | the key of the unknown or named expression that is read at that time |
    | term_at | a time | an index into Description.terms |
    | integral | order, integrand | |
    | derivative | order, rate if it is tempered, formula of t | its Kind |
    | volterra | integrand | the key of the variable of integration |
    | dummy | | the key of that variable |

    Only in a rewritten one:

    | op | operands | value |
    | --- | --- | --- |
    | delayed | | an index into Description.delays |
    | slope | formula of t, a time | n, for the formula's n-th derivative at that time |
    """

    op: str
    arity: int
    value: Any
    offset: int

    def popped(self, stack: list[Any]) -> list[Any]:
        """Take its operands off the stack."""
        return [stack.pop() for _ in range(self.arity)][::-1]


# In postfix order, so that nothing has to recurse over a formula, however long it is.
Formula = tuple[Instruction, ...]
InitialKey = tuple[str, int]


class Site(NamedTuple):
    """Where a value is typed. In `a = b = 1 in [0, 2]`, a and b have the same Site."""

    targets: tuple[Span, ...]
    value: Span
    end: int


class Value(NamedTuple):
    """A parameter or an initial value. `target` indexes site.targets, if it was typed."""

    formula: Formula
    site: Site | None = None
    target: int = 0


class Definition(NamedTuple):
    """A named expression, or a function if it has arguments."""

    arguments: tuple[str, ...]
    formula: Formula
    offset: int


class Mention(NamedTuple):
    """Where a derivative is typed, and where its order is if that is a plain number."""

    span: Span
    order_spans: tuple[Span, ...]
    needs_brackets: bool


class Kind(StrEnum):
    """A kind of derivative. The value is the subscript that it is typed with, as in D_CF."""

    CAPUTO = ""
    CAPUTO_FABRIZIO = "CF"
    ATANGANA_BALEANU = "AB"
    TEMPERED = "T"
    RIEMANN_LIOUVILLE = "RL"

    @property
    def is_nonsingular(self) -> bool:
        """Is its kernel bounded at t = s?"""
        return self in (Kind.CAPUTO_FABRIZIO, Kind.ATANGANA_BALEANU)

    @property
    def label(self) -> str:
        """The name for a sentence, such as Caputo–Fabrizio."""
        return "tempered" if self is Kind.TEMPERED else self.name.title().replace("_", "–")


class Operator(NamedTuple):
    """A derivative. Only a tempered one has a `rate`."""

    kind: Kind
    order: Formula
    rate: Formula = ()


@dataclass
class Term:
    """A derivative of an unknown. Those with one operator, typed the same way, are one term."""

    unknown: str
    operator: Operator
    primes: bool
    mentions: list[Mention] = field(default_factory=list)

    @property
    def order(self) -> Formula:
        return self.operator.order

    @property
    def offset(self) -> int:
        return self.mentions[0].span[0]


class Equation(NamedTuple):
    """`unknown` is the one that it is for, once that is decided."""

    left: Formula
    right: Formula
    offset: int
    unknown: str = ""


class Literal(NamedTuple):
    """A lag, a rate or an order that is typed as a number, and has a slider all the same.

    `role` is "lag", "rate" or "order", and `spans` are the places where `number` is typed.
    """

    number: str
    label: str
    role: str
    spans: list[Span]


class DelayedUnknown(NamedTuple):
    """An unknown at the time t − lag. The lag holds no unknown."""

    unknown: str
    lag: Formula
    offset: int


@dataclass(eq=False)
class Description:
    """Names are keys (see names.key_of); `spellings` has them as they were typed."""

    text: str
    title: str
    notes: list[str]
    spellings: dict[str, str] = field(default_factory=dict)
    equations: list[Equation] = field(default_factory=list)
    terms: list[Term] = field(default_factory=list)
    parameters: dict[str, Value] = field(default_factory=dict)
    ranges: dict[str, tuple[Formula, Formula]] = field(default_factory=dict)
    definitions: dict[str, Definition] = field(default_factory=dict)
    initials: dict[InitialKey, Value] = field(default_factory=dict)
    exact: dict[str, Formula] = field(default_factory=dict)
    interval: tuple[Formula, Formula] | None = None
    initial_times: list[Formula] = field(default_factory=list)
    other_starts: list[Formula] = field(default_factory=list)  # From D_{0+} and from t > 0.
    start_text: str = "0"  # The start of the interval, for writing x(0).
    space: Layout | None = None
    end_span: Span | None = None  # Where the end of the interval is typed.
    literals: dict[str, Literal] = field(default_factory=dict)
    # For each y(t - 1) by its offset: where it starts, and where its bracket opens and closes.
    delay_spans: dict[int, tuple[int, int, int]] = field(default_factory=dict)
    varying: list[str] = field(default_factory=list)  # The named expressions that are not constant.
    histories: dict[str, Formula] = field(default_factory=dict)
    algebraic: list[str] = field(default_factory=list)  # The unknowns that have no derivative.
    delays: list[DelayedUnknown] = field(default_factory=list)  # Only once it is rewritten.
    helpers: list[str] = field(default_factory=list)  # The unknowns that rewriting has added.

    @property
    def sides(self) -> list[Formula]:
        """The left and the right side of each equation."""
        return [side for equation in self.equations for side in (equation.left, equation.right)]

    @property
    def formulas(self) -> list[Formula]:
        """The sides of the equations, the definitions and the histories."""
        definitions = (each.formula for each in self.definitions.values())
        return [*self.sides, *definitions, *self.histories.values()]

    @cached_property
    def ops(self) -> set[str]:
        """The operations that the text uses anywhere."""
        others = [*(each.formula for each in self.initials.values()), *self.exact.values()]
        others += [*(self.interval or ()), *self.initial_times, *self.other_starts]
        others += [end for ends in self.ranges.values() for end in ends]
        return {step.op for formula in self.formulas + others for step in formula}

    @cached_property
    def needs_rewriting(self) -> bool:
        """Does the text have more than Caputo equations in the present values of its unknowns?"""
        is_caputo = all(term.operator.kind is Kind.CAPUTO for term in self.terms)
        has_more = self.ops & PAST_OPS or self.algebraic or self.histories
        return bool(has_more or not (is_caputo and self.equations))

    @cached_property
    def terms_of(self) -> dict[str, list[int]]:
        """The indices of each unknown's terms, if it has any."""
        found: dict[str, list[int]] = {}
        for index, term in enumerate(self.terms):
            found.setdefault(term.unknown, []).append(index)
        return found

    @cached_property
    def structure(self) -> str:
        """A digest of all but the values."""
        steps = [[step[:3] for step in formula] for formula in self.formulas]
        terms = [self.spellings[term.unknown] + term.operator.kind for term in self.terms]
        parts = steps, terms, [*self.parameters, *self.definitions]
        return hashlib.sha256(ascii(parts).encode()).hexdigest()
