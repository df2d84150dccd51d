"""The times at which the solver must end a step: where f switches, and around narrow pulses."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fhbvm_core.method.arrays import Array
from fhbvm_core.model.switches.enclosure import TimeFunction
from fhbvm_core.model.switches.levels import Level, Search, TimeSpan
from fhbvm_core.model.switches.pulses import POINTS_PER_CENTRE, around
from fhbvm_core.model.switches.state_dependent import is_broad
from fhbvm_core.model.symbolic.graph import TIME, Graph
from fhbvm_core.model.symbolic.jacobian import gradients
from fhbvm_core.model.symbolic.special import step

Switch = tuple[int, Level]  # f switches where the level of this node changes.

_LEVELS: dict[str, Level] = {
    **dict.fromkeys(("step", "abs", "atan2"), step),
    **dict.fromkeys(("sign", "sqrt", "cbrt", "pow"), np.sign),
    "floor": np.floor,
    "ceil": np.ceil,
}
# Functions that can make a pulse or a sharp edge, each with the operands whose zeros and turning
# points are its possible centres.
_SHAPES = dict.fromkeys(("exp", "expm1", "tanh", "erf", "erfc", "atan"), (0,)) | {
    "div": (1,),
    "pow": (0, 1),
}
_LARGEST_DIFFERENTIATED = 400  # Operations, counting shared ones each time.


class Times(NamedTuple):
    """`complete` is false if there were too many to find them all."""

    times: list[float]
    complete: bool


class Breakpoints:
    """Finds in a graph what depends on t alone, then its times for any values of the constants."""

    def __init__(self, graph: Graph, roots: Sequence[int]) -> None:
        self._graph = graph
        self._sizes: dict[int, int] = {}
        self._centres: dict[int, set[int]] = {}
        self._shapes: dict[int, set[int]] = {}
        nodes = graph.cone(roots, TIME)
        self._switches = self._survey([node for node in nodes if graph.depends[node] == TIME])

    def _survey(self, nodes: list[int]) -> list[Switch]:
        """Keep the shapes among the nodes, and return their switches."""
        graph = self._graph
        switches: dict[Switch, None] = {}
        for node in nodes:
            op, operands = graph.ops[node], graph.operands[node]
            size = 1 + sum(self._sizes.get(operand, 0) for operand in operands)
            self._sizes[node] = min(size, _LARGEST_DIFFERENTIATED)
            switches |= {each: None for each in self._switches_of(node) if graph.depends[each[0]]}
            # The latest few: a pulse's centre comes from the shapes just inside it.
            inherited = set().union(*(self._centres.get(operand, ()) for operand in operands))
            centres = self._centres[node] = set(sorted(inherited)[-8:])
            for inner in (operands[place] for place in _SHAPES.get(op, ())):
                if graph.depends[inner]:
                    centres |= {n for n in (inner, self._slope(inner)) if graph.depends[n]}
                    self._shapes[node] = centres
        return list(switches)

    def _switches_of(self, node: int) -> Iterator[Switch]:
        graph = self._graph
        op, operands = graph.ops[node], graph.operands[node]
        if op in _LEVELS:
            yield operands[0], _LEVELS[op]
        elif op in ("min", "max"):
            yield graph.apply("sub", *operands), step
        elif op in ("asin", "acos"):  # asin(sin t) is a triangle wave.
            yield self._slope(operands[0]), step
        elif op == "tan":  # atan(tan t) is a sawtooth.
            yield graph.apply("cos", *operands), step

    def _slope(self, node: int) -> int:
        graph = self._graph
        if self._sizes[node] >= _LARGEST_DIFFERENTIATED:
            return graph.zero
        return gradients(graph, [node], TIME)[0].get(graph.time, graph.zero)

    def times(self, values: Array, span: TimeSpan) -> Times:
        if not (self._switches or self._shapes):
            return Times([], True)
        search = Search(span)
        with np.errstate(all="ignore"):
            exact = self._crossings(self._switches, values, search)
            found = np.concatenate([exact, *self._pulses(values, search)])
        return Times(_distinct(found, span).tolist(), search.complete)

    def _crossings(self, switches: Sequence[Switch], values: Array, search: Search) -> Array:
        found = []
        for node, level in switches:
            if not search.exhausted:
                found.append(search.crossings(TimeFunction(self._graph, node, values), level))
        return np.concatenate([[], *found])

    def _pulses(self, values: Array, search: Search) -> Iterator[Array]:
        zeros: dict[int, Array] = {}
        for node, inner in self._shapes.items():
            if search.exhausted or not self._may_be_narrow(node, values):
                continue
            for each in inner - zeros.keys():
                zeros[each] = self._crossings([(each, np.sign)], values, search)
            centres = np.concatenate([[], *(zeros[each] for each in inner)])
            shape = TimeFunction(self._graph, node, values)
            if search.affords(shape, POINTS_PER_CENTRE * len(centres)) and len(centres):
                yield around(shape, centres, search.span)

    def _may_be_narrow(self, node: int, values: Array) -> bool:
        exponent = self._graph.operands[node][-1]
        if self._graph.ops[node] != "pow" or self._graph.depends[exponent]:
            return True
        return not is_broad(values[exponent])


def _distinct(times: Array, span: TimeSpan) -> Array:
    """Sorted, inside the span, and without those that differ only by rounding."""
    times = np.unique(times[(times > span[0]) & (times < span[1])])
    times = times[np.diff(times, prepend=span[0]) > 4 * np.spacing(np.abs(times))]
    return times[times - span[0] > 1e-18 * (span[1] - span[0])]
