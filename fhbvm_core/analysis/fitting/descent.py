"""The search for the least sum of squares, from one start or from several."""

from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import qmc

from fhbvm_core.analysis.fitting.data.measurements import Measurements
from fhbvm_core.analysis.fitting.residuals import Residuals, Unsolvable
from fhbvm_core.method.arrays import Array
from fhbvm_core.model import Model
from fhbvm_core.workers import results_as_completed

# Cheap slopes bring the values close; exact ones then settle their last digits.
_STAGES = ((False, 1e-7, 1e-5), (True, 1e-12, 1e-8))  # central, ftol, xtol
_MOST_TRIALS = 200  # in each stage, besides those for slopes
_SPREAD = 5.0  # further starts put an unbounded value within this factor of the text's
_RESCUES = 16  # other starts that are tried where the first cannot be solved


@dataclass(frozen=True, eq=False)
class Minimum:
    """Where one search ended. `rss` is infinite if it could not begin."""

    x: Array
    rss: float
    converged: bool


def descend(residuals: Residuals, start: Array) -> Minimum:
    """Go downhill from a start. SciPy's trust region shrinks away from trials that fail."""
    x, converged = start, bool(residuals(start).curves)
    for central, ftol, xtol in _STAGES if converged and len(x) else ():
        x, converged = _stage(residuals, x, central, ftol, xtol)
    return Minimum(x, residuals(x).rss, converged)


def _stage(
    residuals: Residuals, start: Array, central: bool, ftol: float, xtol: float
) -> tuple[Array, bool]:
    # Powers of two, so that scaling loses no digit and the start's solve is used again.
    unit = 2.0 ** np.round(np.log2(residuals.sizes(start)))
    # Counted from one unit below 0, since the first trust region is as large as the start.
    shift = (start == 0) * 1.0
    with np.errstate(all="ignore"):
        found = least_squares(
            lambda u: residuals((u - shift) * unit).residuals / residuals.norm,
            start / unit + shift,
            lambda u: residuals.jacobian((u - shift) * unit, central) * unit / residuals.norm,
            (residuals.low / unit + shift, residuals.high / unit + shift),
            x_scale=1.0,
            ftol=ftol,
            xtol=xtol,
            gtol=1e-15,
            max_nfev=_MOST_TRIALS,
        )
    return (found.x - shift) * unit, bool(found.success)


def scattered_starts(residuals: Residuals, count: int) -> Array:
    """Further starts, (count, p): across a written range, or else around the text's value."""
    start, low, high = residuals.start, residuals.low, residuals.high
    shares = qmc.LatinHypercube(len(start), seed=0).random(count)
    with np.errstate(invalid="ignore"):
        across = np.where(np.isfinite(high - low), low + shares * (high - low), np.nan)
    points = np.where(np.isnan(across), start * _SPREAD ** (2 * shares - 1), across)
    # An order stays within 0.7 below its next whole number, so its equation keeps its kind.
    orders = np.ceil(start) - 0.7 * shares
    return np.where(residuals.is_order & (low <= orders) & (orders <= high), orders, points)


def solvable_start(residuals: Residuals) -> Array:
    """The text's values, or if the model cannot be solved there, the first others where it can."""
    first = residuals(residuals.start)
    if first.curves:
        return first.x
    for start in scattered_starts(residuals, _RESCUES):
        if residuals(start).curves:
            return start
    raise Unsolvable(f"The model cannot be solved at its starting values, or near. {first.failure}")


def descend_from_all(
    residuals: Residuals, starts: Array, executor: Executor | None
) -> list[Minimum]:
    """`descend` from each start on the workers. The best so far is tried here too, as it comes."""
    task = partial(_descend_afresh, residuals.model, residuals.data, residuals.free)
    found: dict[int, Minimum] = {}
    with closing(results_as_completed(task, starts, executor, residuals.report)) as results:
        for index, minimum in results:
            found[index] = minimum
            if residuals.best and minimum.rss < residuals.best.rss:
                residuals(minimum.x)
    return [found[index] for index in sorted(found)]


def _descend_afresh(model: Model, data: Measurements, free: tuple[str, ...], x: Array) -> Minimum:
    return descend(Residuals(model, data, free), x)
