"""The method of lines: a model's formulas on a grid, as one system of equations in t."""

import numpy as np

from fhbvm_core.method.arrays import Array
from fhbvm_core.method.problem.equations import Equations
from fhbvm_core.model.space.checks import Owner
from fhbvm_core.model.space.grid import Grid
from fhbvm_core.model.space.pointwise import Pointwise
from fhbvm_core.model.text.space.layout import Condition

_ANY_TIME = np.zeros(1)


class Ends:
    """The values at the two ends, which the conditions give from those between them.

    An end without a condition continues the polynomial: its last coefficient is 0.
    """

    def __init__(self, model: Pointwise, grid: Grid, owners: dict[Owner, Condition]) -> None:
        self._model, self._grid = model, grid
        self._keys = tuple(each.row for each in owners.values())
        self._places = np.array([model.constant(key) for key in self._keys])
        self._owners = list(owners)
        count = len(model.keys)
        self._blank = np.zeros((count, 2, count, grid.points))
        for field in range(count):
            free = [end for end in (0, 1) if (field, end) not in owners]
            for rank, end in enumerate(free, start=1):
                self._blank[field, end, field] = grid.coefficients[-rank]
        self._varies = any(map(model.reads_time, self._keys))
        self._latest: tuple[bytes, Array, Array] | None = None
        self._solved: tuple[bytes, Array, Array] | None = None

    def __call__(self, t: Array) -> tuple[Array, Array]:
        """A matrix (k or 1, 2m, mn) and a shift (2m, k or 1): the ends are matrix·y + shift."""
        latest, t = self._latest, t if self._varies else _ANY_TIME
        if latest is None or latest[0] != t.tobytes():
            latest = self._latest = t.tobytes(), *self._at(t)
        return latest[1:]

    def _at(self, t: Array) -> tuple[Array, Array]:
        model, count, k = self._model, len(self._keys), len(t)
        data = np.zeros((k, len(model.keys), 2))
        factors = np.zeros((count, model.height, 1))
        if count:
            times, z = np.tile(t, count), model.state(self._places.repeat(k))
            own = np.arange(count)
            values = model.formulas(self._keys)(times, z).reshape(count, count, k)[own, own]
            data[:, *np.transpose(self._owners)] = values.T
            slopes = model.formulas(self._keys, True)(times, z)
            factors = slopes.reshape(count, -1, count, k)[own, :, own]
            factors[:, model.row[model.layout.variable]] = 0
            if (factors == factors[..., :1]).all():
                factors = factors[..., :1]
        solved = self._solved
        if solved is None or solved[0] != factors.tobytes():
            solved = self._solved = factors.tobytes(), *self._solve(factors)
        _, matrix, inverse = solved
        return matrix, -np.matvec(inverse, data.reshape(k, -1)).T

    def _solve(self, factors: Array) -> tuple[Array, Array]:
        k, size = factors.shape[2], 2 * len(self._model.keys)
        rows = self._blank[None].repeat(k, axis=0)
        for condition, (owner, end) in zip(factors, self._owners, strict=True):
            for row, field, order in self._model.inputs:
                stencil = self._grid.derivative(order)[-end]
                rows[:, owner, end, field] += condition[row][:, None] * stencil
        outer = rows[..., [0, -1]].reshape(k, size, size)
        try:
            inverse: np.ndarray = np.linalg.inv(outer)
        except np.linalg.LinAlgError:
            inverse = outer * np.nan
        return -inverse @ rows[..., 1:-1].reshape(k, size, -1), inverse


class GridSystem:
    """The unknowns are the m fields' values at the grid's n inner points, field after field."""

    def __init__(self, model: Pointwise, grid: Grid, owners: dict[Owner, Condition]) -> None:
        self.model, self.grid = model, grid
        self._x = grid.x[grid.inner]
        self._m, self._n = len(model.keys), len(self._x)
        self._ends = None if grid.periodic else Ends(model, grid, owners)
        self._stencils = [grid.derivative(order)[grid.inner] for order in range(3)]
        self._lower = list(range(len(model.row), model.height))

    def equations(self) -> Equations:
        model, n, source = self.model, self._n, self.model.equations
        names = [source.names[row] for row in model.fields]
        return Equations(
            self.fun,
            self.jac,
            source.orders[model.fields].repeat(n),
            model.profiles(self._x).reshape(len(source.y0), -1),
            tuple(
                (model.fields.index(row) * n + point, order)
                for row, order in source.lower
                for point in range(n)
            ),
            tuple(name for name in names for _ in range(n)),
        )

    def on_grid(self, t: Array, y: Array) -> Array:
        """The fields at all points, (m, points, k), from the unknowns (mn, k)."""
        inner = y.reshape(self._m, self._n, -1)
        if self._ends is None:
            return inner
        matrix, shift = self._ends(t)
        ends = (matrix[0] @ y if len(matrix) == 1 else np.matvec(matrix, y.T).T) + shift
        return np.concatenate([ends[0::2, None], inner, ends[1::2, None]], axis=1)

    def _points(self, t: Array, z: Array) -> tuple[Array, Array]:
        """The times and the pointwise z of all n·k pairs of a place and a time."""
        model, size = self.model, self._m * self._n
        values = self.on_grid(t, z[:size])
        points = np.zeros((model.height, self._n, len(t)))
        points[model.row[model.layout.variable]] = self._x[:, None]
        for row, field, order in model.inputs:
            u = values[field]
            points[row] = self._stencils[order] @ u if order else u[self.grid.inner]
        if self._lower:
            points[self._lower] = z[size:].reshape(-1, self._n, len(t))
        return t[None].repeat(self._n, axis=0).ravel(), points.reshape(model.height, -1)

    def fun(self, t: Array, z: Array) -> Array:
        return self.model.rates(*self._points(t, z)).reshape(-1, len(t))

    def jac(self, t: Array, z: Array) -> Array:
        m, n, k = self._m, self._n, len(t)
        slopes = self.model.slopes(*self._points(t, z)).reshape(m, -1, n, k).transpose(3, 0, 1, 2)
        slopes = np.where(np.isfinite(slopes), slopes, 0.0)
        blocks = np.zeros((k, m, n, m, self.grid.points))
        for row, field, order in self.model.inputs:
            blocks[:, :, :, field] += slopes[:, :, row, :, None] * self._stencils[order]
        result = blocks[..., self.grid.inner].reshape(k, m * n, m * n)
        if self._ends is not None:
            result += blocks[..., [0, -1]].reshape(k, m * n, 2 * m) @ self._ends(t)[0]
        lower = [(slopes[:, :, row, :, None] * np.eye(n)).reshape(k, -1, n) for row in self._lower]
        return (np.concatenate([result, *lower], axis=2) if lower else result).transpose(1, 2, 0)
