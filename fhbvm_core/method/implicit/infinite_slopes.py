"""Links that f pulls towards 0 with an infinite slope, as in D^α y = t − √y.

Near 0 the tangent misleads: Newton's iteration overshoots from above, and hardly moves from below.
The secant through 0 does neither, so it stands in for the tangent there.
"""

import numpy as np

from fhbvm_core.method.arrays import Array
from fhbvm_core.method.implicit.dense_slopes import DenseSlopes
from fhbvm_core.method.implicit.linear_algebra import Slopes
from fhbvm_core.method.implicit.step import Step

# A link is examined only when it is within this many error bounds of 0.
_NEAR = 1e5
# Each costs calls of f, and its secants a dense column.
_MOST_EXAMINED = 200


class InfiniteSlopes:
    """The links of a solve that were found to be of this kind."""

    def __init__(self) -> None:
        self.links: list[int] = []

    def seek(self, step: Step, bound: Array) -> bool:
        """Examine the links near 0 at the start of a step that failed. Was one more found?"""
        known = len(self.links)
        times, y = step.times[:1].repeat(2), step.start.repeat(2, axis=1)
        near = (np.abs(step.start) < _NEAR * bound)[: len(step.powers), 0] & (step.chain.orders > 0)
        for link in np.flatnonzero(near & (near.sum() <= _MOST_EXAMINED)).tolist():
            if link not in self.links:
                distances = bound[link] * [1.0, 1e3]
                close, far = _steeper_secants(step, times, y, link, distances)[link]
                if close < 1.5 * far < 0:
                    self.links.append(link)
        return len(self.links) > known

    def slopes(
        self, step: Step, times: Array, y: Array, bound: Array, moved: Array | float = 0.0
    ) -> Slopes:
        """Return `step.slopes`, with secants where y is not far from 0, given how far it moved."""
        slopes = step.slopes(times, y)
        if not isinstance(slopes, DenseSlopes):
            return slopes
        for link in self.links:
            sizes = np.abs(y[link])
            near = ((np.abs(y) < bound) | (np.abs(moved) > 0.1 * np.abs(y)))[link]
            if near.any():
                inside = sizes < bound[link]
                distances = np.where(inside, bound[link], y[link])
                secants = _steeper_secants(step, times, y, link, distances, inside)
                near &= (secants[link] < 0) & np.isfinite(secants).all(axis=0)
                slopes.values[:, link, near] = (secants * step.powers)[:, near]
        return slopes


def _steeper_secants(
    step: Step, times: Array, y: Array, link: int, distances: Array, both: Array | bool = True
) -> Array:
    """Return f's secants in one link from 0 to ±distances, shape (n, k); + only if not `both`."""
    states = np.tile(y, 3)
    states[link] = np.concatenate([0 * distances, distances, -distances])
    # The other links may lie just outside the domain.
    bound = np.maximum(step.atol, 1e-16 * np.abs(step.start))
    bound[link] = 1e-300
    zero, ahead, behind = np.split(step.values_inside(np.tile(times, 3), states, bound), 3, axis=1)
    ahead, behind = (ahead - zero) / distances, (zero - behind) / distances
    steeper = (behind[link] < ahead[link]) | np.isnan(ahead[link])
    return np.where(both & steeper, behind, ahead)
