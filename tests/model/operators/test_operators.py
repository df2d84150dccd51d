"""Delays, integrals, other derivatives and algebraic equations, against transforms and series."""

import mpmath
import numpy as np
import pytest
from mpmath import mpf
from scipy.special import gamma

from fhbvm_core.model import parse_model

TIMES = [0.4, 1.3, 2.0]


def solved(text, times=TIMES, **values):
    model = parse_model(f"{text}\nt in [0, {times[-1]}]").with_values(**values)
    solution = model.solve(rtol=1e-12, atol=1e-12)
    assert solution.success, solution.message
    assert solution.y.shape[0] == len(model.names)
    return solution(times)[0]


def inverse(transform, times=TIMES):
    return [float(mpmath.invertlaplace(transform, t, degree=50)) if t > 0 else 0 for t in times]


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-10)


def caputo(s, a):
    """What multiplies the transform of y − y(0)."""
    return s**a


def fabrizio(s, a):
    return s / ((1 - mpf(a)) * s + a)


def baleanu(s, a):
    return s**a / ((1 - mpf(a)) * s**a + a)


def relaxation(symbol):
    """Y, for L y = −y from y(0) = 1, where L acts on y − 1 by the symbol."""
    return lambda s: symbol(s) / s / (symbol(s) + 1)


def tempered(s, a, rate):
    """D_T y transforms to the first times Y, less the second times y(0)."""
    return np.array([(s + rate) ** a, (s + rate) ** (a - 1)])


def with_tempered(*others):
    def transform(s):
        slope, start = sum(each(s) for each in others)
        return start / (slope + 1)

    return transform


LINEAR = {
    "y' = -I^1.5 y": lambda s: 1 / (s + s**-1.5),
    "y = 1 - 2 J^0.3 y": lambda s: 1 / s / (1 + 2 * s**-0.3),
    "y = 1 - I^0.5 w; w = 2 y": lambda s: 1 / s / (1 + 2 * s**-0.5),
    "y' = -I^0.5 I^0.25 y": lambda s: 1 / (s + s**-0.75),
    "y' = -int_0^t y(s)/sqrt(t - s) ds": lambda s: 1 / (s + mpmath.sqrt(mpmath.pi / s)),
    "y' = -int_0^t (1 + (t - s)^2) y(s) ds": lambda s: 1 / (s + 1 / s + 2 / s**3),
    "y' = -int_0^t sin(2 (t - s)) y(s) ds": lambda s: 1 / (s + 2 / (s**2 + 4)),
    "y' = -int_0^t cosh(t - s) y(s) ds": lambda s: 1 / (s + s / (s**2 - 1)),
    "y' = -int_0^t K(t - s) y(s) ds; K(u) = e^(-u/2) cos(u)": lambda s: (
        1 / (s + (s + 0.5) / ((s + 0.5) ** 2 + 1))
    ),
    "y' = -int_0^t (t - s)^-0.4 exp(2 s - 2 t) y(s) ds": lambda s: (
        1 / (s + gamma(0.6) * (s + 2) ** -0.6)
    ),
    "y' = -int_0^t (t - s)^1.5 exp(s - t) y(s) ds": lambda s: 1 / (s + gamma(2.5) / (s + 1) ** 2.5),
    "y' = -y - int_0^t exp(s - t) y'(s) ds": relaxation(lambda s: s + s / (s + 1)),
    "D_CF^0.3 y = -y": relaxation(lambda s: fabrizio(s, 0.3)),
    "D_AB^0.6 y = -y": relaxation(lambda s: baleanu(s, 0.6)),
    "D_AB^1 y = -y": relaxation(lambda s: s),
    "D_CF^0.999999 y = -y": relaxation(lambda s: fabrizio(s, 0.999999)),
    "y' + D_CF^0.5 y = -y": relaxation(lambda s: s + fabrizio(s, 0.5)),
    "D^0.4 y + 2 D_AB^0.8 y = -y": relaxation(lambda s: caputo(s, 0.4) + 2 * baleanu(s, 0.8)),
    "D_CF^0.4 y + D_AB^0.8 y = -y": relaxation(lambda s: fabrizio(s, 0.4) + baleanu(s, 0.8)),
    "D_T^(0.7, -0.5) y = -y": with_tempered(lambda s: tempered(s, 0.7, -0.5)),
    "D_T^(1,2) y = -y": lambda s: 1 / (s + 3),
    "D_T^(0.8, 2) y + D_T^(0.3, 2) y = -y": with_tempered(
        lambda s: tempered(s, 0.8, 2), lambda s: tempered(s, 0.3, 2)
    ),
    "y' + D_T^(0.5, 3) y = -y": with_tempered(
        lambda s: tempered(s, 1, 0), lambda s: tempered(s, 0.5, 3)
    ),
    "D^0.8 y + D_T^(0.5, 3) y = -y": with_tempered(
        lambda s: tempered(s, 0.8, 0), lambda s: tempered(s, 0.5, 3)
    ),
    "D^0.3 y + D_T^(0.9, 1) y = -y": with_tempered(
        lambda s: tempered(s, 0.3, 0), lambda s: tempered(s, 0.9, 1)
    ),
    "y'' + D_RL^0.5 y = -y; y'(0) = 0": lambda s: s / (s**2 + s**0.5 + 1),
    "y' = -D_RL^0.7 y": lambda s: 1 / (s + s**0.7),
    "y' = -D_RL^0.99 y": lambda s: 1 / (s + s**0.99),
    "y' = -D_RL^0.7 y (y + x); x' = -y'; x(0) = 0": lambda s: 1 / (s + s**0.7),
    "y' = x - D_RL^0.9 y; x' = D_RL^0.9 y - x; x(0) = 0": lambda s: (1 + 1 / s) / (s + 1 + s**0.9),
    "D^0.9 y = -D_RL^0.8 y": lambda s: s**-0.1 / (s**0.9 + s**0.8),
    "D^0.9 y = -D_RL^0.3 y": lambda s: s**-0.1 / (s**0.9 + s**0.3),
    "D^0.5 y = -z; 2 z + I^0.5 z = y": relaxation(lambda s: s**0.5 * (2 + s**-0.5)),
    "D^0.5 y = -z; z + w = y; z - w = D^0.5 y": relaxation(lambda s: 3 * s**0.5),
    "y + D^0.4 y = D^0.4 g + 1; g = sin(t)": lambda s: 1 / s + s**0.4 / (s**2 + 1) / (1 + s**0.4),
}


