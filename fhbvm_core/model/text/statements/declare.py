"""Sort the statements by what they declare. Their formulas are still tokens."""

from dataclasses import dataclass, field
from typing import NamedTuple

from fhbvm_core.model.errors import Edit, Fault, quoted
from fhbvm_core.model.names import primed
from fhbvm_core.model.text.description import InitialKey, Site
from fhbvm_core.model.text.lexing.tokens import (
    Token,
    source,
    span_of,
    spelled,
    split_at,
    types,
    walk,
)
from fhbvm_core.model.text.statements.histories import is_history
from fhbvm_core.model.text.statements.intervals import TypedRange, bounds_in, ends_of, time_span_in
from fhbvm_core.model.text.statements.relations import Relation, arguments_in, listed
from fhbvm_core.model.text.statements.resets import RESET
from fhbvm_core.model.text.statements.sorting import BOUNDARY, SortedRelations, is_at_later_times
from fhbvm_core.model.text.statements.split import not_a_statement


class Assignment(NamedTuple):
    """`arguments` are a function's, and `time` is an initial value's."""

    name: Token
    value: list[Token]
    site: Site
    target: int = 0
    arguments: tuple[Token, ...] = ()
    time: tuple[Token, ...] = ()


@dataclass
class Declarations:
    text: str
    notes: list[str]
    unknowns: dict[str, Token] = field(default_factory=dict)
    equations: list[Relation] = field(default_factory=list)
    names: dict[str, Assignment] = field(default_factory=dict)
    initials: dict[InitialKey, Assignment] = field(default_factory=dict)
    exact: dict[str, Assignment] = field(default_factory=dict)
    bounds: list[TypedRange] = field(default_factory=list)
    histories: dict[str, Assignment] = field(default_factory=dict)
    algebraic: list[str] = field(default_factory=list)

    def declare(self, relations: list[Relation]) -> None:
        system = SortedRelations(relations, self.text)
        self.equations, self.unknowns = system.equations, system.unknowns
        self.algebraic = system.algebraic
        for key in self.algebraic:
            name = self.unknowns[key].text
            self.notes.append(f"{name} is read as an unknown, and found from its equation.")
        for relation in system.others:
            self._statement(relation)

    def _statement(self, relation: Relation) -> None:
        bounds = time_span_in(relation) if relation.targets else bounds_in(relation.value)
        if bounds:
            self.bounds.append(bounds)
            return
        if not relation.targets:
            raise not_a_statement(relation.value, self.text)
        if self._initial_vector(relation):
            return
        value, *ranges = split_at(relation.value, "IN")
        if "COMPARE" in types(value) and not any(token.key for token in walk(value)):
            value = split_at(value, "COMPARE")[0]  # k = 2 > 0 says that k is positive.
        if not value or len(ranges) > 1:
            raise Fault("Write a value and its range as in k = 1 in [0, 5].", relation.offset)
        site = Site(tuple(map(span_of, relation.targets)), span_of(value), relation.value[-1].end)
        for index, target in enumerate(relation.targets):
            self._assign(target, Assignment(target[0], value, site, index))
            if ranges:
                self.bounds.append(TypedRange(target[:1], *ends_of(ranges[0], target[0])))

    def _assign(self, target: list[Token], assignment: Assignment) -> None:
        name, shape = target[0], types(target)
        if name.key.lower() == "exact" and shape[1:2] in (("NAME",), ("COLON",)):
            rest = [token for token in target[1:] if token.text not in (":", "solution")]
            self._exact(rest, assignment)
        elif is_history(target):
            self._history([token for token in target[1:] if token.type != "COLON"], assignment)
        elif shape == ("NAME",):
            self._define(_anonymous_function(assignment))
        elif shape not in (("NAME", "GROUP"), ("DERIVATIVE", "GROUP")) or not target[1].is_bracket:
            raise Fault(
                f"{quoted(source(target, self.text))} is neither a derivative nor a name. "
                "Before “=” write D^a x, x', x(0), a name, or a function such as f(t).",
                name.start,
            )
        elif name.key in self.unknowns and spelled(target[1:]) != "t":
            self._initial(assignment._replace(time=_initial_time(target[1])))
        elif name.type == "NAME" and (arguments := arguments_in(target[1])):
            self._define(assignment._replace(arguments=arguments))
        else:
            given = {key for key, _ in self.initials}
            waiting = [each.text for key, each in self.unknowns.items() if key not in given]
            raise Fault(
                f"{name.text} has an initial value but no equation. The unknowns are: "
                f"{', '.join(each.text for each in self.unknowns.values()) or 'none yet'}.",
                name.start,
                *(Edit(f"Change {name.text} to {new}", new, (name.span,)) for new in waiting[:1]),
            )

    def _define(self, assignment: Assignment) -> None:
        name = assignment.name
        if name.key in self.unknowns and assignment.value[0].text in ("if", "cases"):
            raise Fault(RESET, assignment.value[0].start)
        if name.key in self.unknowns and name.key not in self._on_left():
            raise Fault(
                f"{name.text} is not an unknown, so it has no derivative: write out its value.",
                self.unknowns[name.key].start,
            )
        if name.key in self.unknowns:
            raise Fault(
                f"{name.text} already has an equation, so it cannot be defined too. Write "
                f"{name.text}(0) = … for its initial value, or exact {name.text} = … for a "
                "known solution.",
                name.start,
                *_edits_for_unknown(assignment),
            )
        if name.key == "t":
            raise Fault("t is the time: give its interval, as in t in [0, 10].", name.start)
        _add_once(self.names, name.key, assignment, name.text)

    def _on_left(self) -> set[str]:
        return {token.key for each in self.equations for token in walk(each.targets[0])}

    def _exact(self, target: list[Token], assignment: Assignment) -> None:
        if not target or target[0].key not in self.unknowns or spelled(target[1:]) not in ("", "t"):
            raise Fault(
                "A known solution is given for an unknown, as in exact x = exp(-t).",
                assignment.name.start,
            )
        _add_once(self.exact, target[0].key, assignment, f"The exact {target[0].text}")

    def _history(self, target: list[Token], assignment: Assignment) -> None:
        if target and target[0].key in self.unknowns and spelled(target[1:]) in ("", "t"):
            _add_once(self.histories, target[0].key, assignment, f"The history of {target[0].text}")
        elif target and self.text[assignment.name.end : target[0].start].strip() == ":":
            self._assign(target, assignment._replace(name=target[0]))  # Only a caption.
        else:
            raise Fault(
                "A history is given for an unknown, as in history x = 1 + t.", assignment.name.start
            )

    def _initial(self, assignment: Assignment) -> None:
        name = assignment.name
        order = spelled(name.items) if name.type == "DERIVATIVE" else "0"
        if not (order.isdigit() and len(order) == 1) or name.kind:
            raise Fault(
                "Initial values are of whole order only: "
                f"{name.text}(0), {name.text}'(0) and so on.",
                name.start,
            )
        key = name.key, int(order)
        if key in self.initials and spelled(self.initials[key].time) != spelled(assignment.time):
            raise Fault(
                f"{primed(name.text, key[1])} is given at two times. {BOUNDARY}", name.start
            )
        is_at_zero = spelled(assignment.time) == "0"
        if is_at_zero and is_at_later_times(assignment.value, self.unknowns):
            raise Fault(BOUNDARY, name.start)
        _add_once(self.initials, key, assignment, f"The initial {primed(name.text, key[1])}")

    def _initial_vector(self, relation: Relation) -> bool:
        """Read `y0 = [1, 0]` and `y(0) = (1, 0)` as the initial values of all the unknowns."""
        target, entries = relation.targets[0], listed(relation.value)
        if not spelled(target).endswith("0") or len(relation.targets) > 1 or not all(entries):
            return False
        is_list = target[0].type == "NAME" and relation.value[0].is_bracket
        is_list &= len(entries) == len(self.unknowns) > 1
        if not is_list or (len(target) > 1 and target[0].key in self.unknowns):
            return False
        for unknown, entry in zip(self.unknowns.values(), entries, strict=True):
            site = Site((span_of(target),), span_of(entry), entry[-1].end)
            self._initial(Assignment(target[0].made("NAME", unknown.text), entry, site))
        names = ", ".join(unknown.text for unknown in self.unknowns.values())
        typed = quoted(source(target, self.text))
        self.notes.append(f"{typed} is read as the initial values of {names}.")
        return True


