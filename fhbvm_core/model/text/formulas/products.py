"""Things written side by side: when they multiply, and when that would be a guess."""

import re

from fhbvm_core.model.errors import Edit, Fault, quoted
from fhbvm_core.model.text.formulas.scope import Reader
from fhbvm_core.model.text.lexing.numbers import two_readings
from fhbvm_core.model.text.lexing.spellings import BARE_FUNCTIONS
from fhbvm_core.model.text.lexing.tokens import OPERAND_ENDS, Token, at, spelled
from fhbvm_core.model.text.lexing.vocabulary import builtin_function


def check_number(reader: Reader, items: list[Token], index: int) -> None:
    """Refuse `1 000`, and note how `x 2`, `1/2x` and `e^-2t` are read."""
    number, before, following = items[index], at(items, index - 1), at(items, index + 1)
    if following.type != "POWER" and before.type in ("NUMBER", "NAME", "GROUP"):
        if before.type == "NUMBER" and _lead(items, index - 1).type not in ("POWER", "FRAC"):
            raise Fault(
                f"{reader.typed(before, number)} is two numbers in a row: join them, or put an "
                "operator between them.",
                number.start,
            )
        if before.type != "NUMBER":
            reader.note(f"{reader.typed(before, number)} is read as a product.")
    _check_exponent_letter(reader, number)
    if before.type == "TIMES" and at(items, index - 2).type == "NUMBER":
        _check_printed_product(reader, items, index)
    lead, divisor = _lead(items, index), at(items, index + 2)
    base = at(items, index - (2 if lead is before else 3))
    if following.gap:
        return
    is_fraction = number.text == "1" and following.type == "OVER" and divisor.type == "NUMBER"
    if lead.type == "POWER" and is_fraction:
        power = reader.source(base, number)
        reader.note(f"{reader.typed(base, divisor)} is read as ({power})/{divisor.text}.")
    may_reach_on = lead.type == "OVER" or (lead.type == "POWER" and base.key == "e")
    if may_reach_on and following.type in ("NAME", "GROUP", "ROOT"):
        first, rest = reader.source(base, number), reader.source(following, following)
        reader.note(f"{reader.typed(base, following)} is read as ({first})·{rest}.")


def _check_printed_product(reader: Reader, items: list[Token], index: int) -> None:
    """A PDF gives 3×10⁻⁴ as 3×10−4, and 0·5 is a half in British print."""
    first, times, number = items[index - 2 : index + 1]
    sign, exponent = at(items, index + 1), at(items, index + 2)
    typed = reader.source(times, times)
    if "*" in typed or sign.type == "POWER":
        return
    lowered = sign.type == "MINUS" and exponent.text.isdigit() and not sign.gap + exponent.gap
    if number.text == "10" and lowered:
        readings = f"10^-{exponent.text}", f"10 - {exponent.text}"
        raise two_readings(reader.source(first, exponent), readings, (number.start, exponent.end))
    is_point = typed == "·" and (first.text + number.text).isdigit() and not times.gap + number.gap
    if is_point and first.text == "0":
        readings = f"0.{number.text}", f"0*{number.text}"
        raise two_readings(reader.source(first, number), readings, (first.start, number.end))
    if is_point or re.fullmatch("10[1-9]", number.text):
        reader.note(f"{reader.typed(first, number)} is read as {first.text} times {number.text}.")


def check_name(reader: Reader, items: list[Token], index: int) -> None:
    """Note how x/\\tau\\sigma is read, and D^2 x where D is a name of the model."""
    name, following = items[index], at(items, index + 1)
    before, operand = at(items, index - 1), at(items, index + 3)
    if before.type == "OVER" and following.type == "NAME" and following.start == name.end:
        reader.note(f"In {reader.typed(before, following)} only {name.text} divides.")
    elif name.key == "D" and following.type == "POWER" and reader.kind(operand) == "unknown":
        reader.note(f"{reader.typed(name, operand)} is read as a power of D times {operand.text}.")


def _check_exponent_letter(reader: Reader, number: Token) -> None:
    """2E1 is twenty, unless the model has an E1."""
    if not (match := re.fullmatch(r"([\d.]+)([eE])([-+]?\d+)", number.text)):
        return
    digits, letter, exponent = match.groups()
    if letter + exponent in reader.scope.kinds:
        readings = f"{digits} {letter}{exponent}", f"{digits}{letter}+{exponent}"
        raise two_readings(number.text, readings, number.span)
    if letter == "E" and letter in reader.scope.kinds:
        reader.note(f"{quoted(number.text)} is read as one number, with no {letter} in it.")


