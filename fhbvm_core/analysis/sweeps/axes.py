"""What a sweep varies, over which values, and in which order it visits them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fhbvm_core.model import Model
    from fhbvm_core.model.controls import Control

Point = dict[str, float]
"""Arguments for `Model.with_values`."""


@dataclass(frozen=True)
class Axis:
    """One direction of a sweep: all of `keys` take each of `values` in turn."""

    label: str
    keys: tuple[str, ...]
    values: tuple[float, ...]
    is_order: bool = False

    def at(self, value: float) -> Point:
        return dict.fromkeys(self.keys, value)

    def spread(self, count: int) -> Axis:
        """The same range, with this many values."""
        return replace(self, values=evenly_spaced(self.values[0], self.values[-1], count))

    def nearest(self, value: float) -> float:
        return min(self.values, key=lambda candidate: abs(candidate - value))


def evenly_spaced(low: float, high: float, count: int) -> tuple[float, ...]:
    """Spaced in exact decimal arithmetic, so that a table says 0.3 and not 0.30000000000000004."""
    start, end = Fraction(str(low)), Fraction(str(high))
    return tuple(float(start + (end - start) * i / (count - 1)) for i in range(count))


def point_at(axes: Sequence[Axis], values: Sequence[float]) -> Point:
    """The point where each axis has its value."""
    pairs = zip(axes, values, strict=True)
    return {key: float(value) for axis, value in pairs for key in axis.keys}


def coarse_to_fine(shape: Sequence[int]) -> list[tuple[int, ...]]:
    """Every index of a grid: its corners first, then ever finer grids within them."""
    strides = [[i & -i if 0 < i < n - 1 else math.inf for i in range(n)] for n in shape]
    return sorted(
        itertools.product(*map(range, shape)),
        key=lambda index: -min((row[i] for row, i in zip(strides, index, strict=True)), default=0),
    )


def possible_axes(model: Model) -> list[Axis]:
    """Each order, parameter and initial value, with the two ends of a range worth seeing."""
    axes = [Axis(one.label, (one.key,), _range(one), one.is_order) for one in model.controls]
    values = {f"{name}(0)" for name in model.names}  # not their slopes, nor the final time
    for start in model.start_controls:
        if start.key in values:
            ends = sorted((0.0, 2 * start.value)) if start.value else (-1.0, 1.0)
            axes.append(Axis(start.label, (start.key,), tuple(ends)))
    return axes


def common_order(model: Model) -> Axis | None:
    """The axis on which all orders are equal, if the model has several that can be."""
    orders = [axis for axis in possible_axes(model) if axis.is_order]
    if len(orders) < 2 or not _has_one_order_each(model):
        return None
    ends = min(axis.values[0] for axis in orders), max(axis.values[-1] for axis in orders)
    return Axis("all orders", tuple(axis.keys[0] for axis in orders), ends, is_order=True)


def separate_orders(model: Model) -> list[Axis]:
    """An axis for each unknown's own order, if the text gives several unknowns only one."""
    orders = [axis for axis in possible_axes(model) if axis.is_order]
    names = [name for name, order in zip(model.names, model.orders, strict=True) if order]
    if len(orders) != 1 or len(names) < 2:
        return []
    return [replace(orders[0], label=f"order of {x}", keys=(f"D^{x}",)) for x in names]


def _has_one_order_each(model: Model) -> bool:
    """Are its orders those of the unknowns, and not of lower derivatives or integrals too?"""
    from fhbvm_core.model import Feature  # `fhbvm --help` imports this file, and must be quick

    others = {Feature.LOWER_DERIVATIVES, Feature.INTEGRALS, Feature.GIVEN_DERIVATIVES}
    return not model.traits.features & others


def _range(control: Control) -> tuple[float, float]:
    """A slider's range; for an order, the part that lies around its value and up to a whole one."""
    if not control.is_order:
        return control.low, control.high
    order, whole = control.value, float(math.ceil(control.value))
    low = whole - 0.5 if order > whole - 0.45 else min(order, whole - 1 or 0.2)
    low, high = max(low, control.low), min(whole, control.high)
    return (low, high) if low < high else (control.low, control.high)
