"""A Description's formulas as trees, with its definitions and functions written out."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from fhbvm_core.model.errors import Fault
from fhbvm_core.model.limits import MAX_DEPTH, MAX_OPERATIONS, TOO_DEEP, TOO_MANY_OPERATIONS
from fhbvm_core.model.operators.kernels import products_of
from fhbvm_core.model.operators.trees import (
    DUMMY,
    MEMORY,
    NOW,
    ONE,
    STATE,
    TIME,
    VARIABLE,
    ZERO,
    Tree,
    at,
    builtin,
    mapped,
    parts,
)
from fhbvm_core.model.text.description import (
    MEMORY_OPS,
    PAST_OPS,
    Description,
    Formula,
    Instruction,
    Kind,
)

MAX_SHIFTED = 20_000


class Convolution(NamedTuple):
    """The value of a "memory" leaf: an integral if `kind` is None, or else a given derivative.

    An integral's kernel is (t − s)^(order − 1) exp(−rate (t − s))/Γ(order).
    """

    kind: Kind | None
    order: Tree
    rate: Tree
    operand: Tree


class Inliner:
    """`names` has each named expression, and `memories` those leaves, inner ones first."""

    def __init__(self, description: Description) -> None:
        self._definitions = definitions = description.definitions
        self._calls: dict[tuple[str, tuple[Tree, ...]], Tree] = {}
        self._count = self._shifted = 0
        self.names: dict[str, Tree] = {}
        self.memories: dict[Tree, str] = {}  # With the op that each was typed as.
        uses = {
            key: [step.value for step in each.formula if step.op in ("name", "call", "at")]
            for key, each in definitions.items()
        }
        try:
            order = list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            key = error.args[1][0]
            raise Fault(
                f"{description.spellings[key]} is defined in terms of itself: the definition is "
                "circular. Write it as 0 = … to have it solved for.",
                definitions[key].offset,
            ) from None
        for key in order:
            if key in definitions and definitions[key].arguments in ((), ("t",)):
                self.names[key] = self.tree(definitions[key].formula, [TIME])

    def tree(
        self, formula: Formula, arguments: Sequence[Tree] = (), now: Tree = TIME, depth: int = 0
    ) -> Tree:
        """`now` is the time at which the formula reads the unknowns and the named expressions."""
        self._count += len(formula)
        if self._count > 2 * MAX_OPERATIONS or depth > MAX_DEPTH:
            raise Fault(TOO_DEEP if depth > MAX_DEPTH else TOO_MANY_OPERATIONS, formula[0].offset)
        stack: list[Tree] = []
        for step in formula:
            operands = step.popped(stack)
            if step.op == "argument":
                stack.append(arguments[step.value[0]])
            elif step.op == "call":
                stack.append(self._call(step, operands, depth))
            elif step.op in ("unknown", "term", "name"):
                stack.append(self._at(self._named(step.op, step), now))
            else:
                stack.append(self._operation(step, operands))
        return stack[0]

    def _at(self, tree: Tree, time: Tree, offset: int = 0) -> Tree:
        if time != TIME:
            self._shifted += sum(1 for _ in parts([tree]))
            if self._shifted > MAX_SHIFTED:
                raise Fault(
                    f"The formulas that are read at other times have more than {MAX_SHIFTED:,} "
                    "operations in all, which is the limit.",
                    offset or tree.offset,
                )
        return at(tree, time, offset)

    def _named(self, op: str, step: Instruction) -> Tree:
        return self.names.get(step.value) or Tree(op, step.value, offset=step.offset)

    def _operation(self, step: Instruction, operands: list[Tree]) -> Tree:
        match step.op:
            case "literal":
                return Tree("name", step.value, offset=step.offset)
            case "dummy":
                return VARIABLE
            case "at" | "term_at":
                if operands[0].depends & STATE:
                    raise Fault("A delay cannot depend on an unknown.", step.offset)
                read = self._named("unknown" if step.op == "at" else "term", step)
                return self._at(read, operands[0], step.offset)
            case "integral" | "derivative":
                rate = operands[1] if len(operands) > 2 else ZERO
                return self._memory(Convolution(step.value, operands[0], rate, operands[-1]), step)
            case "volterra":
                return self._volterra(step, operands[0])
        return Tree(step.op, step.value, *operands, offset=step.offset)

    def _call(self, step: Instruction, arguments: list[Tree], depth: int) -> Tree:
        key, definition = (step.value, tuple(arguments)), self._definitions[step.value]
        if key in self._calls:
            return self._calls[key]
        time = dict(zip(definition.arguments, arguments, strict=True)).get("t")
        in_integral = any(argument.depends & DUMMY for argument in arguments)
        ops = {each.op for each in definition.formula}
        if definition.arguments == ("t",) and time and (in_integral or ops & PAST_OPS):
            result = self._at(
                self.tree(definition.formula, [TIME], TIME, depth + 1), time, step.offset
            )
        elif ops & MEMORY_OPS and (in_integral or time not in (None, TIME)):
            raise Fault(
                "A function with an integral or a derivative in it is known at t only.", step.offset
            )
        else:
            now = (time or VARIABLE) if in_integral else TIME
            result = self.tree(definition.formula, arguments, now, depth + 1)
        self._calls[key] = result
        return result

    def _memory(self, memory: Convolution, step: Instruction) -> Tree:
        if memory.order.depends or memory.rate.depends:
            raise Fault("Variable-order derivatives and integrals are not supported.", step.offset)
        if memory.kind is not None and memory.operand.depends & (STATE | MEMORY):
            raise Fault(
                "A derivative is taken of one unknown, or of a formula of t that holds no "
                "unknown, integral or derivative.",
                step.offset,
            )
        depends = NOW | MEMORY | memory.operand.depends
        leaf = Tree("memory", memory, offset=step.offset, depends=depends)
        self.memories.setdefault(leaf, step.op)
        return leaf

    def _volterra(self, step: Instruction, integrand: Tree) -> Tree:
        def at_present(part: Tree) -> Tree:
            if part.op == "at" and part.operands == (TIME,):
                return part.value
            return TIME if part == VARIABLE else part

        total = ZERO
        for outer, inner, power, rate in products_of(integrand):
            order, (operand,) = power + ONE, mapped([inner], at_present)
            factor = ONE if power == ZERO else builtin("gamma", order)
            total += outer * factor * self._memory(Convolution(None, order, rate, operand), step)
        return total
