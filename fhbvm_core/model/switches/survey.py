"""All that the solver must know of where some formulas are not smooth."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace

from fhbvm_core.method.arrays import Array
from fhbvm_core.method.problem.equations import Equations, Field
from fhbvm_core.model.switches.breakpoints import Breakpoints, Times
from fhbvm_core.model.switches.levels import TimeSpan
from fhbvm_core.model.switches.state_dependent import bumps_in, is_broad, switches_in
from fhbvm_core.model.symbolic.compile import compiled
from fhbvm_core.model.symbolic.graph import STATE, Constants, Graph


class Switches:
    """The switches and bumps of the roots, for any values of the held constants.

    `states` has the leaf for each row of z.
    """

    def __init__(self, graph: Graph, roots: Sequence[int], states: Sequence[int] = ()) -> None:
        # Other threads may be reading the graph, so the new nodes go into a copy.
        graph = graph.copy(room=sys.maxsize)
        self._breakpoints = Breakpoints(graph, roots)
        nodes = graph.cone(roots, STATE)
        switches, self._bumps = switches_in(graph, nodes), bumps_in(graph, nodes)
        heights = [bump.height for bump in self._bumps]
        self._switches = compiled(graph, switches, states) if switches else None
        self._heights = compiled(graph, heights, states) if heights else None
        self._constants = Constants(graph)

    def breakpoints(self, held: Mapping[int, float], span: TimeSpan) -> Times:
        """The times of those that depend on t alone."""
        return self._breakpoints.times(self._constants.values(held), span)

    def added_to(self, equations: Equations, held: Mapping[int, float]) -> Equations:
        """The equations with the others, which the solver must watch for."""
        if not (self._switches or self._heights):
            return equations
        values = self._constants.values(held)
        switches = self._switches.bound_to(values) if self._switches else None
        return replace(equations, switches=switches, bumps=self._narrow(values))

    def _narrow(self, values: Array) -> Field | None:
        rows = [
            row
            for row, bump in enumerate(self._bumps)
            if bump.exponent is None or not is_broad(values[bump.exponent])
        ]
        if not (self._heights and rows):
            return None
        heights = self._heights.bound_to(values)
        return heights if len(rows) == len(self._bumps) else lambda t, z: heights(t, z)[rows]
