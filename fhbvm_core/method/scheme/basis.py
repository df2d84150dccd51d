"""The Jacobi polynomials P_j of an order α, their fractional integrals, and Chebyshev points.

The P_j are orthonormal on [0, 1] for the weight ω(c) = α(1 − c)^(α − 1).
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import eval_jacobi, gamma

from fhbvm_core.method.arrays import Array


def jacobi_basis(alpha: float, s: int, c: ArrayLike) -> Array:
    """Return P_j(c) for j < s, with shape (len(c), s)."""
    j = np.arange(s)
    # P^(α−1,0) comes from its neighbours P^(α,0): forming α − 1 would round a tiny α away.
    neighbours = eval_jacobi(j, alpha, 0.0, 2 * _column(c) - 1)
    values = (j + alpha) * neighbours
    values[:, 1:] -= j[1:] * neighbours[:, :-1]
    values /= np.sqrt(alpha * (2 * j + alpha))
    values[:, 0] = 1.0
    return values


def fractional_integrals(alpha: float, s: int, c: ArrayLike) -> Array:
    """Return I^α P_j(c) for j < s, with shape (len(c), s)."""
    return _column(c) ** alpha * integral_polynomials(alpha, s, c)


def integral_polynomials(alpha: float, s: int, c: ArrayLike) -> Array:
    """Return the polynomials I^α P_j(c) / c^α for j < s, with shape (len(c), s).

    A fractional integral moves α from one Jacobi parameter to the other, so P^(α−1,0) becomes
    P^(−1,α), which is a multiple of (c − 1) P^(1,α) of one degree less.
    """
    points = _column(c)
    j = np.arange(1, s)
    factors = np.sqrt((2 * j + alpha) / alpha) * gamma(j) / gamma(j + alpha)
    values = np.empty((len(points), s))
    values[:, 0] = 1 / gamma(alpha + 1)
    values[:, 1:] = factors * (points - 1) * eval_jacobi(j - 1, 1.0, alpha, 2 * points - 1)
    return values


def chebyshev_points(count: int) -> Array:
    """Return the extrema of a Chebyshev polynomial on [0, 1], ascending, with both ends."""
    return np.sin(np.linspace(0, np.pi / 2, count)) ** 2


def _column(c: ArrayLike) -> Array:
    return np.asarray(c, dtype=float).reshape(-1, 1)
