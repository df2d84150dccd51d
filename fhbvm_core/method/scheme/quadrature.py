"""Quadrature rules for the weights ω_i(c) = α_i (1 − c)^(α_i − 1) on [0, 1]."""

from dataclasses import dataclass
from decimal import Context, Decimal, localcontext
from functools import lru_cache
from math import comb, prod
from operator import mul

import numpy as np
from numpy.typing import ArrayLike

from fhbvm_core.method.arrays import Array, finite_array, frozen, whole_number
from fhbvm_core.method.limits import MAX_K, MAX_S
from fhbvm_core.method.scheme.basis import jacobi_basis

# Coefficients from the highest power down.
Polynomial = list[Decimal]
_LEGENDRE_NODES = 52


@dataclass(frozen=True, eq=False)
class Rule:
    """One set of nodes with one set of weights per order."""

    nodes: Array
    """The abscissae c, ascending, shape (k,)."""
    weights: Array
    """The weights b, shape (ν, k), a row for each order."""
    gaps: Array
    """1 − c to full relative precision, also where c rounds to 1."""


def least_k(nu: int, s: int) -> int:
    """Return the fewest Jacobi–Piñeiro nodes that are exact to degree 2s − 1 for ν orders."""
    return nu * -(-2 * s // (nu + 1))


def jacobi_pineiro(alphas: ArrayLike, s: int, k: int | None = None) -> Rule:
    """Return the Jacobi–Piñeiro rule of FHBVM(k, s), exact to degree k + k/ν − 1 for every order.

    `alphas` holds the orders, ν of them distinct. `k` is a multiple of ν, by default the least
    that s allows. `rule.nodes` has shape (k,) and ascends; `rule.weights` has shape
    (len(alphas), k), with its rows in the order of `alphas`.

    >>> rule = jacobi_pineiro([0.5, 1], s=2)
    >>> (rule.weights @ rule.nodes).round(6)  # The mean of c is 1/(1 + α).
    array([0.666667, 0.5     ])
    """
    orders, rows = _distinct(alphas)
    nu = len(orders)
    least = least_k(nu, whole_number(s, "s", 1, MAX_S))
    k = least if k is None else whole_number(k, "k", 1, MAX_K)
    if k < least or k % nu:
        valid = max(least, k - k % nu)
        raise ValueError(
            f"k = {k} does not fit s = {s} with ν = {nu} distinct orders: k must be a multiple "
            f"of {nu} and at least {least}. Pass k={valid} or k={valid + nu}, or leave k out."
        )
    rule = _rule(orders, k // nu)
    return Rule(rule.nodes.copy(), rule.weights[rows], rule.gaps.copy())


def gauss_jacobi(alphas: ArrayLike, s: int, k: int | None = None) -> Rule:
    """Return each order's own k-point Gauss–Jacobi rule, joined into one rule of νk nodes.

    An order has weight zero on the nodes of the others. `k` is s by default.
    """
    orders, rows = _distinct(alphas)
    rules = [jacobi_pineiro(order, s, k) for order in orders]
    gaps = np.concatenate([rule.gaps for rule in rules])
    nodes = np.concatenate([rule.nodes for rule in rules])
    owners = np.repeat(np.arange(len(orders)), len(rules[0].nodes))
    weights = np.concatenate([rule.weights[0] for rule in rules]) * (rows[:, None] == owners)
    ascending = np.argsort(-gaps, kind="stable")
    return Rule(nodes[ascending], weights[:, ascending], gaps[ascending])


@lru_cache(maxsize=1)
def legendre_projection() -> tuple[Rule, Array]:
    """Return a Gauss–Legendre rule, and the matrix from values on it to Legendre coefficients."""
    rule = jacobi_pineiro(1.0, MAX_S, _LEGENDRE_NODES)
    return rule, frozen(rule.weights.T * jacobi_basis(1.0, MAX_S, rule.nodes))


def _distinct(alphas: ArrayLike) -> tuple[tuple[float, ...], np.ndarray]:
    expected = "a positive order or a list of them"
    given = np.atleast_1d(finite_array(alphas, "alphas", expected))
    if given.ndim != 1 or given.size == 0 or given.min() <= 0:
        raise ValueError(f"alphas must be {expected}; got {alphas!r}.")
    orders, rows = np.unique(given, return_inverse=True)
    return tuple(orders.tolist()), rows


@lru_cache(maxsize=64)
def _rule(orders: tuple[float, ...], q: int) -> Rule:
    """Find the rule in x = 1 − c, with enough digits for the power basis, and round last."""
    nu = len(orders)
    k = nu * q
    with localcontext(Context(prec=40 + k + 2 * nu)):
        alphas = [+Decimal(order) for order in orders]
        polynomial = _node_polynomial(alphas, q)
        gaps = _zeros(polynomial, Decimal(10) ** -(8 + nu))[::-1]
        moments = [[alpha / (alpha + d) for d in reversed(range(k))] for alpha in alphas]
        weights = []
        for gap in gaps:
            lagrange = _divide(polynomial, gap)[:-1]
            at_node = _divide(lagrange, gap)[-1]
            weights.append([sum(map(mul, lagrange, row)) / at_node for row in moments])
        nodes = [1 - gap for gap in gaps]
    return Rule(np.array(nodes, float), np.array(weights, float).T, np.array(gaps, float))


def _node_polynomial(alphas: list[Decimal], q: int) -> Polynomial:
    """Return π_k(x) = Σ_j (−1)^j C(k, j) Π_i (j + α_i)_q x^j."""
    k = len(alphas) * q
    rising = prod((alpha + n for alpha in alphas for n in range(q)), start=Decimal(1))
    coefficients = []
    for j in range(k + 1):
        coefficients.append((-1) ** j * comb(k, j) * rising)
        rising *= prod((alpha + (j + q)) / (alpha + j) for alpha in alphas)
    return coefficients[::-1]


def _divide(polynomial: Polynomial, x: Decimal) -> Polynomial:
    """Divide by (· − x): the quotient's coefficients, then the remainder, which is the value."""
    value = Decimal(0)
    return [value := value * x + coefficient for coefficient in polynomial]


def _zeros(polynomial: Polynomial, tolerance: Decimal) -> list[Decimal]:
    """Return the zeros, all real and positive, from the smallest up.

    From the left of every zero, Laguerre's iteration rises to the first one. It converges
    cubically, so a last correction below `tolerance` leaves an error near its cube.
    """
    zeros = []
    x = Decimal(0)
    while (n := len(polynomial) - 1) > 0:
        while True:
            value = slope = half_curvature = Decimal(0)
            for coefficient in polynomial:
                half_curvature = half_curvature * x + slope
                slope = slope * x + value
                value = value * x + coefficient
            spread = abs((n - 1) * ((n - 1) * slope * slope - 2 * n * value * half_curvature))
            correction = n * value / (slope + spread.sqrt().copy_sign(slope))
            x -= correction
            if abs(correction) <= tolerance * x:
                break
        zeros.append(x)
        polynomial = _divide(polynomial, x)[:-1]
    return zeros
