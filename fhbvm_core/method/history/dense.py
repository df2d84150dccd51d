"""Dense output: each step keeps its values at Chebyshev points, to be interpolated."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass
from math import inf, nextafter
from typing import Any

import numpy as np

from fhbvm_core.method.arrays import Array
from fhbvm_core.method.scheme.basis import chebyshev_points

# Times are interpolated in batches, so that the working memory does not grow with their number.
_BATCH_VALUES = 8192


@dataclass(frozen=True, eq=False)
class DenseOutput:
    """The links as functions of time. Piece i serves knots[i] < t ≤ knots[i + 1]."""

    knots: Array
    """Shape (pieces + 1,)."""
    spans: Array
    """Shape (pieces, 3): the step's start, as a float and its remainder, and the step's length."""
    values: Array
    """Shape (pieces, n, points)."""
    y0: Array
    first_powers: Array | None
    """If piece 0 is the very first step, it holds (y − y₀) / c^α, and these are the α."""

    def __call__(self, t: Array, rows: slice) -> Array:
        """Return those links at times within the knots, shape (rows, len(t))."""
        values = self.values[:, rows]
        result = np.empty((values.shape[1], len(t)))
        if len(values) == 0:
            result[:] = self.y0[rows, None]
            return result
        size = max(32, _BATCH_VALUES // values[0].size)
        for start in range(0, len(t), size):
            result[:, start : start + size] = self._batch(t[start : start + size], rows).T
        return result

    def _batch(self, t: Array, rows: slice) -> Array:
        pieces = np.maximum(np.searchsorted(self.knots, t) - 1, 0)
        start, remainder, length = self.spans[pieces].T
        c = np.maximum(((t - start) - remainder) / length, 0.0)
        weights = barycentric(c, self.values.shape[2])
        result = np.matvec(self.values[pieces, rows], weights)
        if self.first_powers is not None and (first := pieces == 0).any():
            result[first] *= c[first, None] ** self.first_powers[rows]
            result[first] += self.y0[rows]
        result[t == self.knots[0]] = self.y0[rows]
        return result


@dataclass(frozen=True, eq=False)
class Snapshots:
    """The links at the knots alone."""

    knots: Array
    values: Array
    """Shape (n, knots)."""

    def __call__(self, t: Array, rows: slice) -> Array:
        """Return those links at times that are among the knots, shape (rows, len(t))."""
        places = np.searchsorted(self.knots, t)
        if (missing := t[self.knots[places] != t]).size:
            raise ValueError(
                f"The solution was not kept at t = {missing[0]:.10g}. Add that time to t_eval, or "
                "solve with dense_output=True."
            )
        return self.values[rows][:, places]


Output = DenseOutput | Snapshots


def barycentric(c: Array, count: int) -> Array:
    """Return the Lagrange polynomials of the Chebyshev points at c, shape (len(c), count)."""
    signs = (-1.0) ** np.arange(count)
    signs[[0, -1]] /= 2
    distances = c[:, None] - chebyshev_points(count)
    distances[np.abs(distances) < 1e-200] = 1e-200
    weights = signs / distances
    return weights / weights.sum(axis=1, keepdims=True)


class Recorder:
    """Collects the steps in buffers that grow in place and become the dense output uncopied."""

    def __init__(self, start: float, y0: Array, orders: Array, points: int) -> None:
        self._y0 = y0
        self._orders = orders
        self._points = points
        self._knots = array("d", [start])
        self._spans = array("d")
        self._values = array("d")
        self._first_is_kept = False

    @property
    def time(self) -> float:
        """The last time that the output reaches."""
        return self._knots[-1]

    def add(
        self, start: tuple[float, float], end: tuple[float, float], h: float, values: Array
    ) -> None:
        """Keep a step, unless it is too short to hold a float. Times are (float, remainder)."""
        knot, remainder = end
        if remainder < -1e-6 * h:
            knot = nextafter(knot, -inf)
        if knot > self._knots[-1]:
            self._first_is_kept |= start == (self._knots[0], 0.0)
            self._knots.append(knot)
            self._spans.extend((*start, h))
            self._values.frombytes(values.tobytes())

    def keep(self, time: float) -> None:
        """Make sure that the output has this time of the latest step. This one has all times."""

    def finish(self) -> "Output":
        """Return the dense output. No step can be added afterwards."""
        return self._output(np.frombuffer)

    def so_far(self) -> "Output":
        """Return a copy of the dense output, and go on collecting."""
        return self._output(np.array)

    def _output(self, as_array: Callable[[Any], Array]) -> DenseOutput:
        return DenseOutput(
            as_array(self._knots),
            as_array(self._spans).reshape(-1, 3),
            as_array(self._values).reshape(-1, len(self._y0), self._points),
            self._y0,
            self._orders if self._first_is_kept else None,
        )


class SnapshotRecorder(Recorder):
    """Keeps the latest step, and of the others only some times, so that memory does not grow."""

    def __init__(
        self, start: float, y0: Array, orders: Array, points: int, times: Array | None
    ) -> None:
        """With no `times`, the ends of the steps are kept."""
        super().__init__(start, y0, orders, points)
        self._times = times
        self._kept = {start: y0}

    def add(
        self, start: tuple[float, float], end: tuple[float, float], h: float, values: Array
    ) -> None:
        """Keep the wanted times of this step, and let go of the step before."""
        before = self.time
        super().add(start, end, h, values)
        if len(self._knots) > 2:
            del self._knots[1], self._spans[:3], self._values[: values.size]
            self._first_is_kept = False
        if self._times is None:
            self.keep(self.time)
        else:
            self._keep(self._times[slice(*self._times.searchsorted([before, self.time], "right"))])

    def keep(self, time: float) -> None:
        """Keep this time of the latest step too."""
        if time not in self._kept:
            self._keep(np.array([time]))

    def finish(self) -> Output:
        """Return the times that were kept, and the last one."""
        self.keep(self.time)
        knots = sorted(self._kept)
        return Snapshots(np.array(knots), np.column_stack([self._kept[time] for time in knots]))

    so_far = finish

    def _keep(self, times: Array) -> None:
        if times.size:
            values = self._output(np.array)(times, slice(None))
            self._kept.update(zip(times.tolist(), values.T, strict=True))