@pytest.mark.parametrize("text", LINEAR)
def test_linear_equation_from_one(text):
    assert_close(solved(f"{text}\ny(0) = 1"), inverse(LINEAR[text]))


@pytest.mark.parametrize(
    ("text", "transform"),
    [
        ("D_RL^0.6 y = 1 - y", lambda s: 1 / s / (s**0.6 + 1)),
        ("y'' + D_RL^1.5 y = -y; y(0) = 0; y'(0) = 1", lambda s: 1 / (s**2 + s**1.5 + 1)),
        ("y = D^0.5 sin(t)", lambda s: s**0.5 / (s**2 + 1)),
        ("y = D^1.5 e^-t", lambda s: s**-0.5 / (s + 1)),
        ("y = D^-0.5 cos(t)", lambda s: s**0.5 / (s**2 + 1)),
        ("y = D_RL^1.3 exp(-t)", lambda s: s**1.3 / (s + 1)),
        ("y = D^0.25 sqrt(t)", lambda s: gamma(1.5) * s**-1.25),
        ("y = D^0.5 sqrt(t)", lambda s: gamma(1.5) / s),
        ("y = D^0.9 (1 + t^0.2)", lambda s: gamma(1.2) * s**-0.3),
        ("y = D^1.7 (t + t^1.5)", lambda s: gamma(2.5) * s**-0.8),
        ("y = D_RL^1.2 sqrt(t)", lambda s: gamma(1.5) * s**-0.3),
        ("y = D_CF^0.5 (1 + t^2)", lambda s: fabrizio(s, 0.5) * 2 / s**3),
        ("y = D_AB^0.5 g; g(t) = t", lambda s: baleanu(s, 0.5) / s**2),
        ("y = D_T^(0.5, 2) cos(t)", lambda s: tempered(s, 0.5, 2) @ [s / (s**2 + 1), -1]),
        ("y = ml(0.5, -t^0.5)", relaxation(lambda s: s**0.5)),
        ("y(t) = g'(t); g = t^3", lambda s: 6 / s**3),
    ],
)
def test_other_starts_and_texts_with_no_equation(text, transform):
    assert_close(solved(text), inverse(transform))


