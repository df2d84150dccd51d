"""Decide what each name and bracket of a formula means, giving the words of the grammar."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from fhbvm_core.model.errors import Edit, Fault, quoted
from fhbvm_core.model.limits import MAX_DEPTH
from fhbvm_core.model.text import calls
from fhbvm_core.model.text.description import Description, Formula, Mention, Step, Term
from fhbvm_core.model.text.parse import Word, parse_formula
from fhbvm_core.model.text.scope import Scope
from fhbvm_core.model.text.statements import with_decimal_commas
from fhbvm_core.model.text.tokens import (
    OPERATORS,
    Token,
    at,
    is_bracket,
    only,
    spelled,
    split_at,
    walk,
)
from fhbvm_core.model.text.vocabulary import builtin_constant, builtin_function

Items = Sequence[Token]

_GRAMMAR_SIGNS = OPERATORS | {"BANG", "COMPARE", "AND"}
_BRACKET_FUNCTIONS = {"|": "abs", "⌊": "floor", "⌈": "ceil"}
_MISPLACED = {
    "COMMA": "This comma has no meaning here: vectors are not supported, so write one equation "
    "or value for each name.",
    "PRIME": "Only an unknown can have a prime, as in x'.",
    "SUB": "This subscript has no name before it.",
    "IN": "“in” gives an interval, as in t in [0, 10]: put it on a line of its own.",
}
_MISPLACED["STOP"] = _MISPLACED["COMMA"].replace("comma", "sign")


@dataclass
class Resolver:
    """Reads one formula. `offer` is the value to suggest for a name that is not defined."""

    scope: Scope
    description: Description
    terms: dict[tuple[str, str, bool], int]
    arguments: dict[str, int] = field(default_factory=dict)
    offer: str = "1"
    words: list[Word] = field(default_factory=list)
    depth: int = 0

    def formula(self, items: Items) -> Formula:
        self._read(items)
        return parse_formula(self.words)

    def kind(self, token: Token) -> str:
        """What a name is: one of Scope.kinds, argument, time, builtin, constant, or ""."""
        if token.type != "NAME":
            return ""
        if not token.builtin:
            if token.key in self.arguments:
                return "argument"
            if kind := self.scope.kinds.get(token.key, "time" if token.key == "t" else ""):
                return kind
        if builtin_function(token.text):
            return "builtin"
        return "constant" if builtin_constant(token.key) else ""

    def typed(self, first: Token, last: Token) -> str:
        return quoted(self.description.text[first.start : last.end])

    def note(self, note: str) -> None:
        self.description.notes.append(note)

    def _sign(self, type: str, token: Token) -> None:
        self.words.append(Word(type, token.text, token.start))

    def _value(self, op: str, value: object, token: Token) -> None:
        self.words.append(Word("VALUE", token.text, token.start, Step(op, 0, value, token.start)))

    def _read(self, items: Items) -> None:
        items = self._with_words_split(with_decimal_commas(items))
        index = 0
        while index < len(items):
            token = items[index]
            if token.type in _GRAMMAR_SIGNS:
                self._sign(token.type, token)
            elif token.type == "NUMBER":
                self._number(items, index)
            elif token.type == "GROUP":
                self._group(token)
            elif token.type == "NAME":
                index = self._name(items, index)
            elif token.type == "DERIVATIVE":
                index = self._derivative(items, index)
            elif token.type == "FRAC":
                self._bracketed(token, [calls.fraction(items, index)])
                index += 2
            elif token.type == "ROOT":
                index = self._call(calls.root(self, items, index))
            elif token.type != "NOTHING":
                unexpected = f"{self.typed(token, token)} has no meaning here."
                raise Fault(_MISPLACED.get(token.type, unexpected), token.start)
            index += 1

    def _bracketed(self, place: Token, entries: Sequence[Items]) -> None:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise Fault(
                f"Brackets and functions are nested more than {MAX_DEPTH} deep, which is the limit.",
                place.start,
            )
        self._sign("_OPEN", place)
        for position, entry in enumerate(entries):
            if position:
                self._sign("_COMMA", place)
            self._read(entry)
        self._sign("_CLOSE", place)
        self.depth -= 1

    def _group(self, group: Token) -> None:
        if group.text in _BRACKET_FUNCTIONS:
            name = group.made("NAME", _BRACKET_FUNCTIONS[group.text])
            self._call(calls.Call("builtin", name.text, name, [group.items], 0))
        elif group.text == "cases":
            self._call(calls.cases(self, group))
        elif group.items or group.text != "{":
            self._bracketed(group, [group.items])

    def _call(self, call: calls.Call) -> int:
        place = call.name
        step = Step(call.op, len(call.arguments), call.key, place.start)
        if call.exponent:
            self._sign("_OPEN", place)
        self.words.append(Word("FUNCTION", place.text, place.start, step))
        self._bracketed(place, call.arguments)
        if call.exponent:
            self._sign("POWER", place)
            self._bracketed(place, [call.exponent])
            self._sign("_CLOSE", place)
        return call.last

    def _number(self, items: Items, index: int) -> None:
        number, before, following = items[index], at(items, index - 1), at(items, index + 1)
        lead = index - 1 - (before.type == "MINUS")  # The "/" or "^" that the number follows.
        if before.type == "NUMBER" and following.type != "POWER":
            if at(items, index - 2).type not in ("POWER", "FRAC") and at(
                items, index - 3
            ).type not in ("POWER", "FRAC"):
                raise Fault(
                    f"{self.typed(before, number)} is two numbers in a row: join them, or put "
                    "an operator between them.",
                    number.start,
                )
        elif before.type in ("NAME", "GROUP") and following.type != "POWER":
            self.note(f"{self.typed(before, number)} is read as a product.")
        if following.type in ("NAME", "GROUP", "ROOT") and not following.gap and lead > 0:
            base, sign = items[lead - 1], items[lead]
            if sign.type == "OVER" or (sign.type == "POWER" and base.key == "e"):
                first = self.typed(base, number).strip("“”")
                rest = self.typed(following, following).strip("“”")
                self.note(f"{self.typed(base, following)} is read as ({first})·{rest}.")
        self._value("number", number.text, number)

    def _with_words_split(self, items: list[Token]) -> list[Token]:
        """The tokens with an undefined xy as x and y."""
        result = []
        for index, word in enumerate(items):
            kind = self.kind(word)
            # Asin(t) is A·sin(t) where there is an A.
            doubtful = kind == "builtin" and not word.builtin and word.text[0] in self.scope.kinds
            pieces = []
            if word.type == "NAME" and (not kind or doubtful):
                pieces = self.scope.pieces(word, at(items, index + 1), self.arguments)
            if len(pieces) > 1 and doubtful and word.text.islower():
                self.note(f"{quoted(word.text)} is read as the function, not {'·'.join(pieces)}.")
            elif len(pieces) > 1:
                result += self._product(word, pieces, items, index)
                continue
            result.append(word)
        return result

    def _product(self, word: Token, pieces: list[str], items: Items, index: int) -> list[Token]:
        factors = [word.made("NAME", piece) for piece in pieces]
        reading = "".join(
            factor.text + (" " if self.kind(factor) == "builtin" else "·") for factor in factors
        )[:-1]
        lead = at(items, index - 1 - (at(items, index - 1).type in ("MINUS", "PLUS")))
        if lead.type in ("OVER", "POWER") and self.kind(factors[-1]) not in ("builtin", "function"):
            following = at(items, index + 1)
            if following.type == "POWER" or (is_bracket(following) and not following.gap):
                raise Fault(
                    f"{quoted(word.text)} is not defined. If it is {reading}, add brackets to "
                    f"show how much of it belongs to the {quoted(lead.text)}.",
                    word.start,
                )
            factors, reading = [word.made("GROUP", "(", factors)], f"({reading})"
        self.note(f"{quoted(word.text)} is read as {reading}.")
        return factors

    def _name(self, items: list[Token], index: int) -> int:
        """Read the name at the index. Returns the index of the last token that belongs to it."""
        name, following = items[index], at(items, index + 1)
        kind = self.kind(name)
        if kind in ("builtin", "function", "") and (call := calls.call_at(self, items, index)):
            return self._call(call)
        if kind == "constant" or (not kind and name.key == "E" and following.type == "POWER"):
            self._value("constant", builtin_constant(name.key) or "e", name)
        elif kind in ("builtin", ""):
            return self._undefined(items, index)
        elif kind == "argument":
            self._value("argument", (self.arguments[name.key], name.key), name)
        elif kind == "time":
            self._value("time", name.key, name)
        elif kind == "unknown" and spelled([following]) == "0" and is_bracket(following):
            self._initial(name, 0, following)
            return index + 1
        else:
            self._check_not_a_call(name, following)
            self._value("unknown" if kind == "unknown" else "name", name.key, name)
        if kind in ("unknown", "expression") or (
            kind == "argument" and name.key in self.scope.kinds and "t" in self.arguments
        ):
            self._drop_time_argument(items, index)
        return index

    def _undefined(self, items: list[Token], index: int) -> int:
        name, following = items[index], at(items, index + 1)
        position = only(following, "NUMBER")
        if position and self.kind(name.made("NAME", name.text + position.text)):
            items[index + 1] = Token("NAME", name.text + position.text, name.start, following.end)
            return self._name(items, index + 1)  # A program's y(2) or u[2].
        self.scope.note_missing(name, following, self.offer)
        self._value("number", "1", name)
        return index + (is_bracket(following) and len(split_at(following.items, "COMMA")) > 1)

    def _check_not_a_call(self, name: Token, following: Token) -> None:
        if not is_bracket(following) or following.gap:
            return
        is_parameter = self.kind(name) == "parameter"
        if spelled([following]) == "t":
            if is_parameter:
                self.note(f"{self.typed(name, following)} is read as {name.text}·t.")
        elif (function := builtin_function(name.text)) and name.text.isascii():
            other = "Γ" if function == "gamma" else function.capitalize()
            raise Fault(
                f"{name.text} is a name of this model and a function. Write {name.text}*(…) for "
                f"the product, or {other}(…) for the function.",
                name.start,
                Edit(f"The product {name.text}*(…)", "*", ((name.end, name.end),)),
                Edit(f"The function {other}(…)", other, (name.span,)),
            )
        elif only(following, "NUMBER") and not is_parameter:
            self.note(f"{self.typed(name, following)} is read as a product.")

    def _drop_time_argument(self, items: list[Token], index: int) -> None:
        """x(t) and x^2(t) are x and x². Any other bracket in t alone may be a delay."""
        name, place = items[index], index + 1
        if at(items, place).type == "POWER":
            place += 2 + (at(items, place + 1).type == "MINUS")
            if self.kind(at(items, place - 1)) in ("builtin", "function"):
                return
        group = at(items, place)
        if not is_bracket(group) or group.text == "{":
            return
        if len(group.items) == 1 and group.items[0].key == "t":
            items[place] = group.made("NOTHING")
            return
        inside = [token for token in walk(group.items) if token.key]
        shifted = re.match(r"t [-+]", spelled(group.items[:2])) and not group.gap
        if any(token.type == "DERIVATIVE" or self.kind(token) == "unknown" for token in inside):
            if shifted:
                self.note(f"{self.typed(name, group)} is read as a product, not a delay.")
        elif any(token.key == "t" for token in inside) and (place == index + 1 or shifted):
            raise Fault(
                f"{self.typed(name, group)} looks like a delay, which is not supported. "
                "If it is a product, write * before the bracket.",
                name.start,
                Edit("Make it a product", "*", ((group.start, group.start),)),
            )

    def _initial(self, name: Token, primes: int, time: Token) -> None:
        self._value("initial", (name.key, primes), name)
        self.description.other_starts.append((Step("number", 0, "0", time.start),))

    def _derivative(self, items: list[Token], index: int) -> int:
        token, following = items[index], at(items, index + 1)
        order = spelled(token.items)
        if self.scope.kinds.get(token.key) != "unknown":
            raise Fault(f"{token.text} has no equation, so it has no derivative.", token.start)
        if is_bracket(following) and spelled([following]) == "0" and re.fullmatch("[0-9]", order):
            self._initial(token, int(order), following)
            return index + 1
        self._drop_time_argument(items, index)
        of_time = at(items, index + 1) is not following
        primes = token.items[0].start == token.items[0].end
        terms = self.description.terms
        if (token.key, order, primes) not in self.terms:
            reader = Resolver(
                self.scope, self.description, self.terms, {}, "0.8", [], self.depth + 1
            )
            formula = reader.formula(token.items)
            self.terms[token.key, order, primes] = len(terms)
            terms.append(Term(token.key, formula, primes))
        number = self.terms[token.key, order, primes]
        span = token.start, following.end if of_time else token.end
        raised = at(items, index + 1 + of_time).type == "POWER"
        terms[number].mentions.append(Mention(span, token.order_spans, raised))
        self._value("term", number, token)
        return index
