"""The tables of FHBVM(k, s): everything that depends only on the orders, s and the rule."""

from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.special import gamma

from fhbvm_core.method.arrays import Array, frozen
from fhbvm_core.method.problem.chain import basis_orders
from fhbvm_core.method.scheme.basis import (
    chebyshev_points,
    fractional_integrals,
    integral_polynomials,
    jacobi_basis,
)
from fhbvm_core.method.scheme.quadrature import gauss_jacobi, jacobi_pineiro, legendre_projection

MOST_FACTORED = 500
"""With more rows n·s than these, Newton's matrix is not formed, nor a table for each link."""

LEAST_S_FOR_TAIL = 8
"""With fewer polynomials the last two are most of the solution, and no measure of its error."""


class _Tables(NamedTuple):
    """The tables of one order, or those of several with one more leading axis."""

    integrals: Array
    """I^αP_j at the nodes, shape (s, k)."""
    projection: Array
    """From f − f(last node) at the other nodes, then f(last node), to γ; shape (k, s)."""
    fit: Array
    """The least-squares inverse of `integrals`, shape (k, s)."""
    outputs: Array
    """Shape (s, ·); `Tableau` names the columns."""
    opening: Array
    """I^αP_j(c) / c^α at the dense points, shape (s, points)."""
    defect_weight: Array
    """The error in y, over h^α, from a unit defect of the polynomial at an end; shape (1,)."""


class Blend(NamedTuple):
    """ρ for each link, and s×s tables for `Tableau.apply`."""

    rho: Array
    scaled_inverse: Array
    """ρX⁻¹ in the common basis."""
    into: Array
    """From the link's own basis to the common one."""
    back: Array


class Tableau:
    """The tables for each link of a system. With one order all links share one set."""

    def __init__(self, orders: Array, s: int, k: int | None, quadrature: str) -> None:
        self._distinct, self._kinds = np.unique(orders, return_inverse=True)
        self._bases = basis_orders(self._distinct)
        self.nodes, self._each = _tables(tuple(self._distinct.tolist()), s, k, quadrature)
        self._arguments = orders, s, k, quadrature
        self.s, self.k = s, len(self.nodes)
        self.one_order = len(self._distinct) == 1
        self._grouped = len(orders) * s > MOST_FACTORED
        self.tables = _Tables(*map(self._spread, self._each))
        self.apply: Callable[[Array, Array], Array] = np.dot if self.one_order else np.vecmat
        """Multiplies each link's row by its own table."""
        if self._grouped and not self.one_order:
            groups = [_index(self._kinds == kind) for kind in range(len(self._distinct))]
            self.apply = partial(_apply_by_groups, groups)
        self.defect_weights = self._each.defect_weight[self._kinds]
        self.dense_count = count = _dense_count(s)
        self.dense_points = chebyshev_points(count)
        self.points = np.concatenate([self.nodes, self.dense_points[1:]])
        """Where the memory term is needed: the nodes, then the dense points after c = 0."""
        self.dense_columns = slice(0, count)
        self.tail_columns = slice(count, count + 2)
        self.end_columns = slice(count + 2, count + 4)
        self.legendre_columns = slice(count + 4, None)
        # The last two Chebyshev coefficients of values at the dense points.
        self.dense_tail = np.cos(np.outer(np.arange(count), [count - 2, count - 1]) * np.pi
                                 / (count - 1)) * (2 / (count - 1))  # fmt: skip
        self.dense_tail[[0, -1]] /= 2
        # Projecting f − f(last node) keeps the rounding of a large constant out of the high γ.
        self._differences = np.eye(self.k)
        self._differences[-1, :-1] = -1.0

    def _spread(self, each: Array) -> Array:
        """Return a table for each order in the form that `apply` takes."""
        if self.one_order:
            return each[0]
        return each if self._grouped else each[self._kinds]

    def dense_tables(self, links: list[int]) -> Array:
        """Return I^αP_j at the dense points for these links, shape (links, s, points)."""
        return self._each.outputs[self._kinds[links], :, self.dense_columns]

    def project(self, values: Array) -> Array:
        """Return the coefficients γ, shape (n, s), of values at the nodes, shape (n, k)."""
        return self.apply(values.dot(self._differences), self.tables.projection)

    @cached_property
    def for_stiff_steps(self) -> "Tableau":
        """The same tables, but with f projected in the least order's weight for every link.

        Where a fast exchange ties links of different orders together, their own projections each
        impose that tie. The step is then overdetermined, and the method unstable.
        """
        if self.one_order:
            return self
        basis = jacobi_basis(self._bases[0], self.s, self.nodes)
        projection = self._each.projection[0] @ basis.T @ self._differences @ self._each.projection
        projection[:, -1] = np.eye(self.s)[0]
        twin = Tableau(*self._arguments)
        twin._each = self._each._replace(projection=projection)
        twin.tables = self.tables._replace(projection=self._spread(projection))
        return twin

    @cached_property
    def negated_projection(self) -> Array:
        """−b_ρ P_j(c_ρ), shape (s, k) for each link, as it stands in Newton's matrix."""
        return -np.ascontiguousarray((self._differences @ self.tables.projection).swapaxes(-1, -2))

    @cached_property
    def blend(self) -> Blend:
        """What the blended iteration needs. Several orders are brought into one basis for it."""
        projection = self._differences @ self._each.projection[-1]
        into = np.array([jacobi_basis(a, self.s, self.nodes).T @ projection for a in self._bases])
        back = np.asarray(np.linalg.inv(into), float)
        matrix = back @ self._each.integrals @ projection
        # Among the moduli of the eigenvalues λ, ρ minimises max |λ − ρ|² / (2ρ|λ|).
        eigenvalues = np.linalg.eigvals(matrix)[..., None, :]
        moduli = np.abs(eigenvalues)
        candidates = moduli.swapaxes(-1, -2)
        worst = (np.abs(eigenvalues - candidates) ** 2 / (candidates * moduli)).max(axis=-1)
        rho = np.take_along_axis(candidates[..., 0], worst.argmin(axis=-1)[..., None], axis=-1)
        tables = rho[..., None] * np.linalg.inv(matrix), into, back
        return Blend(rho[self._kinds, 0], *map(self._spread, tables))


