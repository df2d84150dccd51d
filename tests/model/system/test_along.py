"""Named expressions along a solution."""

import numpy as np
import pytest
from scipy.special import gamma

from fhbvm_core.model import parse_model
from tests.support.models import TIMES
from tests.support.oracles import relaxation


def expressions(text, t=TIMES):
    model = parse_model(f"{text}; t in [0, 3]")
    return model.expressions(model.solve(), t)


def test_expressions_read_unknowns_derivatives_parameters_and_time():
    found = expressions("x'' = -k x; E = k x^2 + x'^2; F = x''; g(t) = 2t; c = 2k; k = 4; x(0) = 1")
    assert list(found) == ["E", "F", "g", "c"]
    expected = [4 + 0 * TIMES, -4 * np.cos(2 * TIMES), 2 * TIMES, 8 + 0 * TIMES]
    np.testing.assert_allclose(list(found.values()), expected, rtol=1e-8)


@pytest.mark.parametrize(("top", "order"), [(0.8, 0.3), (0.5, 0.45), (1.6, 0.4), (1.6, 1.2)])
def test_a_derivative_that_no_equation_reads(top, order):
    found = expressions(f"D^{top} x = -x; v = D^{order} x; x(0) = 1")["v"]
    expected = -(TIMES ** (top - order)) * relaxation(TIMES, top, 1, 1 + top - order)
    np.testing.assert_allclose(found, expected, rtol=1e-8)


def test_such_a_derivative_across_a_switch():
    found = expressions("x' = step(t - 1); v = D^0.5 x; x(0) = 1")["v"]
    np.testing.assert_allclose(found, np.maximum(TIMES - 1, 0) ** 0.5 / gamma(1.5), atol=1e-8)


def test_the_times_that_a_solve_reports_change_nothing():
    model = parse_model("D^0.8 x = -x; v = D^0.3 x; p = x(t - 1); x(0) = 1; t in [0, 3]")
    found = model.expressions(model.solve(t_eval=[1.5, 2], dense_output=True), TIMES)
    np.testing.assert_allclose(found["v"], -np.sqrt(TIMES) * relaxation(TIMES, 0.8, 1, 1.5), 1e-8)
    np.testing.assert_allclose(found["p"], relaxation(np.maximum(TIMES - 1, 0), 0.8, 1), 1e-8)


def test_a_derivative_above_the_equations_is_left_out_with_a_note():
    model = parse_model("D^a x = -x; v = x'; a = 0.5; x(0) = 1; t in [0, 1]")
    assert model.expressions(model.solve(), TIMES[:2]) == {}
    assert "v is not computed" in model.notes[0]
    assert model.with_values(a=1.5).expression_names == ("v",)


def test_values_have_the_shape_of_the_times():
    assert expressions("x' = 1; y = 2x; x(0) = 0", 1.5)["y"] == pytest.approx(3)
    assert expressions("x' = 1; y = 2x; x(0) = 0", np.ones((2, 3)))["y"].shape == (2, 3)
