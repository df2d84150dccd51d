"""A typed Description, ready to be made plain for any values of its orders."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from fhbvm_core.model.operators.formulas import Trees
from fhbvm_core.model.operators.inline import ADDITIONS
from fhbvm_core.model.operators.plain import Plain
from fhbvm_core.model.operators.rows import Rows, initial, order_key
from fhbvm_core.model.operators.trees import ZERO, Tree
from fhbvm_core.model.text.description import Description, Formula, Kind

_MOST_KEPT = 16  # Regimes, of which a drag passes through a few.


class Rewriting:
    """Which rows a model needs can depend on its values: an order may be 1, or past it.

    Evaluate `deciding` on `constants`, and pass the values to `plain`. Unless `needed`, the typed
    Description is plain already.
    """

    def __init__(self, typed: Description) -> None:
        self.typed = typed
        self._ops = {step.op for formula in _formulas(typed) for step in formula}
        self.needed = bool(
            self._ops & set(ADDITIONS)
            or any(term.operator.kind is not Kind.CAPUTO for term in typed.terms)
            or typed.algebraic
            or typed.histories
            or not typed.equations
        )
        self._kept: dict[object, Description] = {}

    @property
    def has_integrals(self) -> bool:
        return bool(self._ops & {"integral", "volterra"})

    @property
    def has_given_derivatives(self) -> bool:
        return "derivative" in self._ops

    @cached_property
    def _trees(self) -> Trees:
        return Trees(self.typed)

    @cached_property
    def _deciding(self) -> list[Tree]:
        trees = self._trees
        found = [trees.start, trees.length, ZERO]
        for index, term in enumerate(self.typed.terms):
            found.append(Tree("name", order_key(index)))
            if term.operator.rate:
                found.append(trees.constants[term.operator.rate])
            if term.operator.kind is Kind.RIEMANN_LIOUVILLE:
                found += [initial(*key) for key in trees.initials if key[0] == term.unknown]
        found += [leaf.value.order for leaf in trees.inliner.memories]
        found += [tree for given in trees.givens.values() for tree in given.deciding]
        return list(dict.fromkeys(found))

    @cached_property
    def _written(self) -> tuple[Description, list[Formula]]:
        description, writer = self._trees.written(self._trees.initials, self._deciding)
        return description, [writer.formula(tree) for tree in self._deciding]

    @property
    def constants(self) -> Description:
        """A Description with the constants alone."""
        return self._written[0]

    @property
    def deciding(self) -> list[Formula]:
        return self._written[1]

    def plain(self, values: Sequence[float], length: float | None = None) -> Description:
        """The same object for all values that need the same rows. Raises Fault if none will do.

        `length` is the interval's, if it is not the text's.
        """
        trees = self._trees
        known = dict(zip(self._deciding, map(float, values), strict=True))
        plain = Plain(trees, Rows(known, trees.start, length or known[trees.length]))
        key = plain.key()
        if len(self._kept) > _MOST_KEPT:
            self._kept = {}
        return self._kept.get(key) or self._kept.setdefault(key, plain.description())


def _formulas(typed: Description) -> Iterator[Formula]:
    yield from typed.sides
    for table in (typed.definitions, typed.initials):
        yield from (each.formula for each in table.values())
    yield from (*typed.exact.values(), *(typed.interval or ()))
    yield from (*typed.initial_times, *typed.other_starts)
    yield from (end for ends in typed.ranges.values() for end in ends)
