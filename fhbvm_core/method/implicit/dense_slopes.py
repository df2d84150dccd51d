"""The `Slopes` of a dense Jacobian."""

from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetri, dgetrs

from fhbvm_core.method.arrays import Array
from fhbvm_core.method.history.past import OwnPast
from fhbvm_core.method.implicit.linear_algebra import Corrector, krylov
from fhbvm_core.method.scheme.tableau import MOST_FACTORED, Tableau

# Links whose bounds differ by more than this factor are brought to one scale before factoring.
_FAR_APART = 1e6


class DenseSlopes:
    """`values` has shape (n, rows of z, points). An infinite entry counts as 0."""

    def __init__(
        self, jacobian: Array, powers: Array, mass: Array | None, own_past: OwnPast | None = None
    ) -> None:
        self._n, self._mass, self._own_past = len(powers), mass, own_past
        if own_past is None and jacobian.shape[1] > self._n:  # Delayed values are given, like t.
            jacobian = jacobian[:, : self._n]
        self.values = values = jacobian * powers[:, :, None]
        if not np.vdot(values, values) < np.inf:
            values[~np.isfinite(values)] = 0.0

    @cached_property
    def _stacked(self) -> Array:
        return np.ascontiguousarray(self.values.transpose(2, 0, 1))

    @property
    def _identity(self) -> Array:
        return np.eye(self._n) if self._mass is None else np.diag(self._mass[:, 0])

    def row_sums(self) -> Array:
        return np.abs(self.values[:, :, -1]).sum(axis=1, keepdims=True)

    def applied(self, tableau: Tableau, g: Array) -> Array:
        y, stacked = tableau.apply(g, tableau.tables.integrals), self._stacked
        if self._own_past is not None:
            y = np.concatenate([y, self._own_past.at_nodes(g)])
        return stacked[0].dot(y) if len(stacked) == 1 else np.matvec(stacked, y.T).T

    def resolvent(self, weights: Array) -> Corrector:
        middle = self.values[:, : self._n, self.values.shape[2] // 2]
        factors, pivots, _ = dgetrf(self._identity - middle * weights, overwrite_a=True)
        # It is applied to many columns, and products are far faster than triangular solves.
        return dgetri(factors, pivots, lwork=64 * len(middle), overwrite_lu=True)[0].dot

    def damped(self, weights: Array, defects: Array) -> Array | None:
        matrices = self._identity - self.values[:, : self._n].transpose(2, 0, 1) * weights
        # A determinant below 0 means fast growth, which does not damp an error.
        # Algebraic equations can be written with either sign.
        signs = np.linalg.slogdet(matrices).sign
        if (signs <= 0).any() if self._mass is None else not signs.all():
            return None
        return np.asarray(np.linalg.solve(matrices, defects.T[:, :, None]))[:, :, 0].T

    def newton(self, tableau: Tableau, weights: Array) -> Corrector:
        n, s = self._n, tableau.s
        if n * s > MOST_FACTORED:
            return krylov(tableau, self, weights, self._mass)
        terms = self.values[:, :n, None, :] * tableau.tables.integrals
        if (own := self._own_past) is not None:
            for row, (source, table) in enumerate(
                zip(own.sources, own.nodes, strict=True), start=n
            ):
                terms[:, source] += self.values[:, row, None, :] * table
        # Built row by row: LAPACK then sees the transpose, with no copy.
        matrix = (tableau.negated_projection @ terms.reshape(n, n * s, -1).swapaxes(1, 2)).ravel()
        matrix[:: n * s + 1] += 1.0 if self._mass is None else self._mass.repeat(s)
        scales = None
        if max(listed := weights.ravel().tolist()) > _FAR_APART * min(listed):
            # Unscaled, pivoting would pass the rounding of large links on to the small ones.
            scales = min(listed) / weights
            matrix = (matrix.reshape(-1, n, s) * scales).ravel()
        factors, pivots, _ = dgetrf(matrix.reshape(n * s, -1).T, True)

        def correct(residual: Array) -> Array:
            update = dgetrs(factors, pivots, residual.ravel(), 1)[0].reshape(n, s)
            return update if scales is None else update * scales

        return correct
