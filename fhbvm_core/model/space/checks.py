"""Is the problem in space well posed? Each check raises a Fault that says what to do."""

import math

import numpy as np

from fhbvm_core.method.arrays import Array
from fhbvm_core.model.errors import Edit, Fault
from fhbvm_core.model.names import number_text
from fhbvm_core.model.space.pointwise import Pointwise
from fhbvm_core.model.text.space.layout import Condition
from fhbvm_core.model.text.space.notation import MIXED
from fhbvm_core.model.traits import Feature

MAX_FIELDS = 8
MAX_ORDER = 2
_SUPPORTED = Feature.LOWER_DERIVATIVES, Feature.INTEGRALS, Feature.ALGEBRAIC

Owner = tuple[int, int]
"""The unknown whose value at an end a condition fixes, and that end: 0 or 1."""


def checked(model: Pointwise) -> dict[Owner, Condition]:
    """The conditions, each with its unknown and its end."""
    layout = model.layout
    if why := model.ordinary.traits.beyond(*_SUPPORTED):
        first = model.values.typed.equations[0].offset
        raise Fault(f"A model in space cannot have {why}.", first)
    _check_orders(model)
    if len(model.keys) > MAX_FIELDS:
        raise Fault(f"A model in space can have {MAX_FIELDS} unknowns, which is the limit.")
    if not model.low < model.high:
        raise Fault(f"The interval of {layout.spelling} has no length.", layout.offset)
    with np.errstate(all="ignore"):
        _check_profiles(model)
        if {_end_of(model, each) for each in layout.joined} not in (set(), {0, 1}):
            raise Fault("Periodic conditions join the two ends.", layout.joined[0].span[0])
        if layout.periodic:
            for condition in layout.conditions:
                raise _surplus("A periodic model has no ends, and so no conditions.", condition)
            return {}
        owners = _owners(model)
        _check_count(model, owners)
        _check_linear(model)
        _check_inflow(model, owners)
    return owners


def _check_orders(model: Pointwise) -> None:
    layout, typed = model.layout, model.values.typed
    for term in typed.terms:
        places = [each.span[0] for each in term.mentions]
        places = [place for place in places if place != layout.added.get(term.unknown)]
        if term.unknown in layout.added and places:
            raise Fault(MIXED.format(x=layout.spelling), places[0])
    for row in model.fields:
        if model.equations.orders[row] > MAX_ORDER:
            message = f"In space an order can be at most {MAX_ORDER}: above it, ripples explode."
            raise Fault(message, model.values.system.description.equations[row].offset)


def _probes(model: Pointwise, keys: list[str], x: Array) -> Array:
    """The rows' Jacobians at two unlike states at each x, (len(keys), rows of z, 2, len(x))."""
    z = np.sqrt(np.arange(2, 2 + 2 * model.height)).reshape(-1, 2, 1) / 9 + 0 * x
    z[model.row[model.layout.variable]] = x
    start, end = model.values.t_span
    t = np.full(2 * len(x), start + (end - start) / math.e)
    slopes = model.formulas(tuple(keys), True)(t, z.reshape(model.height, -1))
    slopes[:, model.row[model.layout.variable]] = 0
    return slopes.reshape(len(keys), model.height, 2, len(x))


def _check_profiles(model: Pointwise) -> None:
    layout, x = model.layout, model.layout.spelling
    places = model.low + (model.high - model.low) * np.sqrt(np.linspace(1e-3, 0.999, 37))
    rows = [*layout.profiles.values(), *layout.exact.values()]
    for row, slopes in zip(rows, _probes(model, rows, places), strict=True):
        if np.nan_to_num(slopes).any():
            message = f"This is a formula of {x}: it cannot use the unknowns."
            raise Fault(message, layout.added[row])
    rows = list(layout.profiles.values())
    for row, values in zip(rows, model.of_place(rows, model.start, places), strict=True):
        if not np.isfinite(values).all():
            place = places[np.isfinite(values).argmin()]
            raise Fault(f"This profile has no real value at {x} = {place:.3g}.", layout.added[row])


def _end_of(model: Pointwise, condition: Condition) -> int:
    place = model.constant(condition.row)
    for end, value in enumerate((model.low, model.high)):
        if abs(place - value) <= 1e-12 * (model.high - model.low):
            return end
    raise Fault(
        f"This condition is at {model.layout.spelling} = {place:g}, but the ends are "
        f"{model.low:g} and {model.high:g}.",
        condition.span[0],
    )


