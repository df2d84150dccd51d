"""A System at given values of its parameters, orders and initial values, checked."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from fhbvm_core.method.arrays import Array, frozen
from fhbvm_core.model.errors import Edit, Fault
from fhbvm_core.model.names import number_text, primed
from fhbvm_core.model.switches.enclosure import TimeFunction
from fhbvm_core.model.symbolic.graph import Graph
from fhbvm_core.model.system.explicit import ABSENT, HIGHEST
from fhbvm_core.model.system.orders import check_orders, rounded_order, same_order
from fhbvm_core.model.system.rewriting import system_of, system_slot
from fhbvm_core.model.system.right_hand_side import RightHandSide, right_hand_side
from fhbvm_core.model.system.system import FINAL_TIME, NO_DERIVATIVE_LEFT, Slot
from fhbvm_core.model.text.description import DEFAULT_LENGTH, Description
from fhbvm_core.model.text.statements.sorting import BOUNDARY


class Values:
    """`changes` are the values that differ from the text's. Raises Fault if they cannot be solved.

    `term_orders` has the order of each of the system's terms, `top_terms` the highest term of each
    row or None, and `lower` the (unknown, order) of each lower derivative in z. `orders` and `y0`
    are the solver's. `unknowns` leaves out the helpers, and `expressions` has the keys of the named
    expressions that are known along a solution.
    """

    def __init__(self, typed: Description, changes: Mapping[Slot, float]) -> None:
        self.typed, self.changes = typed, changes
        self.system = system = system_of(typed, changes)
        self.notes = list(system.description.notes)
        self.held = system.held({system_slot(typed, key): value for key, value in changes.items()})
        self.constants = system.constants.values(self.held)
        used = [*system.slots.values(), *system.interval, *system.temperings.values(), *system.lags]
        self._check_finite(system.graph, self.constants, used)
        self.term_orders = list(map(rounded_order, self.constants[system.orders].tolist()))
        check_orders(system.description, self.term_orders)
        self.t_span = self._interval()
        self.right_hand_side = self._arrange()
        self.unknowns = system.unknowns[: len(system.unknowns) - len(system.description.helpers)]
        self.orders = np.array([0.0 if n is None else self.term_orders[n] for n in self.top_terms])
        self.y0 = self._initial_values()
        named = [key for key in typed.definitions if key in system.expressions]
        self.expressions = tuple(key for key in named if self._is_computed(key))
        self.orders.flags.writeable = self.y0.flags.writeable = False

    def node(self, slot: Slot) -> int:
        return self.system.slots[system_slot(self.typed, slot)]

    def value(self, slot: Slot) -> float:
        if (node := self.system.slots.get(system_slot(self.typed, slot))) is not None:
            return float(self.constants[node])
        return self.t_span[1] if slot == FINAL_TIME else self.changes.get(slot, 0.0)

    @cached_property
    def typed_orders(self) -> Array:
        """As `orders`, but an unknown that rewriting has made algebraic has its derivative's."""
        terms, pairs = self.typed.terms_of, zip(self.unknowns, self.orders, strict=False)
        orders = [own or max(map(self.value, terms.get(key, ())), default=0) for key, own in pairs]
        return frozen(np.array(orders, float))

    @cached_property
    def drawn(self) -> list[str]:
        """The keys of the expressions that stand in for the unknowns, if there is no equation."""
        keys = () if self.unknowns else self.expressions
        return [key for key in keys if key in self.typed.varying]

    def of_time(self, node: int) -> TimeFunction:
        return TimeFunction(self.system.graph, node, self.constants)

    def typed_top(self, key: str) -> int:
        """The typed term that is this unknown's highest derivative."""
        row = self.unknowns.index(key)
        if not self.typed.needs_rewriting and (top := self.top_terms[row]) is not None:
            return top
        terms = self.typed.terms_of[key]
        return min(terms, key=lambda term: abs(self.value(term) - self.typed_orders[row]))

    def has_values(self, key: str) -> bool:
        """Is there such an expression, and is it known along a solution?"""
        return key in self.system.expressions and not self._beyond_reach(key)

    def _is_computed(self, key: str) -> bool:
        if why := self._beyond_reach(key):
            self.notes.append(f"{self.system.name(key)} is not computed: {why}.")
        return not why

    def _beyond_reach(self, key: str) -> str:
        system = self.system
        for term in system.terms_of_nodes([system.expressions[key]]):
            unknown = system.description.terms[term].unknown
            order, top = self.term_orders[term], self.orders[system.unknowns.index(unknown)]
            if order > top and not same_order(order, top):
                return (
                    f"its derivative of {system.name(unknown)} has order {order:g}, above the "
                    f"{top:g} of that unknown's equation"
                )
        return ""

    def _check_finite(self, graph: Graph, values: Array, nodes: list[int]) -> None:
        finite = np.isfinite(values[nodes])
        if finite.all():
            return
        node = nodes[int(finite.argmin())]
        cause = next(n for n in graph.cone([node]) if not math.isfinite(values[n]))
        what = "is not a real number: a function is used outside its domain, or 0 is divided by 0"
        if math.isinf(values[cause]):
            what = "is infinite: it divides by 0, is at a pole, or is past the limit of 1.8e308"
        origins = self.system.origins
        if cause not in origins:  # It arose in rearranging a value that was already not finite.
            cause = next((n for n in origins if not math.isfinite(values[n])), cause)
        raise Fault(f"This value {what}.", origins.get(cause, 0))

    def _interval(self) -> tuple[float, float]:
        system, values = self.system, self.constants
        if system.interval:
            start, end = values[system.interval].tolist()
        else:
            times = system.initial_times or system.other_starts
            start = float(values[times[0][0]]) if times else 0.0
            end = start + DEFAULT_LENGTH
            if FINAL_TIME not in self.changes:
                self.notes.append(f"No interval is given, so t is in [{start:g}, {end:g}].")
        end = self.changes.get(FINAL_TIME, end)
        if not 0 < end - start < math.inf:
            interval = system.description.interval
            raise Fault(
                f"The interval [{start:g}, {end:g}] must end after it starts, and be finite.",
                interval[1][0].offset if interval else 0,
            )
        for times, what in (
            (system.initial_times, "This initial value is given at"),
            (system.other_starts, "This starts at"),
        ):
            for node, offset in times:
                if not math.isclose(values[node], start, rel_tol=1e-14):
                    raise Fault(
                        f"{what} t = {values[node]:g}, but the interval starts at {start:g}. "
                        f"Initial values and derivatives belong to the start. {BOUNDARY}",
                        offset,
                    )
        return start, end

    def _arrange(self) -> RightHandSide:
        """Solve for the highest derivatives. One whose coefficient is 0 gives way to the next."""
        system = self.system
        absent: set[int] = set()
        while True:
            roles = self._roles(absent)
            rhs = right_hand_side(system, roles)
            graph, values = rhs.graph, rhs.constants.values(self.held)
            vanished = [
                row
                for row, node in enumerate(rhs.leading)
                if not graph.depends[node] and values[node] == 0
            ]
            if not vanished:
                self._check_finite(graph, values, rhs.used_constants)
                return rhs
            absent |= self._vanishing_terms(vanished[0], roles)

    def _roles(self, absent: set[int]) -> tuple[int, ...]:
        system, orders = self.system, self.term_orders
        roles = [ABSENT] * len(orders)
        used = {term for terms in system.terms_in for term in terms} - absent
        self.top_terms: list[int | None] = []
        self.lower: list[tuple[int, float]] = []
        for row, key in enumerate(system.unknowns):
            terms = [term for term in system.terms_of[key] if term in used]
            own = [term for term in terms if term in system.terms_in[row]]
            if system.terms_of[key] and not own:
                raise Fault(NO_DERIVATIVE_LEFT, system.description.equations[row].offset)
            top = max(own, key=orders.__getitem__, default=None)
            self.top_terms.append(top)
            if top is None:
                continue
            rows: dict[float, int] = {}
            for term in terms:
                if same_order(orders[term], orders[top]):
                    roles[term] = HIGHEST
                elif orders[term] > orders[top]:
                    raise Fault(
                        f"This derivative of {system.name(key)} has order {orders[term]:g}, above "
                        f"the {orders[top]:g} of its own equation.",
                        system.description.terms[term].offset,
                    )
                else:
                    if orders[term] not in rows:
                        rows[orders[term]] = len(system.unknowns) + len(self.lower)
                        self.lower.append((row, orders[term]))
                    roles[term] = rows[orders[term]]
        return tuple(roles)

    def _vanishing_terms(self, row: int, roles: tuple[int, ...]) -> set[int]:
        system, key = self.system, self.system.unknowns[row]
        own = [term for term in system.terms_of[key] if term in system.terms_in[row]]
        highest = {term for term in own if roles[term] == HIGHEST}
        others = (terms for other, terms in enumerate(system.terms_in) if other != row)
        if all(roles[term] < 0 for term in own) or any(highest & set(terms) for terms in others):
            raise Fault(
                f"This equation cannot be solved for the highest derivative of {system.name(key)}: "
                "its coefficient is 0.",
                system.description.equations[row].offset,
            )
        return highest

    def _initial_values(self) -> Array:
        system = self.system
        given = {slot for slot in (*system.slots, *self.changes) if isinstance(slot, tuple)}
        self._check_started([key for key in system.unknowns if (key, 0) not in given])
        y0 = np.zeros((math.ceil(max(1, *self.orders, *self.typed_orders)), len(system.unknowns)))
        for row, (key, order) in enumerate(zip(self.unknowns, self.typed_orders, strict=True)):
            for primes in range(10):
                if primes < order or not primes:
                    y0[primes, row] = self.value((key, primes))
                    if (key, primes) not in given:
                        self.notes.append(f"{self._label(key, primes)} is not given, so it is 0.")
                elif (key, primes) in given:
                    self.notes.append(
                        f"{self._label(key, primes)} is ignored: order {order:g} does not need it."
                    )
        return y0

    def _label(self, key: str, primes: int) -> str:
        return f"{primed(self.system.name(key), primes)}({number_text(self.t_span[0])})"

    def _check_started(self, missing: list[str]) -> None:
        if not missing:
            return
        system = self.system
        lines = [f"{system.name(key)}({system.description.start_text}) = 1" for key in missing]
        edits = [Edit(f"Add {lines[0]}", lines[0])]
        if len(lines) > 1:
            edits.append(Edit(f"Add all {len(lines)} initial values", "\n".join(lines)))
        raise Fault(
            f"{system.name(missing[0])} has no initial value: add one, such as {lines[0]}.",
            system.description.equations[system.unknowns.index(missing[0])].offset,
            *edits,
        )
