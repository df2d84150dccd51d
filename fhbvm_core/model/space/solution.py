"""The solution of a model in space."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fhbvm_core.method.arrays import Array, finite_array
from fhbvm_core.method.solution import Solution
from fhbvm_core.model.space.method_of_lines import GridSystem
from fhbvm_core.model.space.resolution import Error, settled


def checked_places(x: ArrayLike, low: float, high: float) -> Array:
    expected = f"a place from {low:g} to {high:g}, or an array of them"
    places = finite_array(x, "x", expected)
    if (np.abs(places - (low + high) / 2) > (high - low) * (0.5 + 1e-12)).any():
        raise ValueError(f"x must be {expected}; got {x!r}.")
    return places.clip(low, high)


class SpaceSolution(Solution):
    """`sol(t, x=0.3)` has an ordinary solution's shape; an array x adds an axis after the first.

    Without x it is taken at `place`, or on the whole grid `x` if there is no place.

    >>> from fhbvm_core import parse_model
    >>> sol = parse_model("u_t = u_xx; u(x, 0) = sin(x); u(0, t) = u(pi, t) = 0").solve()
    >>> sol(1, x=np.pi / 2).round(6), sol([1, 2, 3], x=[0.1, 0.2]).shape
    (array([0.367879]), (1, 2, 3))
    """

    def __init__(
        self, lines: Solution, system: GridSystem, names: tuple[str, ...], restarts: Sequence[float]
    ) -> None:
        vars(self).update({k: v for k, v in vars(lines).items() if k not in ("y", "lower_orders")})
        self._lines, self._system, self._restarts = lines, system, restarts
        self.names = names
        self.x = system.grid.x
        """The grid."""
        self.variable = system.model.layout.spelling
        self.interval = system.grid.low, system.grid.high
        self.duration = system.model.values.t_span
        """The model's interval of t, however far the solve got."""
        self.place: float | None = None
        self.space_error = Error(0.0, 0.0, 0.0)
        """The estimated error in space: its `size` relative to the solution, at `t` and `x`."""
        self.resolved = True
        """Is that within the tolerance?"""

    def at(self, x: float | None) -> "SpaceSolution":
        """This solution, watched at one place, or with None at all."""
        grid, watched = self._system.grid, copy(self)
        vars(watched).pop("y", None)
        watched.place = None if x is None else checked_places(x, grid.low, grid.high).item()
        return watched

    def settled(self, t: Array) -> np.ndarray:
        """Which times count for the error in space: not those just after the start or a switch."""
        start, end = self.duration
        return settled(t, self._restarts, end - start)

    def __call__(self, t: ArrayLike, x: ArrayLike | None = None) -> Array:
        inner = self._lines(t)
        times, model = np.asarray(t, dtype=float).ravel(), self._system.model
        with np.errstate(all="ignore"):
            values = self._system.on_grid(times, inner.reshape(len(inner), -1))
        places = self._places(x)
        values = self._interpolated(values, places)
        if (first := times <= self._restarts[0]).any() and self._restarts[0] == model.start:
            profile = model.profiles(places.ravel())[0][:, :, None]
            values[:, :, first] = np.where(np.isfinite(profile), profile, values[:, :, first])
        return values[: len(self.names)].reshape(len(self.names), *places.shape, *np.shape(t))

    def _places(self, x: ArrayLike | None) -> Array:
        grid, x = self._system.grid, self.place if x is None else x
        return self.x if x is None else checked_places(x, grid.low, grid.high)

    def _interpolated(self, values: Array, places: Array) -> Array:
        if places is self.x:
            return values.copy()
        return self._system.grid.values_at(places.ravel(), values)

    @cached_property
    def lower_orders(self) -> tuple[tuple[float, ...], ...]:
        count = len(self.x[self._system.grid.inner])
        return self._lines.lower_orders[::count][: len(self.names)]

    def derivative(
        self, t: ArrayLike, unknown: int, order: float, x: ArrayLike | None = None
    ) -> Array:
        """A derivative in t of the unknown in that row, of one of its `lower_orders`."""
        return self._spread(self._lower(t, unknown, order), t, x)

    def highest_derivatives(self, t: Array) -> Array:
        """The right-hand sides along the solution."""
        model = self._system.model
        lower = [self._lower(t, model.fields.index(row), o) for row, o in model.equations.lower]
        with np.errstate(all="ignore"):
            rates = self._system.fun(t, np.vstack([self._lines(t), *lower]))
        return np.array([self._spread(each, t) for each in np.split(rates, len(model.keys))])

    def pointwise(self, t: Array, x: ArrayLike | None = None) -> tuple[Array, Array]:
        """The z that the model's formulas read, (rows, *x.shape, len(t)), and its times."""
        model, grid, places = self._system.model, self._system.grid, self._places(x)
        z = np.zeros((model.height, places.size, len(t)))
        z[model.row[model.layout.variable]] = places.reshape(-1, 1)
        values = self._system.on_grid(t, self._lines(t))
        for row, field, order in model.inputs:
            z[row] = self._interpolated(grid.derivative(order) @ values[field], places)
        for row, (unknown, lower) in enumerate(model.equations.lower, start=len(model.row)):
            z[row] = self.derivative(t, model.fields.index(unknown), lower, places.ravel())
        z = z.reshape(-1, *places.shape, len(t))
        return z, np.broadcast_to(t, z.shape[1:])

    def _lower(self, t: ArrayLike, field: int, order: float) -> Array:
        count = len(self.x[self._system.grid.inner])
        rows = range(field * count, (field + 1) * count)
        return np.array([self._lines.derivative(t, row, order).ravel() for row in rows])

    def _spread(self, inner: Array, t: ArrayLike, x: ArrayLike | None = None) -> Array:
        """What is known at the inner points, continued to the ends and taken at x."""
        grid, places = self._system.grid, self._places(x)
        if not grid.periodic:
            last = grid.coefficients[-2:]
            ends = -np.linalg.solve(last[:, [0, -1]], last[:, 1:-1]) @ inner
            inner = np.vstack([ends[0], inner, ends[1]])
        return self._interpolated(inner, places).reshape(places.shape + np.shape(t))

    def _summary(self) -> list[tuple[str, str]]:
        grid = self._system.grid
        place = (grid.low + grid.high) / 2 if self.place is None else self.place
        points = f"{grid.points} points from {grid.low:g} to {grid.high:g}; values at {place:g}"
        return [*Solution._summary(self.at(place)), ("x", points)]
