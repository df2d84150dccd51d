"""A model as SymPy objects, and what is compiled from them."""

import inspect
import pickle

import numpy as np
import pytest
import sympy

from fhbvm_core.model import parse_model
from fhbvm_core.model.symbolic import compile as compiling
from tests.support.models import TIMES, states

x, y, t, a, A, B = sympy.symbols("x y t a A B")
FORMULAS = [
    "x^a y^2.5 + A^x - (2x)^7",
    "|x - y| + max(x, y) min(x, t) + sign(x - y) + cbrt(x - y)",
    "step(t - 1) sqrt(t - 1) x + (x y if x > y else y^2) + floor(3x) + ceil(t)",
    "erf(x) erfc(-y) + gamma(x) + log10(x) + log2(y) + expm1(x) + log1p(y) + atan2(x, y)",
    "ml(a, -x y) + r^2/(1 + r); r = x y sin(t)",
    "x/x + (y - y) x + x(0) y + 1/(x - x + 1)",
]


def model_of(formula):
    return parse_model(f"x' = {formula}; y' = x; x(0) = y(0) = 1; a = 0.7; A = 3")


def test_expressions_bear_the_models_names():
    model = parse_model(
        "D^a x = A - (B + 1) x + r; D^0.7 y = B x - r + 2/3 sin(pi t); r = x^2 y\n"
        "x(0) = y(0) = 1; a = 0.8; A = 1; B = 3"
    )
    found = model.symbolic()
    forcing = 2 * sympy.sin(sympy.pi * t) / 3
    rhs = sympy.Matrix([A - (B + 1) * x + x**2 * y, B * x - x**2 * y + forcing])
    assert (found.unknowns, found.orders, found.shared) == ((x, y), (a, 0.7), {})
    assert (found.rhs - rhs).expand().is_zero_matrix
    assert (found.jacobian - rhs.jacobian([x, y])).expand().is_zero_matrix
    assert model.with_values(**{"D^x": 2}).symbolic().orders == (2, 0.7)


def test_lower_derivatives_are_variables():
    model = parse_model("2 x'' + A D^0.5 x + x = 0; A = 1; x(0) = 1")
    found = model.symbolic()
    assert list(map(str, found.variables)) == ["x", "D^0.5 x"]
    np.testing.assert_array_equal(np.array(found.jacobian.subs(A, 3), float), [[-0.5, -1.5]])
    assert r"\partial (x, D^{0.5} x)" in model.jacobian_latex


@pytest.mark.parametrize("formula", FORMULAS)
def test_shown_expressions_have_the_values_of_the_compiled_ones(formula):
    model = model_of(formula)
    found, equations = pickle.loads(pickle.dumps(model.symbolic())), model.equations()
    with np.errstate(all="ignore"):
        expected = equations.fun(TIMES, states(2)), equations.jac(TIMES, states(2))
    for index, (time, u, v) in enumerate(zip(TIMES, *states(2), strict=True)):
        point = {t: time, x: u, y: v, a: 0.7, A: 3, sympy.Symbol("x(0)"): 1}
        for matrix, values in zip((found.rhs, found.jacobian), expected, strict=True):
            shown = np.array(matrix.subs(found.shared).subs(point), float).squeeze()
            np.testing.assert_allclose(shown, values[..., index], rtol=1e-11)
    assert model.jacobian_latex or found.shared


@pytest.mark.parametrize("formula", [*FORMULAS, "y sqrt(x) + sqrt(|y|)"])
def test_large_models_evaluator_agrees(formula, monkeypatch):
    z = states(2) * [0, 1, 1, 1] if formula.startswith("y sqrt") else states(2)
    small = model_of(formula).equations()
    monkeypatch.setattr(compiling, "MOST_LAMBDIFIED", 0)
    large = model_of(f"{formula}; unused = 1").equations()
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(large.fun(TIMES, z), small.fun(TIMES, z), rtol=1e-13)
        np.testing.assert_allclose(large.jac(TIMES, z), small.jac(TIMES, z), 1e-12, 1e-15)


def test_no_name_or_number_of_the_text_reaches_generated_code(monkeypatch):
    given, lambdify = [], sympy.lambdify

    def spy(*arguments, **keywords):
        function = lambdify(*arguments, **keywords)
        given.append(inspect.getsource(function))
        return function

    monkeypatch.setattr(sympy, "lambdify", spy)
    parse_model("prey' = 0.4321 growth prey^2 sin(t); growth = 7; prey(0) = 1").equations()
    code = "".join(given)
    assert "sin(" in code
    assert not any(word in code for word in ("prey", "growth", "4321"))


def test_nested_definitions_stay_shared():
    lines = [f"r{i + 1} = sin(r{i}) + cos(r{i})" for i in range(60)]
    model = parse_model("\n".join(["x' = r60; x(0) = 1; r0 = x", *lines]))
    found = model.symbolic()
    assert sum(map(sympy.count_ops, [*found.shared.values(), *found.jacobian])) < 50_000
    assert model.jacobian_latex is None


@pytest.mark.parametrize("formula", ["min(1/(x - x), x)", "floor(exp(exp(exp(50 x/x))))"])
def test_what_cancels_is_left_to_floats(formula):
    model = model_of(formula)
    assert model.symbolic().shared
    with np.errstate(all="ignore"):
        found = model.equations().fun(TIMES, states(2))[0]
    np.testing.assert_array_equal(found, states(2)[0] if "min" in formula else np.inf)


def test_a_late_start_keeps_its_digits():
    fun = parse_model("x' = x + (t - 1e9); x(1e9) = 0").equations().fun
    assert fun(np.array([1e9]), np.array([[1e-9]])) == 1e-9
