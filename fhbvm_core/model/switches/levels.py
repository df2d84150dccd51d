"""Find where a function of t crosses a level, however briefly, within a bound on the work."""

from collections.abc import Callable

import numpy as np

from fhbvm_core.method.arrays import Array
from fhbvm_core.model.switches.enclosure import TimeFunction
from fhbvm_core.model.symbolic.special import step

TimeSpan = tuple[float, float]
Level = Callable[[Array], Array]  # Never falls as its argument grows.

_FIRST_CUTS = 256
_CROWD = 30_000  # Unsettled intervals past which the bounds are suspected of being too wide.
# Work is points times operations. All of it takes a second or two, and a call costs as much as
# some hundreds of points.
_MOST_WORK, _MOST_AT_ONCE, _CALL = 60_000_000, 5_000_000, 400


class Search:
    """A search of one interval. `complete` turns false if some crossings may have been left."""

    def __init__(self, span: TimeSpan) -> None:
        self.span, self.complete = span, True
        self._work = _MOST_WORK

    @property
    def exhausted(self) -> bool:
        return self._work < 0

    def affords(self, function: TimeFunction, points: int) -> bool:
        """Charge for computing the function at so many points, if that is within the bounds."""
        work = len(function) * (points + _CALL)
        self._work -= min(work, _MOST_AT_ONCE)
        if work > _MOST_AT_ONCE or self.exhausted:
            self.complete = False
            return False
        return True

    def crossings(self, function: TimeFunction, level: Level) -> Array:
        """The times at which level(function(t)) changes.

        Intervals are cut up until the bounds on the function show that nothing changes within
        them, or until they are as narrow as floats allow. So no pulse is too short to be found.
        """
        start, end = self.span
        if not self.affords(function, 0):
            return np.array([])
        if level in (step, np.sign) and (line := function.line()):
            root = -line[1] / line[0] if line[0] else np.nan
            return np.array([root] if start <= root <= end else [])
        low, high = _cut(np.array([start]), np.array([end]), _FIRST_CUTS)
        finest = 1e-20 * (end - start)  # Floats get ever finer towards t = 0.
        found = []
        while len(low) and self.affords(function, len(low)):
            least, greatest = function.bounds(low, high)
            keep = level(least) < level(greatest)
            low, high = low[keep], high[keep]
            keep = high - low > np.maximum(np.spacing(np.abs(high)), finest)
            if len(low) > _CROWD or not keep.all():
                before, after = level(function(low)), level(function(high))
                changes = (before < after) | (before > after)
                found.append(high[changes & ~keep])
                # Bounds may never close, as for |sin t| - sin t: then go by the ends alone.
                if len(low) > _CROWD and 8 * changes.sum() < len(low):
                    keep &= changes
            low, high = _cut(low[keep], high[keep], 32 if len(low) < 100 else 4)
        return np.concatenate([[], *found])


def _cut(low: Array, high: Array, count: int) -> tuple[Array, Array]:
    edges = low[:, None] + (high - low)[:, None] * (np.arange(count + 1) / count)
    edges[:, -1] = high
    low, high = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    return low[low < high], high[low < high]
