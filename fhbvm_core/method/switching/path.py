"""The time and the state at any place c in a step that has been solved but not yet taken."""

from functools import lru_cache

import numpy as np

from fhbvm_core.method.arrays import EPS, Array, frozen
from fhbvm_core.method.history.dense import barycentric
from fhbvm_core.method.problem.equations import Field
from fhbvm_core.method.scheme.basis import chebyshev_points
from fhbvm_core.method.stepping.stepper import Stepper
from fhbvm_core.method.stepping.trial import Trial
from fhbvm_core.method.switching.crossings import Sampler, Samples

REACH = 1.001
"""A step's polynomial may be used this far. Its error is at most doubled there."""

# The rounding errors of t and of an unknown, in units of the last place.
_ULPS = 16.0
_PATTERNS = 4


class Path:
    """`t` and `z`, the rows that f reads, are at the places `c`: the step's dense points."""

    def __init__(self, stepper: Stepper, trial: Trial, beyond: bool = False) -> None:
        """With `beyond`, there is one more place, at the polynomial's reach."""
        self._stepper, self._trial = stepper, trial
        self._dense = trial.values[stepper.chain.read]
        self.c, onto = _places(self._dense.shape[1], beyond)
        self.t, self.z = self.times(self.c), self._dense.dot(onto)

    def times(self, c: Array) -> Array:
        """Return the times at these places."""
        return self._stepper.clock.times(c * self._trial.step.length, self._trial.h * REACH)

    def samples(self, field: Field) -> Samples:
        """Return a function of t and z at the places `c`."""
        return Samples(self.c, field(self.t, self.z))

    def sampler(self, field: Field) -> Sampler:
        """Return a function of t and z as one of the place."""
        count = self._dense.shape[1]
        return lambda c: field(self.times(c), self._dense.dot(barycentric(c, count).T))

    def spread(self, field: Field, errors: Array | None = None) -> Array:
        """Return how far the samples move by rounding, or by this column of errors in the links."""
        if errors is None:
            errors = _ULPS * EPS * np.maximum(self._trial.largest, self._stepper.tolerance.peak)
        patterns = _patterns(len(self.z) + 1)
        times = self.t + patterns[-1] * (_ULPS * np.spacing(self.t))
        states = self.z[:, None] + patterns[:-1] * errors[self._stepper.chain.read, None]
        values = field(times.ravel(), states.reshape(len(self.z), -1))
        values = values.reshape(len(values), -1, len(self.t))
        return np.fmax.reduce(np.abs(values - values[:, :1]), 1, initial=0.0)

    def noise(self, field: Field) -> Array:
        """Return the rounding error of each function, a column. A jump must not count as one."""
        return self.spread(field).min(axis=1, keepdims=True)


@lru_cache(maxsize=8)
def _patterns(rows: int) -> Array:
    """Return no shift, then uneven ones that do not cancel as in x − y; (rows, patterns, 1)."""
    random, shape = np.random.default_rng(0), (rows, _PATTERNS, 1)
    patterns = random.choice([-1.0, 1.0], shape) * random.uniform(0.6, 1.0, shape)
    return frozen(np.concatenate([np.zeros((rows, 1, 1)), patterns], axis=1))


@lru_cache(maxsize=8)
def _places(count: int, beyond: bool) -> tuple[Array, Array]:
    c = np.append(chebyshev_points(count), [REACH] * beyond)
    return frozen(c), frozen(np.hstack([np.eye(count), barycentric(c[count:], count).T]))
