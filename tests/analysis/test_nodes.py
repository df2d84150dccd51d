import io
from math import gamma

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import roots_jacobi

from fhbvm_core.analysis.nodes import (
    jump_shows,
    node_polynomial,
    paper_k,
    quadrature_errors,
    rule_csv,
    study_rule,
    weight_function,
)
from fhbvm_core.plots import nodes as plots


def test_thirty_nodes_for_forty_four():
    study = study_rule([0.8, 0.7, 0.8], 22)
    assert (study.orders, study.k, study.q, study.degree) == ((0.8, 0.7), 30, 15, 44)
    for order, rule in zip(study.orders, study.separate, strict=True):
        assert rule.nodes == pytest.approx((roots_jacobi(22, order - 1, 0)[0] + 1) / 2)


@pytest.mark.parametrize(
    ("nu", "s", "k"), [(1, 22, 30), (2, 1, 30), (3, 22, 33), (4, 2, 32), (7, 5, 35), (1, 40, 40)]
)
def test_the_papers_k_is_the_least_valid_one_from_thirty(nu, s, k):
    assert paper_k(nu, s) == k


@pytest.mark.parametrize(
    ("orders", "s"), [([0.5], 40), ([0.8, 0.7], 22), ([0.5, 1.6], 9), ([0.2, 0.5, 0.9, 1], 6)]
)
def test_the_error_jumps_after_the_last_exact_degree(orders, s):
    study = study_rule(orders, s)
    errors = quadrature_errors(study)
    assert errors[:, : study.degree + 1].max() < 1e-12
    assert errors[:, study.degree + 1].min() > 1e-10
    assert jump_shows(study, errors)


def test_rounding_hides_the_jump_of_a_large_rule():
    study = study_rule(np.linspace(0.05, 1, 12), 40)
    assert not jump_shows(study, quadrature_errors(study))


def test_the_weight_function_has_the_moments_of_the_weights():
    study = study_rule([0.4, 1.3], 3)
    for order, weights in zip(study.orders, study.shared.weights, strict=True):
        moment = quad(lambda gap, a=order: weight_function(a, gap) * gap**2, 0, 1)[0]
        assert weights @ study.shared.gaps**2 == pytest.approx(moment)


def test_the_node_polynomial_of_order_one_is_legendres():
    gaps, signs, sizes = node_polynomial(study_rule([1], 3).shared)
    c = 1 - gaps
    assert signs * 10**sizes == pytest.approx(c**3 - 1.5 * c**2 + 0.6 * c - 0.05)


def test_the_csv_reads_back_to_a_rule_of_full_precision():
    text = rule_csv(study_rule([0.8, 0.25], 22))
    assert text.startswith("c,1-c,b(alpha=0.8),b(alpha=0.25)\n")
    c, gaps, *weights = np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1).T
    assert c + gaps == pytest.approx(1, abs=3e-16)
    assert weights @ gaps**44 == pytest.approx([0.8 / 44.8, 0.25 / 44.25], rel=1e-13)


def test_the_counts_extend_the_papers_table_1():
    _, k, q = plots.counts_figure(22).data
    assert (list(k.y[:5]), list(q.y[:5])) == ([22, 30, 33, 36, 40], [22, 15, 11, 9, 8])


def test_the_first_integral_is_a_power():
    [curve] = plots.basis_figure(study_rule([0.3], 4), 0.3, range(1), integrated=True).data
    assert curve.y == pytest.approx(curve.x**0.3 / gamma(1.3))


@pytest.mark.parametrize(("orders", "s"), [([1], 1), ([1e-9, 8], 2), (np.arange(1, 13) / 1e3, 22)])
def test_on_the_logarithmic_axis_every_point_has_a_place(orders, s):
    study = study_rule(orders, s)
    for draw in (
        plots.nodes_figure,
        plots.weights_figure,
        plots.weight_functions_figure,
        plots.polynomial_figure,
    ):
        for trace in draw(study, log=True).data:
            assert np.isfinite([np.log(trace.x), trace.y]).all()
