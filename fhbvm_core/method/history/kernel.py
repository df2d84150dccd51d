"""The kernel t^(α−1)/Γ(α) as a sum of exponentials, and what one step does to each of them.

Time is measured in lengths of the interval. Mode 0 is constant. The others decay at the rates
λ = 2^(l/3) from 2^−27 up, which is the trapezoidal rule in log λ. The rates are the same for every
order; only the weights differ.
"""

from functools import lru_cache
from math import log
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import roots_laguerre

from fhbvm_core.method.arrays import Array, frozen
from fhbvm_core.method.limits import MAX_S
from fhbvm_core.method.scheme.basis import jacobi_basis
from fhbvm_core.method.scheme.quadrature import legendre_projection

PER_OCTAVE = 3
SLOWEST = -27 * PER_OCTAVE
FORGOTTEN = 40.0
"""exp(−40) is below rounding."""

# Up to this z the moments come from Gauss–Legendre quadrature; above it exp(−z) is negligible.
_STEEP = 64.0


def rung(index: np.ndarray) -> Array:
    """Return 2^(index/3), with whole octaves applied exactly."""
    octaves, rest = np.divmod(index, PER_OCTAVE)
    return np.ldexp(np.exp2(rest / PER_OCTAVE), octaves)


def mode_rates(count: int) -> Array:
    """Return λ of the first `count` modes."""
    rates = rung(np.arange(SLOWEST - 1, SLOWEST - 1 + count))
    rates[0] = 0.0
    return rates


def mode_weights(orders: Array, count: int) -> Array:
    """Return the weights w of the first `count` modes for orders in (0, 1], shape (n, count)."""
    spacing = log(2) / PER_OCTAVE
    alpha = orders[:, None]
    rates = mode_rates(count)
    # sin πα = sin π(1 − α); the smaller argument keeps the digits.
    density = np.sin(np.pi * np.minimum(alpha, 1 - alpha)) / np.pi * spacing
    weights = density * rates / np.where(rates > 0, rates, 1.0) ** alpha
    # All slower modes are linear in t to rounding, so the first two modes can stand in for them:
    # they get the same total weight and the same total of weight times rate, two geometric sums.
    slowest = weights[:, 1]
    with np.errstate(invalid="ignore"):
        total = np.where(orders < 1, slowest / np.expm1((1 - orders) * spacing), 1.0)
    sloping = slowest / np.expm1((2 - orders) * spacing)
    weights[:, 0] = total - sloping
    weights[:, 1] += sloping
    return weights


def decays(z: Array, c: Array) -> Array:
    """Return exp(−z c), shape (len(z), len(c)), without the subnormals that slow arithmetic."""
    exponents = np.multiply.outer(z, c)
    return np.exp(-exponents, where=exponents < 2 * FORGOTTEN, out=np.zeros_like(exponents))


def legendre_moments(z: Array, s: int) -> Array:
    """Return ∫₀¹ exp(−z(1 − τ)) L_n(τ) dτ for n < s and ascending z, shape (len(z), s).

    L_n are the orthonormal Legendre polynomials on [0, 1].
    """
    split = np.searchsorted(z, _STEEP)
    rule, projection = legendre_projection()
    # expm1 makes the constant mode exact, and the slow ones accurate relative to their size.
    gentle = np.expm1(np.multiply.outer(-z[:split], rule.gaps)) @ projection[:, :s]
    gentle[:, 0] += 1.0
    steep = z[split:, None]
    angles = np.arccos(2 * _STEEP / steep - 1) * np.arange(s)
    return np.concatenate([gentle, np.cos(angles) @ _steep_series()[:s, :s] / steep])


@lru_cache(maxsize=1)
def _steep_series() -> Array:
    """Return z times the moments as Chebyshev series in 1/z, a column for each n.

    For large z the integral may run to τ = −∞. It is then a polynomial of degree n in 1/z, which
    Gauss–Laguerre quadrature gives exactly.
    """
    depths, weights = roots_laguerre(MAX_S // 2)

    def scaled_moments(x: Array) -> Any:
        inverse = (x + 1) / (2 * _STEEP)
        values = jacobi_basis(1.0, MAX_S, 1 - np.multiply.outer(inverse, depths))
        return weights @ values.reshape(len(x), len(depths), MAX_S)

    return frozen(chebyshev.chebinterpolate(scaled_moments, MAX_S - 1))