def _surplus(reason: str, condition: Condition) -> Fault:
    remove = Edit("Remove this condition", "", (condition.span,))
    return Fault(f"This boundary condition is one too many. {reason}", condition.span[0], remove)


def _owners(model: Pointwise) -> dict[Owner, Condition]:
    owners: dict[Owner, Condition] = {}
    for condition in sorted(model.layout.conditions, key=lambda each: len(each.unknowns)):
        end, name = _end_of(model, condition), condition.unknowns[0]
        keys = [key for key in condition.unknowns if model.layout.orders.get(key)]
        if not keys:
            reason = f"No equation has a derivative of {name} in {model.layout.spelling}."
            raise _surplus(reason, condition)
        free = [(model.keys.index(key), end) for key in keys]
        free = [owner for owner in free if owner not in owners]
        if not free:
            raise _surplus(f"{name} already has one at this end.", condition)
        owners[free[0]] = condition
    return owners


def _missing(model: Pointwise, key: str, end: int, reason: str) -> Fault:
    layout = model.layout
    is_sorted = model.constant(layout.ends[0]) == model.low
    place, name = layout.typed_ends[end if is_sorted else 1 - end], model.values.system.name(key)
    lines = [f"{name}({place}, t) = 0", f"{name}_{layout.spelling}({place}, t) = 0"]
    lines = lines[: layout.orders[key]] + ["periodic"] * (not layout.conditions)
    return Fault(
        f"{name} needs a boundary condition at {layout.spelling} = {place}, {reason}. "
        f"Add {' or '.join(lines)}.",
        model.values.system.description.equations[model.row[key]].offset,
        *(Edit(f"Add {line}", line) for line in lines),
    )


def _check_count(model: Pointwise, owners: dict[Owner, Condition]) -> None:
    orders = [model.layout.orders.get(key, 0) for key in model.keys]
    for field, key in enumerate(model.keys):
        for end in (0, 1):
            if orders[field] == 2 and (field, end) not in owners:
                raise _missing(model, key, end, "since it has a second derivative in space")
    first = [field for field, order in enumerate(orders) if order == 1]
    given = [owner for owner in owners if owner[0] in first]
    if len(given) > len(first):
        inflow = _inflow(model, first[0]) if len(first) == 1 else None
        surplus = next(owner for owner in reversed(given) if owner[1] != inflow)
        reason = "A first derivative in space takes one, at the end where the flow enters."
        raise _surplus(reason, owners[surplus])
    if len(given) < len(first):
        field = next(field for field in first if field not in {owner[0] for owner in given})
        raise _missing(model, model.keys[field], _inflow(model, field) or 0, "where it flows in")


def _inflow(model: Pointwise, field: int) -> int | None:
    """The end at which an unknown of first order in x is carried in, if that is clear."""
    ends = np.array([model.low, model.high])
    z = model.state(ends)
    z[model.fields] = model.profiles(ends)[0]
    row = next(row for row, *meaning in model.inputs if meaning == [field, 1])
    speeds = -model.slopes(np.full(2, model.start), z)[field, row]
    return 0 if (speeds > 0).all() else 1 if (speeds < 0).all() else None


def _check_inflow(model: Pointwise, owners: dict[Owner, Condition]) -> None:
    first = [owner for owner in owners if model.layout.orders[model.keys[owner[0]]] == 1]
    if len(first) == 1 and _inflow(model, first[0][0]) == 1 - first[0][1]:
        other = (model.high, model.low)[first[0][1]]
        raise Fault(
            "This boundary condition is at the end where the flow leaves. Give it where the flow "
            f"enters, at {model.layout.spelling} = {number_text(other)}.",
            owners[first[0]].span[0],
        )


def _check_linear(model: Pointwise) -> None:
    allowed = [row for row, _, order in model.inputs if order < 2]
    for condition in model.layout.conditions:
        place = np.array([model.constant(condition.row)])
        slopes = _probes(model, [condition.row], place)[0, :, :, 0]
        is_linear = np.allclose(slopes[:, 0], slopes[:, 1], rtol=1e-12, atol=0) and slopes.any()
        if not is_linear or np.delete(slopes, allowed, axis=0).any():
            name, x = condition.unknowns[0], model.layout.spelling
            raise Fault(
                f"A boundary condition must be linear in {name} and {name}_{x}, as in "
                f"{name}_{x}({condition.place}, t) + 2 {name}({condition.place}, t) = sin(t).",
                condition.span[0],
            )
