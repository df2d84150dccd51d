"""What a Model gives of delays, integrals and other derivatives: sliders, text, labels, values."""

import pickle

import numpy as np
import pytest
import sympy
from scipy.special import erfcx, gamma

from fhbvm_core.model import FINAL_TIME, Feature, Kind, parse_model
from tests.support.models import TIMES
from tests.support.oracles import relaxation

TEXTS = [
    "D^0.8 y = -y(t - 1) - 0.5 y(t - 0.5) + 0.1 y(t - tau); tau = 0.3; y(0) = 1",
    "D^0.8 y = -y(t/2) - y(t - 1); history y = cos(t)",
    "D^a y = 1 - y - I^0.5 y - I^b (y^2); a = 0.8; b = 0.3; y(0) = 0",
    "D_CF^0.6 x = -y; D_AB^a y = x - y; a = 0.7; x(0) = y(0) = 1",
    "D_T^(0.5, 2) y = 1 - y; y(0) = 3",
    "s + 2 D^0.4 s = g + 5 D^0.4 g; g = sin(t); s(0) = 0",
    "D^0.6 x = -z; 0 = z^3 + z - x; x(0) = 2",
    "u = 1 - I^0.5 u",
    "y = D^0.5 sin(k t); k = 2",
]


def read(text):
    return parse_model(f"{text}; t in [0, 3]")


@pytest.mark.parametrize("text", TEXTS)
def test_every_slider_is_written_into_the_text(text):
    model = read(text)
    for control in model.controls + model.start_controls:
        for value in (control.high, 0.5):
            moved = model.with_values(**{control.key: value})
            assert moved.value(control.key) == value
            again, t = parse_model(moved.text), np.linspace(0.1, 0.5, 3)
            assert again.structure == moved.structure
            assert len(again.controls) == len(moved.controls)
            found = (each.solve_part((0, 0.5), rtol=1e-8)(t) for each in (moved, again))
            np.testing.assert_allclose(*found, rtol=1e-6, atol=1e-9)
    assert pickle.loads(pickle.dumps(moved)) == moved


@pytest.mark.parametrize("text", TEXTS)
def test_helpers_are_hidden(text):
    model = read(text)
    solution = model.solve()
    assert solution.names == model.names
    assert len(model.names) == len(model.orders) == model.y0.shape[1] == len(solution.y)
    shown = [*model.latex, *model.notes, *model.parameters, *model.expressions(solution, 1)]
    assert "#" not in "".join([*shown, *model.derivatives(solution, 1), repr(model)])


def test_ranges_suit_what_each_value_is():
    model = read(
        "D_T^(a, lam) x = -I^b x - x(t - tau); D^0.5 y = -y(t - 2); x(0) = y(0) = 1\n"
        "a = 0.5; b = 0.5; lam = 0; tau = 0"
    )
    assert [(each.key, each.low, each.high, each.is_order) for each in model.controls] == [
        ("a", 0.05, 1, True),
        ("D^y", 0.05, 2, True),
        ("b", 0.05, 2, True),
        ("lag#1", 0, 5, False),
        ("lam", 0, 1, False),
        ("tau", 0, 1, False),
    ]


@pytest.mark.parametrize(
    ("text", "values", "expected"),
    [
        ("D^0.5 y = -y(t - 1); y(0) = 1", {"lag#1": 0}, erfcx(np.sqrt(TIMES))),
        ("D_CF^0.5 y = -y; y(0) = 1", {"D^y": 1}, np.exp(-TIMES)),
        ("D_T^(0.5, 2) y = -y; y(0) = 1", {"rate#1": 0}, erfcx(np.sqrt(TIMES))),
        ("u = 1 - I^0.5 u", {"order#1": 1}, np.exp(-TIMES)),
        ("y'' = D_RL^0.5 y - D^0.5 y; y(0) = 0", {"y'(0)": 1}, TIMES),
    ],
)
def test_the_ends_of_a_slider_give_the_plain_model(text, values, expected):
    np.testing.assert_allclose(read(text).with_values(**values).solve()(TIMES)[0], expected, 1e-8)


