"""Model: what a text gives, at its present values."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fhbvm_core.method.arrays import Array, finite_array, frozen
from fhbvm_core.method.problem.equations import Equations
from fhbvm_core.method.solution import Solution
from fhbvm_core.method.solve import solve_equations
from fhbvm_core.method.stepping.stepper import consistent_start
from fhbvm_core.model.controls import Control, controls_of, slot_for, start_controls_of
from fhbvm_core.model.display.labels import Delayed, Derivative, delays_of, derivatives_of
from fhbvm_core.model.display.symbolic_model import SymbolicModel, jacobian_latex, symbolic_model
from fhbvm_core.model.display.typeset import typeset
from fhbvm_core.model.errors import Fault
from fhbvm_core.model.names import number_text
from fhbvm_core.model.operators.start import check_start
from fhbvm_core.model.rewrite import rewritten, under, with_initials
from fhbvm_core.model.space.domain import Space
from fhbvm_core.model.switches.breakpoints import Times
from fhbvm_core.model.system.along import delayed_along, expressions_along, rates_along, state_along
from fhbvm_core.model.system.hand_over import equations_of, history, history_span
from fhbvm_core.model.system.system import Slot
from fhbvm_core.model.system.values import Values
from fhbvm_core.model.text.describe import describe
from fhbvm_core.model.text.description import Description, Kind
from fhbvm_core.model.traits import Feature, Traits, traits_of

_MOST_NOTES = 20
_TOO_MANY_SWITCHES = (
    "The model switches too often for all its switching times to be found, so a short pulse may "
    "have been missed."
)


class Model:
    """A system of fractional differential equations, with its values. It never changes.

    Get one from parse_model, and others from it with with_values.

    >>> from fhbvm_core import parse_model
    >>> model = parse_model("D^a x = -x; x(0) = 1; a = 0.5; t in [0, 1]")
    >>> model.names, model.parameters, model.t_span
    (('x',), {'a': 0.5}, (0.0, 1.0))
    """

    _values: Values
    _notes: tuple[str, ...]

    def __init__(
        self, source: str, changes: Mapping[Slot, float], notes: Sequence[str] = ()
    ) -> None:
        self._begin(Values(describe(source), changes), tuple(notes))

    def _begin(self, values: Values, notes: tuple[str, ...]) -> None:
        self.__dict__.update(_values=values, _notes=notes)
        if not (values.unknowns or values.drawn):
            raise Fault("There is no equation, and no named expression of t to draw.")
        if values.typed.needs_rewriting:
            typed, plain, as_typed = values.typed, values.system.description, not values.changes
            values.notes += check_start(typed, plain, self._equations, self.t_span, as_typed)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(
            f"A Model cannot be changed: use with_values instead of setting {name}."
        )

    def __reduce__(self) -> tuple[Any, ...]:
        values = self._values
        return type(self), (values.typed.text, dict(values.changes), self._notes)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.text == other.text

    def __hash__(self) -> int:
        return hash(self.text)

    @cached_property
    def text(self) -> str:
        """The text as it was typed, with the numbers that with_values changed."""
        return rewritten(self._values)

    @property
    def title(self) -> str:
        return self._values.typed.title

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The unknowns, in the order of their equations; with none, the named expressions of t."""
        return tuple(map(self._values.system.name, self._values.unknowns or self._values.drawn))

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed in reading the text."""
        notes = list(dict.fromkeys([*self._notes, *self._values.notes]))
        if len(notes) > _MOST_NOTES:
            kept = _MOST_NOTES // 2
            notes[kept:-kept] = [f"… and {len(notes) - 2 * kept} more such notes."]
        return tuple(notes)

    @property
    def t_span(self) -> tuple[float, float]:
        return self._values.t_span

    @property
    def orders(self) -> Array:
        """The order of each unknown's highest derivative, (m,). It is 0 if there is none."""
        values = self._values
        return np.zeros(len(values.drawn)) if values.drawn else values.typed_orders

    @cached_property
    def y0(self) -> Array:
        """The initial values, (ℓ, m): row n has the n-th derivatives."""
        values = self._values
        y0 = values.y0[: math.ceil(self.orders.max()) or 1, : len(values.unknowns)].copy()
        if values.drawn:
            unsolved = Solution.failed(self.t_span[0], values.y0[0], self._equations.names, "")
            y0 = self._drawn_along(unsolved.t, unsolved).T
        elif rows := list(map(values.unknowns.index, values.typed.algebraic)):
            start = consistent_start(self._equations, self.t_span)  # Not the guess that picks it.
            y0[0, rows] = np.nan if start is None else start[rows]
        return frozen(y0)

    @property
    def parameters(self) -> dict[str, float]:
        values = self._values
        return {values.system.name(key): values.value(key) for key in values.typed.parameters}

    @property
    def autonomous(self) -> bool:
        """Do the equations leave t out?"""
        return self.traits.autonomous

    @property
    def space(self) -> Space | None:
        """The space variable and its interval, if the model has one."""
        return None

    def at(self, x: float | None) -> Model:
        """A model in space, watched at the place x. See docs/space.md."""
        if x is not None:
            raise ValueError("This model has no space variable, so there is no place to choose.")
        return self

    @cached_property
    def traits(self) -> Traits:
        """What kind of model this is, at its present values."""
        return traits_of(self._values)

    @cached_property
    def latex(self) -> tuple[str, ...]:
        """How the text was read, as one formula for each line."""
        return typeset(self._values)

    @cached_property
    def controls(self) -> tuple[Control, ...]:
        return controls_of(self._values)

    @cached_property
    def start_controls(self) -> tuple[Control, ...]:
        """Sliders for the initial values and the final time."""
        return start_controls_of(self._values)

    @property
    def structure(self) -> str:
        """Equal for models that differ only in what with_values can change."""
        return self._values.typed.structure

    def value(self, key: str) -> float:
        """The present value for a key of with_values."""
        return self._values.value(slot_for(self._values, key))

    def with_values(self, /, **values: float) -> Model:
        """This model with other values. Nothing is read or compiled again.

        A key is a parameter in any spelling, "D^x" for the order of x, "x(0)" or "x'(0)" for an
        initial value, "t(end)" for the final time, or one such as "lag#1" from `controls`.

        >>> from fhbvm_core import parse_model
        >>> parse_model("D^0.5 x = -k x; x(0) = 1; k = 2").with_values(k=3, **{"D^x": 0.9}).text
        'D^0.9 x = -k x; x(0) = 1; k = 3'
        """
        changes = dict(self._values.changes)
        for key, value in values.items():
            changes[slot_for(self._values, key)] = _finite_number(key, value)
        try:
            return self._with(with_initials(self._values.typed, changes), changes)
        except Fault as fault:
            given = ", ".join(f"{key} = {number_text(value)}" for key, value in values.items())
            raise ValueError(f"The model cannot have {given}. {fault.message}") from None

    def _with(self, typed: Description, changes: Mapping[Slot, float]) -> Model:
        model = object.__new__(type(self))
        model._begin(Values(typed, changes), self._notes)
        return model

    @cached_property
    def kinds(self) -> frozenset[Kind]:
        """The kinds of those derivatives of the unknowns that are not typed with primes."""
        terms = self._values.typed.terms
        return frozenset(term.operator.kind for term in terms if not term.primes)

    def under(self, kind: Kind) -> Model:
        """This model with that kind for those derivatives, or a ValueError that says why not.

        >>> from fhbvm_core import parse_model
        >>> parse_model("D^a y = -y; y(0) = 1; a = 0.6").under(Kind.CAPUTO_FABRIZIO).text
        'D_CF^(a) y = -y; y(0) = 1; a = 0.6'
        """
        values, refusal = self._values, f"This model has no form with the {kind.label} derivative."
        if not self.kinds:
            raise ValueError(f"{refusal} It has no fractional derivative of an unknown.")
        if why := self.traits.beyond(*set(Feature) - {Feature.GIVEN_DERIVATIVES, Feature.SPACE}):
            raise ValueError(f"{refusal} It has {why}.")
        if kind is Kind.TEMPERED and kind in self.kinds:  # New rates would renumber the old.
            values = Values(describe(self.text), {})
        text, changes = under(values, kind)
        try:
            return self._with(describe(text), changes)
        except Fault as fault:
            raise ValueError(f"{refusal} {fault.message}") from None

    @cached_property
    def _equations(self) -> Equations:
        return equations_of(self._values)

    @cached_property
    def _breakpoints(self) -> Times:
        values = self._values
        return values.right_hand_side.switches.breakpoints(values.held, self.t_span)

    def equations(self) -> Equations:
        """f and its exact Jacobian, for many points in one call. Helpers' rows come last."""
        return self._equations

    def state(self, solution: Solution, t: Array) -> Array:
        """The z that `equations` takes, along a solution of this model: (rows, k)."""
        return state_along(self._equations, solution, t)

    def breakpoints(self) -> Array:
        """The times at which f switches, and those at and around its narrow pulses."""
        return np.array(self._breakpoints.times)

    def solve(self, **options: Any) -> Solution:
        """Solve the model. The options are solve_fde's.

        The times at which the text switches are added to `breakpoints`.

        >>> from fhbvm_core import parse_model
        >>> parse_model("x' = -x; x(0) = 1").solve(rtol=1e-8)(1).round(6)
        array([0.367879])
        """
        return self.solve_part(self.t_span, **options)

    def solve_part(
        self, t_span: tuple[float, float], y0: Array | None = None, /, **options: Any
    ) -> Solution:
        """Solve on a part of the interval: from y0, if given, as if nothing had come before."""
        is_restart = y0 is not None or t_span[0] != self.t_span[0]
        if is_restart and (why := self.traits.beyond(Feature.LOWER_DERIVATIVES, Feature.ALGEBRAIC)):
            raise ValueError(f"A model with {why} can be solved only from its own start.")
        if self._values.drawn and options.get("events") is not None:
            raise ValueError("A text with no equation takes no events: look for them in sol(t).")
        times, complete = self._breakpoints
        if times:
            options["breakpoints"] = self._with_breakpoints(options.get("breakpoints", ()))
        if self._values.drawn and np.ndim(options.get("atol", 0)):  # The solve has other rows.
            options["atol"] = np.nanmin(options["atol"])
        equations = self._equations if y0 is None else replace(self._equations, y0=y0)
        solution = solve_equations(equations, t_span, **options)
        if not complete:
            solution.warning = f"{solution.warning} {_TOO_MANY_SWITCHES}".strip()
            solution.message += f" {_TOO_MANY_SWITCHES}"
        return solution.observing(self.names, self._drawn_along) if self._values.drawn else solution

    def _with_breakpoints(self, given: ArrayLike) -> Array:
        return np.append(finite_array(given, "breakpoints", "a list of times"), self.breakpoints())

    def _drawn_along(self, t: Array, solution: Solution) -> Array:
        return expressions_along(self._values, self._equations, solution, t, self._values.drawn)

    def exact(self, t: ArrayLike) -> dict[str, Array]:
        """The known solutions at the times t, for the unknowns that have one.

        >>> from fhbvm_core import parse_model
        >>> parse_model("x' = 2t; x(0) = 0; exact x = t^2").exact([1, 3])
        {'x': array([1., 9.])}
        """
        values, system, times = self._values, self._values.system, np.array(t, dtype=float)
        known = [key for key in values.unknowns if key in system.exact]
        with np.errstate(all="ignore"):
            return {system.name(key): values.of_time(system.exact[key])(times) for key in known}

    @cached_property
    def derivative_labels(self) -> tuple[Derivative, ...]:
        """What `derivatives` gives, in its order."""
        return tuple(derivatives_of(self._values))

    def derivatives(self, solution: Solution, t: ArrayLike) -> dict[str, Array]:
        """Each unknown's derivatives along a solution of this model, from low order to high.

        >>> from fhbvm_core import parse_model
        >>> model = parse_model("x'' = 2; x(0) = 0")
        >>> {label: x.round(9) for label, x in model.derivatives(model.solve(), 3).items()}
        {'x′': array([6.]), 'x″': array([2.])}
        """
        times = np.atleast_1d(np.asarray(t, dtype=float))
        equations, keys = self._equations, derivatives_of(self._values)
        highest, found = rates_along(equations, solution, times), {}
        for (label, row, order, is_highest), key in keys.items():
            if key:
                found[label] = expressions_along(self._values, equations, solution, times, [key])[0]
            elif is_highest:
                found[label] = highest[row]
            else:
                found[label] = solution.derivative(times, row, order)
        return found

    @cached_property
    def delays(self) -> tuple[Delayed, ...]:
        """The earlier values of the unknowns that the model reads."""
        values = self._values
        return tuple(each for each in delays_of(values) if each.unknown < len(values.unknowns))

    def delayed(self, solution: Solution, t: ArrayLike) -> dict[str, Array]:
        """Those values along a solution of this model, by their labels.

        >>> from fhbvm_core import parse_model
        >>> model = parse_model("y' = 1 + 0.0001 y(t - 2); history y = 5; y(0) = 0")
        >>> model.delayed(model.solve(), [1, 3])["y(t − 2)"].round(2)
        array([5., 1.])
        """
        rows = delayed_along(self._equations, solution, np.asarray(t, dtype=float).ravel())
        pairs = zip(delays_of(self._values), rows, strict=True)
        return {each.label: row.reshape(np.shape(t)) for each, row in pairs if each in self.delays}

    @cached_property
    def history_span(self) -> tuple[float, float] | None:
        """The times before the start that the delays read, if there are any."""
        return history_span(self._equations.delays, self.t_span) if self.delays else None

    def history(self, t: ArrayLike) -> Array:
        """The unknowns at times before the start, (m, k). Those that no delay reads are NaN."""
        missing = np.full(len(self._values.orders), np.nan)
        with np.errstate(all="ignore"):
            found = history(self._values, np.atleast_1d(np.asarray(t, dtype=float)), missing)
        return found[: len(self._values.unknowns)]

    @property
    def expression_names(self) -> tuple[str, ...]:
        """The keys of `expressions` that are not among `names`."""
        values = self._values
        keys = (key for key in values.expressions if key not in values.drawn)
        return tuple(map(values.system.name, keys))

    def expressions(self, solution: Solution, t: ArrayLike) -> dict[str, Array]:
        """The named expressions along a solution of this model, each in the shape of t.

        >>> from fhbvm_core import parse_model
        >>> model = parse_model("x'' = -x; E = (x^2 + x'^2)/2; x(0) = 2")
        >>> model.expressions(model.solve(), [1, 5])["E"].round(6)
        array([2., 2.])
        """
        times = np.asarray(t, dtype=float)
        rows = expressions_along(self._values, self._equations, solution, times.ravel())
        names = map(self._values.system.name, self._values.expressions)
        return dict(zip(names, rows.reshape(len(rows), *times.shape), strict=True))

    def symbolic(self) -> SymbolicModel:
        """The equations as SymPy objects, solved for their highest derivatives.

        >>> from fhbvm_core import parse_model
        >>> found = parse_model("D^a x = k x (1 - x); a = 0.5; k = 2; x(0) = 0.1").symbolic()
        >>> found.unknowns, found.orders, found.rhs[0], found.jacobian[0, 0].expand()
        ((x,), (a,), k*x*(1 - x), -2*k*x + k)
        """
        return symbolic_model(self._values)

    @cached_property
    def jacobian_latex(self) -> str | None:
        """The Jacobian as a formula, or None if it is too large or there is no symbolic form."""
        return jacobian_latex(self._values)

    def __repr__(self) -> str:
        start, end = map(number_text, self.t_span)
        highest = {each.unknown: each.label for each in self.derivative_labels if each.highest}
        parts = [
            _some([highest.get(row, name) for row, name in enumerate(self.names)]),
            _some([f"{name} = {value:g}" for name, value in self.parameters.items()]),
            f"t in [{start}, {end}]",
        ]
        title = f" {self.title[:60]!r}" if self.title else ""
        return f"<Model{title}: {'; '.join(filter(None, parts))}>"

    def __str__(self) -> str:
        return self.text

    def _repr_latex_(self) -> str:
        rows = r" \\ ".join(f"& {line}" for line in self.latex)
        return rf"$$\begin{{aligned}} {rows} \end{{aligned}}$$"


def _finite_number(key: str, value: Any) -> float:
    number = value.item() if isinstance(value, np.ndarray) and value.ndim == 0 else value
    with suppress(OverflowError):
        if isinstance(number, Real) and math.isfinite(number):
            return float(number)
    raise ValueError(f"The value of {key} must be one finite number, not {value!r}.")


def _some(items: list[str], most: int = 6) -> str:
    return ", ".join(items[:most] + [f"… ({len(items)} in all)"] * (len(items) > most))