def since(time, power):
    lags = np.array(TIMES) - time
    return np.where(lags > 0, np.abs(lags) ** power, 0) / gamma(power + 1)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("y = D^0.5 step(t - 1)", since(1, -0.5)),
        ("y = D^0.3 g; g = t if t < 1 else 3", since(0, 0.7) - since(1, 0.7) + 2 * since(1, -0.3)),
        ("y = D^1.5 abs(t - 1)", 2 * since(1, -0.5)),
        ("y = D^1.5 min(t, 0.5)", -since(0.5, -0.5)),
        ("y = D^0.5 square(4 t)", 2 * (since(np.pi / 2, -0.5) - since(np.pi / 4, -0.5))),
        ("y' = D^0.4 g; g = step(t - 1); y(0) = 0", since(1, 0.6)),
        ("y' = D^0.9 g; g = step(t - 1); y(0) = 0", since(1, 0.1)),
        ("y = I^0.8 D^0.8 step(t - 1)", since(1, 0)),
        ("y'' = D^1.9 max(t, 1); y(0) = 0; y'(0) = 2", since(1, 1.1) + 2 * since(0, 1)),
        ("y'' = D^1.5 step(t - 1); y(0) = 0", since(1, 0.5)),
        ("y'' = g'; g = step(t - 0.5) - step(t - 1); y(0) = 0", since(0.5, 1) - since(1, 1)),
        ("y = D^1 step(t - 1) + t", since(0, 1)),
        ("y' = g'; g = (t - 1) step(t - 1); y(0) = 0", since(1, 1)),
    ],
)
def test_derivative_of_a_formula_that_switches(text, expected):
    assert_close(solved(text), expected)


@pytest.mark.parametrize("a", [0.05, 0.4, 1])
def test_zener_solid_under_a_step_of_strain(a):
    text = "y + 2 D^a y = g + 5 D^a g; g = step(t - 1); y(0) = 0; a = 0.5"
    after = inverse(lambda s: (1 + 5 * s**a) / (1 + 2 * s**a) / s, [t - 1 for t in TIMES])
    assert_close(solved(text, a=a), after)


@pytest.mark.parametrize(
    ("a", "rate", "b", "given_rate"),
    [
        (0.5, 1, 0.5, 0),
        (0.8, 1, 0.8, 1),
        (0.9, 2, 0.8, 0.5),
        (0.7, 0, 0.7, 3),
        (0.3, -1, 0.3, 0),
        (0.9, 600, 0.6, 0),
    ],
)
def test_a_jump_drives_an_equation_that_is_tempered_otherwise(a, rate, b, given_rate):
    left = f"D_T^({a}, {rate})" if rate else f"D^{a}"
    right = f"D_T^({b}, {given_rate})" if given_rate else f"D^{b}"
    free = inverse(with_tempered(lambda s: tempered(s, a, rate)))
    driven = inverse(
        lambda s: (s + given_rate) ** b / s / ((s + rate) ** a + 1), [t - 1 for t in TIMES]
    )
    assert_close(solved(f"{left} y = -y + {right} step(t - 1); y(0) = 1"), np.add(free, driven))


@pytest.mark.parametrize(("a", "b"), [(0.5, 0.5), (0.2, 0.2), (1.2, 0.2)])
def test_a_jump_that_steps_cannot_pass_is_named(a, b):
    model = parse_model(f"D^{a} y = (1 + t) D^{b} step(t - 1); y(0) = 0")
    assert not model.solve().success
    assert "Smooth the jump" in model.notes[0]


def test_a_strong_jump_passes_where_its_coefficient_vanishes():
    found = solved("D^0.5 y = (t - 1) D^0.5 step(t - 1); y(0) = 0")
    assert_close(found, since(1, 1) / 2)


