"""The equations of one step: g = h^α·Projection(f(Y)), with Y = φ + g·I^αP at the nodes."""

from dataclasses import dataclass

import numpy as np

from fhbvm_core.method.arrays import Array
from fhbvm_core.method.history.past import OwnPast
from fhbvm_core.method.implicit.dense_slopes import DenseSlopes
from fhbvm_core.method.implicit.linear_algebra import Slopes
from fhbvm_core.method.implicit.sparse_slopes import SparseSlopes
from fhbvm_core.method.problem.chain import Chain
from fhbvm_core.method.scheme.tableau import Tableau


def slopes_of(
    chain: Chain, times: Array, y: Array, powers: Array, own_past: OwnPast | None = None
) -> Slopes:
    """Return the Jacobian at these points, with its rows multiplied by the column `powers`."""
    jacobian = chain.jac(times, y)
    if isinstance(jacobian, list):
        return SparseSlopes(jacobian, powers)
    return DenseSlopes(jacobian, powers, chain.mass, own_past)


@dataclass(slots=True)
class Step:
    """One step's data. Y and the columns have a row for each link, and then for each delay."""

    chain: Chain
    tableau: Tableau
    length: float
    times: Array
    """At the nodes, shape (k,)."""
    ends: Array
    """The times at which to ask for f at the start and at the end."""
    memory: Array
    """Y at the nodes if g is 0. For a link, that is φ."""
    dense_memory: Array
    """The same at the dense points."""
    start: Array
    """y at the start, a column."""
    powers: Array
    """h^α of the links."""
    atol: Array
    own_past: OwnPast | None = None

    def response(self, g: Array) -> Array:
        """Return what g adds to Y at the nodes."""
        links = self.tableau.apply(g, self.tableau.tables.integrals)
        if not self.chain.delays:
            return links
        own = (
            np.zeros_like(self.memory[len(g) :])
            if self.own_past is None
            else self.own_past.at_nodes(g)
        )
        return np.concatenate([links, own])

    def stages(self, g: Array) -> Array:
        """Return Y at the nodes."""
        tableau = self.tableau
        stages = (
            self.response(g) if self.chain.delays else tableau.apply(g, tableau.tables.integrals)
        )
        stages += self.memory
        return stages

    def fit(self, stages: Array) -> Array:
        """Return the g whose Y is nearest to these values at the nodes, or to this column."""
        links = (stages - self.memory)[: len(self.powers)]
        return self.tableau.apply(links, self.tableau.tables.fit)

    def residual(self, g: Array, values: Array) -> Array:
        """Return what is missing from g if f has these values at the nodes."""
        residual = self.tableau.project(values)
        residual *= self.powers
        residual -= g if self.chain.mass is None else g * self.chain.mass
        return residual

    def slopes(self, times: Array, y: Array) -> Slopes:
        """Return h^α times the Jacobian at these points."""
        return slopes_of(self.chain, times, y, self.powers, self.own_past)

    def values_inside(self, times: Array, y: Array, bound: Array) -> Array:
        """Return f, at rounded y where y has left its domain by no more than the bound.

        A solution may rest on the edge of the domain, such as 0 for a root. The edge is almost
        always a round number, so rounding puts y back on it.
        """
        values = self.chain.fun(times, y)
        outside = ~np.isfinite(values).all(axis=0)
        if outside.any():
            grid = np.exp2(np.ceil(np.log2(4 * bound)))
            rounded = np.round(y / grid) * grid + 0.0
            values[:, outside] = self.chain.fun(times, rounded)[:, outside]
        return values
