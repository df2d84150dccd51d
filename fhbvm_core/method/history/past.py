"""The values that delays read: the history, the finished steps, and the step in progress.

Just after a breakpoint comes back, the earlier time may be 1e-100 after that breakpoint. So times
here are two floats, packed as time + i·remainder, since NumPy sorts complex numbers that way.
"""

from bisect import bisect, insort
from math import inf, nextafter, ulp
from typing import Any, NamedTuple, cast

import numpy as np

from fhbvm_core.method.arrays import Array
from fhbvm_core.method.history.dense import barycentric
from fhbvm_core.method.problem.chain import Chain
from fhbvm_core.method.problem.clock import Clock, exact_sum
from fhbvm_core.method.problem.equations import Delay
from fhbvm_core.method.scheme.tableau import Tableau

SAME_TIME = 16
"""Times that are this many floats apart differ only by the rounding of their lags."""

# For this part of t after a breakpoint a lag is taken as linear: floats would make it a stair.
_LINEAR = 1e-9


def _lags(delay: Delay, times: Array) -> Array:
    """Return the lags, with NaN for a time in the future."""
    lags = delay.lag(times)
    return np.where(lags > -SAME_TIME * np.spacing(np.abs(times)), np.maximum(lags, 0), np.nan)


class OwnPast(NamedTuple):
    """How the delayed values depend on a step's g, where they lie within the step itself.

    The tables have shape (delays, s, points), and are 0 at the points that read finished steps.
    """

    sources: list[int]
    nodes: Array
    dense: Array

    def at_nodes(self, g: Array) -> Array:
        return np.vecmat(g[self.sources], self.nodes)

    def at_dense_points(self, g: Array) -> Array:
        return np.vecmat(g[self.sources], self.dense)


