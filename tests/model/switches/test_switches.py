"""Switches and narrow bumps in an unknown, which each step is searched for."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erf, erfcx, gamma, gammaln, i0e

from fhbvm_core import parse_model, solve_fde, uniform_mesh
from fhbvm_core.method.stepping.cause import Cause
from tests.support.oracles import step_response

pi, ROOT_PI = np.pi, np.sqrt(np.pi)


def solve(text, **options):
    return parse_model(text.replace("; ", "\n")).solve(**options)


def driven(forcing, **options):
    solution = solve(f"y' = {forcing}; x' = 1; x(0) = y(0) = 0; t in [0, 100]", **options)
    assert solution.success
    return solution


WINDOWS = [
    ("100 (60 < x < 60.01)", 1),
    ("(abs(x - 60) < 1e-3)", 2e-3),
    ("(sqrt((x - 60)^2) < 1e-3)", 2e-3),
    ("sqrt((x - 60)^2) + sqrt((x - 62)^2) - 2 sqrt((x - 61)^2)", 2),
    ("step(1e-6 - (x - 60)^2)", 2e-3),
    ("max(0, 1 - 100 |x - 60|)", 0.01),
    ("step(sin(x) - 0.9999)", 32 * np.arccos(0.9999)),
    ("step(0.01 - mod(x, 10))", 0.1),
    ("(60 < (x + t)/2 < 60.01)", 0.01),
    ("(x > 60) (t < 60.01)", 0.01),
]
BUMPS = [
    ("exp(-((x - 60)/0.001)^2)", 0.001 * ROOT_PI),
    ("(x - 60)^2 1e9 exp(-1e6 (x - 60)^2)", ROOT_PI / 2),
    ("2^(-1e4 (x - 60)^2)", 0.01 * np.sqrt(pi / np.log(2))),
    ("1/(1 + ((x - 60)/0.001)^8)", 2e-3 * (pi / 8) / np.sin(pi / 8)),
    ("sech(1000 (x - 60))^2", 0.002),
    ("tanh(1000 (x - 60)) - tanh(1000 (x - 60.01))", 0.02),
    ("1/(1 + exp(1000 (60 - x))) - 1/(1 + exp(1000 (60.02 - x)))", 0.02),
    ("sin(pi x/20)^1000000", 100 * np.exp(gammaln(500000.5) - gammaln(500001)) / ROOT_PI),
    ("exp(-1e6 sin(pi x/20)^2)", 100 * i0e(5e5)),
    ("step(x - 60) exp(-1e5 (x - 60))", 1e-5),
    ("(exp(-1e6 (x - 60)^2) > 0.5)", 2e-3 * np.sqrt(np.log(2))),
]


@pytest.mark.parametrize(("forcing", "integral"), WINDOWS + BUMPS)
@pytest.mark.parametrize(("rtol", "allowed"), [(1e-10, 2e-8), (1e-5, 1e-4)])
def test_a_brief_feature_is_not_stepped_over(forcing, integral, rtol, allowed):
    solution = driven(forcing, rtol=rtol)
    assert solution.y[0, -1] == pytest.approx(integral, rel=allowed)
    assert solution.stats.steps < 300


@pytest.mark.parametrize(("forcing", "integral"), WINDOWS)
def test_a_given_mesh_is_split_at_the_crossings(forcing, integral):
    mesh = uniform_mesh(100, 7)
    solution = driven(forcing, mesh=mesh)
    assert solution.y[0, -1] == pytest.approx(integral, rel=1e-8)
    assert np.abs(solution.t[:, None] - mesh).min(axis=0).max() < 1e-12


@pytest.mark.parametrize("forcing", [forcing for forcing, _ in BUMPS])
def test_a_bump_that_a_given_mesh_may_miss_is_owned_up_to(forcing):
    assert "narrow feature" in driven(forcing, mesh=uniform_mesh(100, 7)).warning


def test_a_brief_contact():
    # Between contacts x is a sine, and during one it swings about 9900/10001 at the rate w.
    w, speed, rest = np.sqrt(10001), np.sqrt(1 - 0.99**2), 9900 / 10001
    contact = 2 * np.arctan2(speed / w, 0.99 - rest) / w
    solution = solve("x'' = -x - 1e4 max(x - 0.99, 0); x(0) = 0; x'(0) = 1; t in [0, 50]")
    saved = 2 * np.arccos(0.99) - contact
    assert solution.y[0, -1] == pytest.approx(np.sin(50 + 9 * saved), abs=1e-9)
    entries = np.arcsin(0.99) + (2 * pi - saved) * np.arange(9)
    np.testing.assert_allclose(solution.switch_times[::2], entries, rtol=1e-10)


@pytest.mark.parametrize("alpha", [0.1, 0.5, 0.8])
def test_a_dose_at_a_level_that_a_fractional_decay_passes(alpha):
    solution = solve(
        f"D^{alpha} y = 100 (0.3 < x < 0.3001) - y; D^0.5 x = -x; x(0) = 1; y(0) = 0; t in [0, 10]"
    )
    on, off = (brentq(lambda t, x=x: erfcx(t**0.5) - x, 0, 10, xtol=1e-15) for x in (0.3001, 0.3))
    t = np.array([(on + off) / 2, off + 0.01, 10])
    true = 100 * (step_response(t - on, alpha) - step_response(t - off, alpha))
    np.testing.assert_allclose(solution(t)[0], true, rtol=1e-7)


@pytest.mark.parametrize("alpha", [0.1, 0.4, 0.9])
def test_a_jump_that_speeds_up_its_own_unknown(alpha):
    solution = solve(f"D^{alpha} x = 1 + (x > 1); x(0) = 0; t in [0, 5]")
    since = 5 - gamma(1 + alpha) ** (1 / alpha)
    assert solution.y[0, -1] == pytest.approx((5**alpha + since**alpha) / gamma(1 + alpha), 1e-10)


def test_a_window_in_a_lower_derivative():
    solution = solve("y' = (5 < x' < 5.001); x'' = 2; x(0) = x'(0) = y(0) = 0; t in [0, 10]")
    assert solution.y[0, -1] == pytest.approx(0.0005, rel=1e-9)


@pytest.mark.parametrize(
    ("text", "end"),
    [
        ("y' = u; 0 = u - 100 (5.3 < x < 5.31)", 1),
        ("y' = (5.3 < w < 5.31); 0 = w - 2 x", 0.005),
        ("y' = (5.3 < x(t - 1) < 5.31)", 0.01),
        ("y' = (5.3 < x(t/2) < 5.31)", 0.02),
        ("y' = u(t - 1); u' = 100 (5.3 < x < 5.31); u(0) = 0", 19 - 5.305),
        (
            "D_T^(0.5, 0.1) y = (5.3 < x < 5.31)",
            np.diff(erf([1.469**0.5, 1.47**0.5]))[0] / 0.1**0.5,
        ),
        ("D_CF^0.5 y = (5.3 < x < 5.31)", 0.005),
        ("y' = I^1 (5.3 < x < 5.31)", 0.01 * (20 - 5.305)),
    ],
)
def test_a_window_in_each_kind_of_model(text, end):
    solution = solve(f"{text}; x' = 1; x(0) = y(0) = 0; t in [0, 20]")
    assert solution.success
    assert solution.y[solution.names.index("y"), -1] == pytest.approx(end, rel=1e-8)


@pytest.mark.parametrize("rate", ["x y - x^3", "x/(1 + y) + sqrt(y) + x^n", "sin(x) + exp(-t)"])
def test_a_smooth_model_has_nothing_to_watch(rate):
    equations = parse_model(f"x' = {rate} + n; y' = 1; x(0) = y(0) = 1; n = 2.5").equations()
    assert equations.switches is equations.bumps is None


@pytest.mark.parametrize("rtol", [1e-6, 1e-10])
@pytest.mark.parametrize(
    ("text", "time"),
    [
        *[(f"D^{a} x = -sign(x); x(0) = 1", gamma(1 + a) ** (1 / a)) for a in (0.2, 0.5, 0.9, 1)],
        ("T' = 1 - 0.1 T + 3 (T < 20); T(0) = 15", 10 * np.log(1.25)),
        ("D^0.5 T = 3 (T < 20); T(0) = 17", pi / 4),
        ("x'' = -x - 0.1 sign(x'); x(0) = 1.03; x'(0) = 0", 5 * pi),
        ("x' = 2 sign(sin(t) - x); x(0) = -1", brentq(lambda t: 2 * t - 1 - np.sin(t), 0, 2)),
    ],
)
def test_sticking_ends_promptly(text, time, rtol):
    solution = solve(f"{text}; t in [0, 20]", rtol=rtol)
    assert solution.cause is Cause.STICKING
    assert solution.t[-1] == pytest.approx(time, abs=1e4 * rtol + 1e-5)
    assert solution.stats.steps + solution.stats.rejected < 300


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("D^0.5 x = -sign(x); x(0) = 1", pi / 4),
        ("T' = 1 - 0.1 T + 3 (T < 20); T(0) = 15", 10 * np.log(1.25)),
        ("x'' = -x - 0.1 sign(x'); x(0) = 0.53; x'(0) = 0", 3 * pi),
    ],
)
def test_sticking_on_a_given_mesh(text, time):
    solution = solve(text, mesh=uniform_mesh(10, 50), max_steps=100)
    assert solution.cause is Cause.STICKING
    assert solution.t[-1] == pytest.approx(time, rel=1e-9)


def test_a_given_mesh_meets_a_jump_that_acts_on_its_own_unknown():
    solution = solve("D^0.6 x = 1 + (x > 1); x(0) = 0", mesh=uniform_mesh(10, 50), max_steps=70)
    since = 10 - gamma(1.6) ** (1 / 0.6)
    assert solution.y[0, -1] == pytest.approx((10**0.6 + since**0.6) / gamma(1.6), rel=1e-10)


@pytest.mark.parametrize("alpha", [0.5, 0.9, 1])
def test_sticking_in_a_function(alpha):
    solution = solve_fde(lambda t, y: -np.sign(y - 1), (0, 3), [2], alpha)
    assert solution.cause is Cause.STICKING
    assert solution.t[-1] == pytest.approx(gamma(1 + alpha) ** (1 / alpha), abs=1e-5)
    assert solution.stats.steps < 300


@pytest.mark.parametrize(
    ("text", "end"),
    [("x' = (x < 1); x(0) = 0", 1), ("D^0.5 x = -sign(x); x(0) = 0", 0)],
)
def test_resting_on_a_switch_is_not_sticking(text, end):
    solution = solve(f"{text}; y' = cos(2000 t); y(0) = 0; t in [0, 6]", rtol=1e-6)
    assert solution.success
    assert solution.y[0, -1] == pytest.approx(end, abs=1e-12)
