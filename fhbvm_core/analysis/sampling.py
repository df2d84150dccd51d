"""Times at which a solution draws as a smooth curve."""

import numpy as np
from numpy.typing import NDArray

from fhbvm_core.method.solution import Solution

_LEAST_PER_STEP = 12  # one step can hold a whole oscillation
_LOG_DECADES = 10


def sample_times(
    solution: Solution, points: int = 1500, *, log: bool = False, most: int = 20_000
) -> NDArray[np.float64]:
    """About `points` increasing times from the start to the end, and up to `most` for a long solve.

    They follow the solver's steps, which are short where the solution is quick. With `log`, the
    first decades after the start are filled in too, for a logarithmic time axis.
    """
    start, end = solution.t[0], solution.t[-1]
    if end == start:
        return solution.t.copy()
    edges = _visible_steps(solution.t)
    steps = len(edges) - 1
    per_step = max(_LEAST_PER_STEP, -(-2 * points // (3 * steps)))
    places = np.linspace(0, steps, min(steps * per_step, max(most, points)) + 1)
    parts = [np.interp(places, np.arange(steps + 1), edges), np.linspace(start, end, points // 3)]
    if log:
        parts.append(start + (end - start) * np.logspace(-_LOG_DECADES, 0, points // 3))
    return np.unique(np.clip(np.concatenate(parts), start, end))


def _visible_steps(t: NDArray[np.float64]) -> NDArray[np.float64]:
    """The step ends, keeping one in each decade of the hundreds that lead away from the start."""
    elapsed = (t[1:] - t[0]) / (t[-1] - t[0])
    early = int(np.searchsorted(elapsed, 1e-4))
    _, firsts = np.unique(np.floor(np.log10(elapsed[:early].clip(1e-12))), return_index=True)
    return np.concatenate([t[:1], t[1:][firsts], t[1 + early :]])
