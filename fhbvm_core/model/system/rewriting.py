"""From a Description as it was typed to its System.

Most texts have one System. With integrals or other derivatives, an order that reaches 1, say,
changes the rows, and each set of rows has its own.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

from fhbvm_core.model.operators.formulas import Trees
from fhbvm_core.model.operators.plain import Plain
from fhbvm_core.model.operators.rows import Rows, order_key
from fhbvm_core.model.symbolic.graph import Constants
from fhbvm_core.model.system.expand import Expander
from fhbvm_core.model.system.system import FINAL_TIME, Slot, System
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

_MOST_KEPT = 16  # Texts, and sets of rows for each, of which a drag passes through a few.
_IDLE = "idle#"


def system_of(typed: Description, changes: Mapping[Slot, float]) -> System:
    """The same object for all values that need the same rows. Raises Fault if none will do."""
    return _rewriter(typed).system(changes) if typed.needs_rewriting else _as_typed(typed)


def system_slot(typed: Description, slot: Slot) -> Slot:
    """The System's slot for a value of the text. A rewritten one has other terms."""
    return order_key(slot) if isinstance(slot, int) and typed.needs_rewriting else slot


class _Rewriter:
    """Evaluates the constants that decide the rows, and has `operators` write those rows."""

    def __init__(self, typed: Description) -> None:
        self._trees = trees = Trees(typed)
        constants, writer = trees.written(trees.initials, trees.deciding)
        expander = Expander(constants)
        self._deciding = [expander.node(writer.formula(tree)) for tree in trees.deciding]
        self._nodes, self._constants = expander.nodes, Constants(expander.graph)
        self._systems: dict[object, System] = {}

    def system(self, changes: Mapping[Slot, float]) -> System:
        trees = self._trees
        slots = {system_slot(trees.typed, slot): value for slot, value in changes.items()}
        held = {self._nodes[slot]: value for slot, value in slots.items() if slot in self._nodes}
        values = self._constants.values(held)[self._deciding].tolist()
        known = dict(zip(trees.deciding, values, strict=True))
        length = changes[FINAL_TIME] - known[trees.start] if FINAL_TIME in changes else None
        plain = Plain(trees, Rows(known, trees.start, length or known[trees.length]))
        if not (system := self._systems.get(key := plain.key())):
            rows = plain.description()
            system = System(rows if rows.equations else _with_idle_row(rows))
            kept = self._systems if len(self._systems) < _MOST_KEPT else {}
            self._systems = kept | {key: system}
        return system


_as_typed = lru_cache(_MOST_KEPT)(System)
_rewriter = lru_cache(_MOST_KEPT)(_Rewriter)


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
