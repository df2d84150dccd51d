"""Run the steps of reading, from the text to its Description."""

import re
from collections.abc import Sequence
from functools import lru_cache

from fhbvm_core.model.errors import Fault
from fhbvm_core.model.limits import MAX_BYTES, TOO_LONG
from fhbvm_core.model.text.derivatives.mark import mark_derivatives
from fhbvm_core.model.text.derivatives.variable import rename_time
from fhbvm_core.model.text.description import (
    Definition,
    Description,
    Equation,
    Formula,
    Instruction,
    Value,
)
from fhbvm_core.model.text.formulas.dependence import has_operator, shifted_in, variables_of
from fhbvm_core.model.text.formulas.resolve import Resolver
from fhbvm_core.model.text.formulas.scope import Scope
from fhbvm_core.model.text.lexing.brackets import nest
from fhbvm_core.model.text.lexing.scan import scan
from fhbvm_core.model.text.lexing.tokens import Items, Token, source, span_of, spelled, types, walk
from fhbvm_core.model.text.lexing.vocabulary import is_builtin
from fhbvm_core.model.text.space.read import read_space
from fhbvm_core.model.text.statements.declare import Assignment, Declarations
from fhbvm_core.model.text.statements.intervals import TypedRange, with_grids_read
from fhbvm_core.model.text.statements.matrices import written_out
from fhbvm_core.model.text.statements.relations import Relation, relations_of
from fhbvm_core.model.text.statements.resets import refuse_reset
from fhbvm_core.model.text.statements.split import split_statements
from fhbvm_core.model.text.statements.vectors import refuse_vectors

_MAY_HAVE_MATRIX = re.compile(r"\[[^\[\]]{0,2000}[;\n[]|matrix")
_FINAL_TIMES = ("T", "tf", "tfinal", "tend", "tmax", "Tf", "Tfinal", "Tend", "Tmax")


@lru_cache(maxsize=8)
def describe(text: str) -> Description:
    """Raises Fault if the text is not a model. Cached, so that a sweep's worker reads it once."""
    try:
        return _described(text)
    except Fault:
        refuse_reset(text[:MAX_BYTES])
        raise


def _described(text: str) -> Description:
    notes: list[str] = []
    relations, title = _relations(text, notes)
    relations = with_grids_read(relations, notes)
    space = read_space(relations, text, notes)
    refuse_vectors(relations, text)
    finder = mark_derivatives(relations, text, notes)
    description = Description(text, title, notes, space=space)
    rename_time(relations, finder, description)
    declared = Declarations(text, notes)
    declared.declare(relations)
    _Describer(declared, description, shifted_in(relations)).run(finder.terminals)
    return description


def with_matrices_written_out(text: str) -> str:
    """The text with a statement for each row, on the same lines. Empty if it has no matrix.

    >>> with_matrices_written_out("u' = [0 1; -1 0] u")
    "u1' = ((0)*u1 + (1)*u2); u2' = ((-1)*u1 + (0)*u2)"
    """
    return written_out(_relations(text, [])[0], text) if _MAY_HAVE_MATRIX.search(text) else ""


def _relations(text: str, notes: list[str]) -> tuple[list[Relation], str]:
    if len(text) > MAX_BYTES or len(text.encode(errors="replace")) > MAX_BYTES:
        raise Fault(TOO_LONG)
    tokens, title = scan(text, notes)
    statements = split_statements(nest(tokens), notes)
    return [relation for statement in statements for relation in relations_of(statement)], title


