import math

import numpy as np
import pytest
from scipy.special import erfcx

from fhbvm_core import parse_model
from fhbvm_core.analysis.convergence.iterations import iteration_costs
from fhbvm_core.analysis.convergence.mesh_errors import (
    errors_by_size,
    errors_by_steps,
    observed_orders,
)
from fhbvm_core.analysis.convergence.problem import Problem, usual_share, usual_steps
from fhbvm_core.analysis.convergence.reference import find_reference, mescd
from fhbvm_core.gallery import examples

RELAXATION = "D^0.5 x = -x; x(0) = 1; t in [0, 1]"
BLOW_UP = "D^0.5 x = x^2; x(0) = 1; t in [0, 1]"


def problem(text, share=1):
    text = next((example.text for example in examples() if example.name == text), text)
    return Problem(parse_model(text), share)


@pytest.mark.parametrize(
    ("s", "errors", "order"),
    [(2, [2.88e-2, 6.89e-3], 2.06), (3, [4.36e-4, 5.08e-5], 3.10), (4, [2.07e-6, 1.17e-7], 4.14)],
)
def test_the_first_rows_of_table_3(s, errors, order):
    trials = errors_by_steps(find_reference(problem("paper-2")), s, "graded", [10, 20])
    assert [trial.error for trial in trials] == pytest.approx(errors, rel=0.01)
    assert observed_orders(trials)[1] == pytest.approx(order, abs=0.01)
    assert {trial.k for trial in trials} == {30}


@pytest.mark.parametrize(("mesh", "low", "high"), [("mixed", 2.5, 4), ("uniform", 0.5, 1.6)])
def test_only_a_graded_start_keeps_the_order_of_s_3(mesh, low, high):
    trials = errors_by_steps(find_reference(problem(RELAXATION)), 3, mesh, [20, 40])
    assert low < observed_orders(trials)[1] < high


def test_a_stiff_start_gets_a_first_step_to_match():
    stiff = find_reference(problem("D^0.5 x = -1e6 x; x(0) = 1; t in [0, 1]"))
    coarse, fine = errors_by_steps(stiff, 3, "graded", [5, 10])
    assert fine.error < coarse.error / 4 < 1e-4


def test_the_error_falls_geometrically_with_s():
    trials = errors_by_size(find_reference(problem(RELAXATION)), 10, [2, 5, 8, 22])
    errors = np.array([trial.error for trial in trials])
    assert (errors[1:3] < errors[:2] / 100).all()
    assert errors[-1] < 1e-13


def test_a_solve_that_fails_is_a_trial_with_its_cause():
    [trial] = errors_by_steps(find_reference(problem(BLOW_UP, 0.175)), 1, "uniform", [1])
    assert math.isnan(trial.error)
    assert "t = " in trial.failure


def test_too_many_steps_are_refused_before_any_is_taken():
    with pytest.raises(ValueError, match="smaller N"):
        errors_by_steps(find_reference(problem(RELAXATION)), 4, "graded", [10, 10_000])


@pytest.mark.parametrize(
    ("exact", "words"),
    [
        ("; exact x = exp(t) erfc(sqrt(t))", "the model's exact solution"),
        ("", "much tighter solve"),
        ("; exact x = exp(-t)", "disagree"),
    ],
)
def test_the_reference_is_right_and_says_what_it_is(exact, words):
    reference, t = find_reference(problem(RELAXATION + exact)), np.linspace(0, 1, 7)
    assert words in reference.summary
    assert reference(t)[0] == pytest.approx(erfcx(np.sqrt(t)), abs=1e-13)


def test_an_exact_solution_may_have_its_first_value_as_a_limit():
    reference = find_reference(problem("x' = 2 t log(t) + t; x(0) = 0; exact x = t^2 log(t)"))
    assert reference.is_exact
    assert reference(np.array([0.0, 1])).tolist() == [[0, 0]]


def test_a_solution_that_blows_up_is_studied_before_it_does():
    whole = problem(BLOW_UP)
    with pytest.raises(ValueError, match=r"blows up.*earlier final time"):
        find_reference(whole)
    assert usual_share(whole.model, whole.solve()) == 0.125


def test_a_long_oscillation_needs_a_shorter_interval_or_more_steps():
    whole = problem("x' = y; y' = -x; x(5) = 1; y(5) = 0; t in [5, 1029]")
    solution = whole.solve()
    part = Problem(whole.model, usual_share(whole.model, solution))
    assert part.share < 0.3
    assert usual_steps(whole, solution) > usual_steps(part, solution) == 10
    assert part.solve().y[0, -1] == pytest.approx(math.cos(part.length), abs=1e-7)


def test_progress_rises_steadily_to_the_end():
    shares = []
    errors_by_steps(find_reference(problem(RELAXATION)), 2, "graded", [10, 20], shares.append)
    assert 0 <= np.diff([0, *shares, 1]).min() <= np.diff([0, *shares, 1]).max() < 0.05


def test_mescd_mixes_absolute_and_relative_error():
    assert mescd(np.array([1e-3, 999.1]), np.array([0, 999.0])) == pytest.approx(3)
    assert mescd(np.array([1e-5, 999.1]), np.array([0, 999.0])) == pytest.approx(4)
    assert mescd(np.array([np.nan]), np.ones(1)) == mescd(np.array([99.0]), np.ones(1)) == 0


def test_problem_4_is_counted_with_one_order_and_with_two():
    costs = {(c.case, c.kind): c for c in iteration_costs(problem("paper-4", 1 / 8), 25)}
    one, two = "α = 0.7", "α = 0.7, 0.7001"
    assert [key for key, cost in costs.items() if cost.failure] == [(two, "blended")]
    # The paper finds that the simplified Newton iteration needs about 30% fewer steps.
    newton = costs[two, "simplified-newton"].counts["simplified-newton"]
    assert 0.5 < newton / costs[one, "blended"].counts["blended"] < 0.9


def test_the_fixed_point_iteration_fails_on_a_stiff_problem():
    costs = iteration_costs(problem("D^0.5 x = -1e4 x; x(0) = 1; t in [0, 1]"), 5)
    assert [cost.kind for cost in costs if cost.failure] == ["fixed-point"]
