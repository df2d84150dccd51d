"""Decide what each name and bracket of a formula means, giving the words of the grammar."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from fhbvm_core.model.errors import Fault
from fhbvm_core.model.limits import MAX_DEPTH, TOO_DEEP
from fhbvm_core.model.text.derivatives.finder import needs_unknown
from fhbvm_core.model.text.description import Formula, Instruction, Kind, Mention, Operator, Term
from fhbvm_core.model.text.formulas import calls, products, times
from fhbvm_core.model.text.formulas.cases import arguments_of_cases
from fhbvm_core.model.text.formulas.postfix import Word, parse_formula
from fhbvm_core.model.text.formulas.scope import Reader
from fhbvm_core.model.text.lexing.numbers import with_decimal_commas
from fhbvm_core.model.text.lexing.tokens import OPERATORS, Items, Token, at, spelled, split_at
from fhbvm_core.model.text.lexing.vocabulary import builtin_constant
from fhbvm_core.model.text.statements.conditions import NO_ELSE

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
class Resolver(Reader):
    """Reads one formula. `offer` is the value to suggest for a name that is not defined."""

    terms: dict[tuple[str, str, bool], int]
    offer: str = "1"
    words: list[Word] = field(default_factory=list)
    depth: int = 0

    def formula(self, items: Items) -> Formula:
        self._read(items)
        if not self.words:  # Empty braces are skipped, as in LaTeX.
            raise Fault("Something is missing inside these brackets.", items[0].start)
        return parse_formula(self.words)

    def _sign(self, type: str, token: Token) -> None:
        self.words.append(Word(type, token.text, token.start))

    def _value(self, op: str, value: object, token: Token) -> None:
        self.words.append(
            Word("VALUE", token.text, token.start, Instruction(op, 0, value, token.start))
        )

    def _read(self, items: Items) -> None:
        items = products.with_words_split(
            self, products.with_times_signs(self, with_decimal_commas(items))
        )
        index = 0
        while index < len(items):
            token = items[index]
            if token.type in _GRAMMAR_SIGNS:
                self._sign(token.type, token)
            elif token.type == "NUMBER":
                products.check_number(self, items, index)
                self._value("number", token.text, token)
            elif token.type == "GROUP":
                products.check_last_bracket(self, items, index)
                self._group(token)
            elif token.type == "NAME":
                index = self._name(items, index)
            elif token.type == "DERIVATIVE":
                index = self._derivative(items, index)
            elif token.type == "LITERAL":
                self._value("literal", token.text, token)
            elif token.type == "OPERATOR":
                self._operator(token)
            elif token.type == "INTEGRAL":
                self._integral(token)
            elif token.type == "FRAC":
                self._sign("_OPEN", token)
                self._read(calls.fraction(items, index))
                self._sign("_CLOSE", token)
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
            raise Fault(TOO_DEEP, place.start)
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
            self._call(calls.cases(self, group, arguments_of_cases(group)))
        elif group.text == "if":
            raise Fault(NO_ELSE, group.start)
        elif group.items or group.text != "{":
            self._bracketed(group, [group.items])

    def _call(self, call: calls.Call) -> int:
        place = call.name
        step = Instruction(call.op, len(call.arguments), call.key, place.start)
        if call.exponent:
            self._sign("_OPEN", place)
        self.words.append(Word("FUNCTION", place.text, place.start, step))
        self._bracketed(place, call.arguments)
        if call.exponent:
            self._sign("POWER", place)
            self._bracketed(place, [call.exponent])
            self._sign("_CLOSE", place)
        return call.last

    def _name(self, items: list[Token], index: int) -> int:
        """Read the name at the index. Returns the index of the last token that belongs to it."""
        name, following = items[index], at(items, index + 1)
        kind = self.kind(name)
        if kind in ("builtin", "function", "") and (call := calls.call_at(self, items, index)):
            return self._call(call)
        if kind == "constant" or (not kind and name.key == "E" and following.type == "POWER"):
            products.check_lowered_exponent(self, items, index)
            self._value("constant", builtin_constant(name.text) or "e", name)
        elif kind in ("builtin", ""):
            return self._undefined(items, index)
        elif kind == "argument":
            self._value("argument", (self.arguments[name.key], name.key), name)
            shadows = name.key in self.scope.kinds and "t" in self.arguments
            if shadows and following.encloses("t"):
                return index + 1
            if shadows and times.other_time(self, items, index):
                raise Fault(f"{name.text} is an argument here, so it has no past.", name.start)
        elif kind in ("time", "dummy"):
            self._value(kind, name.key, name)
        elif kind == "unknown" and following.encloses("0"):
            self._initial(name, 0, following)
            return index + 1
        elif self.scope.variables.get(name.key) and (call := times.other_time(self, items, index)):
            return self._call(call)
        else:
            if kind == "expression" and following.encloses("t"):
                items[index + 1] = following.made("NOTHING")
            products.check_not_a_call(self, name, at(items, index + 1))
            products.check_name(self, items, index)
            self._value("unknown" if kind == "unknown" else "name", name.key, name)
        return index

    def _operator(self, token: Token) -> None:
        """I^a of any formula, or a derivative of a formula of t."""
        orders, operand = split_at(token.items[0].items, "COMMA", "STOP"), token.items[1].items
        self._check_outside_integral(token)
        self._check_order(token.items[0].items)
        if token.text != "I" and "unknown" in self.scope.varies(operand):
            raise needs_unknown(token)
        if token.text == "I" and len(orders) > 1:
            raise Fault("An integral has one order, as in I^0.5 y.", token.start)
        arguments = [*map(self.literal, orders, ("order", "rate")), operand]
        op, kind = ("integral", None) if token.text == "I" else ("derivative", Kind(token.kind))
        offer, self.offer = self.offer, "0.8"
        self._call(calls.Call(op, kind, token, arguments, 0))
        self.offer = offer

    def _integral(self, token: Token) -> None:
        self._check_outside_integral(token)
        if token.text == "t":  # ∫ y dt
            self._call(
                calls.Call("integral", None, token, [[token.made("NUMBER", "1")], token.items], 0)
            )
            return
        self.dummy = token.text
        self._call(calls.Call("volterra", token.text, token, [token.items], 0))
        self.dummy = ""

    def _check_outside_integral(self, token: Token) -> None:
        if self.dummy:
            raise Fault(
                f"Give this a name, as in w = {self.source(token, token)}, and write "
                f"w({self.dummy}) in the integral around it.",
                token.start,
            )

    def _check_order(self, order: Items) -> None:
        if self.scope.varies(order):
            raise Fault(
                "Variable-order derivatives and integrals are not supported: an order, like a "
                "tempering rate, must be constant.",
                order[0].start,
            )

    def _undefined(self, items: list[Token], index: int) -> int:
        name, following = items[index], at(items, index + 1)
        position = following.only("NUMBER")
        if position and self.kind(name.made("NAME", name.text + position.text)):
            items[index + 1] = Token("NAME", name.text + position.text, name.start, following.end)
            return self._name(items, index + 1)  # A program's y(2) or u[2].
        self.scope.note_missing(name, following, self.offer)
        self._value("number", "1", name)
        return index + (following.is_bracket and len(split_at(following.items, "COMMA")) > 1)

    def _initial(self, name: Token, primes: int, time: Token) -> None:
        self._value("initial", (name.key, primes), name)
        self.description.other_starts.append((Instruction("number", 0, "0", time.start),))

    def _derivative(self, items: list[Token], index: int) -> int:
        token, following = items[index], at(items, index + 1)
        order = spelled(token.items)
        if self.scope.kinds.get(token.key) != "unknown":
            raise Fault(f"{token.text} has no equation, so it has no derivative.", token.start)
        if following.encloses("0") and re.fullmatch("[0-9]", order) and not token.kind:
            self._initial(token, int(order), following)
            return index + 1
        call = times.other_time(self, items, index)
        of_time = at(items, index + 1) is not following
        number = self._term(token)
        span = token.start, following.end if of_time else token.end
        raised = at(items, index + 1 + of_time).type == "POWER"
        self.description.terms[number].mentions.append(Mention(span, token.order_spans, raised))
        if call:
            return self._call(call._replace(op="term_at", key=number))
        self._value("term", number, token)
        return index

    def _term(self, token: Token) -> int:
        """The index of a derivative's Term, which is added if it is new."""
        primes = token.items[0].start == token.items[0].end
        key, terms = (token.key, token.kind + spelled(token.items), primes), self.description.terms
        self._check_order(token.items)
        order, *rates = split_at(token.items, "COMMA", "STOP") if token.kind else [token.items]
        parts = [order, *(self.literal(rate, "rate") for rate in rates)]
        if key not in self.terms:
            reader = replace(self, arguments={}, offer="0.8", depth=self.depth + 1, dummy="")
            formulas = [replace(reader, words=[]).formula(part) for part in parts]
            self.terms[key] = len(terms)
            terms.append(Term(token.key, Operator(Kind(token.kind), *formulas), primes))
        return self.terms[key]
