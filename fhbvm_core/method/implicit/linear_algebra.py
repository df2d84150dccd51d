"""The linear algebra of each iteration: from the residual of the step equations to an update.

The unknowns are g = h^α γ, shape (n, s). A singular matrix gives updates that are not finite.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from fhbvm_core.method.arrays import Array
from fhbvm_core.method.scheme.tableau import Tableau

Corrector = Callable[[Array], Array]

# The iteration around GMRES corrects what this leaves, along with the error of its Jacobian.
_KRYLOV_TOLERANCE = 1e-3


class Slopes(Protocol):
    """S = h^α times the Jacobian, at all nodes or at a few points: all that a step asks of it.

    M is the identity, with 0 for algebraic links.
    """

    def row_sums(self) -> Array:
        """Return the sums of |S| at the last point, a column."""

    def applied(self, tableau: Tableau, g: Array) -> Array:
        """Return S times the change of Y that g makes. An S at one point stands for all nodes."""

    def resolvent(self, weights: Array) -> Corrector:
        """Return the product with (M − S·diag(weights))⁻¹, at the middle point."""

    def damped(self, weights: Array, defects: Array) -> Array | None:
        """Return (M − diag(weights)·S)⁻¹ defects at each point, or None if S amplifies them."""

    def newton(self, tableau: Tableau, weights: Array) -> Corrector:
        """Return the solver of Newton's system. `weights` are those of the error's norm."""


def blended(tableau: Tableau, slopes: Slopes, mass: Array | None = None) -> Corrector:
    """θ[η̂ + θ(η − η̂)] with θ = (I − ρh^αJ)⁻¹ and η̂ = ρX⁻¹η. It factors one n×n matrix.

    X⁻¹ is applied last, which for one order is the same, and for several is a good preconditioner.
    """
    blend, apply = tableau.blend, tableau.apply
    theta = slopes.resolvent(blend.rho)

    def correct(residual: Array) -> Array:
        once = theta(residual)
        twice = theta(once if mass is None else mass * once)
        return twice + apply(once - twice, blend.scaled_inverse)

    if tableau.one_order:
        return correct
    return lambda residual: apply(correct(apply(residual, blend.into)), blend.back)


def krylov(
    tableau: Tableau, slopes: Slopes, weights: Array, mass: Array | None = None
) -> Corrector:
    """Solve Newton's system by GMRES, in units of the tolerance, without forming its matrix."""
    n, s = len(weights), tableau.s
    precondition = blended(tableau, slopes, mass)
    weights = weights / weights.max()

    def product(vector: Array) -> Array:
        update = vector.reshape(n, s) / weights
        change = tableau.project(slopes.applied(tableau, update))
        return (
            precondition((update if mass is None else mass * update) - change) * weights
        ).ravel()

    operator = LinearOperator((n * s, n * s), product, dtype=float)

    def correct(residual: Array) -> Array:
        wanted = (precondition(residual) * weights).ravel()
        size = np.abs(wanted).max()
        if not 0 < size < np.inf:
            return residual * size
        update, unfinished = gmres(
            operator, wanted / size, rtol=_KRYLOV_TOLERANCE, restart=100, maxiter=2
        )
        return update.reshape(n, s) * (np.nan if unfinished else size) / weights

    return correct
