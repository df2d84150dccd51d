"""The values that a user can move, and the keys that name them."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from fhbvm_core.method.limits import MAX_ORDER
from fhbvm_core.model.errors import quoted
from fhbvm_core.model.names import key_of, label_of, number_text, primed
from fhbvm_core.model.system.system import FINAL_TIME, Slot
from fhbvm_core.model.system.values import Values
from fhbvm_core.model.text.description import DEFAULT_LENGTH, Formula, Kind

_LEAST_ORDER = 0.05
_ORDER, _UNIT_ORDER, _FROM_ZERO = "order", "order of at most 1", "lag or rate"
_AT_MOST_ONE = (Kind.CAPUTO_FABRIZIO, Kind.ATANGANA_BALEANU, Kind.TEMPERED)
_ORDER_KEY = re.compile(r"D\^([^#]+)(?:#([1-9][0-9]{0,3}))?")
_INITIAL_KEY = re.compile(r"([^'′(]+)(['′]{0,7})\(0\)")


@dataclass(frozen=True)
class Control:
    """A slider. `key` is what with_values takes, and `label` is plain Unicode.

    `bounded` says that the range was written in the text, and not guessed.
    """

    key: str
    label: str
    value: float
    low: float
    high: float
    is_order: bool
    bounded: bool = False


def slot_for(values: Values, key: str) -> Slot:
    """What a key of with_values names."""
    typed, terms_of, name = values.typed, values.typed.terms_of, values.system.name
    if key == FINAL_TIME:
        return values.system.final_time
    if key_of(key) in typed.parameters or key in typed.literals:
        return key_of(key)
    if (match := _ORDER_KEY.fullmatch(key)) and (unknown := key_of(match[1])) in terms_of:
        if not match[2]:
            return values.typed_top(unknown)
        if int(match[2]) <= len(terms_of[unknown]):
            return terms_of[unknown][int(match[2]) - 1]
    if (match := _INITIAL_KEY.fullmatch(key)) and key_of(match[1]) in values.unknowns:
        return key_of(match[1]), len(match[2])
    keys = [*map(name, list(typed.parameters)[:12]), *list(typed.literals)[:3]]
    keys += [f"D^{name(each)}" for each in values.unknowns if each in terms_of][:1]
    keys += [f"{name(each)}(0)" for each in values.unknowns[:1]] or [FINAL_TIME]
    why = "is not a parameter, an order or an initial value of this model"
    if key_of(key) in typed.definitions:
        why = "is computed from other names, so it cannot be set"
    raise ValueError(f"{quoted(key)} {why}. Use a key such as {', '.join(keys)}.")


def controls_of(values: Values) -> tuple[Control, ...]:
    """Orders first, in the order of the equations; then lags, rates and other parameters."""
    system, typed = values.system, values.typed
    as_typed, uses = system.constants.values({}), _uses(values)
    found: dict[Slot, Control] = {}

    def add(slot: Slot, key: str, label: str) -> None:
        value, start = values.value(slot), float(as_typed[values.node(slot)])
        is_order = not uses[slot].isdisjoint((_ORDER, _UNIT_ORDER))
        low, high = _order_range(start) if is_order else _parameter_range(start)
        low = max(low, 0.0) if _FROM_ZERO in uses[slot] and start >= 0 else low
        high = 1.0 if _UNIT_ORDER in uses[slot] else high
        ends = sorted(as_typed[system.ranges.get(str(slot), [])].tolist())
        if bounded := bool(ends) and 0 < ends[1] - ends[0] < math.inf:
            low, high = ends
        if is_order and low <= 0 < min(value, high) and typed.equations:
            low = min(_LEAST_ORDER, high / 2)
        control = Control(key, label, value, min(low, value), max(high, value), is_order, bounded)
        found.setdefault(slot, control)

    for unknown in values.unknowns:
        name, terms = system.name(unknown), typed.terms_of.get(unknown, [])
        for place, term in enumerate(terms, start=1):
            named = _parameters_of_term(values, term)
            for key in named:
                add(key, system.name(key), label_of(key))
            if not named and len(terms) == 1:
                add(term, f"D^{name}", f"order of {label_of(name)}")
            elif not named:
                add(term, f"D^{name}#{place}", f"order of {label_of(name)}, term {place}")
    for key, literal in typed.literals.items():
        add(key, key, literal.label)
    for key in typed.parameters:
        add(key, system.name(key), label_of(key))
    return tuple(sorted(found.values(), key=lambda control: not control.is_order))


def _uses(values: Values) -> dict[Slot, set[str]]:
    """What each value serves as, which decides its slider's range."""
    typed = values.typed
    uses: dict[Slot, set[str]] = defaultdict(set)

    def mark(slots: Iterable[Slot], kind: Kind | None) -> None:
        for slot in slots:
            uses[slot].add(_UNIT_ORDER if kind in _AT_MOST_ONE else _ORDER)

    for index, term in enumerate(typed.terms):
        mark([index, *_parameters_of_term(values, index)], term.operator.kind)
        for key in _names_in(term.operator.rate):
            uses[key].add(_FROM_ZERO)
    for formula in typed.formulas if typed.needs_rewriting else ():
        starts: list[int] = []  # Where each value on the stack begins.
        for place, step in enumerate(formula):
            operands = [*starts[len(starts) - step.arity :], place]
            starts[len(starts) - step.arity :] = operands[:1]
            if step.op in ("integral", "derivative"):
                mark(_names_in(formula[operands[0] : operands[1]]), step.value)
    for lag in values.system.lags:
        uses[values.system.graph.labels[lag]].add(_FROM_ZERO)
    for key, literal in typed.literals.items():
        uses[key].add(_ORDER if literal.role == "order" else _FROM_ZERO)
    return uses


