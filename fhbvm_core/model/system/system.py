"""The part of a model that no slider changes: its formulas, as a graph."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from itertools import chain
from operator import or_

import numpy as np

from fhbvm_core.model.errors import Fault
from fhbvm_core.model.pairing import paired
from fhbvm_core.model.symbolic.graph import FIRST_FREE_BIT, TIME, Constants
from fhbvm_core.model.system.expand import Expander
from fhbvm_core.model.system.orders import check_orders, same_order
from fhbvm_core.model.text.description import Description

# What with_values can change: a parameter's key, a term's index, or (unknown, primes).
Slot = str | int | tuple[str, int]
FINAL_TIME = "t(end)"
"""The key of with_values, and the slot, for the end of the interval."""
NO_DERIVATIVE_LEFT = "Every derivative in this equation is multiplied by 0."

_MOST_TERMS = 2000  # Each has a bit in every node that depends on it.


class System:
    """`unknowns` are keys, in the order of their equations. The other tables hold nodes.

    `temperings` has the rate of each tempered term, and `lags` the lag of each delay.
    """

    def __init__(self, description: Description) -> None:
        self.description = description
        if len(description.terms) > _MOST_TERMS:
            raise Fault(
                f"The model has more than {_MOST_TERMS} different derivatives, which is the limit.",
                description.terms[_MOST_TERMS].offset,
            )
        expander = Expander(description)
        self.graph, self.origins = expander.graph, expander.origins
        self.term_leaves, self.expressions = expander.term_leaves, expander.expressions
        self.orders = [
            expander.held(term.order, index, "An order")
            for index, term in enumerate(description.terms)
        ]
        self.slots: dict[Hashable, int] = {
            key: expander.nodes[key] for key in (*description.parameters, *description.initials)
        }
        self.slots.update(enumerate(self.orders))
        self.sides = [tuple(map(expander.node, equation[:2])) for equation in description.equations]
        self.exact = {key: expander.node(formula) for key, formula in description.exact.items()}
        self.temperings = {
            index: expander.constant(term.operator.rate, "A rate")
            for index, term in enumerate(description.terms)
            if term.operator.rate
        }
        self.lags = [expander.node(delay.lag) for delay in description.delays]
        self.histories = {key: expander.node(each) for key, each in description.histories.items()}
        self._read_times(expander)
        self.constants = Constants(self.graph)
        self._check_exact()
        self.terms_in = [self.terms_of_nodes(sides) for sides in self.sides]
        self.unknowns = [equation.unknown for equation in description.equations]
        if not all(self.unknowns):
            self.unknowns = paired(description, list(self._candidates()))
        self.terms_of = {key: description.terms_of.get(key, []) for key in self.unknowns}

    def _candidates(self) -> Iterator[list[tuple[str, bool]]]:
        terms, orders = self.description.terms, self.constants.values({})[self.orders].tolist()
        check_orders(self.description, orders)
        highest = {terms[i].unknown: orders[i] for i in np.argsort(orders)}
        for equation, present in zip(self.description.equations, self.terms_in, strict=True):
            if not present:
                raise Fault(NO_DERIVATIVE_LEFT, equation.offset)
            typed = [step.value for step in equation.left + equation.right if step.op == "term"]
            pairs = ((terms[i].unknown, orders[i]) for i in typed + present if i in present)
            yield [(key, same_order(order, highest[key])) for key, order in pairs]

    def _read_times(self, expander: Expander) -> None:
        description = self.description
        self.interval = [
            expander.constant(end, "The interval") for end in description.interval or ()
        ]
        self.initial_times, self.other_starts = (
            [(expander.constant(time, "The start time"), time[0].offset) for time in times]
            for times in (description.initial_times, description.other_starts)
        )
        self.ranges = {
            key: [expander.constant(end, "A range") for end in ends]
            for key, ends in description.ranges.items()
        }

    def _check_exact(self) -> None:
        for key, node in self.exact.items():
            if self.graph.depends[node] & ~TIME:
                raise Fault(
                    "An exact solution is a function of t alone: it cannot use the unknowns.",
                    self.description.exact[key][0].offset,
                )

    def terms_of_nodes(self, nodes: Sequence[int]) -> list[int]:
        bits = reduce(or_, (self.graph.depends[node] for node in nodes), 0) // FIRST_FREE_BIT
        return [index for index in range(bits.bit_length()) if bits >> index & 1]

    @cached_property
    def autonomous(self) -> bool:
        return not any(self.graph.depends[side] & TIME for side in chain(*self.sides, self.lags))

    @cached_property
    def final_time(self) -> str:
        """The slot of the interval's end: T's in `t in [0, T]`, if nothing else uses T."""
        for key in self.description.parameters:
            if self.interval[1:] == [self.slots[key]]:
                users = [node for slot, node in self.slots.items() if slot != key]
                users += [*chain(*self.sides), *self.expressions.values(), self.interval[0]]
                users += [*self.lags, *self.histories.values(), *self.temperings.values()]
                return FINAL_TIME if self.slots[key] in self.graph.cone(users) else key
        return FINAL_TIME

    def name(self, key: str) -> str:
        return self.description.spellings[key]

    def held(self, changes: Mapping[Slot, float]) -> dict[int, float]:
        return {self.slots[slot]: value for slot, value in changes.items() if slot in self.slots}
