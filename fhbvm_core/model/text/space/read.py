"""Turn the profiles, the end conditions and the interval of x into rows."""

import re
from copy import deepcopy
from itertools import pairwise

from fhbvm_core.model.errors import Edit, Fault
from fhbvm_core.model.text.lexing.tokens import (
    NOTHING,
    Items,
    Token,
    at,
    span_of,
    spelled,
    types,
    walk,
)
from fhbvm_core.model.text.lexing.vocabulary import is_builtin
from fhbvm_core.model.text.space.layout import Condition, Layout
from fhbvm_core.model.text.space.notation import ONE_VARIABLE, Notation, pair_in
from fhbvm_core.model.text.statements.intervals import TypedRange, bounds_in
from fhbvm_core.model.text.statements.relations import Relation

_PERIODIC = re.compile(r"(\w+ )?periodic( in \w+| boundary( conditions?)?| ends)?", re.IGNORECASE)
_NOT_LOCAL = (
    "An equation reads an unknown at ({x}, t) only: values from other places are not supported. "
    "A boundary condition is written u(0, t) = …, or u_{x}(0, t) = … for the slope."
)


def read_space(relations: list[Relation], text: str, notes: list[str]) -> Layout | None:
    """Rewrite the relations in place, if the text has a u(x, 0) or a u(0, t)."""
    heads = [side for relation in relations for side in relation.targets]
    started = [(side[0], name) for side in heads if (name := _variable_in(side))]
    calls = [(side[0], pair_in(side[1])) for side in heads if len(side) == 2 and _is_call(side)]
    if any(sorted(map(_kind, entries)) == ["number", "t"] for _, entries in calls):
        # Without a condition at an end, u(x, t0) defines a function.
        started += [(name, pair[0][0]) for name, pair in calls if spelled(pair[1]) == "t0"]
    if not started:
        _refuse_unstarted(heads)
        return None
    reader = _SpaceReader(relations, started, text, notes)
    relations[:] = reader.run(relations)
    return reader.layout


def _refuse_unstarted(heads: list[list[Token]]) -> None:
    """u(0, t) = … and D^a u(x, t) = …, in a text with no profile."""
    functions = {side[0].key for side in heads if len(side) <= 2}
    for side in (side for side in heads if _is_call(side[-2:])):
        name, entries = side[-2], pair_in(side[-1])
        kinds = sorted(map(_kind, entries))
        if kinds == ["number", "t"] and len(side) == 2:
            raise _no_profile(name.text.partition("_")[0], "x", name.start)
        is_free = name.key not in functions and not is_builtin(name)
        if kinds == ["name", "t"] and is_free and spelled(entries[1]) == "t":
            raise _no_profile(name.text.partition("_")[0], entries[0][0].text, name.start)


def _is_call(side: Items) -> bool:
    return len(side) > 1 and set(types(side[:-1])) <= {"NAME", "PRIME"} and bool(pair_in(side[-1]))


def _kind(entry: Items) -> str:
    if not any(token.key for token in walk(entry)):
        return "number"
    return "t" if spelled(entry) == "t" else "name" if len(entry) == 1 else "formula"


def _variable_in(side: Items) -> Token | None:
    """The x of u(x, 0) or u(0, x)."""
    entries = pair_in(side[-1]) if len(side) == 2 and _is_call(side) else []
    kinds = sorted(map(_kind, entries))
    if len(kinds) > 2 and kinds == [*["name"] * (len(kinds) - 1), "number"]:
        raise Fault(ONE_VARIABLE, side[-1].start)
    if kinds != ["name", "number"]:
        return None
    return next(entry[0] for entry in entries if _kind(entry) == "name")


def _no_profile(name: str, x: str, offset: int) -> Fault:
    line = f"{name}({x}, 0) = 0"
    message = f"{name} has no initial profile: add one, such as {name}({x}, 0) = sin(pi {x})."
    return Fault(message, offset, Edit(f"Add {line}", line))


