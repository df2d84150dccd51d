"""A model as LaTeX. It is made from the formulas and not the text, so it shows the reading."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from fhbvm_core.model.display.labels import delays_of
from fhbvm_core.model.names import GREEK, key_of, number_text
from fhbvm_core.model.system.values import Values
from fhbvm_core.model.text.description import Formula, Instruction, Kind

# How tightly a piece holds together. It gets brackets where its place needs more.
COMPARISON, SUM, NEGATIVE, PRODUCT, POWER, ATOM = range(6)

_COMMANDS = {
    letter: f"\\{word}" for word, letter in GREEK.items() if letter not in "ΑΒΕΖΗΙΚΜΝΟΡΤΧο"
}
_SIGNS = {"<": "<", ">": ">", "<=": r"\le", ">=": r"\ge"}
_ENCLOSING = {
    "sqrt": (r"\sqrt{", "}"),
    "cbrt": (r"\sqrt[3]{", "}"),
    "abs": (r"\left|", r"\right|"),
    "floor": (r"\left\lfloor ", r"\right\rfloor "),
    "ceil": (r"\left\lceil ", r"\right\rceil "),
}
_FUNCTION_NAMES = {"gamma": r"\Gamma", "log": r"\ln", "log10": r"\log_{10}", "log2": r"\log_{2}"}


class Piece(NamedTuple):
    latex: str
    strength: int = ATOM
    is_derivative: bool = False

    def at_least(self, strength: int) -> str:
        return self.latex if self.strength >= strength else _bracketed(self.latex)


def typeset(values: Values) -> tuple[str, ...]:
    """The equations, the definitions, the initial values, the parameters and the interval."""
    description = values.typed
    writer = _LatexWriter(values)
    start, end = (_number(time).latex for time in values.t_span)
    lines = [
        f"{writer.write(each.left)} = {writer.write(each.right)}" for each in description.equations
    ]
    for key, each in description.definitions.items():
        arguments = f"({', '.join(map(name_latex, each.arguments))})" if each.arguments else ""
        lines.append(f"{name_latex(key)}{arguments} = {writer.write(each.formula)}")
    lines += [
        rf"{name_latex(key)} = {writer.write(formula)} \text{{ for }} {writer.time} < {start}"
        for key, formula in description.histories.items()
    ]
    given = {*description.initials, *values.changes}
    initials = [
        f"{writer.initial(key, primes)} = {_number(values.y0[primes, row]).latex}"
        for row, key in enumerate(values.unknowns)
        for primes in range(len(values.y0))
        if primes < values.typed_orders[row] or (not primes and (key, 0) in given)
    ]
    parameters = [
        f"{name_latex(key)} = "
        + (
            _number(values.changes[key]).latex
            if key in values.changes
            else writer.write(each.formula)
        )
        for key, each in description.parameters.items()
    ]
    for short in (initials, [*parameters, rf"{writer.time} \in [{start},\, {end}]"]):
        lines += [r",\quad ".join(short[index : index + 3]) for index in range(0, len(short), 3)]
    lines += [
        rf"\text{{exact }} {name_latex(key)} = {writer.write(formula)}"
        for key, formula in description.exact.items()
    ]
    return tuple(lines)


def variables_latex(values: Values) -> list[str]:
    """The rows of z."""
    keys, found = values.system.unknowns, list(map(name_latex, values.system.unknowns))
    for row, order in values.lower:
        is_whole = order.is_integer()
        found.append(
            _primed(keys[row], int(order)) if is_whole else f"D^{{{order:g}}} {found[row]}"
        )
    graph, time = values.system.graph, name_latex(values.system.name("t"))
    for number, (delay, node) in enumerate(zip(delays_of(values), values.system.lags, strict=True)):
        lag = rf"\tau_{{{number + 1}}}({time})" if delay.lag is None else _number(delay.lag).latex
        if graph.labels[node] in values.typed.parameters:
            lag = name_latex(graph.labels[node])
        found.append(f"{found[delay.unknown]}({time} - {lag})")
    return found


def name_latex(name: str) -> str:
    if (stem := name.rstrip("_")) and stem != name:
        return "{" + name_latex(stem) + r"\_" * (len(name) - len(stem)) + "}"
    base, *subscripts = re.sub(r"(?<=[^\d_])(\d+)(?=_|$)", r"_\1", key_of(name)).split("_")
    if subscripts in (["hat"], ["bar"], ["tilde"]):
        return rf"\{subscripts[0]}{{{_word(base)}}}"
    if subscripts == ["star"]:
        return f"{{{_word(base)}^*}}"
    return _word(base) + (f"_{{{','.join(map(_word, subscripts))}}}" if subscripts else "")


def _word(word: str) -> str:
    """Only letters and digits get through, so a name cannot carry a command."""
    word = "".join(character for character in word if character.isalnum() or character in ".,")
    if word in _COMMANDS:
        return f"{{{_COMMANDS[word]}}}"
    if not word.isascii():
        greek = all(letter in _COMMANDS or letter.isascii() for letter in word)
        spelled = " ".join(_COMMANDS.get(letter, letter) for letter in word)
        return rf"\mathrm{{{spelled}}}" if greek else rf"\text{{{word}}}"
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"


def _number(value: float) -> Piece:
    digits, _, exponent = number_text(value).partition("e")
    if exponent:
        factor = {"1": "", "-1": "-"}.get(digits, digits + r" \cdot ")
        return Piece(f"{factor}10^{{{exponent}}}", NEGATIVE if value < 0 else PRODUCT)
    return Piece(digits, NEGATIVE if value < 0 else ATOM)


def _bracketed(latex: str) -> str:
    return rf"\left({latex}\right)"


class _LatexWriter:
    def __init__(self, values: Values) -> None:
        self.values = values
        self.description = values.typed
        self.time = name_latex(self.description.spellings["t"])

    def write(self, formula: Formula) -> str:
        stack: list[Piece] = []
        for step in formula:
            operands = step.popped(stack)
            stack.append(self._operation(step, operands) if operands else self._leaf(step))
        return stack[0].latex

    def initial(self, key: str, primes: int) -> str:
        return f"{_primed(key, primes)}({_number(self.values.t_span[0]).latex})"

    def _leaf(self, step: Instruction) -> Piece:
        match step.op:
            case "number":
                value = float(step.value)
                return _number(value) if value < float("inf") else Piece(r"\infty")
            case "time":
                return Piece(self.time)
            case "argument":
                return Piece(name_latex(step.value[1]))
            case "initial":
                return Piece(self.initial(*step.value))
            case "literal":
                return _number(self.values.value(step.value))
            case "term":
                return self._derivative(step.value)
        return Piece(name_latex(step.value))

    def _derivative(self, index: int) -> Piece:
        term, changes = self.description.terms[index], self.values.changes
        if term.primes and index not in changes:
            return Piece(_primed(term.unknown, int(term.order[0].value)), POWER)
        order = _number(changes[index]).latex if index in changes else self.write(term.order)
        rate = [self.write(term.operator.rate)] if term.operator.rate else []
        operator = _derivative_sign(term.operator.kind, order, *rate)
        return Piece(f"{operator} {name_latex(term.unknown)}", POWER, is_derivative=True)

    def _operation(self, step: Instruction, operands: Sequence[Piece]) -> Piece:
        *numbers, last = operands
        match step.op:
            case "at":
                return _call(name_latex(step.value), operands)
            case "term_at":
                return _call(self._derivative(step.value).latex, operands)._replace(
                    is_derivative=True
                )
            case "integral":
                sign = f"I^{{{numbers[0].latex}}}"
            case "derivative":
                sign = _derivative_sign(step.value, *(each.latex for each in numbers))
            case "volterra":
                limits = f"_{{{_number(self.values.t_span[0]).latex}}}^{{{self.time}}}"
                integrand = rf"{last.at_least(PRODUCT)}\,d{name_latex(step.value)}"
                return Piece(rf"\int{limits} {integrand}", PRODUCT, is_derivative=True)
            case _:
                return _operation(step, operands)
        return Piece(f"{sign} {last.at_least(ATOM)}", PRODUCT, is_derivative=True)


def _derivative_sign(kind: Kind, *numbers: str) -> str:
    subscript = rf"_{{\mathrm{{{kind.value}}}}}" if kind.value else ""
    raised = numbers[0] if len(numbers) == 1 else f"({', '.join(numbers)})"
    return f"D{subscript}^{{{raised}}}"


def _primed(key: str, primes: int) -> str:
    return name_latex(key) + ("'" * primes if primes < 4 else f"^{{({primes})}}")


def _operation(step: Instruction, operands: Sequence[Piece]) -> Piece:
    first, last = operands[0], operands[-1]
    match step.op:
        case "add" | "sub":
            sign = "+" if step.op == "add" else "-"
            return Piece(f"{first.at_least(SUM)} {sign} {last.at_least(PRODUCT)}", SUM)
        case "neg":
            return Piece(f"-{first.at_least(PRODUCT)}", NEGATIVE)
        case "mul":
            return _product(first, last)
        case "div":
            if first.strength == NEGATIVE:
                return Piece(rf"-\frac{{{first.latex[1:]}}}{{{last.latex}}}", NEGATIVE)
            return Piece(rf"\frac{{{first.latex}}}{{{last.latex}}}", POWER)
        case "pow":
            return Piece(f"{first.at_least(ATOM)}^{{{last.latex}}}", POWER)
        case "compare":
            pairs = zip(step.value, operands[1:], strict=True)
            rest = "".join(f" {_SIGNS[sign]} {piece.at_least(SUM)}" for sign, piece in pairs)
            return Piece(first.at_least(SUM) + rest, COMPARISON)
        case "call":
            return _call(name_latex(step.value), operands)
    return _builtin(step.value, operands)


def _product(left: Piece, right: Piece) -> Piece:
    second = right.at_least(PRODUCT)
    # Without the dot, 2·3 would look like 23, and D x·y like the derivative of a product.
    dotted = left.is_derivative or second[0].isdigit() or second.startswith(r"\frac")
    joined = left.at_least(NEGATIVE) + (r" \cdot " if dotted else r"\,") + second
    return Piece(joined, NEGATIVE if left.strength == NEGATIVE else PRODUCT, right.is_derivative)


def _call(name: str, arguments: Sequence[Piece]) -> Piece:
    return Piece(name + r"\!" + _bracketed(", ".join(piece.latex for piece in arguments)), POWER)


def _builtin(name: str, arguments: Sequence[Piece]) -> Piece:
    if name in _ENCLOSING:
        opening, closing = _ENCLOSING[name]
        return Piece(opening + arguments[0].latex + closing, POWER if "sqrt" in opening else ATOM)
    if name == "pow":
        return _operation(Instruction("pow", 2, None, 0), arguments)
    if name == "squared":
        return Piece(arguments[0].at_least(ATOM) + "^{2}", POWER)
    if name == "log" and len(arguments) == 2:
        return _call(rf"\log_{{{arguments[1].latex}}}", arguments[:1])
    if name == "factorial":
        return Piece(arguments[0].at_least(ATOM) + "!", POWER)
    if name == "ml":
        return _call(f"E_{{{','.join(piece.latex for piece in arguments[:-1])}}}", arguments[-1:])
    if name == "where":
        pairs = zip(arguments[:-1:2], arguments[1::2], strict=True)
        rows = "".join(rf"{value.latex} & {condition.latex} \\ " for condition, value in pairs)
        otherwise = rf"{arguments[-1].latex} & \text{{otherwise}}"
        return Piece(rf"\begin{{cases}} {rows}{otherwise} \end{{cases}}", SUM)
    return _call(_FUNCTION_NAMES.get(name, rf"\operatorname{{{name}}}"), arguments)
