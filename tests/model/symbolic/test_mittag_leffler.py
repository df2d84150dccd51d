"""`ml` against its series, summed in as many digits as that needs."""

import mpmath
import numpy as np
import pytest
from scipy.special import erfcx, rgamma

from fhbvm_core.model import parse_model
from fhbvm_core.model.symbolic.mittag_leffler import MAX_ALPHA, MAX_BETA, mittag_leffler


def series(alpha, beta, z):
    """The value, and z times the slope, which says how far rounding z moves it."""
    radius = abs(z) ** (1 / alpha)
    with mpmath.workdps(30 + int(radius)):
        value = slope = k = 0
        while True:
            term = mpmath.mpf(z) ** k * mpmath.rgamma(mpmath.mpf(alpha) * k + beta)
            value, slope, k = value + term, slope + k * term, k + 1
            if alpha * (k - 1) + beta > radius + 2 and abs(term) <= 1e-20 * abs(value):
                return float(value), float(slope)


@pytest.mark.parametrize("alpha", [0.25, 0.5, 0.9, 0.999, 1, 1.3, 2, 2.5, 3, 4, 17.8, MAX_ALPHA])
def test_values_over_all_accepted_parameters(alpha):
    radii = np.array([1e-3, 0.6, 1.1, 7, 25, *[60] * (alpha >= 1)])
    z = np.append(radii**alpha, -(radii**alpha))
    for beta in (-MAX_BETA, -20.5, -2, 0, alpha, 1, 2.7, 25, MAX_BETA):
        values, slopes = np.transpose([series(alpha, beta, each) for each in z.tolist()])
        errors = np.abs(mittag_leffler(alpha, beta, z) - values)
        # With a large negative β, Γ(αk + β) magnifies the rounding of its argument.
        tolerance = 1e-10 if beta == -MAX_BETA else 1e-12
        assert np.all(errors <= tolerance * (np.abs(values) + np.abs(slopes))), beta


@pytest.mark.parametrize("z", [-0.9, -0.3, 0.6, 0.99])
def test_a_tiny_order(z):
    assert mittag_leffler(0.01, 1.5, z) == pytest.approx(series(0.01, 1.5, z)[0], rel=1e-12)


def test_far_tails_keep_their_digits():
    x = np.logspace(1, 100, 9000)
    np.testing.assert_allclose(mittag_leffler(0.5, 1, -x), erfcx(x), rtol=1e-13)
    np.testing.assert_allclose(mittag_leffler(1, 1, [-50, -700]), np.exp([-50, -700]), rtol=1e-13)
    assert mittag_leffler(0.7, 0.7, -1e20) == pytest.approx(-rgamma(-0.7) / 1e40, rel=1e-12, abs=0)
    assert mittag_leffler(2, 1, -1e6) == pytest.approx(np.cos(1000), rel=1e-12)
    assert mittag_leffler(0.5, 1, 100) == np.inf


def test_there_is_no_value_past_the_limits():
    assert np.isnan(mittag_leffler([0, MAX_ALPHA + 1, 1], [1, 1, MAX_BETA + 1], 1)).all()


def test_order_three_in_a_model():
    solution = parse_model("x' = ml(3, -t^3); x(0) = 0; t in [0, 2]").solve()
    assert solution.y[0, -1] == pytest.approx(1.3584492842102043, rel=1e-10)