def _edits_for_unknown(assignment: Assignment) -> list[Edit]:
    name, span = assignment.name.text, assignment.site.targets[assignment.target]
    varies = any(token.key == "t" for token in walk(assignment.value))
    new = f"exact {name}" if varies else f"{name}(0)"
    return [Edit(f"Write {new}", new, (span,))]


def _add_once(table: dict, key: object, assignment: Assignment, what: str) -> None:
    if key in table:
        raise Fault(f"{what} is already defined: it is given twice.", assignment.name.start)
    table[key] = assignment


def _anonymous_function(assignment: Assignment) -> Assignment:
    """Read MATLAB's f = @(t) … and Python's f = lambda t: … as f(t) = …"""
    value = assignment.value
    shape = types(value)
    if shape[:2] == ("AT", "GROUP"):
        group, body = value[1], value[2:]
    elif value[0].text == "lambda" and "COLON" in shape:
        colon = shape.index("COLON")
        group, body = value[0].made("GROUP", "(", value[1:colon]), value[colon + 1 :]
    else:
        return assignment
    arguments = arguments_in(group)
    return (
        assignment._replace(value=body, arguments=arguments) if arguments and body else assignment
    )


def _initial_time(group: Token) -> tuple[Token, ...]:
    """The 0 of x(0) and x(0+). Nothing for x(t0), unless the model defines t0."""
    time = list(group.items)
    if spelled(time[-1:]) == "+":
        time = time[: -2 if types(time[-2:-1]) == ("POWER",) else -1]
    if not time:
        raise Fault("An initial value needs its time, as in x(0) = 1.", group.start)
    return tuple(time)
