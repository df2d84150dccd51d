"""What kind of model a text describes. An analysis asks this before it gives a verdict."""

from dataclasses import dataclass
from enum import Enum

from fhbvm_core.model.system.values import Values
from fhbvm_core.model.text.description import Kind


class Feature(Enum):
    """What a model may have beyond D^α y = f(t, y). Each value can follow "a model with"."""

    LOWER_DERIVATIVES = "several derivatives of one unknown"
    CONSTANT_DELAYS = "a delay"
    VARYING_DELAYS = "a lag that varies"
    INTEGRALS = "an integral"
    OTHER_DERIVATIVES = "a derivative other than Caputo's"
    GIVEN_DERIVATIVES = "a derivative of a given formula"
    ALGEBRAIC = "an algebraic equation"
    SPACE = "a space variable"
    NO_EQUATION = "no equation"


@dataclass(frozen=True)
class Traits:
    """`autonomous` says that the equations leave t out.

    >>> from fhbvm_core import parse_model
    >>> traits = parse_model("y'' + D^0.5 y = -y; y(0) = 1").traits
    >>> traits.autonomous, traits.first_order_form, traits.present_only
    (True, False, True)
    >>> traits.beyond()
    'several derivatives of one unknown'
    """

    autonomous: bool
    features: frozenset[Feature] = frozenset()

    def beyond(self, *handled: Feature) -> str:
        """The model's other features in words, or "". So a new feature is unhandled by default."""
        return " and ".join(f.value for f in Feature if f in self.features and f not in handled)

    @property
    def first_order_form(self) -> bool:
        """Is it D^α y = f(t, y), as solve_fde takes it? The orders may be above 1."""
        return not self.features

    @property
    def present_only(self) -> bool:
        """Does f read only t, and the unknowns and their Caputo derivatives at t?"""
        return not self.beyond(Feature.LOWER_DERIVATIVES)


def traits_of(values: Values) -> Traits:
    system, typed = values.system, values.typed
    varying = [bool(system.graph.depends[lag]) for lag in system.lags]
    has = {
        Feature.LOWER_DERIVATIVES: values.lower,
        Feature.CONSTANT_DELAYS: not all(varying),
        Feature.VARYING_DELAYS: any(varying),
        Feature.INTEGRALS: typed.ops & {"integral", "volterra"},
        Feature.OTHER_DERIVATIVES: any(each.operator.kind != Kind.CAPUTO for each in typed.terms),
        Feature.GIVEN_DERIVATIVES: "derivative" in typed.ops,
        Feature.ALGEBRAIC: typed.algebraic,
        Feature.NO_EQUATION: not typed.equations,
    }
    return Traits(system.autonomous and bool(typed.equations), frozenset(filter(has.get, has)))
