"""Solve the equations of a step, and choose the kind of iteration."""

from contextlib import suppress
from math import inf, sqrt

import numpy as np

from fhbvm_core.method.arrays import Array
from fhbvm_core.method.implicit import linear_algebra
from fhbvm_core.method.implicit.infinite_slopes import InfiniteSlopes
from fhbvm_core.method.implicit.step import Step
from fhbvm_core.method.implicit.updates import Updates
from fhbvm_core.method.options import ITERATIONS, Options
from fhbvm_core.method.problem.chain import Chain
from fhbvm_core.method.scheme.tableau import Tableau
from fhbvm_core.method.stepping.noise import Noise
from fhbvm_core.method.stepping.tolerance import Tolerance

FIXED_POINT, BLENDED, SIMPLIFIED, NEWTON = ITERATIONS[1:]

# Up to this many unknowns n·s, Newton's few iterations pay for its matrix.
_SMALL = 200
# Above this h^α‖J‖ a step counts as stiff.
_STIFF = 300.0
# The most iterations of each kind. On a given mesh a shorter step is no way out, so there are more.
_LIMITS = {FIXED_POINT: 50, BLENDED: 60, SIMPLIFIED: 25, NEWTON: 12}
_LIMIT_WITH_SECANTS = 48
_PATIENCE_ON_MESH = 10
# Below this h^α‖J‖ the fixed-point iteration is tried first, for so many iterations.
_FIXED_POINT_IF_SMALL, _FIXED_POINT_IF_LARGE = (0.02, 8), (1.0, 30)


class Unsolved(Exception):
    """The iteration failed. `undefined` is a link whose f was not finite, if that is why."""

    def __init__(self, undefined: int | None = None) -> None:
        self.undefined = undefined


