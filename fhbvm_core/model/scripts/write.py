"""Write a problem as model text, with the script's own names where they can be kept."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from fhbvm_core.model.names import key_of, number_text, primed
from fhbvm_core.model.scripts.traced import Traced, is_literal

# Words that mean something else at the start of a line of model text, or between two names.
_RESERVED = re.compile(
    r"t|d\w+dt|(?i:exact|history|in|to|on|end|return|and|or|for|if|else|when|with|where"
    r"|otherwise|elsewhere|parameters|inf|infinity)"
)
_COMPARISON, _SUM, _PRODUCT, _NEGATION, _POWER, _ATOM = range(6)
_INFIX = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "^": _POWER}
_INFIX |= dict.fromkeys(("<", "<=", ">", ">="), _COMPARISON)


@dataclass
class Posed:
    """For each unknown, Σ weight · D^order state = rate."""

    states: list[Traced]
    terms: list[list[tuple[Traced, Traced]]]
    """The weights and the orders."""
    rates: list[Traced]
    initials: list[list[Traced]]
    """Each unknown's value at the start, and those of its derivatives."""
    start: Traced
    end: Traced
    history: list[Traced] = field(default_factory=list)


def write(problem: Posed) -> list[str]:
    """The lines of the model text."""
    uses = Counter(_operands(problem.rates))
    coefficients = [term for terms in problem.terms for pair in terms for term in pair]
    is_multi_term = len(problem.terms[0]) > 1
    rates = [_bare(rate, uses) if uses[rate] == 1 else rate for rate in problem.rates]
    uses = Counter(_operands(rates))
    if is_multi_term:
        coefficients = [_bare(term, uses) if term.provisional else term for term in coefficients]
    uses.update(_operands([*coefficients, *problem.history]))
    start, end = _bare(problem.start, uses), _bare(problem.end, uses)
    initials = [[_bare(value, uses) for value in row] for row in problem.initials]
    roots = [*problem.states, *coefficients, *rates, *problem.history, start, end]
    printer = _TextPrinter([*roots, *(value for row in initials for value in row)])

    lines, pairs = [], iter(zip(coefficients[::2], coefficients[1::2], strict=True))
    for state, terms, rate in zip(problem.states, problem.terms, rates, strict=True):
        left = " + ".join(printer.derivative(state, *next(pairs)) for _ in terms)
        lines.append(f"{left.replace('+ -', '- ')} = {printer(rate)}")
    for state, past in zip(problem.states, problem.history, strict=False):
        lines.append(f"history {printer(state)} = {printer(past)}")
    for state, terms, row in zip(problem.states, problem.terms, initials, strict=True):
        needed = max(math.ceil(order.number or len(row)) for _, order in terms)
        for count, value in enumerate(row[:needed]):
            lines.append(f"{primed(printer(state), count)}({printer(start)}) = {printer(value)}")
    return [*lines, *printer.definitions(), f"t in [{printer(start)}, {printer(end)}]"]


def _bare(term: Traced, used: Counter[Traced]) -> Traced:
    """The formula without a name that nothing else needs."""
    while term.op == "named" and used[term] <= (term.number is None):
        term = term.operands[0]
    return term


def _operands(roots: Iterable[Traced]) -> list[Traced]:
    """Each root and operand as often as it is used, the operands of a term before that term."""
    found, seen = [], set()
    pending = [(root, False) for root in roots][::-1]
    while pending:
        term, is_done = pending.pop()
        if is_done or term in seen:
            found.append(term)
        else:
            seen.add(term)
            pending += [(term, True), *((operand, False) for operand in term.operands[::-1])]
    return found


class _TextPrinter:
    """A formula that is used twice gets a name, so that the text grows only as the script does."""

    def __init__(self, roots: list[Traced]) -> None:
        uses = Counter(_operands(roots))
        self.taken = {
            key_of(t.name if t.op == "constant" else t.op) for t in uses if t.op != "named"
        }
        self.taken -= {"state", "number", "time", "neg", "delayed"}
        self.names: dict[Traced, str] = {}
        self.formulas: dict[Traced, tuple[str, int]] = {}
        for term in sorted(uses, key=lambda term: (term.op != "state", term.provisional)):
            if term.op == "state" or self._deserves_name(term, uses[term]):
                self.names[term] = self._free_name(term.name)
        for term in uses:
            self.formulas[term] = self._formula(term)

    def _deserves_name(self, term: Traced, uses: int) -> bool:
        if term.op == "named":
            return not term.provisional or uses > 1 or term.number is not None
        is_short = all(operand.name or not operand.operands for operand in term.operands)
        return uses > 1 and not is_short

    def _free_name(self, wanted: str) -> str:
        words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", wanted))
        stem = "_".join([*words[:1], "".join(words[1:])]).strip("_")
        stem = stem if stem[:1].isalpha() else "term"
        name, count = stem, 1
        while key_of(name) in self.taken or _RESERVED.fullmatch(name):
            count += 1
            name = f"{stem}{'v' * stem[-1].isdigit()}{count}"
        self.taken.add(key_of(name))
        return name

    def __call__(self, term: Traced, least: int = _SUM) -> str:
        """The term's name or its formula, in brackets if that binds less tightly than `least`."""
        if term in self.names:
            return self.names[term]
        text, level = self.formulas[term]
        return text if level >= least else f"({text})"

    def _formula(self, term: Traced) -> tuple[str, int]:
        op, operands = term.op, term.operands
        if op == "number":
            text = number_text(term.number or 0)
            return text, _NEGATION if text[0] == "-" else _ATOM
        if op == "named":
            inner = operands[0]
            return (self.names[inner], _ATOM) if inner in self.names else self.formulas[inner]
        if op == "neg":
            return "-" + self(operands[0], _POWER), _NEGATION
        if op == "delayed":
            return f"{self(operands[0])}(t - {self(operands[1], _POWER)})", _ATOM
        if op in _INFIX:
            level = _INFIX[op]
            left = self(operands[0], _ATOM if op == "^" else max(level, _SUM))
            right = self(operands[1], level + 1)
            right = f"({right})" if right[0] == "-" and level > _COMPARISON else right
            return (op if level > _SUM else f" {op} ").join([left, right]), level
        if not operands:
            return term.name, _ATOM
        return f"{op}({', '.join(self(each, _COMPARISON) for each in operands)})", _ATOM

    def derivative(self, state: Traced, weight: Traced, order: Traced) -> str:
        factor = "" if is_literal(weight, 1) else f"{self(weight, _PRODUCT)}*"
        if order.op == "number" and order.number in (0, 1, 2, 3):
            return factor + primed(self(state), int(order.number))
        return f"{factor}D^{self(order, _ATOM)} {self(state)}"

    def definitions(self) -> list[str]:
        """Those that vary, then the constants."""
        defined = [term for term in self.formulas if term in self.names and term.op != "state"]
        defined.sort(key=lambda term: term.number is not None)
        return [
            f"{self.names[term]} = {text if level > _COMPARISON else f'({text})'}"
            for term in defined
            for text, level in [self.formulas[term]]
        ]
