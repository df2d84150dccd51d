"""The spellings of one name: α, alpha and \\alpha; y₁, y_1 and y1."""

import re
import unicodedata
from functools import lru_cache

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
GREEK = dict(zip(_LOWER.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
GREEK |= {word.capitalize(): letter.upper() for word, letter in GREEK.items()}

_SUBSCRIPT_DIGITS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_SUBSCRIPT_RUN = re.compile("[₀-₉ₐ-ₜᵢ-ᵪⱼ]+")
_WORD = re.compile(r"[A-Za-z]+")


@lru_cache(maxsize=4096)
def key_of(spelling: str) -> str:
    """The form that all spellings of a name share: Greek letters, and digits with no underscore."""
    name = _SUBSCRIPT_RUN.sub(r"_\g<0>", spelling)
    name = re.sub(r"\\(?:var)?|[{}\s]", "", unicodedata.normalize("NFKC", name))
    name = _WORD.sub(lambda word: GREEK.get(word[0], word[0]), name)
    return re.sub(r"(?<=[^\W\d_])_(?=\d)", "", name)


def label_of(spelling: str) -> str:
    """The name in plain Unicode, such as α₁."""
    return re.sub(r"\d+$", lambda digits: digits[0].translate(_SUBSCRIPT_DIGITS), key_of(spelling))


def primed(name: str, count: int) -> str:
    """The name of a whole-order derivative, as it is typed: x, x', x''."""
    return name + "'" * count


def number_text(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", repr(float(value) + 0.0).removesuffix(".0"))