class Iteration:
    """The iteration of one solve, with its counts."""

    def __init__(
        self, chain: Chain, tableau: Tableau, tolerance: Tolerance, options: Options
    ) -> None:
        self.noise = Noise(tolerance)
        self.counts = dict.fromkeys(ITERATIONS[1:], 0)
        self.factorisations = 0
        self.kind = options.iteration
        self.infinite_slopes = InfiniteSlopes()
        self._tolerance = tolerance
        self._on_mesh = options.mesh is not None
        self.correct: linear_algebra.Corrector = np.positive
        """From a residual to an update, in the step last iterated."""
        self._lipschitz: Array | None = None
        self._weights: Array | None = None
        if chain.mass is not None and self.kind in (FIXED_POINT, BLENDED):
            raise ValueError(
                f"The {self.kind} iteration cannot solve the algebraic equations that this problem "
                'has or needs. Pass iteration="auto", "simplified-newton" or "newton".'
            )
        if self.kind == BLENDED and not tableau.one_order:
            raise ValueError(
                "The blended iteration needs all equations to have one order, at most 1 or whole: "
                "it rests on one matrix X that they share, and here each order has its own. "
                'Pass iteration="auto", "simplified-newton" or "newton".'
            )

    def solve(self, step: Step, guess: Array) -> Array:
        """Return g, from a guess at Y, or raise Unsolved."""
        try:
            return self._solve(step, guess)
        except Unsolved:
            if not self.seek_infinite_slopes(step):
                raise
        return self._solve(step, guess)

    def seek_infinite_slopes(self, step: Step) -> bool:
        """Look for such links behind the failure of this step. Was one found?"""
        return self.infinite_slopes.seek(step, self._bound(step, step.start)[0])

    def _solve(self, step: Step, guess: Array) -> Array:
        g = step.fit(guess)
        contraction = self._contraction(step)
        if contraction > _STIFF:
            step.tableau = step.tableau.for_stiff_steps
        if self.kind != "auto":
            self._lipschitz = None
            return self._iterate(step, g, self.kind, _LIMITS[self.kind])
        if self.infinite_slopes.links:
            self._lipschitz = None
            return self._iterate(step, g, NEWTON, _LIMIT_WITH_SECANTS)
        small, differential = len(g) * step.tableau.s <= _SMALL, step.chain.mass is None
        below, limit = _FIXED_POINT_IF_SMALL if small else _FIXED_POINT_IF_LARGE
        if contraction < below and differential:
            with suppress(Unsolved):
                return self._iterate(step, g, FIXED_POINT, limit, patient=False)
        self._lipschitz = None
        if not small:
            plain = step.tableau.one_order and differential and step.own_past is None
            kind = BLENDED if plain else SIMPLIFIED
            try:
                return self._iterate(step, g, kind, _LIMITS[kind])
            except Unsolved:
                if not self._on_mesh:
                    raise
        return self._iterate(step, g, NEWTON, _LIMITS[NEWTON])

    def _contraction(self, step: Step) -> float:
        """Bound the fixed-point iteration's first factor, from the latest Jacobian."""
        if self._lipschitz is None:
            self._lipschitz = step.slopes(step.times[:1], step.start).row_sums() / step.powers
        return max((self._lipschitz * step.powers).ravel().tolist())

    def _linearise(self, step: Step, kind: str, stages: Array, moved: Array) -> None:
        if kind == NEWTON and self.infinite_slopes.links:
            bound = self._bound(step, stages)[0]
            slopes = self.infinite_slopes.slopes(step, step.times, stages, bound, moved)
        elif kind == NEWTON:
            slopes = step.slopes(step.times, stages)
        else:
            middle = [np.searchsorted(step.tableau.nodes[:-1], 0.5)]
            slopes = step.slopes(step.times[middle], stages[:, middle])
        if self._lipschitz is None:
            self._lipschitz = slopes.row_sums() / step.powers
        n = len(step.powers)
        self.factorisations += 1
        if kind == BLENDED:
            self.correct = linear_algebra.blended(step.tableau, slopes)
        else:
            # A small system's matrix needs only the scales, which the latest weights have.
            if self._weights is None or n * step.tableau.s > _SMALL:
                self._weights = self._weigh(step, stages)[0]
            self.correct = slopes.newton(step.tableau, self._weights[:n])

    def _bound(self, step: Step, stages: Array) -> tuple[Array, Array]:
        """Return the bound on Y's error, and Y's size."""
        size = np.maximum.reduce(np.abs(stages), 1, keepdims=True)
        return self._tolerance.bound(step.atol, size, size, self._tolerance.share, 2.0), size

    def _weigh(self, step: Step, stages: Array) -> tuple[Array, float]:
        """Return the weights of a norm in which the bound is 1, and Y's size in that norm."""
        bound, size = self._bound(step, stages)
        self._weights = step.tableau.k**-0.5 / bound
        return self._weights, max((size / bound).ravel().tolist())

    def _iterate(self, step: Step, g: Array, kind: str, limit: int, patient: bool = True) -> Array:
        if self._on_mesh and patient:
            limit *= _PATIENCE_ON_MESH
        updates = Updates(kind == NEWTON, limit)
        update = g
        change = stages = step.stages(g)
        self.correct = np.positive
        renew = kind != FIXED_POINT
        weights, size = step.atol, 0.0  # Both are set after the first update.
        undefined = None
        for count in range(limit):
            self.counts[kind] += 1
            values, link = self._values(step, stages, first=count == 0)
            undefined = undefined if link is None else link
            if values is None:
                if count == 0 or not updates.may_retreat():
                    break
                update = update / 2  # Go half of the way back to where f was defined.
                g = g - update
                stages = step.stages(g)
                continue

            if renew:
                self._linearise(step, kind, stages, change)
            update = self.correct(step.residual(g, values))
            g = g + update
            change, stages = stages, step.stages(g)
            change -= stages

            if not (norm := _norm(change * weights)) < 0.3 * size:
                weights, size = self._weigh(step, stages)
                if not (norm := _norm(change * weights)) < inf:
                    break
            if updates.converged(norm, count):
                return g
            if updates.may_be_noise(size):
                self.noise.measure(step, stages, self.correct)
                weights, size = self._weigh(step, stages)
                if updates.is_noise(_norm(change * weights)):
                    return g
            if updates.diverges():
                break
            secants = bool(self.infinite_slopes.links)
            renew = kind == NEWTON and (secants or updates.needs_jacobian(renew, size))
        raise Unsolved(undefined)

    def _values(self, step: Step, stages: Array, first: bool) -> tuple[Array | None, int | None]:
        """Return f at the stages or None, and a link whose domain they have left or None."""
        values = step.chain.fun(step.times, stages)
        if np.vdot(values, values) < inf:
            return values, None
        bound = self._bound(step, stages)[0] / self._tolerance.share
        values = step.values_inside(step.times, stages, bound)
        if (finite := np.isfinite(values).all(axis=1)).all():
            return values, None
        if first:  # The guess may be at fault, so try the start instead.
            values = step.chain.fun(step.times, step.start.repeat(len(step.times), axis=1))
            return values if np.isfinite(values).all() else None, int(finite.argmin())
        # Overflow is a sign of divergence, and says nothing of the domain.
        outside = np.isnan(values).any() and np.abs(stages).max() < 1e30
        return None, int(finite.argmin()) if outside else None


def _norm(values: Array) -> float:
    return sqrt(np.vdot(values, values))
