"""What a model's derivatives and delayed values are called in plots and tables."""

import math
from typing import NamedTuple

from fhbvm_core.model.names import label_of
from fhbvm_core.model.system.orders import same_order
from fhbvm_core.model.system.values import Values
from fhbvm_core.model.text.description import Kind


class Derivative(NamedTuple):
    """A derivative of the unknown in row `unknown`, with its label in Model.derivatives."""

    label: str
    unknown: int
    order: float
    highest: bool


class Delayed(NamedTuple):
    """The unknown in row `unknown` at an earlier time. `lag` is None if it varies."""

    label: str
    unknown: int
    lag: float | None


def derivatives_of(values: Values) -> dict[Derivative, str | None]:
    """Each with the key of the expression that gives it, or None if the solve itself does."""
    typed, system = values.typed, values.system
    found: dict[Derivative, str | None] = {}
    for row, key in enumerate(values.unknowns):
        name, top = system.name(key), float(values.orders[row])
        if top and values.top_terms[row] not in system.temperings:
            lower = [order for unknown, order in values.lower if unknown == row]
            for order in sorted({*map(float, range(1, math.ceil(top))), *lower, top}):
                found[Derivative(caputo_label(name, order), row, order, order == top)] = None
        for term in typed.terms_of.get(key, ()):
            kind, order = typed.terms[term].operator.kind, values.value(term)
            is_top = same_order(order, values.typed_orders[row])
            has_top = any(each.highest and each.unknown == row for each in found)
            is_known = values.has_values(expression := f"derivative#{term}")
            if kind is not Kind.CAPUTO and is_known and not (is_top and has_top):
                found[Derivative(f"D_{kind}^{order:.15g} {name}", row, order, is_top)] = expression
    return found


def caputo_label(name: str, order: float) -> str:
    if order in (1, 2, 3):
        return name + "′″‴"[int(order) - 1]
    return f"D^{order:.15g} {name}"


def delays_of(values: Values) -> list[Delayed]:
    """One for each delayed row of z. A label shows a lag's name or number, or else the text."""
    system, typed = values.system, values.typed
    found: list[Delayed] = []
    for delay, node in zip(system.description.delays, system.lags, strict=True):
        lag = None if system.graph.depends[node] else float(values.constants[node])
        if system.graph.labels[node] in typed.parameters:
            time = f"(t − {label_of(system.graph.labels[node])})"
        elif lag is None and (spans := typed.delay_spans.get(delay.offset)):
            time = " ".join(typed.text[spans[1] : spans[2]].split())
        else:
            time = "(earlier)" if lag is None else f"(t − {lag:.10g})"
        label = system.name(delay.unknown) + time
        alike = sum(each.label.startswith(label) for each in found)
        label += f", no. {alike + 1}" * bool(alike)
        found.append(Delayed(label, system.unknowns.index(delay.unknown), lag))
    return found


def variables_of(values: Values) -> list[str]:
    """The rows of z."""
    names = list(map(values.system.name, values.system.unknowns))
    lower = [caputo_label(names[row], order) for row, order in values.lower]
    return [*names, *lower, *(each.label for each in delays_of(values))]
