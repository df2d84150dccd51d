"""Switching times found from the text, and the integrals that depend on finding them."""

import numpy as np
import pytest
from scipy.special import erfcx, gammaln, i0e

from fhbvm_core.model import parse_model

pi, ROOT_PI = np.pi, np.sqrt(np.pi)


def forced(forcing):
    return parse_model(f"x' = {forcing}; y' = 0; x(0) = y(0) = 0; t in [0, 100]")


@pytest.mark.parametrize(
    ("forcing", "times"),
    [
        ("x step(t - 60) + abs(2 t - 3) + min(t, 7) + sign(200 - t)", [1.5, 7, 60]),
        ("(20 < t <= 30)", [20, 30]),
        ("sign(sin(t))", pi * np.arange(1, 32)),
        ("floor(t/30)", [30, 60, 90]),
        ("(mod(t, 48) < 0.5)", [0.5, 48, 48.5, 96, 96.5]),
        ("step(1e-12 - (t - 60)^2)", [60 - 1e-6, 60 + 1e-6]),
        ("max(t^2, 2500) + cbrt(t - 70)", [50, 70]),
        ("asin(sin(t/20))", [10 * pi, 30 * pi]),
        ("abs(x - sin(t)) + step(y - 1)", []),
        ("exp(sin(t)) + t^0.3 + 1/(2 + cos(t)) + exp(-t) + 1/(1 + t^2)", []),
        ("abs(sin(t) - sin(1 t + 0)) + abs(cos(t)^2 + 1 - cos(t) cos(t))", []),
    ],
)
def test_switching_times(forcing, times):
    np.testing.assert_allclose(forced(forcing).breakpoints(), times, rtol=1e-14)


@pytest.mark.parametrize(
    ("forcing", "integral"),
    [
        ("100 (step(t - 60) - step(t - 60.01))", 1),
        ("max(0, 1 - 100 |t - 60|)", 0.01),
        ("step(sin(t) - 0.9999)", 32 * np.arccos(0.9999)),
        ("step(0.01 - mod(t, 10))", 0.1),
        ("exp(-((t - 60)/0.001)^2)", 0.001 * ROOT_PI),
        ("2^(-1e4 (t - 60)^2)", 0.01 * np.sqrt(pi / np.log(2))),
        ("1e-4/((t - 60)^2 + 1e-8)", np.arctan(4e5) + np.arctan(6e5)),
        ("sech(1000 (t - 60))^2", 0.002),
        ("tanh(1000 (t - 60)) - tanh(1000 (t - 60.01))", 0.02),
        ("1/(1 + exp(1000 (60 - t))) - 1/(1 + exp(1000 (60.02 - t)))", 0.02),
        ("sin(pi t/20)^10000", 100 * np.exp(gammaln(5000.5) - gammaln(5001)) / ROOT_PI),
        ("exp(-1e4 sin(pi t/20)^2)", 100 * i0e(5e3)),
        ("exp(-((mod(t, 10) - 5)/0.01)^2)", 0.1 * ROOT_PI),
        ("step(t - 60) exp(-1000 (t - 60))", 0.001),
        ("1e6 exp(-1e6 t)", 1),
        ("exp(-1e4 (t - 60)^2 - y^2)", 0.01 * ROOT_PI),
        ("max(y, 1 - 1e4 (t - 60)^2)", 0.04 / 3),
        ("step(t - 60 - y) - step(t - 60.01 - y)", 0.01),
    ],
)
def test_pulse_in_a_quiet_run_is_not_stepped_over(forcing, integral):
    solution = forced(forcing).solve()
    assert solution.success
    assert solution.y[0, -1] == pytest.approx(integral, rel=1e-8)


def test_times_follow_the_parameters():
    model = parse_model("D^0.5 x = step(t - c) - x; x(-2) = 0; c = 1; t in [-2, 5]")
    solution = model.with_values(c=-1).solve(breakpoints=[3])
    assert {-1, 3} <= set(solution.t)
    assert solution.y[0, -1] == pytest.approx(1 - erfcx(np.sqrt(6)), rel=1e-9)


def test_endless_switching_is_owned_up_to():
    solution = forced("1 + 1e-30 sign(sin(1e7 t))").solve()
    assert "switches too often" in solution.warning
    assert solution.warning in solution.message
