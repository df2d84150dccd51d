"""The times at which the solver must end a step: where f switches, and around narrow pulses."""

from collections.abc import Callable, Sequence

import numpy as np

from fhbvm_core.method.arrays import Array
from fhbvm_core.model.algebra.enclosure import TimeFunction
from fhbvm_core.model.algebra.graph import TIME, Graph
from fhbvm_core.model.algebra.jacobian import gradients
from fhbvm_core.model.algebra.special import step

Span = tuple[float, float]
Level = Callable[[Array], Array]  # Never falls as its argument grows.

_LEVELS: dict[str, Level] = {
    "step": step,
    "abs": step,
    "sign": np.sign,
    "floor": np.floor,
    "ceil": np.ceil,
}
# Functions that can make a pulse or a sharp edge, each with the operand whose zeros and turning
# points are its possible centres.
_SHAPES = {"exp": 0, "tanh": 0, "erf": 0, "erfc": 0, "atan": 0, "div": 1, "pow": 0}

_FIRST_CUTS, _CUTS = 256, 16
_MOST_INTERVALS = 250_000
_MOST_WORK = 20_000_000  # Intervals times operations, in one pass.
_MOST_CENTRES = 20_000
# A feature is narrow if its half-width is below this share of the room around it. Then the
# nodes of one long step could miss it. Steps start small, so at the start it must be narrower.
_NARROW, _NARROW_AT_START = 1 / 64, 1 / 4096
_HALVINGS = 0.5 ** np.arange(48)


class Breakpoints:
    """Finds in a graph what to look for, and then the times for any values of the constants."""

    def __init__(self, graph: Graph, roots: Sequence[int]) -> None:
        self._graph = graph
        self._switches: dict[tuple[int, Level], None] = {}
        self._shapes: dict[int, set[int]] = {}
        centres: dict[int, set[int]] = {}
        for node in graph.cone(roots, TIME):
            self._add_switch(node)
            if graph.depends[node] == TIME:
                centres[node] = self._centres(node, centres)
                if graph.ops[node] in _SHAPES:
                    self._shapes[node] = centres[node]

    def _add_switch(self, node: int) -> None:
        graph = self._graph
        op, operands = graph.ops[node], graph.operands[node]
        if op in ("min", "max") and graph.depends[node] == TIME:
            self._switches[graph.apply("sub", *operands), step] = None
        elif op in _LEVELS and graph.depends[node] == TIME:
            self._switches[operands[0], _LEVELS[op]] = None

    def _centres(self, node: int, known: dict[int, set[int]]) -> set[int]:
        """Functions of t that are 0 where this node may have a feature."""
        graph = self._graph
        op, operands = graph.ops[node], graph.operands[node]
        # The latest few: a pulse's centre comes from the shapes just inside it.
        centres = set(sorted(set().union(*(known.get(n, ()) for n in operands)))[-8:])
        if op in _SHAPES and graph.depends[inner := operands[_SHAPES[op]]]:
            cone = graph.cone([inner], TIME)
            slopes = gradients(graph, [inner], TIME)[0] if len(cone) < 200 else {}
            centres |= {n for n in (inner, *slopes.values()) if graph.depends[n]}
        return centres

    def times(self, values: Array, span: Span) -> list[float]:
        if not self._switches and not self._shapes:
            return []
        graph = self._graph
        with np.errstate(all="ignore"):
            found = [
                crossings(TimeFunction(graph, node, values), level, span)
                for node, level in self._switches
            ]
            shapes = [node for node in self._shapes if self._may_be_narrow(node, values)]
            zeros = {
                node: crossings(TimeFunction(graph, node, values), np.sign, span)
                for node in set().union(*(self._shapes[shape] for shape in shapes))
            }
            for shape in shapes:
                centres = np.concatenate([[], *(zeros[node] for node in self._shapes[shape])])
                if 0 < len(centres) <= _MOST_CENTRES:
                    found.append(_around(TimeFunction(graph, shape, values), centres, span))
        return _distinct(np.concatenate([[], *found]), span).tolist()

    def _may_be_narrow(self, node: int, values: Array) -> bool:
        """t^0.3 and sin(t)^5 are not; sin(t)^1000 and (1 + t^2)^-3 may be."""
        exponent = self._graph.operands[node][-1]
        if self._graph.ops[node] != "pow" or self._graph.depends[exponent]:
            return True
        return not 0 <= values[exponent] < 20


