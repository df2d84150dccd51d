"""SpaceModel, the Model of a text with u(x, 0)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from fhbvm_core.method.arrays import Array
from fhbvm_core.method.options import Options
from fhbvm_core.method.problem.equations import Equations
from fhbvm_core.method.solution import Solution
from fhbvm_core.model.controls import Control, slot_for
from fhbvm_core.model.display.labels import Derivative
from fhbvm_core.model.display.symbolic_model import SymbolicModel, typeset_jacobian
from fhbvm_core.model.display.typeset import name_latex
from fhbvm_core.model.errors import Fault, quoted
from fhbvm_core.model.model import Model
from fhbvm_core.model.space.checks import MAX_ORDER, Owner, checked
from fhbvm_core.model.space.domain import Space
from fhbvm_core.model.space.method_of_lines import GridSystem
from fhbvm_core.model.space.pointwise import Pointwise
from fhbvm_core.model.space.resolution import LEAST_POINTS, MAX_POINTS, Data
from fhbvm_core.model.space.solution import SpaceSolution, checked_places
from fhbvm_core.model.space.solve import counts_to_try, grid_of, solve_in_space
from fhbvm_core.model.space.typeset import typeset_in_space
from fhbvm_core.model.system.along import expressions_along
from fhbvm_core.model.system.system import Slot
from fhbvm_core.model.text.description import Kind
from fhbvm_core.model.text.space.layout import Condition
from fhbvm_core.model.traits import Feature, Traits

POINTS = "points"


class SpaceModel(Model):
    """A model in one space dimension. Its `names` are the unknowns, not the grid's points.

    >>> from fhbvm_core import parse_model
    >>> model = parse_model("u_t = u_xx; u(x, 0) = cos(x); periodic; x in [0, 2 pi]")
    >>> model.names, model.at(0).solve()(1).round(6)
    (('u',), array([0.367879]))
    """

    _ordinary: Model
    """The system at one point, as text/space/ wrote it."""
    _pointwise: Pointwise
    _owners: dict[Owner, Condition]
    _place: float | None

    def __init__(
        self,
        source: str,
        changes: Mapping[Slot, float],
        notes: Sequence[str] = (),
        place: float | None = None,
    ) -> None:
        self._take(Model(source, changes, notes), place)

    def _take(self, ordinary: Model, place: float | None) -> None:
        pointwise = Pointwise(ordinary)
        vars(self).update(_values=ordinary._values, _notes=ordinary._notes, _ordinary=ordinary)
        vars(self).update(_pointwise=pointwise, _owners=checked(pointwise), _place=place)
        points = self.parameters.get(POINTS, LEAST_POINTS)
        if points % 1 or not LEAST_POINTS <= points <= MAX_POINTS:
            site = self._values.system.description.parameters[POINTS].site
            raise Fault(
                f"points must be a whole number from {LEAST_POINTS} to {MAX_POINTS}, the limit.",
                site.value[0] if site else 0,
            )
        if place is not None and not pointwise.low <= place <= pointwise.high:
            raise Fault(f"The place {place:g} is outside the interval of {self.space.variable}.")

    def __reduce__(self) -> tuple[Any, ...]:
        return SpaceModel, (*super().__reduce__()[1], self._place)

    def __eq__(self, other: object) -> bool:
        is_here = isinstance(other, SpaceModel) and self._place == other._place
        return is_here and super().__eq__(other)

    __hash__ = Model.__hash__

    @property
    def space(self) -> Space:
        model = self._pointwise
        interval = model.low, model.high
        return Space(model.layout.spelling, interval, model.layout.periodic, self._place)

    def at(self, x: float | None) -> SpaceModel:
        """This model watched at one place, so that its solutions have the ordinary shapes."""
        place = None if x is None else checked_places(x, *self.space.interval).item()
        model = object.__new__(SpaceModel)
        vars(model).update(vars(self), _place=place)
        return model

    def _check_key(self, key: str) -> None:
        slot = slot_for(self._values, key) if "(0)" in key or "^" in key else None
        is_profile = isinstance(slot, tuple) and (slot[0], 0) in self._pointwise.layout.profiles
        if is_profile or (isinstance(slot, tuple) and slot[0] not in self._pointwise.keys):
            raise ValueError(
                f"{quoted(key)} cannot be set in space: put a parameter into the initial profile."
            )

    def value(self, key: str) -> float:
        self._check_key(key)
        return super().value(key)

    def with_values(self, /, **values: float) -> SpaceModel:
        for key in values:
            self._check_key(key)
        model = object.__new__(SpaceModel)
        try:
            model._take(self._ordinary.with_values(**values), self._place)
        except Fault as fault:
            raise ValueError(f"The model cannot have these values. {fault.message}") from None
        return model

    @cached_property
    def kinds(self) -> frozenset[Kind]:
        """There are none to exchange."""
        return frozenset()

    def under(self, kind: Kind) -> Model:
        if kind is not Kind.CAPUTO:
            raise ValueError(f"A model in space has no form with the {kind.label} derivative.")
        return self

    @cached_property
    def _rows(self) -> list[int]:
        """Those of the user's unknowns, in the pointwise system."""
        return [row for row in self._pointwise.fields if row < len(self._ordinary.names)]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self._ordinary.names[row] for row in self._rows)

    @property
    def notes(self) -> tuple[str, ...]:
        model, notes = self._pointwise, list(self._ordinary.notes)
        x, start = model.layout.spelling, f"{model.start:g}"
        for key, name, order in zip(model.keys, self.names, self.orders, strict=False):
            notes = [note for note in notes if not note.startswith(f"{name}'({start})")]
            slope, given = f"{name}_t({x}, {start})", (key, 1) in model.layout.profiles
            if order > 1 and not given:
                notes.append(f"{slope} is not given, so it is 0.")
            elif order <= 1 and given:
                notes.append(f"{slope} is ignored: order {order:g} does not need it.")
        return tuple(notes)

    @property
    def orders(self) -> Array:
        return self._ordinary.orders[self._rows]

    @property
    def y0(self) -> Array:
        """The initial values at the place, or else in the middle, (ℓ, m)."""
        place = np.mean(self.space.interval) if self._place is None else self._place
        return self._pointwise.profiles(np.array([place]))[:, : len(self.names), 0]

    @cached_property
    def traits(self) -> Traits:
        traits = self._ordinary.traits
        return replace(traits, features=traits.features | {Feature.SPACE})

    @cached_property
    def latex(self) -> tuple[str, ...]:
        return typeset_in_space(self._pointwise)

    @cached_property
    def controls(self) -> tuple[Control, ...]:
        added = map(self._values.system.name, self._pointwise.layout.added)
        hidden = {POINTS, *(f"D^{name}" for name in added)}
        return tuple(
            replace(each, high=min(each.high, MAX_ORDER)) if each.is_order else each
            for each in self._ordinary.controls
            if each.key not in hidden
        )

    @cached_property
    def start_controls(self) -> tuple[Control, ...]:
        return tuple(each for each in self._ordinary.start_controls if "(0)" not in each.key)

    @cached_property
    def structure(self) -> str:
        return self._ordinary.structure + "periodic" * self.space.periodic

    def _points(self) -> int | None:
        return int(self.parameters[POINTS]) if POINTS in self.parameters else None

    def equations(self) -> Equations:
        """The system in t on the grid that a solve starts with: an unknown for each point."""
        model = self._pointwise
        with np.errstate(all="ignore"):
            points = self._points() or counts_to_try(model, Data(model), Options.rtol)[0]
        return GridSystem(model, grid_of(model, points), self._owners).equations()

    def breakpoints(self) -> Array:
        return self._ordinary.breakpoints()

    def solve(self, **options: Any) -> SpaceSolution:
        """Solve the model. The options are solve_fde's, and `points` for the size of the grid."""
        return self.solve_part(self.t_span, **options)

    def solve_part(
        self, t_span: tuple[float, float], y0: Array | None = None, /, **options: Any
    ) -> SpaceSolution:
        if y0 is not None or t_span[0] != self.t_span[0]:
            raise ValueError("A model in space can be solved only from its initial profile.")
        points = options.pop("points", None)
        points = self._points() if points is None else points
        options["breakpoints"] = self._with_breakpoints(options.get("breakpoints", ()))
        model, owners = self._pointwise, self._owners
        return solve_in_space(model, owners, self.names, t_span, points, self._place, options)

    def exact(self, t: ArrayLike, x: ArrayLike | None = None) -> dict[str, Array]:
        """The known solutions at x, or at the place. With neither, there are none to give."""
        model, x = self._pointwise, self._place if x is None else x
        if x is None or not model.layout.exact:
            return {}
        places, times = np.meshgrid(x, t, indexing="ij")
        found = model.of_place(list(model.layout.exact.values()), times.ravel(), places.ravel())
        names = map(self._values.system.name, model.layout.exact)
        return dict(zip(names, found.reshape(-1, *np.shape(x), *np.shape(t)), strict=True))

    @cached_property
    def derivative_labels(self) -> tuple[Derivative, ...]:
        return tuple(
            each._replace(unknown=self._rows.index(each.unknown))
            for each in self._ordinary.derivative_labels
            if each.unknown in self._rows
        )

    def derivatives(self, solution: Solution, t: ArrayLike) -> dict[str, Array]:
        times, solved = np.atleast_1d(np.asarray(t, dtype=float)), _in_space(solution)
        highest = solved.highest_derivatives(times)
        return {
            label: highest[row] if is_highest else solved.derivative(times, row, order)
            for label, row, order, is_highest in self.derivative_labels
        }

    def expressions(self, solution: Solution, t: ArrayLike) -> dict[str, Array]:
        """The named expressions, in the shape of a row of `solution(t)`."""
        z, times = _in_space(solution).pointwise(np.asarray(t, dtype=float).ravel())
        along = _Along(z.reshape(len(z), -1), self._pointwise.equations)
        rows = expressions_along(
            self._values, along.equations, cast(Solution, along), times.ravel()
        )
        shaped = rows.reshape(len(rows), *z.shape[1:-1], *np.shape(t))
        return dict(zip(self.expression_names, shaped, strict=True))

    def symbolic(self) -> SymbolicModel:
        """The equations at one point, in which u_x and u_xx are variables."""
        found, model, rows = self._ordinary.symbolic(), self._pointwise, self._rows
        columns = [row for row, *_ in model.inputs] + list(range(len(model.row), model.height))
        return found._replace(
            unknowns=tuple(found.unknowns[row] for row in rows),
            orders=tuple(found.orders[row] for row in rows),
            rhs=found.rhs[rows, :],
            jacobian=found.jacobian[rows, columns],
            variables=tuple(found.variables[column] for column in columns),
        )

    @cached_property
    def jacobian_latex(self) -> str | None:
        if Feature.INTEGRALS in self.traits.features:
            return None
        found = self.symbolic()
        names = [variable.name for variable in found.variables]
        typeset = [f"{{{name_latex(name)}}}" for name in names]
        return typeset_jacobian(found, typeset) if all(map(str.isidentifier, names)) else None


def _in_space(solution: Solution) -> SpaceSolution:
    if not isinstance(solution, SpaceSolution):
        raise ValueError("This is not a solution of a model in space.")
    return solution


class _Along:
    """Given values of the pointwise z, which stand in for a solution of that system."""

    def __init__(self, z: Array, equations: Equations) -> None:
        self._z, self.equations, self._count = z, equations, len(equations.orders)
        self.lower_orders = [
            [order for unknown, order in equations.lower if unknown == row]
            for row in range(self._count)
        ]
        # With one time, a derivative that was not kept counts as unknown.
        self.knots = np.zeros(1)

    def with_helpers(self, t: Array) -> Array:
        return self._z[: self._count]

    def derivative(self, t: Array, unknown: int, order: float) -> Array:
        return self._z[self._count + self.equations.lower.index((unknown, order))]