def with_times_signs(reader: Reader, items: list[Token]) -> list[Token]:
    """The tokens with the x of 1.5 x 10^-3 as a sign, if the model has no x."""
    result = []
    for index, word in enumerate(items):
        result.append(word)
        if word.text not in ("x", "x10") or at(items, index - 1).type != "NUMBER":
            continue
        ten = [at(items, index + 1)] if word.text == "x" else []
        number, power = items[index - 1], at(items, index + 1 + len(ten))
        if power.type != "POWER" or any(each.text != "10" for each in ten):
            continue
        if not reader.kind(word) and not reader.kind(word.made("NAME", "x")):
            result[-1:] = [word.made("TIMES", "*")] + [word.made("NUMBER", "10")] * (not ten)
        elif ten or not reader.kind(word):
            last = (ten or [word])[0]
            readings = f"{number.text} × 10", f"{number.text}*x*10"
            raise two_readings(reader.source(number, last), readings, (number.start, last.end))
    return result


def check_lowered_exponent(reader: Reader, items: list[Token], index: int) -> None:
    """A PDF gives e^{-t} as e−t."""
    name, sign, following = items[index], at(items, index + 1), at(items, index + 2)
    if name.key == "e" and sign.type == "MINUS" and not sign.gap and not following.gap:
        reader.note(f"{reader.typed(name, following)} is read as a difference, not a power of e.")


def check_last_bracket(reader: Reader, items: list[Token], index: int) -> None:
    """The (2) in `-x (2)` may be the number of the equation."""
    group, before = items[index], at(items, index - 1)
    is_last = index == len(items) - 1 and group.gap and before.type in (*OPERAND_ENDS, "NOTHING")
    if index and is_last and group.text == "(" and group.only("NUMBER"):
        reader.note(f"{reader.typed(group, group)} is read as a factor, not an equation's number.")


def _lead(items: list[Token], index: int) -> Token:
    """The token before an operand and its sign: the ^ of e^-2."""
    return at(items, index - 1 - (at(items, index - 1).type in ("MINUS", "PLUS")))


def with_words_split(reader: Reader, items: list[Token]) -> list[Token]:
    """The tokens with an undefined xy as x and y."""
    result = []
    for index, word in enumerate(items):
        pieces = _pieces(reader, word, at(items, index + 1)) if word.type == "NAME" else []
        result += _factors(reader, pieces, items, index) if pieces else [word]
    return result


def _pieces(reader: Reader, word: Token, following: Token) -> list[str]:
    kind = reader.kind(word)
    if word.builtin:
        return []
    if not kind:
        return reader.scope.pieces(word, following, {*reader.arguments, reader.dummy})
    factor, function = word.text[0], word.text[1:]
    if kind != "builtin" or factor not in reader.scope.kinds or function not in BARE_FUNCTIONS:
        return []
    if factor.isupper():
        return [factor, function]  # Asin(t), where there is an A.
    reader.note(f"{quoted(word.text)} is read as the function, not {factor}·{function}.")
    return []


def _factors(reader: Reader, pieces: list[str], items: list[Token], index: int) -> list[Token]:
    word, lead, following = items[index], _lead(items, index), at(items, index + 1)
    factors = [word.made("NAME", piece) for piece in pieces]
    reading = "".join(
        factor.text + (" " if reader.kind(factor) == "builtin" else "·") for factor in factors
    )[:-1]
    if lead.type in ("OVER", "POWER"):  # One word stays together in 1/xy and e^-kt.
        reaches_on = following.type == "POWER" or following.is_tight_bracket
        if reaches_on or reader.kind(factors[-1]) in ("builtin", "function"):
            raise Fault(
                f"{quoted(word.text)} is not defined. If it is {reading}, add brackets to show "
                f"how much of it belongs to the {quoted(lead.text)}.",
                word.start,
            )
        factors, reading = [word.made("GROUP", "(", factors)], f"({reading})"
    reader.note(f"{quoted(word.text)} is read as {reading}.")
    return factors


def check_not_a_call(reader: Reader, name: Token, following: Token) -> None:
    if not following.is_bracket or following.gap:
        return
    is_parameter = reader.kind(name) == "parameter"
    if spelled([following]) == "t":
        if is_parameter:
            reader.note(f"{reader.typed(name, following)} is read as {name.text}·t.")
    elif (function := builtin_function(name.text)) and name.text.isascii():
        other = "Γ" if function == "gamma" else function.capitalize()
        raise Fault(
            f"{name.text} is a name of this model and a function. Write {name.text}*(…) for "
            f"the product, or {other}(…) for the function.",
            name.start,
            Edit(f"The product {name.text}*(…)", "*", ((name.end, name.end),)),
            Edit(f"The function {other}(…)", other, (name.span,)),
        )
    elif spelled([following]) == "0" and not is_parameter:
        raise Fault(
            f"Only an unknown has an initial value, and {name.text} is not one.", name.start
        )
    elif (following.only("NUMBER") or following.only("NAME")) and not is_parameter:
        reader.note(f"{reader.typed(name, following)} is read as a product.")