def crossings(function: TimeFunction, level: Level, span: Span) -> Array:
    """The times at which level(function(t)) changes.

    Intervals are cut up until the bounds on the function show that nothing changes within them,
    or until they are as narrow as floats allow. So no pulse is too short to be found.
    """
    line = function.line()
    if line and level in (step, np.sign):
        root = -line[1] / line[0] if line[0] else np.nan
        return np.array([root] if span[0] <= root <= span[1] else [])
    most = min(_MOST_INTERVALS, _MOST_WORK // (_CUTS * len(function)))
    low, high = _cut(np.array(span[:1]), np.array(span[1:]), _FIRST_CUTS)
    finest = 1e-20 * (span[1] - span[0])  # Floats get ever finer towards t = 0.
    found = []
    while len(low):
        least, greatest = function.bounds(low, high)
        unsettled = level(least) < level(greatest)
        low, high = low[unsettled], high[unsettled]
        narrow = high - low <= np.maximum(np.spacing(np.abs(high)), finest)
        if narrow.any() or len(low) > most // _CUTS:
            before, after = level(function(low)), level(function(high))
            changes = (before < after) | (before > after)
            found.append(high[narrow & changes])
            # Bounds may stay too wide, as for sin(t) - sin(t): then go by the ends alone.
            hopeless = len(low) > most // _CUTS and changes.sum() * _CUTS < len(low)
            keep = np.flatnonzero(
                ~narrow
                & (changes if hopeless and high[0] - low[0] < 1e-6 * (span[1] - span[0]) else True)
            )[:most]
            low, high = low[keep], high[keep]
        low, high = _cut(low, high, _CUTS)
    return np.concatenate([[], *found])


def _cut(low: Array, high: Array, count: int) -> tuple[Array, Array]:
    edges = low[:, None] + (high - low)[:, None] * (np.arange(count + 1) / count)
    edges[:, -1] = high
    low, high = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    return low[low < high], high[low < high]


def _around(shape: TimeFunction, centres: Array, span: Span) -> Array:
    """Each centre of a narrow feature, and times ever farther from it while its tails last."""
    length = span[1] - span[0]
    centres = np.unique(centres)
    centres = centres[np.diff(centres, prepend=-np.inf) > 1e-12 * length]
    # Centres that are close together may be parts of one feature: look past the nearest.
    padded = np.pad(centres, 3, constant_values=(-np.inf, np.inf))
    room = np.minimum(np.maximum(centres - padded[:-6], padded[6:] - centres), length)
    gaps = np.diff(padded[2:-2])
    near = np.minimum(np.maximum(gaps[:-1], gaps[1:]), room)
    found = [
        _beside(shape, centres, side * reach, span) for side in (-1, 1) for reach in (near, room)
    ]
    return np.concatenate(found)


def _beside(shape: TimeFunction, centres: Array, reach: Array, span: Span) -> Array:
    points = np.clip(centres[:, None] + reach[:, None] * _HALVINGS, *span)
    values = shape(points)
    change = np.abs(values - shape(centres)[:, None])
    height = change.max(axis=1, keepdims=True)
    halvings = len(_HALVINGS) - 1 - np.argmax(change[:, ::-1] >= height / 2, axis=1)
    share = np.where(centres == span[0], _NARROW_AT_START, _NARROW)
    narrow = (_HALVINGS[halvings] <= share) & np.isfinite(height[:, 0]) & (height[:, 0] > 0)
    narrow &= np.abs(points[:, 0] - centres) * share >= np.abs(reach) * _HALVINGS[halvings]
    # Every eighth width, for as long as the one before is not yet flat.
    distance = halvings[:, None] - np.arange(len(_HALVINGS))
    alive = np.abs(np.roll(values, -3, axis=1) - values) > 1e-15 * height
    rungs = (distance > 0) & (distance % 3 == 0) & alive & narrow[:, None]
    rungs[:, :2] = False
    return np.concatenate([centres[narrow], points[rungs]])


def _distinct(times: Array, span: Span) -> Array:
    """Sorted, inside the span, and without those that differ only by rounding."""
    times = np.unique(times[(times > span[0]) & (times < span[1])])
    return times[np.diff(times, prepend=span[0]) > 4 * np.spacing(np.abs(times))]