def test_a_longer_interval_meets_a_later_jump():
    model = parse_model("y = D^0.5 step(t - 2); t in [0, 1]").with_values(**{FINAL_TIME: 4})
    assert model.solve()(3) == pytest.approx(1 / gamma(0.5))


@pytest.mark.parametrize(
    ("text", "autonomous", "features"),
    [
        ("y' = -y(t - 1); y(0) = 1", True, {Feature.CONSTANT_DELAYS}),
        ("y' = -y(t/2); y(0) = 1", False, {Feature.VARYING_DELAYS}),
        ("y' = -I^0.5 y; y(0) = 1", True, {Feature.INTEGRALS}),
        ("D_AB^0.5 y = -y; y(0) = 1", True, {Feature.OTHER_DERIVATIVES}),
        ("y' = -z; 0 = z - y; y(0) = 1", True, {Feature.ALGEBRAIC}),
        ("y' = D^0.5 sin(t); y(0) = 1", False, {Feature.GIVEN_DERIVATIVES}),
        ("y = sin(t)", False, {Feature.NO_EQUATION}),
    ],
)
def test_traits(text, autonomous, features):
    traits = read(text).traits
    assert (traits.autonomous, traits.features, traits.present_only) == (
        autonomous,
        features,
        False,
    )


def test_delayed_values_and_the_history():
    model = read("x' = 1; y' = y(t - tau); tau = 2; history y = t + 3; x(0) = y(0) = 0")
    assert model.delays == (("y(t − τ)", 1, 2),)
    assert model.history_span == (-2, 0)
    np.testing.assert_array_equal(model.history([-2, -1]), [[np.nan, np.nan], [1, 2]])
    found = model.delayed(model.solve(), [1, 3])["y(t − τ)"]
    np.testing.assert_allclose(found, [2, 1.5], rtol=1e-9)
    assert model.symbolic().rhs[1] == sympy.Symbol("y(t − τ)")
    with pytest.raises(ValueError, match="only from its own start"):
        model.solve_part((1, 3), model.y0)


def test_a_brief_pulse_in_the_history_is_felt():
    model = read("y' = y(t - 3); history y = 1000 (-1.001 < t < -1)")
    assert model.solve()(3) == pytest.approx(1)


def test_expressions_read_delays_and_integrals():
    model = read("x' = 1; x(0) = 0; p = x - x(t - 1); q = I^0.5 x")
    found = model.expressions(model.solve(), TIMES)
    np.testing.assert_allclose(found["p"], np.minimum(TIMES, 1), rtol=1e-9)
    np.testing.assert_allclose(found["q"], TIMES**1.5 / gamma(2.5), rtol=1e-9)


@pytest.mark.parametrize("operator", ["D_CF^0.6", "D_AB^0.6", "D_T^(0.6, 2)"])
def test_another_derivative_along_a_solution(operator):
    model = read(f"{operator} y = t - y; y(0) = 2")
    solution = model.solve()
    (values,) = model.derivatives(solution, TIMES).values()
    np.testing.assert_allclose(values, TIMES - solution(TIMES)[0], rtol=1e-8)
    assert (model.orders.tolist(), model.y0.tolist()) == ([0.6], [[2]])


def test_initial_slopes_stay_when_a_jump_makes_the_row_algebraic():
    model = read("y'' = D^0.9 step(t - 1); y(0) = 1; y'(0) = 2")
    assert (model.y0.tolist(), model.notes) == ([[1], [2]], ())
    expected = 1 + 2 * TIMES + np.maximum(TIMES - 1, 0) ** 1.1 / gamma(2.1)
    np.testing.assert_allclose(model.solve()(TIMES)[0], expected, rtol=1e-9)


