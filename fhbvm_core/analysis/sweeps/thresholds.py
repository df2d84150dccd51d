"""Where equilibria gain or lose their stability, over the range of a sweep.

A threshold is a place where the number of stable, isolated equilibria changes. That needs no
bookkeeping of which equilibrium is which, so folds and pitchforks do not confuse it.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from contourpy import contour_generator
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt

from fhbvm_core.analysis.equilibria.find import Equilibrium, equilibria, follow_equilibrium
from fhbvm_core.analysis.stability.region import map_by_edges
from fhbvm_core.analysis.sweeps.axes import Axis, coarse_to_fine, point_at
from fhbvm_core.method.arrays import Array
from fhbvm_core.model import Model

_MOST_FOLLOWED = 6
_SAMPLES = 129
_BISECTIONS = 14


@dataclass(frozen=True)
class Branches:
    """Along one axis: the equilibria `y`, (n, m), at `values`, (n,), and the `thresholds`.

    `stable`, (n,), holds True, False or None, as for `Equilibrium`. `is_lag` says that the axis is
    a delay's lag, and the thresholds are its critical lags.
    """

    values: Array
    y: Array
    stable: NDArray[np.object_]
    thresholds: tuple[float, ...]
    is_lag: bool


@dataclass(frozen=True)
class Boundary:
    """Over two axes: the curves, each (n, 2), and the share of the map with a stable equilibrium.

    `inside` is a point well within the most stable part, if there is one.
    """

    curves: tuple[Array, ...]
    stable_share: float
    inside: tuple[float, float] | None


def branches(model: Model, axis: Axis) -> Branches | None:
    """The equilibria of an autonomous model along an axis; None if the linear test says nothing."""
    atlas = _Atlas(model, [axis])
    values = axis.spread(_SAMPLES).values
    for (i,) in coarse_to_fine([_SAMPLES]):
        atlas.at(values[i])
    found = [(value, one) for value in values for one in atlas.at(value)]
    if not found:
        return None
    # A threshold that lies on a sample is found from both sides: rounding makes the two one.
    decimals = 5 - math.ceil(math.log10(atlas.widths[0]))
    thresholds = {
        round(_bisect(atlas.stable_count, low, high), decimals) + 0.0
        for low, high in itertools.pairwise(values)
        if atlas.stable_count(low) != atlas.stable_count(high)
    }
    return Branches(
        values=np.array([value for value, _ in found]),
        y=np.array([one.y for _, one in found]),
        stable=np.array([one.stable for _, one in found], dtype=object),
        thresholds=tuple(sorted(thresholds)),
        is_lag=is_lag(model, axis),
    )


def is_lag(model: Model, axis: Axis) -> bool:
    """Is the value on this axis one of the model's constant lags?"""
    value = model.value(axis.keys[0]) * 1.01 + 0.001  # which no other lag is likely to have
    try:
        delays = model.with_values(**axis.at(value)).equations().delays
    except ValueError:
        return False
    return any(delay.constant == value for delay in delays)


def boundary(model: Model, axes: Sequence[Axis]) -> Boundary | None:
    """The thresholds of an autonomous model over two axes; None if the linear test says nothing."""
    atlas = _Atlas(model, axes)
    if not any(atlas.known.values()):
        return None
    across, up = (axis.spread(_SAMPLES).values for axis in axes)

    def at_least(count: int) -> NDArray[np.bool_]:
        return map_by_edges(
            lambda row, column: atlas.stable_count(across[column], up[row]) >= count,
            (_SAMPLES, _SAMPLES),
            stride=16,
        )

    regions = list(itertools.takewhile(np.any, map(at_least, itertools.count(1))))
    if not regions:
        return Boundary((), 0.0, None)
    distinct = np.unique(regions, axis=0).astype(float)
    lines = (contour_generator(across, up, region).lines(0.5) for region in distinct)
    curves = tuple(_smoothed(np.asarray(line)) for line in itertools.chain(*lines))
    row, column = _deepest(regions[-1])
    return Boundary(curves, float(regions[0].mean()), (across[column], up[row]))


class _Atlas:
    """The isolated equilibria at any place: searched for at a few, and followed from there."""

    def __init__(self, model: Model, axes: Sequence[Axis]) -> None:
        self.model, self.axes = model, axes
        self.widths = np.array([abs(axis.values[-1] - axis.values[0]) for axis in axes])
        self.known: dict[tuple[float, ...], list[Equilibrium]] = {}
        for place in itertools.product(*map(_search_places, axes)):
            if there := self._model_at(place):
                self.known[place] = _telling(equilibria(there))

    def at(self, *place: float) -> list[Equilibrium]:
        """The equilibria here, followed from the nearby place that has the most."""
        if place not in self.known:
            there = self._model_at(place)
            reached = [follow_equilibrium(there, one.y) for one in self._seeds(place) if there]
            self.known[place] = _telling(reached)
        return self.known[place]

    def stable_count(self, *place: float) -> int:
        return sum(bool(one.stable) for one in self.at(*place))

    def _seeds(self, place: tuple[float, ...]) -> list[Equilibrium]:
        places = [known for known, found in self.known.items() if found]
        if not places:
            return []
        distances = np.linalg.norm((np.array(places) - place) / self.widths, axis=1)
        return max((self.known[places[i]] for i in np.argsort(distances)[:6]), key=len)

    def _model_at(self, place: tuple[float, ...]) -> Model | None:
        try:
            return self.model.with_values(**point_at(self.axes, place))
        except ValueError:
            return None


def _search_places(axis: Axis) -> tuple[float, ...]:
    """An order moves no equilibrium, so one search serves its whole range."""
    return (max(axis.values),) if axis.is_order else axis.spread(5).values[1:]


def _telling(found: Sequence[Equilibrium | None]) -> list[Equilibrium]:
    """The first few distinct equilibria that are isolated."""
    kept: list[Equilibrium] = []
    for one in found:
        if one and one.isolated and not any(_same(one.y, other.y) for other in kept):
            kept.append(one)
    return kept[:_MOST_FOLLOWED]


def _same(y: Array, other: Array) -> bool:
    return np.allclose(y, other, rtol=1e-6, atol=1e-12 * np.abs(y).max() + 1e-15)


def _bisect(count: Callable[[float], int], low: float, high: float) -> float:
    below = count(low)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if count(middle) == below else (low, middle)
    return (low + high) / 2


def _smoothed(line: Array) -> Array:
    """A contour of a yes-or-no grid is a staircase: round off its steps, and keep its ends."""
    for _ in range(8):
        line = np.vstack([line[:1], (line[:-2] + 2 * line[1:-1] + line[2:]) / 4, line[-1:]])
    return line


def _deepest(region: NDArray[np.bool_]) -> tuple[int, int]:
    """The row and column that are farthest from the region's edge and from the map's."""
    depth = distance_transform_edt(np.pad(region, 1))[1:-1, 1:-1]
    row, column = np.unravel_index(depth.argmax(), depth.shape)
    return int(row), int(column)
