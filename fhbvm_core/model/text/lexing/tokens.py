"""The token, which every step of reading passes to the next."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from fhbvm_core.model.names import key_of

Span = tuple[int, int]


@dataclass(slots=True, eq=False)
class Token:
    """A piece of the text.

    `text` is a plain spelling, and `start:end` the place where it was typed. `gap` counts the
    spaces before it. A GROUP is a pair of brackets: `text` is the opening one and `items` the
    contents. A DERIVATIVE has the unknown as `text` and its order as `items`, and a PREFIX is
    an operator that waits for its formula.
    """

    type: str
    text: str
    start: int
    end: int
    gap: int = 0
    items: Sequence[Token] = ()
    key: str = field(init=False, default="")
    builtin: bool = False  # Typed as np.pi or \sin: never one of the model's own names.
    kind: str = ""  # A derivative's Kind.
    order_spans: tuple[Span, ...] = ()  # Where a derivative's order is typed as a plain number.

    def __post_init__(self) -> None:
        if self.type in ("NAME", "DERIVATIVE"):
            self.key = key_of(self.text)

    @property
    def span(self) -> Span:
        return self.start, self.end

    @property
    def is_bracket(self) -> bool:
        """Is this a group in brackets that only group, unlike |x|?"""
        return self.type == "GROUP" and self.text in ("(", "[", "{")

    @property
    def is_tight_bracket(self) -> bool:
        """A bracket with no space before it, as in a call."""
        return self.is_bracket and not self.gap

    def only(self, type: str) -> Token | None:
        """The one token in these plain brackets, if it has that type."""
        is_alone = self.is_bracket and len(self.items) == 1
        return self.items[0] if is_alone and self.items[0].type == type else None

    def encloses(self, word: str) -> bool:
        """Is this the word in brackets, as the (t) of x(t) and the (0) of x(0) are?"""
        return self.is_bracket and spelled([self]) == word

    def made(self, type: str, text: str = "", items: Sequence[Token] = ()) -> Token:
        """A token that stands for something implied at this one's place."""
        return Token(type, text, self.start, self.end, self.gap, items)


Items = Sequence[Token]

NOTHING = Token("NOTHING", "", 0, 0)
OPERATORS = frozenset({"PLUS", "MINUS", "TIMES", "OVER", "POWER"})
FACTORS = ("NUMBER", "NAME", "GROUP", "DERIVATIVE", "FRAC", "ROOT", "OPERATOR", "INTEGRAL")
OPERAND_ENDS = frozenset(
    {"NUMBER", "NAME", "GROUP", "PRIME", "BANG", "DERIVATIVE", "OPERATOR", "INTEGRAL"}
)


def at(items: Sequence[Token], index: int) -> Token:
    """The token at the index, or NOTHING past either end."""
    return items[index] if 0 <= index < len(items) else NOTHING


def types(items: Sequence[Token]) -> tuple[str, ...]:
    return tuple(token.type for token in items)


def span_of(items: Sequence[Token]) -> Span:
    return items[0].start, items[-1].end


def source(items: Sequence[Token], text: str) -> str:
    """The tokens as they were typed in the text, on one line."""
    return " ".join(text[slice(*span_of(items))].split())


def split_at(items: Sequence[Token], *separators: str) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token in items:
        if token.type in separators:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def walk(items: Sequence[Token]) -> Iterator[Token]:
    """Every token, those inside brackets too, in the order of the text."""
    waiting = list(reversed(items))
    while waiting:
        token = waiting.pop()
        yield token
        if token.items:
            waiting.extend(reversed(token.items))


def spelled(items: Sequence[Token]) -> str:
    """A text that is equal for equal runs of tokens, whatever their spacing and brackets."""
    return " ".join(token.key or token.text for token in walk(items) if token.type != "GROUP")


def inside(items: Items) -> Items:
    """The tokens without a pair of brackets that is around them all."""
    return items[0].items if len(items) == 1 and items[0].is_bracket else items