def test_an_algebraic_unknown_starts_at_its_root():
    model = read("D^0.6 x = -z; 0 = z^3 + z - x; x(0) = 10")
    np.testing.assert_allclose(model.y0, [[10, 2]])
    assert model.symbolic().orders == (0.6, 0)


@pytest.mark.parametrize(
    "text", ["D^0.3 y = -y", "D_AB^a y = -y; a = 0.3", "D_T^(2a, 3) y = -y; a = 0.1"]
)
def test_the_same_model_under_another_derivative(text):
    model = read(f"{text}; y(0) = 2").with_values(**{"D^y": 0.6, "y(0)": 1})
    for kind, expected in {
        Kind.CAPUTO: relaxation(TIMES, 0.6, 1),
        Kind.CAPUTO_FABRIZIO: np.exp(-0.6 * TIMES / 1.4) / 1.4,
        Kind.ATANGANA_BALEANU: relaxation(TIMES, 0.6, 0.6 / 1.4) / 1.4,
    }.items():
        other = model.under(kind)
        assert other.kinds == parse_model(other.text).kinds == {kind}
        np.testing.assert_allclose(other.solve()(TIMES)[0], expected, rtol=1e-8)
    assert model.under(Kind.TEMPERED).orders.tolist() == [0.6]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("y' = -y", "no fractional derivative"),
        ("D^1.5 y = -y", "at most 1"),
        ("D^0.5 y = D^0.5 sin(t)", "given formula"),
    ],
)
def test_a_model_with_no_such_form_says_why(text, words):
    with pytest.raises(ValueError, match=words):
        read(f"{text}; y(0) = 1").under(Kind.CAPUTO_FABRIZIO)


@pytest.mark.parametrize(
    ("typed", "latex"),
    [
        ("I^0.5 (x + 1) x", r"I^{0.5} \left(x + 1\right) \cdot x"),
        ("D_RL^0.4 x", r"D_{\mathrm{RL}}^{0.4} x"),
        ("D_T^(0.5, 2) t", r"D_{\mathrm{T}}^{(0.5, 2)} t"),
        ("x(t - 1)", r"x\!\left(t - 1\right)"),
        ("int_0^t s x(s) ds", r"\int_{0}^{t} s\,x\!\left(s\right)\,ds"),
    ],
)
def test_typesetting_shows_the_reading(typed, latex):
    assert read(f"x' = {typed}; x(0) = 1").latex[0] == f"x' = {latex}"


def test_a_text_with_no_equation_is_drawn():
    model = read("y = ml(a, -t^a); pole = 1/t; half = D^a t; c = 2a; a = 0.9").with_values(a=0.5)
    assert (model.names, model.expression_names) == (("y", "pole", "half"), ("c",))
    solution = pickle.loads(pickle.dumps(model.solve()))
    expected = [erfcx(np.sqrt(TIMES)), 1 / TIMES, np.sqrt(TIMES) / gamma(1.5)]
    assert solution.success
    np.testing.assert_allclose(solution(TIMES), expected, rtol=1e-9)
    np.testing.assert_allclose(model.expressions(solution, TIMES)["y"], expected[0], rtol=1e-12)
    np.testing.assert_array_equal(model.y0, [[1, np.inf, 0]])


def test_a_drawn_formula_keeps_its_name_where_it_is_constant():
    model = read("y = D^a t; a = 0.5").with_values(a=2)
    assert model.names == ("y",)
    assert model.solve(atol=[1e-8])(1) == 0


def test_events_are_refused_where_they_would_not_see_the_formulas():
    with pytest.raises(ValueError, match="takes no events"):
        read("y = sin(t)").solve(events=lambda t, y: y[0] - 0.5)


def test_steps_end_where_a_drawn_formula_switches():
    assert {1.25, 1.5} <= set(read("y = (1.25 < t < 1.5)").solve().t)
