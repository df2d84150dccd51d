"""A model's formulas at one point, evaluated for many points at once."""

from collections.abc import Sequence
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from fhbvm_core.method.arrays import Array
from fhbvm_core.method.problem.equations import Field
from fhbvm_core.model.model import Model
from fhbvm_core.model.symbolic.compile import Compiled, compiled
from fhbvm_core.model.symbolic.graph import TIME
from fhbvm_core.model.system.right_hand_side import RightHandSide
from fhbvm_core.model.text.space.layout import Layout


@lru_cache(maxsize=32)
def _compiled(right_hand_side: RightHandSide, rows: tuple[int, ...], jacobian: bool) -> Compiled:
    rates = [right_hand_side.rates[row] for row in rows]
    return compiled(right_hand_side.graph, rates, right_hand_side.states, jacobian)


class Pointwise:
    """The rows of the system that text/space/ made, by what they mean.

    `fields` are the rows of the model's own unknowns. `inputs` has the row of z, the place in
    `fields` and the order of each u, u_x and u_xx.
    """

    def __init__(self, ordinary: Model) -> None:
        self.ordinary = ordinary
        self.values = values = ordinary._values
        self.equations = equations = ordinary.equations()
        layout = values.typed.space
        assert layout is not None
        self.layout: Layout = layout
        keys = values.system.unknowns
        self.row = {key: row for row, key in enumerate(keys)}
        self.keys = [key for key in keys if key not in layout.added]
        self.fields = [self.row[key] for key in self.keys]
        self.inputs = [(row, field, 0) for field, row in enumerate(self.fields)]
        self.inputs += [
            (self.row[key], self.keys.index(unknown), order)
            for key, (unknown, order) in layout.slopes.items()
            if unknown in self.keys
        ]
        self.height = len(keys) + len(equations.lower)
        self.low, self.high = sorted(map(self.constant, layout.ends))
        self.start = values.t_span[0]
        self.formulas = cache(self._formulas)

    def __reduce__(self) -> tuple[Any, ...]:
        return Pointwise, (self.ordinary,)

    def constant(self, key: str) -> float:
        return float(self.equations.y0[0, self.row[key]])

    def reads_time(self, key: str) -> bool:
        source = self.values.right_hand_side
        return bool(source.graph.depends[source.rates[self.row[key]]] & TIME)

    def _formulas(self, keys: tuple[str, ...], jacobian: bool = False) -> Field:
        """The rates of these rows alone, or their Jacobian."""
        source = self.values.right_hand_side
        function = _compiled(source, tuple(self.row[key] for key in keys), jacobian)
        return function.bound_to(source.constants.values(self.values.held))

    @cached_property
    def rates(self) -> Field:
        return self.formulas(tuple(self.keys))

    @cached_property
    def slopes(self) -> Field:
        return self.formulas(tuple(self.keys), True)

    def state(self, x: Array) -> Array:
        """A z in which all but x is 0."""
        z = np.zeros((self.height, len(x)))
        z[self.row[self.layout.variable]] = x
        return z

    def of_place(self, keys: Sequence[str], t: Array | float, x: Array) -> Array:
        """Rows that read only x and t, (len(keys), len(x))."""
        with np.errstate(all="ignore"):
            return self.formulas(tuple(keys))(t + np.zeros(len(x)), self.state(x))

    def profiles(self, x: Array) -> Array:
        """The unknowns and their whole derivatives at the start, (ℓ, fields, len(x))."""
        y0 = self.equations.y0[:, self.fields, None].repeat(len(x), axis=2)
        given = self.layout.profiles
        found = self.of_place(list(given.values()), self.start, x)
        for (key, primes), values in zip(given, found, strict=True):
            if primes < len(y0):
                y0[primes, self.keys.index(key)] = values
        return y0
