"""Rounding errors in f: measure how far they move y, allow for that, and warn if it is far."""

from functools import lru_cache

import numpy as np

from fhbvm_core.method.arrays import EPS, Array, frozen
from fhbvm_core.method.implicit.linear_algebra import Corrector
from fhbvm_core.method.implicit.step import Step
from fhbvm_core.method.stepping.tolerance import Tolerance

# Rounding is never blamed for more than this part of a link's size,
_MOST = 1e-6
# or this part in a step of so few floats that f sees t as a staircase.
_MOST_OF_TIME, _FEW_FLOATS = 3e-3, 1e7
# A derivative inherits this part of its unknown as noise, divided by the step.
_INHERITED = 1e-12
# The bound must be this far above the noise before the steps grow.
_MARGIN = 32.0
# What is left of it after a step. In a stiff problem a derivative's noise rings on.
_FADING, _RINGING = 0.5, 0.998
# The user is told of noise that is this many times the tolerance.
_WORTH_A_WARNING = 100
# Coefficients have reached a plateau if the last are this part of those half as far along,
_PLATEAU, _LEAST_S_FOR_PLATEAU = 0.25, 12
# and so many steps on one loosen a tightened atol by this factor.
_PLATEAU_STEPS, _LOOSENING = 4, 30.0


class Noise:
    """Keeps the tolerance's `allowance` at the noise that was lately found to matter."""

    def __init__(self, tolerance: Tolerance) -> None:
        self._tolerance = tolerance
        self._rings = tolerance.derivative_orders > 0
        self._level = np.zeros_like(tolerance.peak)
        self._plateaus = np.zeros_like(tolerance.peak)

    def is_due(self, error: float, steps: int, rejected: int) -> bool:
        """Noise is rarely what keeps the steps short, so it is sought only now and then."""
        its_turn = rejected % 4 == 0 if error > 1 else steps % 32 == 31
        return error > 1e-3 and (its_turn or self._tolerance.allowance is not None)

    def measure(self, step: Step, stages: Array, correct: Corrector) -> None:
        """Allow for the noise in this step, as far as it is to be believed."""
        tolerance = self._tolerance
        largest = np.abs(stages).max(axis=1, keepdims=True)
        inherited = largest[tolerance.unknowns] * step.length**-tolerance.derivative_orders
        excused = np.fmax(_INHERITED * inherited, tolerance.asked / _MARGIN)
        sizes = np.maximum(np.abs(stages), tolerance.peak)
        floats = (step.times[-1] - step.times[0]) / abs(np.spacing(step.times[-1]))
        most = sizes.max(axis=1, keepdims=True) * (_MOST_OF_TIME if floats < _FEW_FLOATS else _MOST)
        noise = np.fmin(_moved(step, stages, sizes, correct), np.fmax(most, excused))
        self._allow(np.maximum(_MARGIN * noise, self._level * self._rings), largest)

    def fade(self, largest: Array) -> float:
        """Go on by a step. Return the unknowns' relative noise if far above the tolerance, or 0."""
        tolerance = self._tolerance
        if tolerance.allowance is None:
            return 0.0
        noise, size = self._level / _MARGIN, np.maximum(largest, tolerance.peak)
        wanted = tolerance.asked + (tolerance.rtol + 16 * EPS) * size
        far_above = (noise > _WORTH_A_WARNING * wanted) & ~self._rings
        self._allow(self._level * np.where(self._rings, _RINGING, _FADING), largest)
        return float((noise / size)[far_above].max(initial=0.0))

    def yield_to_plateau(self, g: Array, largest: Array) -> bool:
        """Loosen an atol that was suited to small sizes if it is below the noise. Was it?

        Cancellation within f, as in 1 − cos t, hides from `measure`. It shows as coefficients that
        stop falling, in step after step, or again and again while the link is still far too small
        to matter.
        """
        tolerance, (n, s) = self._tolerance, g.shape
        if tolerance.suited is None or s < _LEAST_S_FOR_PLATEAU:
            return False
        last, middle = (np.abs(g[:, j - 3 : j]).max(axis=1, keepdims=True) for j in (s, s // 2))
        bound = tolerance.atol[:n] + tolerance.rtol * largest[:n]
        flat = (last > _PLATEAU * middle) & (last > 1e-3 * bound)
        negligible = (largest * tolerance.rtol < 1e-3 * tolerance.suited)[:n]
        self._plateaus[:n] = self._plateaus[:n] * (flat | negligible) + flat
        if not (due := self._plateaus >= _PLATEAU_STEPS).any():
            return False
        self._plateaus[due] = 0
        most = np.maximum(tolerance.asked, tolerance.suited)
        tolerance.atol = np.minimum(tolerance.atol * np.where(due, _LOOSENING, 1.0), most)
        return True

    def _allow(self, level: Array, largest: Array) -> None:
        """It matters if it is near the iteration's bound, which is the tightest."""
        tolerance, self._level = self._tolerance, level
        matters = (level > tolerance.share * (tolerance.atol + tolerance.rtol * largest)).any()
        tolerance.allowance = level if matters else None


def _moved(step: Step, stages: Array, sizes: Array, correct: Corrector) -> Array:
    """Return how far Y moves when t and Y are rounded the other way, a column."""
    tableau = step.tableau
    signs = _signs(len(stages) + 2, tableau.k)
    values = step.chain.fun(step.times, stages)
    times = step.times + signs[-1] * np.spacing(step.times)
    change = step.chain.fun(times, stages + EPS * signs[:-2] * sizes) - values
    change += EPS * signs[-2] * values
    change[~np.isfinite(change)] = 0.0
    residual = tableau.project(change) * step.powers
    passed_on = np.abs(step.response(correct(residual))).max(axis=1, keepdims=True)
    if step.chain.mass is not None:  # The residual of an algebraic link is not in its units.
        return passed_on
    direct = np.abs(step.response(residual)).max(axis=1, keepdims=True)
    # The equations may damp noise or spread it. Where they amplify it, the step is too long.
    size = sizes.max(axis=1, keepdims=True)
    return np.fmin(passed_on, size * np.fmax.reduce(direct / size, None))


@lru_cache(maxsize=8)
def _signs(rows: int, columns: int) -> Array:
    return frozen(np.random.default_rng(0).choice([-1.0, 1.0], (rows, columns)))
