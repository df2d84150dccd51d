"""The `Slopes` of a sparse Jacobian. No array of n² entries is formed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import diags_array, eye_array
from scipy.sparse.linalg import splu

from fhbvm_core.method.arrays import Array
from fhbvm_core.method.implicit.linear_algebra import Corrector, krylov
from fhbvm_core.method.scheme.tableau import Tableau


class SparseSlopes:
    """One matrix for each point. J may be infinite where f is not: that counts as 0."""

    def __init__(self, jacobians: Sequence[Any], powers: Array) -> None:
        self._matrices = [(diags_array(powers[:, 0]) @ each).tocsc() for each in jacobians]
        for matrix in self._matrices:
            matrix.data[~np.isfinite(matrix.data)] = 0.0
        self._identity = eye_array(len(powers), format="csc")

    def row_sums(self) -> Array:
        return np.asarray(abs(self._matrices[-1]).sum(axis=1)).reshape(-1, 1)

    def applied(self, tableau: Tableau, g: Array) -> Array:
        y = tableau.apply(g, tableau.tables.integrals)
        if len(self._matrices) == 1:
            return self._matrices[0] @ y
        return np.array([each @ node for each, node in zip(self._matrices, y.T, strict=True)]).T

    def resolvent(self, weights: Array) -> Corrector:
        middle = self._matrices[len(self._matrices) // 2]
        return self._solver(middle @ diags_array(np.broadcast_to(weights, middle.shape[:1])))

    def damped(self, weights: Array, defects: Array) -> Array | None:
        scale = diags_array(np.broadcast_to(weights.ravel(), len(defects)))
        columns = zip(self._matrices, defects.T, strict=True)
        return np.array([self._solver(scale @ each)(defect) for each, defect in columns]).T

    def newton(self, tableau: Tableau, weights: Array) -> Corrector:
        return krylov(tableau, self, weights)

    def _solver(self, matrix: Any) -> Corrector:
        try:
            return splu((self._identity - matrix).tocsc(), "MMD_AT_PLUS_A").solve
        except RuntimeError:  # It is singular.
            return lambda columns: columns * np.nan