class Past:
    """The past of the links that are read with a delay."""

    def __init__(self, chain: Chain, clock: Clock, tableau: Tableau) -> None:
        self._chain, self._clock, self._tableau = chain, clock, tableau
        self._sources = [delay.unknown for delay in chain.delays]
        self._tables = tableau.dense_tables(self._sources)
        self._points = np.concatenate([tableau.nodes, tableau.dense_points])
        self._kept, self._rows = np.unique(self._sources, return_inverse=True)
        # Until the first step is taken, a constant piece stands in for it.
        self._count, self._history_scale = 1, 1.0
        self._starts = np.array([complex(clock.start)])
        self._lengths = np.ones(1)
        self._values = chain.y0[None, self._kept, None].repeat(tableau.dense_count, axis=2)
        self._origins = sorted((time, 0.0) for time in chain.history_breakpoints)
        self.begin_stretch()

    def begin_stretch(self) -> None:
        """Find where each delay begins to read: exactly at a breakpoint, if it is near one."""
        clock = self._clock
        self._origin = origin = clock.time, clock.remainder
        insort(self._origins, origin)
        self._linear = _LINEAR * abs(clock.time)
        times = clock.time + np.array([4 * ulp(clock.time), self._linear])
        self._anchors = []
        for delay in self._chain.delays:
            lag, later = delay.lag(times).tolist()
            time, lost = exact_sum(clock.time, -lag)
            anchor = time, lost + clock.remainder
            place = bisect(self._origins, anchor)
            nearest = min(
                self._origins[max(place - 1, 0) : place + 1], key=lambda o: abs(o[0] - time)
            )
            if abs(nearest[0] - time) <= 2 * SAME_TIME * ulp(max(abs(clock.time), abs(time))):
                anchor = nearest
            pace = 1 - (later - lag) / self._linear if self._linear else 1.0
            self._anchors.append((anchor, lag, pace))

    def add(self, length: float, values: Array) -> None:
        """Keep the step that begins now, with the links at its dense points."""
        count, clock = self._count, self._clock
        if count == len(self._starts):
            self._starts, self._lengths, self._values = (
                np.concatenate([kept, kept]) for kept in (self._starts, self._lengths, self._values)
            )
        self._starts[count] = complex(clock.time, clock.remainder)
        self._lengths[count], self._values[count] = length, values[self._kept]
        self._count += 1

    def scale(self, factor: float) -> None:
        """Multiply the finished steps by a factor."""
        self._values[: self._count] *= factor
        self._history_scale *= factor

    def now(self, y: Array) -> Array:
        """Return the delayed values at the present time, where the links are y, as a column."""
        values, own = self._read(np.zeros(1))
        return np.where(own >= 0, y[self._sources], values)

    def with_delayed(
        self, length: float, nodes: Array, dense: Array
    ) -> tuple[Array, Array, OwnPast | None]:
        """Add the delayed rows to a step's memory term, at its nodes and at its dense points."""
        k, points, tempering = self._tableau.k, self._tableau.dense_points, self._chain.tempering
        values, offsets = self._read(self._points * length)
        own_past = None
        if (inside := offsets >= 0).any():
            weights = np.zeros((*inside.shape, len(points)))
            weights[inside] = barycentric(offsets[inside] / length, len(points))
            if tempering is not None:
                weights *= np.exp(-tempering[self._sources] * length * points)[:, None]
            values = np.where(inside, np.matvec(weights, dense[self._sources]), values)
            tables = self._tables @ weights.swapaxes(1, 2)
            own_past = OwnPast(self._sources, tables[..., :k], tables[..., k:])
        return np.vstack([nodes, values[:, :k]]), np.vstack([dense, values[:, k:]]), own_past

    def reads_ahead(self, within: float) -> int | None:
        """Return a link that a delay reads in the future, within this time from now."""
        times = self._clock.time + within * np.logspace(-6, 0, 7)
        delays = (delay for delay in self._chain.delays if delay.constant is None)
        return next((d.unknown for d in delays if np.isnan(_lags(d, times)).any()), None)

    def _read(self, offsets: Array) -> tuple[Array, Array]:
        """Return the delayed values at these offsets from now, shape (delays, offsets).

        Also return the offsets at which they are read. Where those are not negative the values
        lie in the step in progress, and are the caller's to fill in.
        """
        clock = self._clock
        # A jump that comes back at the end of the stretch must not be seen before it.
        remaining = clock.remaining * clock.length
        size = max(abs(clock.time + remaining), abs(clock.time), abs(clock.start))
        ahead = np.minimum(offsets, max(remaining - 3 * SAME_TIME * ulp(size), remaining / 2))
        times = clock.times(ahead, offsets.max() / clock.length)
        since = ahead + ((clock.time - self._origin[0]) + (clock.remainder - self._origin[1]))
        values, own = np.empty((2, len(self._sources), len(offsets)))
        for index, delay in enumerate(self._chain.delays):
            (time, remainder), first_lag, pace = self._anchors[index]
            if delay.constant is None:
                lags = _lags(delay, times)
                moved = since - (lags - first_lag)
                moved[np.abs(moved) < SAME_TIME * np.spacing(np.abs(times))] = 0.0
                moved = np.where(since < self._linear, since * pace, moved)
            else:
                lags, moved = np.array(delay.constant), since
            own[index] = offsets - lags
            values[index] = self._at(index, time, remainder + moved)
        values[np.isnan(own)] = np.nan
        return values, own

    def _at(self, index: int, time: float, offsets: Array) -> Array:
        times, remainders = exact_sum(cast(Any, time), cast(Any, offsets))
        keys = np.asarray(times + 1j * remainders)
        found = np.searchsorted(self._starts[: self._count], keys, "right")
        before, pieces = found == 0, np.maximum(found - 1, 0)
        since = keys - self._starts[pieces]
        c = ((since.real + since.imag) / self._lengths[pieces]).clip(0.0, 1.0)
        pieces_values = self._values[pieces, self._rows[index]]
        values = np.vecdot(barycentric(c, self._values.shape[2]), pieces_values)
        if before.any():
            # The history may jump at the anchor itself, and ends just before the start.
            least = np.where(offsets >= 0, time + 4 * ulp(time), -inf)
            earlier = np.maximum(keys.real, least)[before].clip(
                max=nextafter(self._clock.start, -inf)
            )
            values[before] = (
                self._history_scale * self._chain.history(earlier)[self._sources[index]]
            )
        return values
