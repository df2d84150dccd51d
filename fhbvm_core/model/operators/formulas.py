"""All the formulas of a typed Description as trees, and the constant ones written back."""

from collections.abc import Iterable
from functools import cached_property

from fhbvm_core.model.errors import Fault
from fhbvm_core.model.operators.given import Given
from fhbvm_core.model.operators.inline import Inliner
from fhbvm_core.model.operators.rows import initial, order_key
from fhbvm_core.model.operators.trees import MEMORY, STATE, ZERO, Tree, Writer, at, number, parts
from fhbvm_core.model.text.description import (
    DEFAULT_LENGTH,
    Description,
    Formula,
    InitialKey,
    Instruction,
    Kind,
    Value,
)


class Trees:
    """The formulas of a typed Description. `constants` has its times, orders, rates and ranges."""

    def __init__(self, typed: Description) -> None:
        self.typed, self.inliner = typed, Inliner(typed)
        tree, constant, given = self.inliner.tree, self._constant, self._of_time
        times = [*(typed.interval or ()), *typed.initial_times, *typed.other_starts]
        self.constants = constants = {each: constant(each, "The interval") for each in times}
        for term in typed.terms:
            constants |= {each: constant(each, "An order") for each in term.operator[1:] if each}
        for ends in typed.ranges.values():
            constants |= {each: constant(each, "A range") for each in ends}
        self.start = start = constants[times[0]] if times else ZERO
        self.length = constants[times[1]] - start if typed.interval else number(DEFAULT_LENGTH)
        self.histories = {key: given(each, "A history") for key, each in typed.histories.items()}
        self.initials = {(key, 0): at(history, start) for key, history in self.histories.items()}
        for key, each in typed.initials.items():
            self.initials[key] = constant(each.formula, "An initial value")
        self.sides = [(tree(each.left), tree(each.right)) for each in typed.equations]
        self.exact = {key: given(each, "An exact solution") for key, each in typed.exact.items()}
        self.givens = {
            leaf: Given(leaf, start, self.length)
            for leaf in self.inliner.memories
            if leaf.value.kind is not None
        }

    def _constant(self, formula: Formula, what: str) -> Tree:
        tree = self.inliner.tree(formula)
        if tree.depends:
            message = f"{what} must be constant: it cannot depend on t or on an unknown."
            raise Fault(message, min(step.offset for step in formula))
        return tree

    def _of_time(self, formula: Formula, what: str) -> Tree:
        tree = self.inliner.tree(formula)
        if tree.depends & (STATE | MEMORY):
            message = f"{what} is a formula of t alone, with no unknown, integral or derivative."
            raise Fault(message, min(step.offset for step in formula))
        return tree

    @cached_property
    def leaves(self) -> list[list[Tree]]:
        """The terms and the unknowns that each equation holds itself."""
        return [[p for p in parts(each) if p.op in ("term", "unknown")] for each in self.sides]

    @cached_property
    def deciding(self) -> list[Tree]:
        """The constants whose values decide which rows the model needs."""
        found = [self.start, self.length, ZERO]
        for index, term in enumerate(self.typed.terms):
            found.append(Tree("name", order_key(index)))
            if term.operator.rate:
                found.append(self.constants[term.operator.rate])
            if term.operator.kind is Kind.RIEMANN_LIOUVILLE:
                found += [initial(*key) for key in self.initials if key[0] == term.unknown]
        found += [leaf.value.order for leaf in self.inliner.memories]
        found += [tree for given in self.givens.values() for tree in given.deciding]
        return list(dict.fromkeys(found))

    def written(
        self, initials: dict[InitialKey, Tree], others: Iterable[Tree]
    ) -> tuple[Description, Writer]:
        """A Description of the constants, and a Writer for the others, whose parts it defines."""
        typed = self.typed
        writer = Writer([*self.constants.values(), *initials.values(), *others])

        def write(formula: Formula) -> Formula:
            return writer.formula(self.constants[formula])

        parameters = dict(typed.parameters)
        for key, literal in typed.literals.items():
            parameters[key] = Value(
                (Instruction("number", 0, literal.number, literal.spans[0][0]),)
            )
        parameters |= {order_key(i): Value(write(term.order)) for i, term in enumerate(typed.terms)}
        description = Description(
            typed.text,
            typed.title,
            typed.notes,
            {key: key for key in (*parameters, *writer.definitions)} | typed.spellings,
            parameters=parameters,
            ranges={key: (write(low), write(high)) for key, (low, high) in typed.ranges.items()},
            definitions=dict(writer.definitions),
            initials={key: Value(writer.formula(tree)) for key, tree in initials.items()},
            interval=(write(typed.interval[0]), write(typed.interval[1]))
            if typed.interval
            else None,
            initial_times=list(map(write, typed.initial_times)),
            other_starts=list(map(write, typed.other_starts)),
            start_text=typed.start_text,
            end_span=typed.end_span,
        )
        return description, writer