def _names_in(formula: Formula) -> list[str]:
    return [step.value for step in formula if step.op in ("name", "literal")]


def start_controls_of(values: Values) -> tuple[Control, ...]:
    """The initial values, then the final time unless a parameter's slider sets it."""
    system, (start, end) = values.system, values.t_span
    typed, found = system.constants.values({}), []
    for key, order in zip(values.unknowns, values.typed_orders, strict=True):
        for primes in range(math.ceil(order)):
            node, value = system.slots.get((key, primes)), values.value((key, primes))
            low, high = _parameter_range(0.0 if node is None else float(typed[node]))
            label = f"{label_of(key)}{'′' * primes}({number_text(start)})"
            name = f"{primed(system.name(key), primes)}(0)"
            found.append(Control(name, label, value, min(low, value), max(high, value), False))
    if system.final_time == FINAL_TIME:
        length = typed[system.interval[1]] - start if system.interval else DEFAULT_LENGTH
        most = _parameter_range(max(float(length), 0.0) or end - start)[1]
        low, high = min(start + most / 100, end), max(start + most, end)
        found.append(Control(FINAL_TIME, "final time", end, low, high, False))
    return tuple(found)


def _parameters_of_term(values: Values, term: int) -> list[str]:
    """Those that its order is made of, unless it has been given another."""
    graph, order = values.system.graph, values.node(term)
    held = [graph.labels[node] for node in graph.cone([order]) if graph.ops[node] == "hold"]
    named = [label for label in held if label in values.typed.parameters]
    return [] if term in values.changes else named


def _order_range(order: float) -> tuple[float, float]:
    return _LEAST_ORDER, float(2 if order < 2 else min(math.floor(order) + 1, MAX_ORDER))


def _parameter_range(value: float) -> tuple[float, float]:
    """From 0 to a round number that is at least twice the value."""
    if not 1e-300 < abs(value) < 1e300:
        return -1.0, 1.0
    exponent = math.floor(math.log10(abs(value)))
    ends = (float(f"{digits}e{exponent}") for digits in (2, 5, 10, 20, 50))
    end = next(end for end in ends if end >= 2 * abs(value))
    return (0.0, end) if value > 0 else (-end, 0.0)
