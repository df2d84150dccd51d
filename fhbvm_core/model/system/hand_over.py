"""The solver's Equations for a system at its values."""

from functools import lru_cache

import numpy as np

from fhbvm_core.method.arrays import Array
from fhbvm_core.method.problem.equations import Delay, Equations
from fhbvm_core.model.switches.survey import Switches
from fhbvm_core.model.system.system import System
from fhbvm_core.model.system.values import Values

_LAG_SAMPLES = 1001


def equations_of(values: Values) -> Equations:
    system, rhs = values.system, values.right_hand_side
    rates = [None if term is None else system.temperings.get(term) for term in values.top_terms]
    tempering = np.array([0.0 if node is None else values.constants[node] for node in rates])
    delays = tuple(
        Delay(
            system.unknowns.index(delay.unknown),
            values.of_time(lag),
            None if system.graph.depends[lag] else float(values.constants[lag]),
        )
        for delay, lag in zip(system.description.delays, system.lags, strict=True)
    )
    breakpoints: list[float] = []
    if (span := history_span(delays, values.t_span)) and system.histories:
        breakpoints = _history_switches(system).breakpoints(values.held, span).times
    equations = Equations(
        *rhs.fields(values.held),
        values.orders,
        values.y0,
        tuple(values.lower),
        tuple(map(system.name, system.unknowns)),
        delays,
        (lambda t: history(values, t, values.y0[0])) if delays else None,
        tuple(breakpoints),
        tempering if tempering.any() else None,
        len(system.description.helpers) if values.unknowns else 0,  # A solve must show something.
    )
    return rhs.switches.added_to(equations, values.held)


def history(values: Values, t: Array, others: Array) -> Array:
    """Each unknown before the start, (m, k). `others` has a value for those with no history."""
    system, found = values.system, np.repeat(others[:, None], len(t), axis=1)
    for key, node in system.histories.items():
        found[system.unknowns.index(key)] = values.of_time(node)(t)
    return found


def history_span(
    delays: tuple[Delay, ...], t_span: tuple[float, float]
) -> tuple[float, float] | None:
    """The times before the start that the delays read, if there are any."""
    if not delays:
        return None
    t = np.linspace(*t_span, _LAG_SAMPLES)
    with np.errstate(all="ignore"):
        earliest = float(min(np.min(t - delay.lag(t)) for delay in delays))
    return (earliest, t_span[0]) if -np.inf < earliest < t_span[0] else None


@lru_cache(maxsize=8)
def _history_switches(system: System) -> Switches:
    return Switches(system.graph, list(system.histories.values()))
