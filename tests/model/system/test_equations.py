"""f and its Jacobian, and equations with several derivatives."""

from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest
from scipy.special import erfcx

from fhbvm_core.model import parse_model
from tests.support.models import TIMES, states


def equations(first, second="x"):
    return parse_model(f"x' = {first}; y' = {second}; x(0) = y(0) = 1; a = 0.7").equations()


def jacobian_at(formula, x, y=1.0):
    with np.errstate(all="ignore"):
        return equations(formula).jac(np.ones(1), np.array([[x], [y]]))[..., 0]


ONE_ARGUMENT = "sin cos tan asin acos atan sinh cosh tanh asinh atanh exp expm1 log log10 log1p "
ONE_ARGUMENT += "sqrt cbrt erf erfc gamma cot sec csch"


@pytest.mark.parametrize(
    ("formula", "function"),
    [
        (f"{name}(x y)", lambda x, y, name=name: getattr(mpmath, name)(x * y))
        for name in ONE_ARGUMENT.split()
    ]
    + [
        ("x^y/(1 + x^3) - 2^x y^-a", lambda x, y: x**y / (1 + x**3) - 2**x * y**-0.7),
        ("|x - y| + max(x^2, y) min(x, y)", lambda x, y: abs(x - y) + max(x**2, y) * min(x, y)),
        ("x step(x - y) + sign(y) + floor(x)", lambda x, y: x * (x > y) + 1),
        ("atan2(x, y) + acosh(1 + x)", lambda x, y: mpmath.atan2(x, y) + mpmath.acosh(1 + x)),
        ("ml(0.5, -x y)", lambda x, y: mpmath.exp((x * y) ** 2) * mpmath.erfc(x * y)),
        ("sqrt(x - y) if x > y else y^2", lambda x, y: mpmath.sqrt(x - y) if x > y else y**2),
    ],
)
def test_jacobian_is_exact(formula, function):
    with mpmath.workdps(30):
        expected = [
            [float(mpmath.diff(function, tuple(point), order)) for point in states(2).T]
            for order in ((1, 0), (0, 1))
        ]
    with np.errstate(all="ignore"):
        found = equations(formula).jac(TIMES, states(2))
    np.testing.assert_allclose(found[0], expected, rtol=1e-12, atol=1e-14)
    np.testing.assert_array_equal(found[1], [[1] * 4, [0] * 4])


@pytest.mark.parametrize(
    ("formula", "slopes"),
    [
        ("x^1.5 + 2 y", [0, 2]),
        ("x^a + 2 y", [np.inf, 2]),
        ("y sqrt(x)", [np.inf, 0]),
        ("x sqrt(x)", [0, 0]),
        ("sqrt(|x|)", [np.inf, 0]),
        ("ml(1, x)", [1, 0]),
    ],
)
def test_slopes_at_zero_are_the_limits_and_spoil_no_other_entry(formula, slopes):
    np.testing.assert_allclose(jacobian_at(formula, 0.0), [slopes, [1, 0]], rtol=1e-15)


def test_undefined_value_stays_in_its_own_equation_and_point():
    with np.errstate(all="ignore"):
        values = equations("sqrt(x)", "3").fun(np.zeros(2), np.array([[-1.0, 4.0], [0.0, 0.0]]))
    np.testing.assert_array_equal(values, [[np.nan, 2], [3, 3]])


def test_calls_leave_nothing_behind():
    fun = equations("x y sin(t)").fun
    t, z = TIMES.copy(), states(2)
    first = fun(t, z)
    t += 1
    np.testing.assert_allclose(fun(t, z)[0], z[0] * z[1] * np.sin(t), rtol=1e-15)
    np.testing.assert_allclose(first[0], z[0] * z[1] * np.sin(TIMES), rtol=1e-15)
    for count in (0, 1, 700_000):
        t = np.linspace(0, 1, count)
        np.testing.assert_allclose(fun(t, np.full((2, count), 2.0))[0], 4 * np.sin(t), rtol=1e-15)


def test_threads_share_one_function():
    fun = equations("exp(x) y + cos(t)").fun

    def worst_error(seed):
        t, *z = np.random.default_rng(seed).random((3, 250))
        expected = np.exp(z[0]) * z[1] + np.cos(t)
        return max(abs(fun(t, np.array(z))[0] - expected).max() for _ in range(1000))

    with ThreadPoolExecutor(4) as pool:
        assert max(pool.map(worst_error, range(8))) < 1e-14


def test_threads_read_and_solve_at_once():
    def end_value(rate):
        model = parse_model(f"D^0.5 x = -{rate} k x; k = 2; x(0) = 1; t in [0, 1]")
        return model.with_values(k=1).solve().y[0, -1]

    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(end_value, [1, 2, 3, 4] * 3))
    np.testing.assert_allclose(found, erfcx([1, 2, 3, 4] * 3), rtol=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "y'' + D^1.5 y + y = 1 + t; y(0) = 1; y'(0) = 1; exact y = 1 + t",
        "y' + 2 D^0.5 y + y = 2t + 4 t^1.5/Γ(2.5) + t^2; y(0) = 0; exact y = t^2",
        "(1 + y^2) y'' = (1 + t^4) (2 + (D^0.5 y)^2 - 4 t^3/Γ(2.5)^2); y(0) = 0; exact y = t^2",
        "x'' + D^0.3 y = 2 + t^0.7/Γ(1.7); D^0.8 y + x' = t^0.2/Γ(1.2) + 2t\n"
        "x(0) = y(0) = 0; exact x = t^2; exact y = t",
        "x' + y' = 1 + 2t; x' - y' = 1 - 2t; x(0) = y(0) = 0; exact x = t; exact y = t^2",
        "m y'' + D^0.5 y = -y; m = 0; y(0) = 1; exact y = e^t erfc(√t)",
        "D^0.5 y = step(t - 1) Γ(2.5) (t - 1); y(0) = 0; exact y = step(t - 1) (t - 1)^1.5",
    ],
)
def test_equation_solves_to_its_closed_form(text):
    model = parse_model(f"{text}; t in [0, 1.2]")
    t = np.linspace(0, 1.2, 7)
    np.testing.assert_allclose(model.solve()(t), list(model.exact(t).values()), atol=1e-8)


def test_either_term_may_become_the_highest():
    model = parse_model(
        "D^a y + D^b y = 2 t^(2 - a)/Γ(3 - a) + 2 t^(2 - b)/Γ(3 - b)\n"
        "y(0) = 0; a = 0.5; b = 0.9; t in [0, 3]"
    )
    for a in (0.5, 0.9, 1.6):
        moved = model.with_values(a=a)
        assert moved.orders.tolist() == [max(a, 0.9)]
        assert moved.solve().y[0, -1] == pytest.approx(9, rel=1e-9)


def test_derivatives_along_a_solution():
    model = parse_model("y'' + D^0.5 y = 2 + 2 t^1.5/Γ(2.5); y(0) = 0; t in [0, 3]")
    found = model.derivatives(model.solve(), TIMES)
    assert list(found) == ["D^0.5 y", "y′", "y″"]
    expected = [8 / 3 * np.sqrt(TIMES**3 / np.pi), 2 * TIMES, 2 + 0 * TIMES]
    np.testing.assert_allclose(list(found.values()), expected, rtol=1e-8)
