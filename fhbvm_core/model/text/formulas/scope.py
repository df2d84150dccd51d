"""The names of a model, and what to do about one that is not among them."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from fhbvm_core.model.errors import Edit, Fault, quoted
from fhbvm_core.model.names import key_of
from fhbvm_core.model.symbolic.functions import ARITIES
from fhbvm_core.model.text.description import Description, Literal
from fhbvm_core.model.text.formulas.advice import ADVICE_ON_SIGNS, advice_on
from fhbvm_core.model.text.lexing.spellings import BARE_FUNCTIONS
from fhbvm_core.model.text.lexing.tokens import Items, Token, spelled, split_at, types, walk
from fhbvm_core.model.text.lexing.vocabulary import builtin_constant, builtin_function, is_builtin
from fhbvm_core.model.text.lexing.words import LONGEST, splits

_LOOKALIKES = str.maketrans("аеорсухАВЕКМНОРСТХν", "aeopcyxABEKMHOPCTXv")
_MOST_LITERALS = 20  # More sliders of one role than anybody would drag.
_LITERAL_LABELS = {"lag": "lag", "rate": "tempering rate", "order": "operator order"}
_STEPS = ("u", "U", "θ", "Θ")


@dataclass
class Missing:
    """An undefined name: where it is used, what follows it, and a value to offer for it."""

    following: Token
    value: str
    uses: list[Token] = field(default_factory=list)


@dataclass
class Scope:
    """`kinds` says of each key whether it is an unknown, parameter, expression or function."""

    kinds: dict[str, str]
    spellings: dict[str, str]
    arguments: dict[str, tuple[str, ...]]  # Of each function.
    variables: dict[str, set[str]] = field(default_factory=dict)  # See `varies`.
    missing: dict[str, Missing] = field(default_factory=dict)

    def pieces(self, word: Token, following: Token, local: Iterable[str]) -> list[str]:
        """The known names that an undefined word is made of, if it splits in just one way."""
        text = word.text

        def is_known(key: str, last: bool) -> bool:
            kind = self.kinds.get(key)
            if kind == "function" or (not kind and key in BARE_FUNCTIONS):
                return following.is_bracket or following.type == "NAME" if last else not kind
            if key == "e" and not kind:
                return last and following.type == "POWER"
            return bool(kind) or key in local or key in ("t", "π")

        ways = splits(text, is_known)
        if len(ways) > 1 and not builtin_function(text):
            readings = ["*".join(split) for split in ways]
            raise Fault(
                f"{quoted(text)} is not defined, and as a product it has two readings: "
                f"{' or '.join(readings)}.",
                word.start,
                *(Edit(f"Write {reading}", reading, (word.span,)) for reading in readings),
            )
        return ways[0] if len(ways) == 1 else []

    def varies(self, items: Items) -> set[str]:
        """What a formula depends on, of "t" and "unknown"."""
        tokens = list(walk(items))
        found = {"t" for token in tokens if token.type in ("OPERATOR", "INTEGRAL")}
        return found.union(*(self.variables.get(key, ()) for key in self.keys_in(tokens)))

    def keys_in(self, tokens: Items) -> set[str]:
        """The keys of these tokens, with x and y for an undefined xy."""
        keys = {token.key for token in tokens if token.key and not token.builtin}
        for token in tokens:
            if token.key and token.key not in self.kinds and not is_builtin(token):
                ways = splits(token.text, lambda key, _: key in self.kinds or key == "t")
                keys |= {key_of(piece) for way in ways for piece in way}
        return keys

    def note_missing(self, word: Token, following: Token, value: str) -> None:
        missing = self.missing.setdefault(word.key, Missing(following, value))
        missing.uses.append(word)
        if value != "1":
            missing.value = value

    def check_nothing_is_missing(self, text: str) -> None:
        if not self.missing:
            return
        first = min(self.missing.values(), key=lambda missing: missing.uses[0].start)
        word = first.uses[0]
        if word.key in ADVICE_ON_SIGNS:
            raise Fault(ADVICE_ON_SIGNS[word.key], word.start)
        message, edits = f"{quoted(word.text)} is not defined.", []
        if word.text.startswith("\\"):
            message = f"The LaTeX command {quoted(word.text)} is not known."
        called = first.following.is_tight_bracket
        is_call = called and len(word.key) > 2 and _is_function(first)  # besselj(0, t) is not 1.
        if advice := advice_on(word, first.following, self.kinds):
            raise Fault(f"{message} {advice}", word.start)
        if called and word.key in _STEPS and spelled(first.following.items[:2]) in ("t -", "t +"):
            uses = tuple({use.span for use in first.uses})
            message += " For the unit step, write step(…)."
            raise Fault(message, word.start, Edit("Write step(…)", "step", uses))
        if nearest := self._nearest(word, called):
            message += f" Did you mean {quoted(nearest)}?"
            spans = {use.span for use in first.uses if _is_typed_alone(use, text)}
            if spans:
                edits.append(Edit(f"Change {word.text} to {nearest}", nearest, tuple(spans)))
        elif is_call:
            message += " Define it as a function, as in f(u) = u^2."
        else:
            message += f" Give it a value, as in {_definition(first)}."
        what = "Define" if "(" in _definition(first) else "Add the parameter"
        if not is_call:
            is_next_in_row = bool(nearest) and word.key[:-1] == key_of(nearest or "")[:-1]
            place = 0 if is_next_in_row and word.key[-1].isdigit() else len(edits)
            edits.insert(place, Edit(f"{what} {_definition(first)}", _definition(first)))
        others = list(self.missing.values())
        if 1 < len(others) <= 20 and all(map(self._is_plainly_a_parameter, others)):
            names = ", ".join(missing.uses[0].text for missing in others)
            edits.append(Edit(f"Add them all: {names}", "\n".join(map(_definition, others))))
        raise Fault(message, word.start, *edits)

    def _is_plainly_a_parameter(self, missing: Missing) -> bool:
        """A name that may be misspelt, or a function, needs a decision of its own."""
        word = missing.uses[0]
        may_be_function = missing.following.is_bracket and (
            len(word.key) > 2 or _definition(missing).startswith(f"{word.text}(")
        )
        is_special = word.key in ADVICE_ON_SIGNS or advice_on(word, missing.following, self.kinds)
        return not (may_be_function or is_special or self._nearest(word, called=False))

    def _nearest(self, word: Token, called: bool) -> str | None:
        if len(word.text) > LONGEST:
            return None
        known = {key: self.spellings[key] for key in self.kinds if len(key) <= LONGEST}
        for key, spelling in known.items():
            if _loosely(key) == _loosely(word.key):
                return spelling
        # A PDF gives x² as x2.
        if (power := re.fullmatch(r"(.+)([2-9])", word.key)) and power[1] in known:
            return f"{known[power[1]]}^{power[2]}"
        choices = {spelling: spelling for spelling in known.values()} | known
        is_applied = self.missing[word.key].following.type in ("NAME", "NUMBER")
        if word.key.isascii():  # tau is no slip for tan.
            choices |= {
                name: name for name in (ARITIES if called else BARE_FUNCTIONS if is_applied else ())
            }
        words = {word.text, word.key}
        least = 0.75 if word.text.startswith("\\") else 0.6  # An author's \xt is no slip for x.
        close = [
            match for each in words for match in difflib.get_close_matches(each, choices, 1, least)
        ]
        return choices[min(close)] if close else None


@dataclass
class Reader:
    """The names as one formula sees them. `arguments` has the position of each of a function's."""

    scope: Scope
    description: Description
    arguments: dict[str, int]
    dummy: str = field(default="", kw_only=True)  # The variable of the integral being read.
    is_shifted: bool = field(default=False, kw_only=True)  # In an f(t) that is used as f(t - 1).

    def kind(self, token: Token) -> str:
        """What a name is: one of Scope.kinds, dummy, argument, time, builtin, constant, or ""."""
        if token.type != "NAME":
            return ""
        if not token.builtin:
            if token.key == self.dummy:
                return "dummy"
            if token.key in self.arguments:
                return "argument"
            if kind := self.scope.kinds.get(token.key, "time" if token.key == "t" else ""):
                return kind
        if builtin_function(token.text):
            return "builtin"
        return "constant" if builtin_constant(token.text) else ""

    def typed(self, first: Token, last: Token) -> str:
        """The text from one token to another, in quotation marks."""
        return quoted(self.description.text[first.start : last.end][:200])

    def source(self, first: Token, last: Token) -> str:
        return self.typed(first, last)[1:-1]

    def literal(self, items: Items, role: str) -> Items:
        """A plain number as a LITERAL, which gets a slider. Equal lags, say, share one."""
        sign = "-" * (types(items) == ("MINUS", "NUMBER"))
        if types(items[len(sign) :]) != ("NUMBER",):
            return items
        number, span = sign + items[-1].text, (items[0].start, items[-1].end)
        if self.description.text[slice(*span)].replace(",", ".") != number:
            return items
        literals = self.description.literals
        alike = {each.number: key for key, each in literals.items() if each.role == role}
        if number not in alike:
            if len(alike) == _MOST_LITERALS:
                return items
            alike[number] = f"{role}#{len(alike) + 1}"
            label = _LITERAL_LABELS[role] + f", no. {len(alike)}" * (len(alike) > 1)
            literals[alike[number]] = Literal(number, label, role, [])
        if span not in literals[alike[number]].spans:
            literals[alike[number]].spans.append(span)
        return [items[0].made("LITERAL", alike[number])]

    def note(self, note: str) -> None:
        self.description.notes.append(note)


def _loosely(key: str) -> str:
    return key.replace("_", "").translate(_LOOKALIKES).casefold()


def _is_typed_alone(word: Token, text: str) -> bool:
    """Some names share their place with more, as the α of Dαx does."""
    return key_of(text[word.start : word.end]) == word.key


def _is_function(missing: Missing) -> bool:
    """rate(1 - x) is more likely a product, and erfi(x) or erfi(2 x) a call."""
    return not {"PLUS", "MINUS"} & set(types(missing.following.items[1:]))


def _definition(missing: Missing) -> str:
    name = missing.uses[0].text
    group = missing.following
    count = len(split_at(group.items, "COMMA")) if group.is_bracket else 0
    if count > 1:
        return f"{name}({', '.join(f'u{index + 1}' for index in range(count))}) = 1"
    if (argument := group.only("NAME")) and (argument.key == "t" or name in "fghFGH"):
        return f"{name}({argument.text}) = 1"
    return f"{name} = {missing.value}"