def _index(chosen: np.ndarray) -> slice | np.ndarray:
    """Return an index for the chosen rows: a slice if they are evenly spaced, which copies none."""
    rows = np.flatnonzero(chosen)
    strides = np.unique(np.diff(rows))
    return slice(rows[0], rows[-1] + 1, strides[0]) if len(strides) == 1 else rows


def _apply_by_groups(groups: list[slice | np.ndarray], rows: Array, tables: Array) -> Array:
    result = np.empty((len(rows), tables.shape[-1]))
    for links, table in zip(groups, tables, strict=True):
        if isinstance(links, slice):
            np.matmul(rows[links], table, out=result[links])
        else:
            result[links] = rows[links].dot(table)
    return result


def _dense_count(s: int) -> int:
    """At least 24 and s + 2, and a multiple of 4 so that a step splits into quarters."""
    return max(24, -(-(s + 2) // 4) * 4)


@lru_cache(maxsize=32)
def _tables(
    orders: tuple[float, ...], s: int, k: int | None, quadrature: str
) -> tuple[Array, _Tables]:
    bases = basis_orders(np.array(orders)).tolist()
    rule = (jacobi_pineiro if quadrature == "jacobi-pineiro" else gauss_jacobi)(bases, s, k)
    each = [
        _tables_of(alpha, s, rule.nodes, weights, algebraic=order == 0)
        for order, alpha, weights in zip(orders, bases, rule.weights, strict=True)
    ]
    return frozen(rule.nodes), _Tables(*(frozen(np.array(t)) for t in zip(*each, strict=True)))


def _tables_of(alpha: float, s: int, nodes: Array, weights: Array, algebraic: bool) -> _Tables:
    """An algebraic link is the polynomial itself, in the basis of order α, and its f is 0."""
    points = chebyshev_points(_dense_count(s))
    integrals = fractional_integrals(alpha, s, nodes).T
    projection = weights[:, None] * jacobi_basis(alpha, s, nodes)
    projection[-1] = np.eye(s)[0]

    # One polynomial more than the method has: the first that it leaves out.
    opening = integral_polynomials(alpha, s + 1, points).T
    dense = opening * points**alpha
    if algebraic:
        integrals = jacobi_basis(alpha, s, nodes).T
        opening = dense = jacobi_basis(alpha, s + 1, points).T
    sizes = np.abs(dense).max(axis=1)
    ends = jacobi_basis(alpha, s + 1, [0.0, 1.0]).T
    tail = np.zeros((s, 2))
    if s >= LEAST_S_FOR_TAIL:
        tail[-2:] = np.diag(sizes[-3:-1])
    rule, to_legendre = legendre_projection()
    legendre = jacobi_basis(alpha, s, rule.nodes).T @ to_legendre[:, :s]
    legendre = np.tril(legendre)
    legendre[0, 0] = 1.0

    # A defect either fills the gap before the first node, or is the polynomial left out.
    gap = nodes[weights > 0][0]
    defect_weight = max(gap**alpha / gamma(alpha + 1), sizes[s] / abs(ends[s, 0]))
    return _Tables(
        integrals,
        projection,
        np.asarray(np.linalg.pinv(integrals), float),
        np.hstack([dense[:s], tail, ends[:s] * (not algebraic), legendre]),
        opening[:s],
        np.array([1.0 if algebraic else defect_weight]),
    )
