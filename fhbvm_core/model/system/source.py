"""A text, read once: its Description as it was typed, and its System at any values."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, lru_cache

from fhbvm_core.model.operators import order_key
from fhbvm_core.model.symbolic.graph import Constants
from fhbvm_core.model.system.expand import Expander
from fhbvm_core.model.system.rewriting import Rewriting
from fhbvm_core.model.system.system import FINAL_TIME, Slot, System
from fhbvm_core.model.text.describe import describe
from fhbvm_core.model.text.description import (
    Description,
    Equation,
    Instruction,
    Kind,
    Mention,
    Operator,
    Term,
    Value,
)

_MOST_SYSTEMS = 16
_IDLE = "idle#"


class Source:
    """Most texts have one System.

    With integrals or other derivatives, an order that reaches 1, say, changes the rows, and each
    set of rows has its own.
    """

    def __init__(self, text: str) -> None:
        self.typed = describe(text)
        self.rewriting = rewriting = Rewriting(self.typed)
        self._systems: dict[int, tuple[Description, System]] = {}
        if rewriting.needed:
            expander = Expander(rewriting.constants)
            self._nodes = expander.nodes
            self._deciding = list(map(expander.node, rewriting.deciding))
            self._constants = Constants(expander.graph)
        self.terms_of: dict[str, list[int]] = {}
        for index, term in enumerate(self.typed.terms):
            self.terms_of.setdefault(term.unknown, []).append(index)

    @cached_property
    def structure(self) -> str:
        """A digest of all but the values."""
        typed = self.typed
        formulas = typed.sides + [each.formula for each in typed.definitions.values()]
        formulas += typed.histories.values()
        steps = [[step[:3] for step in formula] for formula in formulas]
        terms = [typed.spellings[term.unknown] + term.operator.kind for term in typed.terms]
        parts = steps, terms, [*typed.parameters, *typed.definitions]
        return hashlib.sha256(ascii(parts).encode()).hexdigest()

    def slot(self, typed: Slot) -> Slot:
        """The System's slot for a value of the text. A rewritten one has other terms."""
        return order_key(typed) if isinstance(typed, int) and self.rewriting.needed else typed

    def system(self, changes: Mapping[Slot, float]) -> System:
        plain = self._plain(changes) if self.rewriting.needed else self.typed
        if not (found := self._systems.get(id(plain))):
            kept = self._systems if len(self._systems) < _MOST_SYSTEMS else {}
            found = plain, System(plain if plain.equations else _with_idle_row(plain))
            self._systems = kept | {id(plain): found}
        return found[1]

    def _plain(self, changes: Mapping[Slot, float]) -> Description:
        slots = {self.slot(slot): value for slot, value in changes.items()}
        held = {self._nodes[slot]: value for slot, value in slots.items() if slot in self._nodes}
        values = self._constants.values(held)[self._deciding].tolist()
        length = changes[FINAL_TIME] - values[0] if FINAL_TIME in changes else None
        return self.rewriting.plain(values, length)


@lru_cache(maxsize=8)
def source_of(text: str) -> Source:
    """Cached, so that a worker reads a model once for all the points of a sweep."""
    return Source(text)


def _with_idle_row(plain: Description) -> Description:
    """With the helper w′ = 0, so that formulas with no equation have a solve to be drawn along."""
    zero, one = ((Instruction("number", 0, digit, 0),) for digit in "01")
    return replace(
        plain,
        spellings=plain.spellings | {_IDLE: plain.spellings["t"]},
        terms=[Term(_IDLE, Operator(Kind.CAPUTO, one), False, [Mention((0, 0), (), False)])],
        equations=[Equation((Instruction("term", 0, 0, 0),), zero, 0, _IDLE)],
        initials=plain.initials | {(_IDLE, 0): Value(zero)},
        helpers=[_IDLE],
    )