class _SpaceReader:
    def __init__(
        self,
        relations: list[Relation],
        started: list[tuple[Token, Token]],
        text: str,
        notes: list[str],
    ) -> None:
        self.text, self.notes, self.x = text, notes, started[0][1]
        for _, variable in started:
            if variable.key != self.x.key:
                raise Fault(ONE_VARIABLE, variable.start)
        heads = [side for relation in relations for side in relation.targets]
        named = {name.key for name, _ in started}
        self.unknowns = {key for key in named if not re.search(r"_t+$", key)} or {
            key.rpartition("_")[0] for key in named
        }
        self.functions = {
            side[0].key
            for side in heads
            if types(side) == ("NAME", "GROUP")
            and set(map(_kind, pair_in(side[1]) or [[*side[1].items]])) <= {"name", "t"}
            and not self._is_unknown(side[0].key)
        }
        defined = {side[0].key for side in heads if len(side) == 1 and side[0].key}
        if self.x.key in defined:
            raise Fault(f"{self.x.text} is the space variable: give it an interval.", self.x.start)
        defined = {key for key in defined if not re.search(r"_t+$", key)} | self.functions
        self.notation = Notation(self.x.key, self.unknowns, defined, notes)
        self.layout = Layout(self.x.key, self.x.text, self.x.start)
        self.rows: list[tuple[Token, list[Token], list[Token], Items]] = []
        self.start: Items = ()
        self.interval: TypedRange | None = None
        self.places: list[list[Token]] = []

    def _is_unknown(self, key: str) -> bool:
        return key in self.unknowns or key.rpartition("_")[0] in self.unknowns

    def run(self, relations: list[Relation]) -> list[Relation]:
        kept = []
        for relation in relations:
            if not relation.targets:
                kept += self._statement(relation)
                continue
            self._check_profiled(relation)
            *targets, value = map(self.notation.marked, (*relation.targets, relation.value))
            if all(self._profile(target, value) for target in targets) or self._exact(
                targets, value
            ):
                continue
            is_datum = types(targets[0]) == ("NUMBER",) or len(value) == 2
            if any(map(self._ends_in, targets)) or (is_datum and self._ends_in(value)):
                self._conditions([*targets, value], relation)
                continue
            kept.append(Relation([*map(self._local, targets)], self._local(value)))
            for token in kept[-1].tokens():
                if token.key in self.notation.slopes:
                    unknown, order = self.notation.slopes[token.key]
                    self.layout.orders[unknown] = max(order, self.layout.orders.get(unknown, 0))
        self._check_equations(kept)
        self._geometry()
        return kept + [relation for row in self.rows for relation in self._relations(*row)]

    def _check_equations(self, kept: list[Relation]) -> None:
        """An unknown must stand on the left of some “=”, or in an equation 0 = …."""
        lefts = [(spelled(each.targets[0]), each) for each in kept if each.targets]
        words = " ".join(spelled(each.value) if left == "0" else left for left, each in lefts)
        for (key, _), row in self.layout.profiles.items():
            if key not in words:
                message = f"{key} has a profile but no equation. Write one such as "
                raise Fault(
                    f"{message}D^0.5 {key} = {key}_{self.x.key * 2}.", self.layout.added[row]
                )

    def _check_profiled(self, relation: Relation) -> None:
        """v_xx or v(0, t), of a v that has no v(x, 0)."""
        for token, following in pairwise([*relation.tokens(), self.x]):
            stem, _, by = token.key.rpartition("_")
            place = self.notation.place_in(following)
            is_slope = stem not in ("", "∂", "D") and by in (self.x.key, self.x.key * 2)
            is_end = place is not None and token is relation.targets[0][0]
            is_end = is_end and _kind(place or []) == "number"
            known = self._is_unknown(token.key) or token.key in self.notation.defined
            if token.type == "NAME" and (is_slope or is_end) and not known and stem[:1] != "∂":
                raise _no_profile(stem if is_slope else token.text, self.x.text, token.start)

    def _statement(self, relation: Relation) -> list[Relation]:
        """Take `periodic` and the interval of x; keep any other statement without "="."""
        items = relation.value
        if _PERIODIC.fullmatch(spelled(items)):
            self.layout.periodic = True
            return []
        names = pair_in(items[0])
        if len(names) == 2 and types(items[1:]) == ("IN", "GROUP", "TIMES", "GROUP"):
            parts = [
                Relation([], [*n, items[1], e]) for n, e in zip(names, items[2::2], strict=True)
            ]
            return [kept for part in parts for kept in self._statement(part)]
        bounds = bounds_in(items)
        keys = {name.key for name in bounds.names} if bounds else set()
        if keys & {"y", "z"} - self.notation.defined - self.unknowns - {self.x.key}:
            raise Fault(ONE_VARIABLE, items[0].start)
        if not bounds or self.x.key not in keys:
            return [relation]
        if len(bounds.names) > 1:
            raise Fault(ONE_VARIABLE, items[0].start)
        if not (bounds.low and bounds.high) or "∞" in spelled(bounds.low + bounds.high):
            raise Fault(
                f"The interval of {self.x.text} must be finite: take one so wide that the solution "
                "does not reach its ends.",
                items[0].start,
            )
        if self.interval and [*map(spelled, self.interval[1:])] != [*map(spelled, bounds[1:])]:
            raise Fault(f"The interval of {self.x.text} is given twice.", items[0].start)
        self.interval = bounds
        return []

    def _add(self, place: Token, rate: Items = (), left: Items = (), value: Items = ()) -> str:
        """A row `name' + left = rate`, whose initial value is `value`."""
        name = place if place.type == "ROW" else place.made("ROW", f"#{len(self.rows)}")
        self.rows.append((name, deepcopy(list(left)), deepcopy(list(rate)), deepcopy(value)))
        self.layout.added[name.text] = place.start
        return name.text

    def _relations(
        self, name: Token, left: list[Token], rate: list[Token], value: Items
    ) -> list[Relation]:
        zero, one = (Token("NUMBER", digit, name.start, name.start) for digit in "01")
        side = [name.made("DERIVATIVE", name.text, [one])]
        side += [name.made("PLUS", "+"), name.made("GROUP", "(", left)] if left else []
        start = [name.made("NAME", name.text), name.made("GROUP", "(", deepcopy(self.start))]
        if name.text in self.unknowns:
            return [Relation([start], [zero])]
        return [Relation([side], rate or [zero]), Relation([start], list(value) or [zero])]

    def _profile(self, target: list[Token], value: list[Token]) -> bool:
        entries = pair_in(target[-1])
        times = [entry for entry in entries if spelled(entry) != self.x.key]
        if len(entries) != 2 or len(times) != 1 or "t" in spelled(times[0]).split():
            return False
        unknown = next((token for token in walk(target) if token.key in self.unknowns), None)
        shape = re.sub(r"\\frac|[ /]", "", spelled(target[:-1]))
        forms = {"": 0, "'": 1, "''": 2, "∂∂t": 1, "∂_t": 1}
        primes = forms.get(shape.replace(unknown.key, "", 1)) if unknown else None
        if unknown is None or primes is None:
            return False
        if (unknown.key, primes) in self.layout.profiles:
            raise Fault(f"This profile of {unknown.text} is given twice.", unknown.start)
        if self.start and spelled(times[0]) != spelled(self.start):
            raise Fault("All profiles belong to the start of the interval.", times[0][0].start)
        self.start = times[0]
        if "IN" in types(value):
            raise Fault(f"Give the interval of {self.x.text} on a line of its own.", value[0].start)
        self.layout.profiles[unknown.key, primes] = self._add(unknown, self._local(value))
        if not primes:
            self.rows.append((unknown.made("ROW", unknown.key), [], [], ()))
        return True

    def _exact(self, targets: list[list[Token]], value: list[Token]) -> bool:
        words = [token for token in targets[0] if token.text not in (":", "solution")]
        if words[0].key.lower() != "exact" or at(words, 1).key not in self.unknowns:
            return False
        self.layout.exact[words[1].key] = self._add(words[1], self._local(value))
        return True

    def _ends_in(self, items: Items) -> list[list[Token]]:
        """The places other than x at which the unknowns are read."""
        return [
            place
            for token, following in pairwise(walk(items))
            if self._is_unknown(token.key) and (place := self.notation.place_in(following))
            if spelled(place) != self.x.key
        ]

    def _conditions(self, sides: list[list[Token]], relation: Relation) -> None:
        """`u(0, t) = u(1, t) = 0` is two conditions, and `u(0, t) = u(1, t)` joins the ends."""
        *targets, value = sides
        span = relation.offset, relation.value[-1].end
        for target in targets:
            places = self._ends_in(target) + self._ends_in(value)
            if len({spelled(place) for place in places}) == 1:
                self.layout.conditions.append(self._condition(places[0], target, value, span))
            elif len(target) == len(value) == 2 and target[0].key == value[0].key:
                self.layout.periodic = True
                self.layout.joined += [self._condition(place, [], [], span) for place in places]
            else:
                raise Fault(
                    "A condition holds at one end. To join the two ends, write periodic.", span[0]
                )

    def _condition(
        self, place: list[Token], left: list[Token], right: list[Token], span: tuple[int, int]
    ) -> Condition:
        self.places.append(place)
        read = [token.key for token in walk(left + right) if self._is_unknown(token.key)]
        unknowns = [self.notation.slopes.get(key, (key,))[0] for key in read]
        first = (left or place)[0]
        row = self._add(first, self._local(right, place), self._local(left, place), place)
        return Condition(row, tuple(dict.fromkeys(unknowns)), span, self._typed(place))

    def _typed(self, items: Items) -> str:
        return self.text[slice(*span_of(items))]

    def _local(self, items: Items, place: Items = ()) -> list[Token]:
        """The formula at one point: u(x, t), or u(place, t), becomes u(t)."""
        result: list[Token] = []
        for before, token in pairwise([NOTHING, *items]):
            if token.type != "GROUP":
                result.append(token)
                continue
            is_unknown = self._is_unknown(before.key) or before.type == "PRIME"
            is_function = before.key in self.functions or is_builtin(before)
            entries = pair_in(token)
            times = [entry for entry in entries if spelled(entry) != spelled(place or [self.x])]
            is_here = len(entries) == 2 and len(times) == 1 and _kind(times[0]) != "number"
            if is_here and (is_unknown or not is_function):
                result.append(token.made("GROUP", "(", times[0]))
            elif is_unknown and (entries or (token.only("NUMBER") and not token.gap)):
                raise Fault(_NOT_LOCAL.format(x=self.x.text), before.start)
            else:
                if before.key == self.x.key and token.text == "(":  # x(1 - t) is no delay.
                    result.append(token.made("TIMES", "*"))
                result.append(token.made("GROUP", token.text, self._local(token.items, place)))
        return result

    def _geometry(self) -> None:
        layout, x = self.layout, self.x
        places = list({spelled(place): place for place in self.places}.values())
        if not self.interval and len(places) == 2:
            self.interval = TypedRange([x], places[0], places[1])
            self.notes.append(f"{x.text} has no interval, so it runs between the two conditions.")
        if not self.interval:
            line = f"{x.text} in [0, 1]"
            message = f"{x.text} has no interval: add one, such as {line}."
            raise Fault(message, x.start, Edit(f"Add {line}", line))
        _, low, high = self.interval
        layout.ends = self._add(low[0], value=low), self._add(high[0], value=high)
        layout.typed_ends = self._typed(low), self._typed(high)
        layout.slopes = self.notation.slopes
        for key in (x.key, *layout.slopes):
            self._add(x.made("ROW", key))