def delayed_relaxation(order, lag):
    """1 − Σ (−1)^k (t − k lag)^((k + 1) a)/Γ((k + 1) a + 1), by the method of steps."""
    return 1 - sum((-1) ** k * since(k * lag, (k + 1) * order) for k in range(60))


@pytest.mark.parametrize(
    "text",
    [
        "D^0.7 y = -y(t - 0.6); y(0) = 1",
        "D^0.7 y = -r(t - 0.6)/2; r = 2 y; history y = 1",
        "D^0.7 y = -f(t - tau); f(t) = y(t); tau = 0.6; y(t) = 1, t in [-tau, 0]",
        r"D^{0.7} y(t) = -y\left(t-\tau\right); \tau = 0.6; y(\theta) = 1, -\tau \le \theta \le 0",
        "y = 1 - I^0.7 y(t - 0.6); history y = 1",
        "D^0.7 y = -z(t - 0.6); 0 = z^3 - y^3; y(0) = z(0) = 1",
        "y = 1 - int_0^t (t - s)^-0.3 y(s - 0.6)/gamma(0.7) ds; y(0) = 1",
    ],
)
def test_delayed_relaxation_in_many_forms(text):
    assert_close(solved(text), delayed_relaxation(0.7, 0.6))


@pytest.mark.parametrize(
    ("text", "values", "expected"),
    [
        ("D^0.7 y = -y(t - 1)", {"lag#1": 0.45}, lambda: delayed_relaxation(0.7, 0.45)),
        ("D^0.7 y = -y(t - k); k = 1", {"k": 0}, lambda: delayed_relaxation(0.7, 0)),
        ("y' = -I^0.5 y", {"order#1": 1}, lambda: np.cos(TIMES)),
        ("y' = -I^0.5 y", {"order#1": 0}, lambda: np.exp(-np.array(TIMES))),
        ("y' = -I^a y; a = 0.5", {"a": 1.5}, lambda: inverse(LINEAR["y' = -I^1.5 y"])),
        ("D_CF^0.5 y = -y", {"D^y": 1}, lambda: np.exp(-np.array(TIMES))),
        ("D_CF^a y = -y; a = 1", {"a": 0.3}, lambda: inverse(LINEAR["D_CF^0.3 y = -y"])),
        ("D_T^(0.5, 1) y = -y", {"D^y": 1, "rate#1": 2}, lambda: np.exp(-3 * np.array(TIMES))),
        ("y' = -D_RL^(1 - a) y; a = 0.5", {"a": 1}, lambda: np.exp(-np.array(TIMES))),
    ],
)
def test_lags_rates_and_orders_are_live(text, values, expected):
    text += "; y(0) = 1"
    assert_close(solved(text, **values), expected())
    assert_close(solved(parse_model(text).with_values(**values).text), expected())


def test_nonlinear_terms_of_every_kind_together():
    """y = t² and z = t, for which each term has a closed form."""
    text = """
        D^0.5 y + D_RL^0.3 y + I^0.5 (y z) + int_0^t cos(t) s z(s)^2 ds + y(t/2) = f
        z^3 + z y = 2 t^3 + t - z
        f = 2 t^1.5/gamma(2.5) + 2 t^1.7/gamma(2.7) + 6 t^3.5/gamma(4.5) + cos(t) t^4/4 + t^2/4
        y(0) = 0"""
    assert_close(solved(text), np.square(TIMES))


def test_riemann_liouville_from_a_later_start():
    solution = parse_model("y' = -D_RL^0.6 y; y(3) = 1; 3 < t < 5").solve(rtol=1e-12, atol=1e-12)
    assert_close(solution(np.add(TIMES, 3))[0], inverse(lambda s: 1 / (s + s**0.6)))


def test_memory_starts_with_the_interval():
    model = parse_model("y' = -int_3^t y(s) ds - D^0.5 t + 2 sqrt((t - 3)/pi); y(3) = 1; 3 < t < 5")
    assert_close(model.solve(rtol=1e-12, atol=1e-12).y[0, -1], np.cos(2))
