"""What to say of an undefined name that stands for something which no value could replace."""

import re
from collections.abc import Mapping

from fhbvm_core.model.text.lexing.tokens import Token, spelled

_IN_SPACE = (
    "A derivative in space is written u_x, u_xx or ∂²u/∂x², in a text with an initial profile "
    "such as u(x, 0) = sin(pi x)."
)
ADVICE_ON_SIGNS = {
    "∞": "∞ is not a number that can be computed with: give a finite one.",
    "∂": _IN_SPACE,
    "∇": _IN_SPACE,
}
_IMPULSE = (
    "Dirac's impulse is not a function here: write it as D^1 step(t - 1), or as a short pulse "
    "such as 1000 (step(t - 1) - step(t - 1.001))."
)
_NAMES = {
    ("i", "j", "im", "I"): (
        "If it is the imaginary unit: complex numbers are not supported in a text, so write one "
        "equation for the real part and one for the imaginary part. Otherwise give it a value."
    ),
    ("rand", "randn", "random", "dW", "dB"): (
        "Random terms are not supported: the equations must be deterministic."
    ),
}
_FUNCTIONS = {
    ("int", "integral", "integrate", "quad", "trapz"): "An integral is written int_0^t y(s) ds.",
    ("delay", "delayed", "lagged", "past", "lagvalue"): "A delay is written y(t - 1).",
    ("laplacian", "del2", "grad", "div"): _IN_SPACE,
}


def advice_on(word: Token, following: Token, kinds: Mapping[str, str]) -> str:
    """`kinds` has the model's names. Gives "" for a name that may be a parameter."""
    key, is_called = word.key, following.is_tight_bracket
    if is_called and key.lower() in ("δ", "dirac", "diracdelta"):
        return _IMPULSE if "t" in spelled([following]).split() else ""
    curvature = re.fullmatch(r"Δ(.+)|(.+?)_?xx", key)
    if curvature and kinds.get(curvature[1] or curvature[2]) == "unknown":
        return _IN_SPACE
    found = [advice for names, advice in _NAMES.items() if key in names]
    found += [advice for names, advice in _FUNCTIONS.items() if is_called and key.lower() in names]
    return "".join(found)
