"""Random formulas in every spelling, and random texts."""

import re
from contextlib import suppress

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from fhbvm_core.model import ModelError, parse_model
from fhbvm_core.model.text.lexing.spellings import SIGNS
from tests.model.operators.test_operators import LINEAR
from tests.model.text.test_notations import WHOLE_MODELS
from tests.support.models import TIMES, rates, states

SUM, PRODUCT, POWER, ATOM = range(4)
X, Y = states(2)
LEAVES = [
    (X, ["x", "x(t)", "x[t]", r"x\left(t\right)", "𝑥", r"\mathrm{x}"]),
    (Y, ["y1", "y_1", "y_{1}", "y₁", "y_1(t)"]),
    (TIMES, ["t"]),
    (0.7, ["α", "alpha", r"\alpha", r"\[Alpha]"]),
    (np.pi, ["pi", "π", r"\pi", "np.pi", "Pi"]),
    (0.5, ["0.5", ".5", "5e-1", "½", r"\frac12", "0{,}5", "(0,5)"]),
    (3, ["3", "3.0", "3E0"]),
]
# The value, how tightly the result holds, and each spelling with the need of its operands.
OPERATIONS = [
    (
        np.add,
        SUM,
        [(s, SUM, PRODUCT) for s in ("A + B", "A+B", "A +\n B", "A\n + B", "A ...\n+ B")],
    ),
    (np.subtract, SUM, [(s, SUM, PRODUCT) for s in ("A - B", "A − B", "A – B", r"A \\ & - B")]),
    (lambda a, b: -a, SUM, [(s, PRODUCT, SUM) for s in ("-A", "−A")]),
    (
        np.multiply,
        PRODUCT,
        [(s, PRODUCT, POWER) for s in ("A*B", "A .* B", "A · B", "A × B", r"A \cdot B")]
        + [("(A)(B)", SUM, SUM)],
    ),
    (
        lambda a, b: 0.7 * a * X,
        PRODUCT,
        [(s, POWER, SUM) for s in ("A α x", r"A\,\alpha x", "A αx")],
    ),
    (
        lambda a, b: a / (2 + np.cos(b)),
        PRODUCT,
        [(s, PRODUCT, SUM) for s in ("A/(2 + cos(B))", "A ./ [2 + Cos[B]]", "A ÷ {2 + COS(B)}")]
        + [(s, SUM, SUM) for s in (r"\frac{A}{2 + \cos{B}}", r"{A \over 2 + \cos(B)}")],
    ),
    (lambda a, b: a**2, POWER, [(s, ATOM, SUM) for s in ("A^2", "A**2", "A .^2", "A²", "A^{2}")]),
    (
        lambda a, b: np.exp(-np.abs(a)),
        POWER,
        [(s, SUM, SUM) for s in ("exp(-abs(A))", r"e^{-\left|A\right|}", "E^-Abs[A]", "e^-|(A)|")],
    ),
    (
        lambda a, b: np.sin(a) ** 2,
        POWER,
        [(s, SUM, SUM) for s in ("sin(A)^2", "sin^2(A)", "sin²(A)", "np.sin(A)**2", "Sin[A]^2")],
    ),
    (
        lambda a, b: np.sqrt(4 + np.tanh(a)),
        ATOM,
        [(s, SUM, SUM) for s in ("sqrt(4 + tanh(A))", "√(4 + tanh(A))", r"\sqrt{4 + \tanh(A)}")],
    ),
    (np.maximum, ATOM, [(s, SUM, SUM) for s in ("max(A, B)", "Max[A, B]", r"\max\{A, B\}")]),
]
BRACKETS = ["(A)", "[A]", r"\left( A \right)", r"\bigl[ A \bigr]"]


@st.composite
def formulas(draw, depth=4):
    """A text, its values at the sample points, and how tightly it holds together."""
    if depth == 0 or draw(st.integers(0, 5)) == 5:
        values, spellings = draw(st.sampled_from(LEAVES))
        return draw(st.sampled_from(spellings)), values + 0 * TIMES, ATOM
    function, strength, spellings = draw(st.sampled_from(OPERATIONS))
    template, *needs = draw(st.sampled_from(spellings))
    texts, operands = {}, []
    for letter, need in zip("AB", needs, strict=True):
        text, values, held = draw(formulas(depth - 1 if letter in template else 0))
        texts[letter] = text if held >= need else draw(st.sampled_from(BRACKETS)).replace("A", text)
        operands.append(values)
    return re.sub(r"[AB](?![a-z])", lambda m: texts[m[0]], template), function(*operands), strength


@settings(max_examples=250)
@given(formulas())
def test_formula_in_any_spelling_reads_back(formula):
    text, expected, _ = formula
    model = parse_model(f"D^0.5 x = {text}\ny1' = 0\nx(0) = y1(0) = 1\nα = 0.7")
    np.testing.assert_allclose(rates(model)[0], expected, rtol=1e-9, atol=1e-9)


def assert_model_or_error(text):
    try:
        model = parse_model(text)
    except ModelError as error:
        lines = re.split("\r\n|[\n\r\v\f\x85\u2028\u2029]", text)
        line, column, fixes = error.line, error.column, error.fixes
    else:
        assert rates(model).shape == (len(model.equations().orders), len(TIMES))
        assert model.latex
        assert all(model.value(control.key) == control.value for control in model.controls)
        assert np.all(np.diff(model.breakpoints()) > 0)
        return
    assert 1 <= column <= len(lines[line - 1]) + 1
    for fix in fixes:
        with suppress(ModelError):
            parse_model(fix.text)


PIECE = re.compile(r"\\?[A-Za-z]+|[\d.]+|[\s\S]")
ADDITIONS = [f"{text}\ny(0) = 1" for text in LINEAR] + [
    "y = D^a g; g = t^2 if t < 1 else abs(t - 3); a = 0.5",
    r"y'(t) = -\tanh y(t - \tau) + \int_0^t \frac{y(s)\,ds}{\sqrt{t - s}}; y = 1, t \le 0; τ = 1",
    "D^0.6 u = M*u + b\nM = [-3 -1; -0.5 -2]\nb = [1; 0]\nu(0) = [1; 2]",
    "{}^{FFP}D_{0,t}^{0.8,0.9} x(t) = k\nif t < 2\n k = 5;\nelse\n k = 1;\nend\nx(0) = 2",
]
SAMPLES = [PIECE.findall(typed) for typed in [typed for typed, _ in WHOLE_MODELS] + ADDITIONS]
PIECES = st.sampled_from(sorted({piece for sample in SAMPLES for piece in sample} | set(SIGNS)))


@settings(max_examples=300)
@given(st.text() | st.lists(PIECES, max_size=20).map("".join), st.sampled_from(["", "x(0)=1; x'="]))
def test_any_text_gives_a_model_or_an_error(text, start):
    assert_model_or_error(start + text)


@settings(max_examples=400)
@given(
    st.sampled_from(SAMPLES), st.integers(0, 999), st.integers(0, 3), st.lists(PIECES, max_size=2)
)
def test_mistyped_model_gives_a_model_or_an_error(sample, place, dropped, added):
    place %= len(sample)
    assert_model_or_error("".join([*sample[:place], *added, *sample[place + dropped :]]))
