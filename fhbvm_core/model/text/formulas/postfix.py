"""Apply the grammar to resolved tokens, giving a formula in postfix order."""

from collections.abc import Callable
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from lark import Lark, Transformer, UnexpectedToken
from lark.lexer import Lexer

from fhbvm_core.model.errors import Fault, quoted
from fhbvm_core.model.text.description import Formula, Instruction


class Word(NamedTuple):
    """A terminal of grammar.lark. A VALUE or FUNCTION carries its step."""

    type: str
    text: str
    offset: int
    step: Instruction | None = None


Parsed = tuple[Any, ...]  # A step, then the trees of its operands.


def parse_formula(words: list[Word]) -> Formula:
    """`words` must not be empty."""
    feed = _parser().parse_interactive("").feed_token
    before = None
    for word in [*words, Word("$END", "", words[-1].offset)]:
        try:
            tree = feed(word)  # type: ignore[arg-type]
        except UnexpectedToken:
            raise _unexpected(before, word) from None
        before = word
    return _postfix(tree)


def _unexpected(before: Word | None, word: Word) -> Fault:
    if word.type in ("$END", "_CLOSE", "_COMMA") and before:
        if before.type in ("_OPEN", "_COMMA"):
            return Fault("Something is missing inside these brackets.", before.offset)
        return Fault(f"Something is missing after {quoted(before.text)}.", before.offset)
    if before is None or before.type in ("_OPEN", "_COMMA"):
        return Fault(f"Something is missing before {quoted(word.text)}.", word.offset)
    return Fault(f"{quoted(word.text)} cannot follow {quoted(before.text)}.", word.offset)


def _postfix(tree: Parsed) -> Formula:
    steps, waiting = [], [tree]
    while waiting:
        step, *operands = waiting.pop()
        steps.append(step)
        waiting += operands
    return tuple(reversed(steps))


def _infix(op: str) -> Callable[[Any, list[Any]], Parsed]:
    return lambda _, parts: (Instruction(op, 2, None, parts[1].offset), parts[0], parts[2])


class _Reducer(Transformer[Any, Parsed]):
    """Runs as each rule is reduced. It keeps no state, so threads can share the parser."""

    add, sub, mul, div, pow = map(_infix, ("add", "sub", "mul", "div", "pow"))

    def value(self, parts: list[Any]) -> Parsed:
        return (parts[0].step,)

    def juxtapose(self, parts: list[Any]) -> Parsed:
        return (Instruction("mul", 2, None, parts[1][0].offset), *parts)

    def neg(self, parts: list[Any]) -> Parsed:
        return Instruction("neg", 1, None, parts[0].offset), parts[1]

    def keep(self, parts: list[Any]) -> Parsed:
        return parts[1]

    def factorial_of(self, parts: list[Any]) -> Parsed:
        return Instruction("builtin", 1, "factorial", parts[1].offset), parts[0]

    def call(self, parts: list[Any]) -> Parsed:
        return (parts[0].step, *parts[1:])

    def compare(self, parts: list[Any]) -> Parsed:
        signs = tuple(word.text for word in parts[1::2])
        return (Instruction("compare", len(signs) + 1, signs, parts[1].offset), *parts[::2])


class _NoLexer(Lexer):
    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, *state: Any) -> Any:
        return iter(())


@cache
def _parser() -> Lark:
    grammar = files(__package__).joinpath("grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", lexer=_NoLexer, transformer=_Reducer())