class _Describer:
    """Turns the declarations' tokens into formulas."""

    def __init__(self, declared: Declarations, description: Description, shifted: set[str]) -> None:
        """`shifted` has the functions that are called at another time than t."""
        for key, each in declared.names.items():  # With no equation, f(t) = … is there to be drawn.
            if not declared.equations and spelled(each.arguments) == "t" and key not in shifted:
                declared.names[key] = each._replace(arguments=())
        self.shifted = shifted
        self.declared, self.description = declared, description
        self.terms: dict[tuple[str, str, bool], int] = {}
        self.formulas: list[Formula] = []
        spellings = description.spellings
        spellings |= {key: token.text for key, token in declared.unknowns.items()}
        spellings |= {key: each.name.text for key, each in declared.names.items()}
        kinds = dict.fromkeys(declared.unknowns, "unknown")
        kinds |= {key: self._kind(each) for key, each in declared.names.items()}
        arguments = {
            key: tuple(name.key for name in each.arguments) for key, each in declared.names.items()
        }
        self.scope = Scope(kinds, spellings, arguments)
        self.scope.variables = variables_of(self.scope, declared)

    def _kind(self, assignment: Assignment) -> str:
        if assignment.arguments:
            return "function"
        if has_operator(assignment.value):
            return "expression"
        own = self.description.spellings
        for token in walk(assignment.value):
            is_times_sign = token.text in ("x", "x10") and "x" not in own
            is_free = is_builtin(token) or is_times_sign
            if token.key and not token.builtin and (token.key in own or not is_free):
                return "expression"
        return "parameter"

    def formula(
        self,
        items: Items,
        arguments: Sequence[str] = (),
        offer: str = "1",
        is_shifted: bool = False,
    ) -> Formula:
        positions = {key: position for position, key in enumerate(arguments)}
        resolver = Resolver(
            self.scope, self.description, positions, self.terms, offer, is_shifted=is_shifted
        )
        self.formulas.append(resolver.formula(items))
        return self.formulas[-1]

    def run(self, terminals: list[Token]) -> None:
        declared, description = self.declared, self.description
        for equation in declared.equations:
            left, right = self.formula(equation.targets[0]), self.formula(equation.value)
            description.equations.append(Equation(left, right, equation.offset))
        for key, each in declared.names.items():
            arguments = self.scope.arguments[key]
            formula = self.formula(
                each.value, arguments, is_shifted="t" in arguments and key in self.shifted
            )
            if self.scope.kinds[key] == "parameter":
                description.parameters[key] = Value(formula, each.site, each.target)
            else:
                description.definitions[key] = Definition(arguments, formula, each.name.start)
        description.algebraic = declared.algebraic
        for key, each in declared.histories.items():
            description.histories[key] = self.formula(each.value)
            if "unknown" in self.scope.varies(each.value):
                raise Fault("A history is a formula of t alone.", each.value[0].start)
        self._initial_values()
        for key, each in declared.exact.items():
            description.exact[key] = self.formula(each.value)
        for bounds in declared.bounds:
            for name in bounds.names:
                (self._interval if name.key == "t" else self._range)(name, bounds)
        description.other_starts += [self.formula([terminal]) for terminal in terminals]
        if not description.interval:
            self._final_time()
        description.varying = [
            key
            for key, each in description.definitions.items()
            if self.scope.variables.get(key) and not each.arguments
        ]
        if not description.equations and not description.varying:
            raise Fault(
                "There is no equation yet. Write one such as D^0.8 x = -x, or a formula of t to "
                "draw, such as y = D^0.5 sin(t)."
            )
        self.scope.check_nothing_is_missing(description.text)

    def _initial_values(self) -> None:
        description = self.description
        for slot, each in self.declared.initials.items():
            description.initials[slot] = Value(self.formula(each.value), each.site, each.target)
            time = spelled(each.time)
            if time and (time not in ("t0", "a") or time in self.scope.kinds):
                description.initial_times.append(self.formula(each.time, offer="0"))
                description.start_text = source(each.time, description.text)
        for key, unknown in self.declared.unknowns.items():
            given = next(
                (name for name in (f"{key}0", f"{key}_0") if name in self.declared.names), ""
            )
            if (key, 0) not in description.initials and given:
                name = self.declared.names[given].name
                description.initials[key, 0] = Value(self.formula([name]))
                description.notes.append(
                    f"{name.text} is read as the initial value of {unknown.text}."
                )

    def _interval(self, name: Token, bounds: TypedRange) -> None:
        description = self.description
        if not bounds.high or bounds.high[-1].key == "∞":
            if bounds.low:
                description.other_starts.append(self.formula(bounds.low, offer="0"))
            return
        if description.interval:
            raise Fault(
                "The interval of t is given twice. For a term that is switched on or off, use "
                "step(t - 1).",
                name.start,
            )
        low: Formula = (Instruction("number", 0, "0", name.start),)
        if bounds.low:
            low = self.formula(bounds.low, offer="0")
            description.start_text = source(bounds.low, description.text)
        description.interval = low, self.formula(bounds.high, offer="10")
        description.end_span = span_of(bounds.high)

    def _final_time(self) -> None:
        """Take `T = 50` for the end of the interval, if nothing else uses T."""
        description = self.description
        formulas = self.formulas + [term.order for term in description.terms]
        used = {step.value for formula in formulas for step in formula if step.op == "name"}
        for key in description.parameters:
            if key.replace("_", "") in _FINAL_TIMES and key not in used:
                name = self.declared.names[key].name
                starts = description.initial_times or description.other_starts
                start = starts[0] if starts else (Instruction("number", 0, "0", name.start),)
                description.interval = start, self.formula([name])
                description.notes.append(f"{name.text} is read as the final time.")
                return

    def _range(self, name: Token, bounds: TypedRange) -> None:
        kind = self.scope.kinds.get(name.key)
        finite = "∞" not in spelled(bounds.low + bounds.high)
        if kind == "parameter" and bounds.low and bounds.high and finite:
            ends = self.formula(bounds.low), self.formula(bounds.high)
            self.description.ranges.setdefault(name.key, ends)
        elif name.key in self.scope.missing and finite:
            if types(bounds.low) == types(bounds.high) == ("NUMBER",):
                low, high = float(bounds.low[0].text), float(bounds.high[0].text)
                self.scope.missing[name.key].value = f"{low + 0.8 * (high - low):.6g}"
        elif kind != "parameter":
            self.description.notes.append(
                f"The bounds on {name.text} are ignored: only a parameter has a range."
            )
